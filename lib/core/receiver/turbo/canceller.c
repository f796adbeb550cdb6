/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/turbo/states.h"
#include "receiver/turbo/visit.h"

enum { LOOK_AHEAD = 8 }; /* symbols past a segment that its first visit waits for */

/* When a segment is visited again. If its symbols are sure, that is only to fit it again.
 */
typedef struct {
    float sure;    /* an uncertainty */
    double change; /* the factor by which the level around it has fallen */
    double refit;  /* the same, if it is sure */
} staleness;

/* By whether the visit is a careful one, and whether the burst may be coded. */
static const staleness STALENESS[2][2] = {
    {{0.02F, 1.3, 30}, {0.05F, 1.3, 30}},
    {{2e-3F, 1.05, 1.5}, {2e-3F, 1.15, 1.5}},
};

/* A preamble that raises the residual's level by this is probed for multipath. */
static const double UNEXPLAINED = 1.4;

void canceller_init(canceller *self, pool *memory, const kernels *run,
                    const dstbc_receiver_settings *link, const response *shape,
                    size_t symbols, size_t kept)
{
    *self = (canceller){.run = run,
                        .shape = shape,
                        .states = state_table_create(memory, link->scheme),
                        .tx_antennas = link->scheme->tx_antennas,
                        .rx_antennas = link->rx_antennas,
                        .pairs = link->rx_antennas * link->scheme->tx_antennas,
                        .robust = link->clean};
    filters_init(self);
    store_init(&self->residual, memory, run, link->rx_antennas, symbols);
    burst_list_init(&self->bursts, memory, link, kept);
    self->rows = POOL_NEW(memory, float, (size_t)ROW_COUNT * 2 * ROW);
    self->combined = POOL_NEW(memory, float, (size_t)self->tx_antennas * 2 * SEGMENT);
    self->combiner = POOL_NEW(memory, cfloat, (size_t)(ALL_TAPS + ORDERS) * self->pairs);
    self->correlated = POOL_NEW(memory, cfloat, (size_t)ALL_TAPS * self->pairs);
    self->trellis = POOL_NEW(memory, state_run, 1);
}

void canceller_restart(canceller *self, int64_t first)
{
    store_restart(&self->residual, first);
    burst_list_clear(&self->bursts);
    self->work = 0;
}

static double time_of(const canceller *self, const soft_burst *burst, int index)
{
    return floor(burst->start) + index * segment_symbols(&self->bursts);
}

static void note_power(soft_burst *burst)
{
    double sum = 0;
    int first = MAX(burst->visited - 8, 0);
    for (int j = first; j < burst->visited; j++)
        sum += burst->segments[j]->power;
    burst->power = sum / MAX(burst->visited - first, 1);
}

void canceller_check_preamble(canceller *self, soft_burst *burst)
{
    if (burst->checked || burst->visited == 0)
        return;
    burst->checked = true;
    covariance before;
    covariance after;
    store_covariance(&self->residual, (int)burst->start - SEGMENT - GROUP, SEGMENT,
                     &before);
    store_covariance(&self->residual, (int)burst->start, SEGMENT - GROUP, &after);
    if (after.level > UNEXPLAINED * before.level)
        canceller_probe(self, burst, 1);
    if (burst->paths.on)
        canceller_sweep(self, burst);
}

void canceller_extend(canceller *self, soft_burst *burst)
{
    burst_list *list = &self->bursts;
    while (!soft_burst_is_complete(list, burst)) {
        int index = burst->visited;
        double end = fmin(time_of(self, burst, index + 1), soft_burst_end(list, burst));
        bool may_detect = self->states ||
                          (index + 1) * list->segment_blocks <=
                              MAX(burst->known, lead_blocks(list->scheme)) ||
                          burst->known == burst->blocks;
        if (end + LOOK_AHEAD > self->residual.end || !may_detect ||
            (burst->known == 0 && !soft_burst_spell(list, burst, 0)) ||
            !soft_burst_allocate(list, burst, index + 1))
            break;
        visit_segment(self, burst, index);
    }
    note_power(burst);
}

void canceller_sweep(canceller *self, soft_burst *burst)
{
    for (int j = 0; j < burst->visited; j++)
        visit_segment(self, burst, j);
    note_power(burst);
}

static bool is_stale(canceller *self, const soft_burst *burst, int index, bool careful)
{
    staleness rule =
        STALENESS[careful][burst->stage == STAGE_HEADER || burst->header.fec != FEC_NONE];
    segment *own = burst->segments[index];
    int time = (int)time_of(self, burst, index);
    if (!store_has_changed(&self->residual, time, SEGMENT, own->stamp))
        return false;
    covariance now;
    store_covariance(&self->residual, time, SEGMENT, &now);
    own->stamp = self->residual.clock;
    self->work += 20 * self->pairs;
    if (own->uncertainty < rule.sure)
        return own->level > now.level * rule.refit;
    return own->level > now.level * rule.change ||
           now.level > own->level * rule.change * rule.change;
}

/* The first of the burst's visited segments that ends after a time. */
static int segment_at(const canceller *self, const soft_burst *burst, double time)
{
    return (int)clamp((time - burst->start) / segment_symbols(&self->bursts), 0,
                      burst->visited);
}

int canceller_relax(canceller *self, double from, double to, bool careful)
{
    int visits = 0;
    EACH_ENTRY (each, &self->bursts) {
        for (int j = segment_at(self, each, from);
             j < each->visited && time_of(self, each, j) <= to; j++) {
            if (is_stale(self, each, j, careful)) {
                visit_segment(self, each, j);
                visits++;
            }
        }
    }
    return visits;
}

void canceller_revisit(canceller *self, double from, double to)
{
    EACH_ENTRY (each, &self->bursts)
        for (int j = segment_at(self, each, from);
             j < each->visited && time_of(self, each, j) < to - 1; j++)
            visit_segment(self, each, j);
}

/* The first visits find the taps. They then count for less, since their noise was
 * mostly the taps' own doing. */
void canceller_probe(canceller *self, soft_burst *burst, int segments)
{
    multipath *paths = &burst->paths;
    segments = MIN(segments, burst->visited);
    multipath_open(self, paths);
    for (int j = 0; j < segments; j++)
        visit_segment(self, burst, j * burst->visited / segments);
    multipath_trim(self, paths);
    for (int round = 0; round < (paths->first < paths->last ? 2 : 1); round++) {
        paths->weight /= 8;
        for (int j = 0; j < segments; j++)
            visit_segment(self, burst, j * burst->visited / segments);
    }
}

void canceller_withdraw(canceller *self, soft_burst *burst, int segments)
{
    for (int j = segments; j < burst->visited; j++)
        filters_restore(self, burst->segments[j]);
    soft_burst_shorten(&self->bursts, burst, segments);
    if (segments == 0) {
        burst->known = 0;
        burst->paths.on = burst->checked = false;
    }
}

void canceller_set_header(canceller *self, soft_burst *burst, burst_header header)
{
    const burst_list *list = &self->bursts;
    int blocks = lead_blocks(list->scheme) +
                 (int)data_blocks(list->scheme, header.fec, header.bytes);
    /* The segment that the old or the new end cuts is made again. */
    if (blocks != burst->blocks)
        canceller_withdraw(self, burst,
                           MAX(MIN(blocks, burst->blocks) / list->segment_blocks, 2));
    if (blocks < burst->blocks && blocks < 2 * list->segment_blocks)
        canceller_withdraw(self, burst, 0);
    burst->header = header;
    burst->blocks = blocks;
    burst->advised = 0;
    burst->stage = STAGE_PAYLOAD;
    burst->changed = true;
    burst->stalls = 0;
    burst->least_uncertainty = 1;
}

void canceller_subtract(canceller *self, soft_burst *burst)
{
    if (!soft_burst_spell(&self->bursts, burst,
                          burst->blocks - lead_blocks(self->bursts.scheme)))
        return;
    canceller_sweep(self, burst);
    canceller_extend(self, burst);
}
