/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/turbo_passes.h"

#include <string.h>

enum { PROBED_SEGMENTS = 6, MOST_PROBES = 2 };

/* A hop is searched again once its level has fallen to this share. */
static const double CLEARER = 0.75;

/* An iteration gains if the burst's uncertainty falls by this share. After too many that
 * do not, the burst waits for the level around it to fall to another. */
static const double PROGRESS = 0.025;
static const double QUIETER = 0.92;
enum { MOST_STALLS = 6 };

/* Mean uncertainties: one that any FEC would mend, and a change that is none. */
static const double SURE = 0.02;
static const double TRIFLE = 1e-3;

bool is_beyond_repair(const turbo *owner, const soft_burst *burst)
{
    return burst->stage == STAGE_PAYLOAD && burst->header.fec != FEC_NONE &&
           burst->known < burst->blocks && burst->advised == 0 &&
           soft_burst_uncertainty(burst) < SURE &&
           soft_burst_level(burst) < 1.3 * owner->floor.level;
}

/* The users worth looking for in a hop, and its level. */
static unsigned users_to_search(const trouble *self, int hop, double *level)
{
    const turbo *owner = self->owner;
    const sample_store *store = &owner->cancel.residual;
    int from = hop * SEARCH_HOP;
    unsigned users = search_idle_users(&owner->search, from, from + SEARCH_HOP, false);
    if (!users || noise_floor_explains(&owner->floor, store, from + SEARCH_HOP, SEGMENT))
        return 0;
    covariance heard;
    store_covariance(store, from, SEARCH_HOP + PREAMBLE_SYMBOLS, &heard);
    *level = heard.level;
    return self->searched[hop] == 0 || heard.level < CLEARER * self->searched[hop] ? users
                                                                                   : 0;
}

bool trouble_find(trouble *self)
{
    const burst_list *list = &self->owner->cancel.bursts;
    self->from = INFINITY;
    self->to = -INFINITY;
    EACH_ENTRY (each, list) {
        if (turbo_has_failed(self->owner, each) && !is_beyond_repair(self->owner, each)) {
            self->from = fmin(self->from, each->start);
            self->to = fmax(self->to, soft_burst_end(list, each));
        }
    }
    for (int hop = self->first_hop; hop < self->end_hop; hop++) {
        double level = 0;
        bool inside =
            hop * SEARCH_HOP >= self->from && (hop + 2) * SEARCH_HOP <= self->to;
        if (!inside && users_to_search(self, hop, &level)) {
            self->from = fmin(self->from, hop * SEARCH_HOP);
            self->to = fmax(self->to, (hop + 2) * SEARCH_HOP);
        }
    }
    return self->from < self->to;
}

void trouble_forget(trouble *self, double until)
{
    while (self->first_hop < self->end_hop && (self->first_hop + 2) * SEARCH_HOP < until)
        self->searched[self->first_hop++] = 0;
}

bool subtract_packets(trouble *self)
{
    canceller *cancel = &self->owner->cancel;
    bool any = false;
    EACH_ENTRY (each, &cancel->bursts) {
        if (each->stage == STAGE_DELIVERED &&
            soft_burst_overlaps(&cancel->bursts, each, self->from, self->to)) {
            subtract_delivered(cancel, each);
            any = true;
        }
    }
    return any;
}

static void advise(turbo *owner, soft_burst *burst)
{
    const dstbc_scheme *scheme = owner->cancel.bursts.scheme;
    decisions got = {burst->indices, burst->llrs, NULL};
    int blocks = burst->blocks - lead_blocks(scheme);
    bool known = burst->stage == STAGE_PAYLOAD;
    if (known)
        burst_advise_payload(&owner->reader, got, &burst->header, 1, MOST_PRIOR,
                             burst->priors);
    else
        memset(burst->priors, 0, sizeof(float) * blocks * scheme->block_bits);
    burst_advise_header(&owner->reader, got, &burst->header, known, burst->priors);
    burst->advised = blocks;
    owner->cancel.work += 12.0 * blocks * scheme->block_bits;
}

/* An uncoded burst is only swept again. */
static void iterate(turbo *owner, soft_burst *burst)
{
    if (burst->stage == STAGE_HEADER || burst->header.fec != FEC_NONE)
        advise(owner, burst);
    canceller_sweep(&owner->cancel, burst);
    double uncertainty = soft_burst_uncertainty(burst);
    burst->stalls = uncertainty < (1 - PROGRESS) * burst->least_uncertainty - TRIFLE
                        ? 0
                        : burst->stalls + 1;
    burst->least_uncertainty = fmin(uncertainty, burst->least_uncertainty);
    burst->iterated_level = soft_burst_level(burst);
}

static bool is_mendable(const turbo *owner, const soft_burst *burst)
{
    return owner->cancel.states && !burst->settled &&
           soft_burst_is_complete(&owner->cancel.bursts, burst) &&
           !is_beyond_repair(owner, burst);
}

/* While a burst that overlaps it has yet to end, there is more to gain by waiting. */
static bool is_promising(const trouble *self, const soft_burst *burst)
{
    bool uncoded = burst->stage == STAGE_PAYLOAD && burst->header.fec == FEC_NONE;
    bool waiting = soft_burst_end(&self->owner->cancel.bursts, burst) > self->open;
    return burst->stalls < (waiting || uncoded ? 1 : MOST_STALLS) ||
           soft_burst_level(burst) < QUIETER * burst->iterated_level;
}

bool iterate_with_fec(trouble *self)
{
    turbo *owner = self->owner;
    bool any = false;
    EACH_ENTRY (each, &owner->cancel.bursts) {
        if (!is_mendable(owner, each) || !is_promising(self, each))
            continue;
        iterate(owner, each);
        if (turbo_read(owner, each, DSTBC_RETRY_ITERATE) &&
            each->stage == STAGE_DELIVERED)
            subtract_delivered(&owner->cancel, each);
        any = true;
    }
    return any;
}

/* A delivered burst's multipath, too, can hide a weaker one. */
bool equalise_failures(trouble *self)
{
    canceller *cancel = &self->owner->cancel;
    bool any = false;
    EACH_ENTRY (each, &cancel->bursts) {
        bool exact =
            each->stage == STAGE_SUBTRACTED && each->power > 3 * soft_burst_level(each);
        if (!(exact || is_mendable(self->owner, each)) || each->tentative ||
            each->probes >= (exact ? 1 : MOST_PROBES) ||
            !soft_burst_overlaps(&cancel->bursts, each, self->from, self->to))
            continue;
        each->probes++;
        canceller_probe(cancel, each, PROBED_SEGMENTS);
        if (each->paths.on) {
            canceller_sweep(cancel, each);
            each->stalls = 0;
            any = true;
        }
    }
    return any;
}

bool search_whole_preambles(trouble *self)
{
    turbo *owner = self->owner;
    for (int hop = self->first_hop; hop < self->end_hop; hop++) {
        double level = 0;
        unsigned users = users_to_search(self, hop, &level);
        if (users) {
            self->searched[hop] = (float)level;
            search_hop(&owner->search, hop * SEARCH_HOP, users, SCAN_WHOLE);
            return true;
        }
    }
    return false;
}
