/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The metric of the decoders that are told the channel: the squared distance between a
 * block's values and what the hypothesis predicts. A late user's last symbol reaches into
 * the next block, which is what makes it a trellis. */
#include "decode/metric.h"
#include "sim/baselines.h"

#include <string.h>

typedef struct {
    metric base;
    const kernels *run;
    const link_model *link;
    bool differences; /* ITIC's values, in place of the partitions */
    int per_symbol;   /* values */
    int dimensions;   /* floats for a block and the guard after it */
    int padded;
    tile windows;

    float *older; /* [states][dimensions]: what the previous block leaves */
    float *newer; /* [dimensions][padded] */
    float *point; /* [2][dimensions] */
    float *costs;
} coherent_metric;

static int phase_of(const coherent_metric *self, int value)
{
    return self->differences ? self->link->onset[self->base.first_user]
                             : value % self->per_symbol;
}

/* Makes a value's noise of unit variance. */
static float scale_of(const coherent_metric *self, int value)
{
    const link_model *link = self->link;
    int phase = phase_of(self, value);
    double spread = 1 / link->width[phase];
    if (self->differences)
        spread += 1 / link->width[(phase + link->phases - 1) % link->phases];
    return (float)(1 / sqrt(link->noise * spread));
}

/* Adds what one symbol of a user brings to a value. Slot -1 is the previous block's last.
 */
static void add_symbol(coherent_metric *self, int j, int value, int slot, float weight)
{
    int user = self->base.first_user + j;
    const dstbc_scheme *scheme = self->link->schemes[user];
    int n = scheme->tx_antennas;
    int antennas = self->link->rx_antennas;
    for (int q = 0; slot < n && q < scheme->matrices; q++) {
        for (int m = 0; m < antennas; m++) {
            const cfloat *gains = self->windows.job->channel + (user * antennas + m) * n;
            cfloat sum = 0;
            for (int a = 0; a < n; a++)
                sum += weight * gains[a] *
                       (cfloat)scheme_matrix(scheme, q)[a * n + (slot + n) % n];
            int shift = j * scheme->block_bits;
            size_t d = (size_t)(value * antennas + m) * 2;
            for (int rest = 0; rest < self->base.states >> scheme->block_bits; rest++) {
                size_t s = (rest >> shift << scheme->block_bits | q) << shift |
                           (rest & ((1 << shift) - 1));
                float *to = slot < 0 ? self->older + s * self->dimensions + d
                                     : self->newer + d * self->padded + s;
                to[0] += crealf(sum);
                to[slot < 0 ? 1 : self->padded] += cimagf(sum);
            }
        }
    }
}

static void predict(coherent_metric *self)
{
    const link_model *link = self->link;
    memset(self->older, 0, sizeof(float) * self->base.states * self->dimensions);
    memset(self->newer, 0, sizeof(float) * self->padded * self->dimensions);
    for (int value = 0; value < (link->schemes[0]->tx_antennas + 1) * self->per_symbol;
         value++) {
        for (int j = 0; j < self->base.users; j++) {
            int slot =
                value / self->per_symbol -
                link->reaches[self->base.first_user + j][phase_of(self, value)].lag;
            add_symbol(self, j, value, slot, scale_of(self, value));
            if (self->differences)
                add_symbol(self, j, value, slot - 1, -scale_of(self, value));
        }
    }
}

static void load(metric *base, const tile *windows)
{
    coherent_metric *self = (coherent_metric *)base;
    self->windows = *windows;
    if (windows->first == 0)
        predict(self);
}

static const float *rows(metric *base, int window, const int *previous, int count)
{
    coherent_metric *self = (coherent_metric *)base;
    const link_model *link = self->link;
    const frame_job *job = self->windows.job;
    size_t block = self->windows.first + window;
    int n = link->schemes[0]->tx_antennas;
    int used = 0;
    for (int value = 0; value < (n + (block + 1 == job->blocks)) * self->per_symbol;
         value++) {
        size_t index =
            ((block + REFERENCE_BLOCKS) * n + value / self->per_symbol) * link->phases +
            phase_of(self, value);
        float scale = scale_of(self, value);
        for (int m = 0; m < link->rx_antennas; m++) {
            const cfloat *y = job->y + m * job->stride + index;
            cfloat x = (self->differences ? y[0] - y[-1] : y[0]) * scale;
            self->point[used++] = crealf(x);
            self->point[used++] = cimagf(x);
        }
    }
    float *rest = self->point + self->dimensions;
    for (int i = 0; i < count; i++) {
        for (int d = 0; d < used; d++)
            rest[d] = self->point[d] - self->older[previous[i] * self->dimensions + d];
        self->run->distances(rest, self->newer, used, self->padded,
                             self->costs + i * self->padded);
    }
    return self->costs;
}

static dstbc_status make_metric(metric **made, const engine_request *request, int users,
                                bool differences)
{
    const link_model *link = request->link;
    pool *memory = request->memory;
    coherent_metric *self = POOL_NEW(memory, coherent_metric, 1);
    TRY(pool_status(memory, request->error));
    int states = 1 << link->schemes[0]->block_bits * users;
    *self = (coherent_metric){
        .base = {.states = states, .load = load, .rows = rows},
        .run = request->run,
        .link = link,
        .differences = differences,
        .per_symbol = differences ? 1 : link->phases,
        .padded = (int)round_up(states, GROUP),
    };
    self->dimensions =
        (link->schemes[0]->tx_antennas + 1) * self->per_symbol * link->rx_antennas * 2;
    self->older = POOL_NEW(memory, float, (size_t)states * self->dimensions);
    self->newer = POOL_NEW(memory, float, (size_t)self->padded * self->dimensions);
    self->point = POOL_NEW(memory, float, 2 * (size_t)self->dimensions);
    self->costs = POOL_NEW(memory, float, (size_t)GROUP * self->padded);
    *made = &self->base;
    return pool_status(memory, request->error);
}

static dstbc_status make_joint(metric **made, const engine_request *request,
                               int first_user, int users)
{
    (void)first_user;
    return make_metric(made, request, users, false);
}

static dstbc_status make_differenced(metric **made, const engine_request *request,
                                     int first_user, int users)
{
    (void)first_user;
    return make_metric(made, request, users, true);
}

dstbc_status coherent_itic_create(engine **made, const engine_request *request)
{
    return trellis_create(made, request, make_differenced, false, 0);
}

dstbc_status coherent_mmpl_create(engine **made, const engine_request *request)
{
    return trellis_create(made, request, make_joint, true, 0);
}

/* Synchronous blocks do not overlap, so following the best state alone is exact. */
dstbc_status coherent_ml_create(engine **made, const engine_request *request)
{
    dstbc_decoder_settings settings = *request->settings;
    engine_request greedy = *request;
    settings.method = 3;
    greedy.settings = &settings;
    return coherent_mmpl_create(made, &greedy);
}
