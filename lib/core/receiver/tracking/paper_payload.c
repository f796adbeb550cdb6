/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's decoders need fixed delays and a fixed set of users, so a burst is decoded
 * in stretches over which both hold. */
#include "receiver/tracking/paper_payload.h"

#include <string.h>

enum {
    STRETCH = 120, /* blocks */
    OVERLAP = 8,   /* decoded again at the start of the next stretch */
};

static const double NARROWEST = 0.01; /* partition, in symbols */

struct paper_payload {
    const dstbc_scheme *scheme;
    int users;
    bool joint;
    link_model *links; /* these three are indexed by the users present, less one */
    engine *itic[DSTBC_MAX_BURST_USERS];
    engine *mmpl[DSTBC_MAX_BURST_USERS];
    cfloat *y;
    uint16_t *indices;
    float *ratios;
};

/* Who is on the air during one window. Each is a set of users, a bit for each. */
typedef struct {
    unsigned present;
    unsigned aligned; /* began within a symbol of the first of them */
    bool steady;      /* nobody starts or stops inside the window */
} company;

dstbc_status paper_payload_create(paper_payload **made, pool *memory, const kernels *run,
                                  const dstbc_receiver_settings *settings, bool joint,
                                  dstbc_error *error)
{
    int most = MIN(settings->users, DSTBC_MAX_TRACKED_USERS);
    paper_payload *self = POOL_NEW(memory, paper_payload, 1);
    link_model *links = POOL_NEW(memory, link_model, most);
    TRY(pool_status(memory, error));
    *self = (paper_payload){.scheme = settings->scheme,
                            .users = settings->users,
                            .joint = joint,
                            .links = links};
    dstbc_decoder_settings search = dstbc_decoder_defaults();
    search.decoder = settings->decoder;
    search.method = settings->method;
    search.soft = true;
    search.frame_blocks = STRETCH + OVERLAP;
    for (int users = most; users > 0; users--) {
        double delays[DSTBC_MAX_BURST_USERS];
        for (int j = 0; j < users; j++)
            delays[j] = (double)j / users;
        link_init(&links[users - 1], self->scheme, users, settings->rx_antennas, 0);
        link_use_partitions(&links[users - 1], delays);
        engine_request request = {memory, run, &links[users - 1], &search, error};
        TRY(itic_create(&self->itic[users - 1], &request));
        if (joint)
            TRY(mmpl_create(&self->mmpl[users - 1], &request));
    }
    self->y = POOL_NEW(memory, cfloat,
                       settings->rx_antennas *
                           link_frame_size(&links[most - 1], search.frame_blocks));
    self->indices = POOL_NEW(memory, uint16_t, (size_t)most * search.frame_blocks);
    self->ratios = POOL_NEW(memory, float,
                            (size_t)most *search.frame_blocks * self->scheme->block_bits);
    *made = self;
    return pool_status(memory, error);
}

typedef struct {
    const paper_payload *owner;
    const follower *estimates;
    const tracked_burst *target;
} scene;

/* Halves from the start of the preamble to the start of a data block's window. */
static double window_offset(const scene *at, size_t block)
{
    return 2.0 * (double)((preamble_blocks(at->owner->scheme) + block) *
                          at->owner->scheme->tx_antennas);
}

static const air_state *air_at(const scene *at, size_t block)
{
    int64_t half = (int64_t)(at->target->seen.start + window_offset(at, block));
    return follower_air(at->estimates, MIN(half, at->target->end));
}

/* The earliest start within a symbol of the target's. */
static double first_start(const scene *at, const air_state *air)
{
    double own = air->users[at->target->seen.user].start;
    double first = own;
    for (int j = 0; j < at->owner->users; j++)
        if (air->users[j].power > 0 && own - air->users[j].start < 2 - 4 * NARROWEST)
            first = fmin(first, air->users[j].start);
    return first;
}

static company company_at(const scene *at, size_t block)
{
    const air_state *air = air_at(at, block);
    double first = first_start(at, air);
    double from = first + window_offset(at, block);
    double to = first + window_offset(at, block + 3);
    company found = {.steady = true};
    for (int j = 0; j < at->owner->users; j++) {
        const air_state *known = air->users[j].power > 0 ? air : air_at(at, block + 3);
        if (!(known->users[j].power > 0) || known->users[j].start >= to ||
            known->users[j].end <= from)
            continue;
        double lag = known->users[j].start - first;
        found.present |= 1U << j;
        found.aligned |= (unsigned)(lag >= 0 && lag < 2 - 4 * NARROWEST) << j;
        found.steady &= known->users[j].end > to - 1;
    }
    found.present |= 1U << at->target->seen.user;
    return found;
}

static bool same_company(company a, company b)
{
    return a.present == b.present && a.aligned == b.aligned && a.steady == b.steady;
}

/* Describes the link for a stretch, with the target at unit power. `members` gets its
 * users. Returns where the first partition of the burst's first symbol begins. */
static double describe(const scene *at, size_t first, size_t blocks, link_model *link,
                       const int *members)
{
    const air_state *air = air_at(at, first + blocks / 2);
    double own_power = air->users[at->target->seen.user].power;
    double origin = first_start(at, air);
    double delays[DSTBC_MAX_BURST_USERS];
    double earliest = 1;
    for (int k = 0; k < link->users; k++) {
        const air_state *known =
            air->users[members[k]].power > 0 ? air : air_at(at, first + blocks + 2);
        double delay = (known->users[members[k]].start - origin) / 2;
        delays[k] = delay - floor(delay);
        for (int other = 0; other < k; other++) {
            if (fabs(remainder(delays[k] - delays[other], 1)) < NARROWEST) {
                delays[k] = fmod(delays[other] + 1.01 * NARROWEST, 1);
                other = -1;
            }
        }
        earliest = fmin(earliest, delays[k]);
        link->power[k] = known->users[members[k]].power / own_power;
        link->cfo[k] = known->users[members[k]].cfo;
    }
    link->noise = air->noise / 2 / own_power;
    link_use_partitions(link, delays);
    return origin + 2 * earliest;
}

/* The radio's filter smears each edge, so half a sample on either side is left out. */
static void sample_partitions(const front_end *input, const link_model *link, double from,
                              size_t size, float gain, cfloat *y)
{
    for (size_t i = 0; i < size; i++) {
        size_t period = i / link->phases;
        double width = link->width[i % link->phases];
        double middle = from + 2 * ((double)period + link->middle[i % link->phases]);
        double reach_out = fmax(width - 0.5 / input->filter.half, width / 2);
        for (int m = 0; m < link->rx_antennas; m++)
            y[m * size + i] =
                front_end_mean(input, m, middle - reach_out, middle + reach_out) * gain;
    }
}

bool paper_payload_decode(paper_payload *self, const front_end *input,
                          const follower *estimates, tracked_burst *target)
{
    scene at = {self, estimates, target};
    size_t total = data_blocks(self->scheme, target->header.fec, target->header.bytes);
    size_t bits = self->scheme->block_bits;
    uint16_t latest[DSTBC_MAX_BURST_USERS] = {
        0}; /* each user's matrix before the stretch */
    bool as_asked = true;
    for (size_t first = 0, kept = 0; first < total; first += kept) {
        company here = company_at(&at, first);
        size_t blocks = 1;
        while (blocks < MIN(STRETCH + OVERLAP, total - first) &&
               same_company(here, company_at(&at, first + blocks)))
            blocks++;
        kept = MIN(blocks, STRETCH);

        int members[DSTBC_MAX_BURST_USERS] = {target->seen.user};
        uint16_t before[DSTBC_MAX_BURST_USERS] = {latest[target->seen.user]};
        int count = 1;
        for (int j = 0; j < self->users && count < DSTBC_MAX_TRACKED_USERS; j++) {
            if (here.present >> j & 1 && j != target->seen.user) {
                before[count] = latest[j];
                members[count++] = j;
            }
        }
        link_model *link = &self->links[count - 1];
        double origin = describe(&at, first, blocks, link, members);
        double power = air_at(&at, first + blocks / 2)->users[target->seen.user].power;
        frame_job job = {.y = self->y,
                         .stride = link_frame_size(link, blocks),
                         .blocks = blocks,
                         .before = before,
                         .indices = self->indices,
                         .ratios = target->header.fec == FEC_NONE ? NULL : self->ratios};
        sample_partitions(input, link, origin + window_offset(&at, first), job.stride,
                          (float)(1 / sqrt(power)), self->y);

        bool aligned = here.aligned == here.present;
        engine *chosen =
            (self->joint && aligned && here.steady ? self->mmpl : self->itic)[count - 1];
        as_asked &= aligned || !self->joint;
        chosen->retune(chosen);
        chosen->decode(chosen, &job);
        memcpy(target->got.indices + first, job.indices, sizeof *job.indices * kept);
        if (job.ratios)
            memcpy(target->got.ratios + first * bits, job.ratios,
                   sizeof *job.ratios * kept * bits);
        for (int k = 0; k < count; k++)
            latest[members[k]] = self->indices[k * blocks + kept - 1];
    }
    return as_asked;
}
