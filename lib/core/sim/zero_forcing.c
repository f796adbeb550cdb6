/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Coherent zero forcing for synchronous users. A block is linear in the real and
 * imaginary parts of its symbols; least squares gives them, and each is sliced alone. */
#include "sim/baselines.h"
#include "support/matrix.h"

typedef struct {
    engine base;
    const link_model *link;
    int unknowns;       /* reals */
    int samples;        /* in a block, over all antennas */
    cdouble *responses; /* [unknowns][samples], and then the filters that undo them */
    cdouble *gram;
    cdouble *column;
    cdouble *block;
} zero_forcing;

static void find_responses(zero_forcing *self, const cfloat *channel)
{
    const dstbc_scheme *scheme = self->link->schemes[0];
    int n = scheme->tx_antennas;
    for (int u = 0; u < self->unknowns; u++) {
        cdouble part = u % 2 ? I : 1;
        int matrix = u / 2 % scheme->block_symbols * n * n;
        const cfloat *gains = channel + u / 2 / scheme->block_symbols * self->samples;
        for (int i = 0; i < self->samples; i++) {
            cdouble sum = 0;
            for (int a = 0; a < n; a++)
                sum += gains[i / n * n + a] *
                       (scheme->direct[matrix + a * n + i % n] * part +
                        scheme->conjugate[matrix + a * n + i % n] * conj(part));
            self->responses[u * self->samples + i] = sum;
        }
    }
}

static void invert_responses(zero_forcing *self)
{
    matrix_row_products(self->gram, self->responses, self->unknowns, self->samples);
    for (int i = 0; i < self->unknowns * self->unknowns; i++)
        self->gram[i] = creal(self->gram[i]);
    matrix_factor(self->gram, self->unknowns, 1e-30);
    for (int i = 0; i < self->samples; i++) {
        for (int u = 0; u < self->unknowns; u++)
            self->column[u] = self->responses[u * self->samples + i];
        matrix_solve(self->gram, self->unknowns, self->column);
        for (int u = 0; u < self->unknowns; u++)
            self->responses[u * self->samples + i] = self->column[u];
    }
}

static int slice(const zero_forcing *self, int symbol)
{
    const dstbc_scheme *scheme = self->link->schemes[0];
    const cdouble *filter = self->responses + 2 * symbol * self->samples;
    double re = 0;
    double im = 0;
    for (int i = 0; i < self->samples; i++) {
        re += creal(self->block[i] * conj(filter[i]));
        im += creal(self->block[i] * conj(filter[self->samples + i]));
    }
    int nearest = 0;
    double best = -INFINITY;
    for (int label = 0; label < 1 << scheme->symbol_bits; label++) {
        double match =
            re * creal(scheme->points[label]) + im * cimag(scheme->points[label]);
        nearest = match > best ? label : nearest;
        best = MAX(match, best);
    }
    return nearest;
}

static void decode(engine *base, const frame_job *job)
{
    zero_forcing *self = (zero_forcing *)base;
    const dstbc_scheme *scheme = self->link->schemes[0];
    int n = scheme->tx_antennas;
    find_responses(self, job->channel);
    invert_responses(self);
    for (size_t l = 0; l < job->blocks; l++) {
        for (int m = 0; m < self->link->rx_antennas; m++)
            for (int t = 0; t < n; t++)
                self->block[m * n + t] =
                    job->y[m * job->stride + (l + REFERENCE_BLOCKS) * n + t];
        for (int j = 0; j < self->link->users; j++) {
            int index = 0;
            for (int k = 0; k < scheme->block_symbols; k++)
                index = index << scheme->symbol_bits |
                        slice(self, j * scheme->block_symbols + k);
            job->indices[j * job->blocks + l] = (uint16_t)index;
        }
    }
}

dstbc_status zero_forcing_create(engine **made, const engine_request *request)
{
    const link_model *link = request->link;
    int n = link->schemes[0]->tx_antennas;
    int symbols = link->users * link->schemes[0]->block_symbols;
    if (link->rx_antennas * n < symbols)
        return FAIL(request->error, DSTBC_INVALID,
                    "rx_antennas is %d; zero forcing of %d users needs at least %d",
                    link->rx_antennas, link->users, (symbols + n - 1) / n);
    zero_forcing *self = POOL_NEW(request->memory, zero_forcing, 1);
    TRY(pool_status(request->memory, request->error));
    *self = (zero_forcing){.base = {.decode = decode},
                           .link = link,
                           .unknowns = 2 * symbols,
                           .samples = link->rx_antennas * n};
    self->responses =
        POOL_NEW(request->memory, cdouble, (size_t)self->unknowns * self->samples);
    self->gram =
        POOL_NEW(request->memory, cdouble, (size_t)self->unknowns * self->unknowns);
    self->column = POOL_NEW(request->memory, cdouble, self->unknowns);
    self->block = POOL_NEW(request->memory, cdouble, self->samples);
    *made = &self->base;
    return pool_status(request->memory, request->error);
}
