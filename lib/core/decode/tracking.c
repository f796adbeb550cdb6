/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tracking decoder for frames: drives the tracker through the link's samples. */
#include "decode/tracker.h"
#include "support/matrix.h"

/* Every user's reference blocks are the same, so a frame begins with the users' channels
 * barely told apart, and a wrong turn there can spoil all of it. The list is longer until
 * the channels are known. */
enum {
    OPENING_BLOCKS = 10,
    OPENING_FACTOR = 8,
    MOST_OPENING_LANES = 4096,
    DEFAULT_DECISION_DELAY = 64,
};

/* Single precision cannot follow a channel more closely than this, relative to the power.
 */
static const double LEAST_NOISE = 1e-5;

/* A sample with this many times the expected power is not believed. */
static const double WILD = 1e12;

typedef struct {
    engine base;
    const link_model *link;
    tracker *search;
    bool told; /* the channel */
    int paths;
    int opening_paths;
    float noise[MAX_PHASES];
    float wild;
} tracking;

static void retune(engine *base)
{
    tracking *self = (tracking *)base;
    const link_model *link = self->link;
    double power = 0;
    for (int j = 0; j < link->users; j++)
        power += link->power[j];
    for (int phase = 0; phase < link->phases; phase++)
        self->noise[phase] =
            (float)fmax(link->noise / link->width[phase], LEAST_NOISE * power);
    self->wild = (float)(WILD * (power + link->noise));
}

static void append_block(tracking *self, const frame_job *job, int user)
{
    const dstbc_scheme *scheme = self->link->schemes[user];
    size_t block = (size_t)tracker_symbols(self->search, user) / scheme->tx_antennas;
    if (block >= REFERENCE_BLOCKS) {
        size_t at = user * job->blocks + block - REFERENCE_BLOCKS;
        tracker_branch(self->search, user, job->indices + at,
                       job->ratios ? job->ratios + at * scheme->block_bits : NULL);
    } else {
        cdouble identity[MAX_MATRIX_SIZE];
        matrix_identity(identity, scheme->tx_antennas);
        tracker_append(self->search, user,
                       block == 0 ? identity : scheme_matrix(scheme, 0));
    }
}

static void take_sample(tracking *self, const frame_job *job, size_t period, int phase)
{
    const link_model *link = self->link;
    int64_t symbols =
        (int64_t)(job->blocks + REFERENCE_BLOCKS) * link->schemes[0]->tx_antennas;
    size_t index = period * link->phases + phase;
    tracker_view views[DSTBC_MAX_USERS];
    for (int j = 0; j < link->users; j++) {
        const reach *r = &link->reaches[j][phase];
        views[j] = (tracker_view){
            (int64_t)period - r->lag, r->count, r->taps,
            link->cfo[j] == 0 ? 1 : (cfloat)link_carrier(link, link->cfo[j], index),
            tracker_symbols(self->search, j) == symbols};
        if (tracker_wants_block(self->search, j, &views[j], self->noise[phase]))
            append_block(self, job, j);
    }
    cfloat sample[DSTBC_MAX_RX_ANTENNAS];
    for (int m = 0; m < link->rx_antennas; m++)
        sample[m] = job->y[m * job->stride + index];
    tracker_observe(self->search, views, sample, self->noise[phase], self->wild);
}

static void decode(engine *base, const frame_job *job)
{
    tracking *self = (tracking *)base;
    const link_model *link = self->link;
    size_t gains = (size_t)link->rx_antennas * link->schemes[0]->tx_antennas;
    tracker_reset(self->search);
    for (int j = 0; j < link->users; j++)
        tracker_join(self->search, j, (float)link->power[j],
                     self->told ? job->channel + j * gains : NULL);
    size_t periods = link_frame_size(link, job->blocks) / link->phases;
    size_t opening = (size_t)OPENING_BLOCKS * link->schemes[0]->tx_antennas;
    for (size_t period = 0; period < periods; period++) {
        if (period == 0 || period == opening)
            tracker_limit_paths(self->search, period ? self->paths : self->opening_paths);
        for (int phase = 0; phase < link->phases; phase++)
            take_sample(self, job, period, phase);
    }
    tracker_decide(self->search);
}

static dstbc_status create(engine **made, const engine_request *request, bool told)
{
    const link_model *link = request->link;
    const dstbc_decoder_settings *settings = request->settings;
    int paths =
        settings->paths ? settings->paths : tracker_default_paths(link->schemes[0]);
    int affordable =
        MIN(DSTBC_MAX_PATHS, MOST_OPENING_LANES / link->schemes[0]->matrices);
    tracker_settings wanted = {
        .scheme = link->schemes[0],
        .users = link->users,
        .rx_antennas = link->rx_antennas,
        .longest = link->longest,
        .paths = MAX(paths, MIN(OPENING_FACTOR * paths, affordable)),
        .decision_delay =
            settings->decision_delay ? settings->decision_delay : DEFAULT_DECISION_DELAY,
        .doppler = settings->doppler,
        .soft = settings->soft,
    };
    tracking *self = POOL_NEW(request->memory, tracking, 1);
    TRY(pool_status(request->memory, request->error));
    *self = (tracking){.base = {retune, decode},
                       .link = link,
                       .told = told,
                       .paths = paths,
                       .opening_paths = wanted.paths};
    TRY(tracker_create(&self->search, request->memory, request->run, &wanted,
                       request->error));
    retune(&self->base);
    *made = &self->base;
    return DSTBC_OK;
}

dstbc_status tracking_create(engine **made, const engine_request *request)
{
    return create(made, request, false);
}

dstbc_status told_tracking_create(engine **made, const engine_request *request)
{
    return create(made, request, true);
}
