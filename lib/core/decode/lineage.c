/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/lineage.h"

#include <string.h>

/* Paths that agree on this many blocks of each user have the same future. */
enum { MERGE_BLOCKS = 6 };

/* A path this many nats behind adds nothing to a sum of probabilities. */
static const float NEGLIGIBLE = 40;

static size_t most_lanes(const lineage *self)
{
    return (size_t)self->paths << self->bits;
}

void lineage_init(lineage *self, pool *memory, int paths, int bits, int delay, bool soft)
{
    size_t depth = 2 * (size_t)delay;
    *self = (lineage){.paths = paths, .bits = bits, .delay = delay, .soft = soft};
    self->steps = POOL_NEW(memory, lineage_step, depth);
    self->parents = POOL_NEW(memory, int32_t, depth * paths);
    self->recent = POOL_NEW(memory, uint64_t, 2 * (size_t)paths);
    if (soft) {
        self->costs = POOL_NEW(memory, float, depth *most_lanes(self));
        self->masses = POOL_NEW(memory, float, 2 * most_lanes(self));
    }
}

void lineage_reset(lineage *self)
{
    self->oldest = self->count = 0;
    self->recent[0] = 0;
}

void lineage_copy(lineage *to, const lineage *from)
{
    size_t depth = 2 * (size_t)from->delay;
    to->oldest = from->oldest;
    to->count = from->count;
    memcpy(to->steps, from->steps, sizeof *to->steps * depth);
    memcpy(to->parents, from->parents, sizeof *to->parents * depth * from->paths);
    memcpy(to->recent, from->recent, sizeof *to->recent * from->paths);
}

int lineage_merge(lineage *self, const float *costs, int32_t *parents, int count,
                  int users)
{
    int compared = MERGE_BLOCKS * users * self->bits;
    uint64_t mask = compared < 64 ? ((uint64_t)1 << compared) - 1 : UINT64_MAX;
    uint64_t *fresh = self->recent + self->paths;
    uint64_t seen[4] = {0}; /* a hash filter, which spares most of the comparisons */
    int kept = 0;
    for (int i = 0; i < count; i++) {
        int lane = parents[i];
        uint64_t decisions = (self->recent[lane >> self->bits] << self->bits |
                              (lane & ((1 << self->bits) - 1))) &
                             mask;
        uint64_t hash = decisions * 0x9E3779B97F4A7C15U >> 56;
        int twin = seen[hash / 64] >> hash % 64 & 1 ? 0 : kept;
        seen[hash / 64] |= (uint64_t)1 << hash % 64;
        while (twin < kept && fresh[twin] != decisions)
            twin++;
        if (twin == kept)
            fresh[kept++] = decisions;
        else if (costs[parents[twin]] <= costs[lane])
            continue;
        parents[twin] = lane;
    }
    memcpy(self->recent, fresh, sizeof *fresh * kept);
    return kept;
}

static int ring_place(const lineage *self, int age)
{
    int place = self->oldest + age;
    return place < 2 * self->delay ? place : place - 2 * self->delay;
}

/* Turns costs into probabilities that sum to one. */
static void probabilities(const float *costs, int lanes, float *masses)
{
    float sum = 0;
    for (int i = 0; i < lanes; i++)
        sum += masses[i] = costs[i] < NEGLIGIBLE ? expf(-costs[i]) : 0;
    for (int i = 0; i < lanes; i++)
        masses[i] /= sum;
}

static void write_ratios(const lineage *self, const lineage_step *step,
                         const float *masses)
{
    for (int bit = 0; bit < self->bits; bit++) {
        float sums[2] = {0, 0};
        for (int i = 0; i < step->survivors << self->bits; i++)
            sums[i >> bit & 1] += masses[i];
        int chosen = *step->index >> bit & 1;
        float size = (float)clamp(
            logf(sums[chosen] / (sums[!chosen] + expf(-NEGLIGIBLE))), 1e-6, MAX_RATIO);
        step->ratios[self->bits - 1 - bit] = chosen ? size : -size;
    }
}

/* A lane that was dropped keeps the probability that it had then. The survivors share the
 * rest as their descendants did. */
static void masses_before(const lineage *self, int place, const float *after,
                          float *before)
{
    const lineage_step *step = &self->steps[place];
    const int32_t *parents = self->parents + (size_t)place * self->paths;
    probabilities(self->costs + place * most_lanes(self), step->lanes_before, before);
    float survived = 0;
    for (int p = 0; p < step->survivors; p++) {
        survived += before[parents[p]];
        before[parents[p]] = 0;
    }
    for (int i = 0; i < step->survivors << self->bits; i++)
        before[parents[i >> self->bits]] += survived * after[i];
}

static void soften(lineage *self, const float *costs, int lanes, int steps)
{
    float *after = self->masses;
    float *before = self->masses + most_lanes(self);
    probabilities(costs, lanes, after);
    for (int age = self->count - 1; age >= 0; age--) {
        int place = ring_place(self, age);
        if (age < steps)
            write_ratios(self, &self->steps[place], after);
        masses_before(self, place, after, before);
        float *swap = after;
        after = before;
        before = swap;
    }
}

/* Writes out the oldest `steps` decisions. */
static void decide(lineage *self, const float *costs, int lanes, int steps)
{
    int lane = 0;
    while (lane < lanes - 1 && !(costs[lane] <= 0))
        lane++;
    for (int age = self->count - 1; age >= 0; age--) {
        int place = ring_place(self, age);
        if (age < steps)
            *self->steps[place].index = lane & ((1 << self->bits) - 1);
        lane = self->parents[(size_t)place * self->paths + (lane >> self->bits)];
    }
    if (self->soft)
        soften(self, costs, lanes, steps);
}

void lineage_decide(lineage *self, const float *costs, int lanes)
{
    decide(self, costs, lanes, self->count);
}

void lineage_extend(lineage *self, const float *costs, int lanes, const int32_t *parents,
                    int count, uint16_t *index, float *ratios)
{
    if (self->count == 2 * self->delay) {
        decide(self, costs, lanes, self->delay);
        self->oldest = ring_place(self, self->delay);
        self->count = self->delay;
    }
    int place = ring_place(self, self->count++);
    self->steps[place] = (lineage_step){index, ratios, count, lanes};
    memcpy(self->parents + (size_t)place * self->paths, parents, sizeof *parents * count);
    if (self->soft)
        memcpy(self->costs + place * most_lanes(self), costs, sizeof *costs * lanes);
}
