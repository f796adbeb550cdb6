/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The follower's work on one cell: blocks and headers as they fall due, a step of the
 * tracker for each half, and then the loops. */
#include "receiver/tracking/follower_state.h"

enum {
    PASSING_CELLS = 2,  /* of loudness, that are taken for a new burst */
    HALF_WORK = 100,    /* that does not depend on the paths */
    TIMING_SPACING = 5, /* halves between looks at the timing; odd, to see both kinds */
};

/* Relative to the power on the air: the least noise that the model's errors leave room
 * for, and the size of a sample that is not believed. */
static const double LEAST_NOISE = 1e-4;
static const double WILD = 1e6;

/* Each kind of header is read as late as can be: where its empty payload would end. A
 * later kind has the stronger check, so it overrules an earlier one. */
static void read_header(follower *self, lock *held)
{
    burst_header header = {.user = held->header.user, .fec = held->next_header++};
    tracker_decide(self->now.search);
    bool good = burst_read_header(self->reader, held->source->got, &header);
    bool last = held->next_header == FEC_KINDS;
    if (good || (last && !held->good_header)) {
        header.bytes = good ? header.bytes : 0;
        held->header = header;
        held->good_header = good;
        held->symbols = (int64_t)burst_symbols(
            self->scheme, data_blocks(self->scheme, header.fec, header.bytes));
    }
    if (!last)
        held->header_due = data_blocks(self->scheme, held->next_header, 0) - 1;
}

static void append_block(follower *self, int slot)
{
    lock *held = &self->now.locks[slot];
    int block = (int)tracker_symbols(self->now.search, slot) / self->scheme->tx_antennas;
    if (block < known_blocks(self)) {
        tracker_append(self->now.search, slot,
                       known_block(self, held->header.user, block));
        return;
    }
    size_t data_block = block - known_blocks(self);
    if (data_block == held->header_due)
        read_header(self, held);
    decisions got = held->source->got;
    bool soft = held->next_header < FEC_KINDS || held->header.fec != FEC_NONE;
    tracker_branch(self->now.search, slot, got.indices + data_block,
                   soft ? got.ratios + data_block * self->scheme->block_bits : NULL);
    if (got.advice && data_block < held->source->advised)
        tracker_advise(self->now.search,
                       got.advice + data_block * self->scheme->block_bits);
}

/* Replaces half `i` of the cell, `sample`, by its prediction error. */
static void follow_half(follower *self, sweep *sweeps, int count, unsigned i,
                        cfloat *sample, float wild)
{
    progress *now = &self->now;
    float noise = now->next_noise;
    tracker_view views[DSTBC_MAX_TRACKED_USERS];
    for (sweep *each = sweeps; each < sweeps + count; each++) {
        tracker_view *view = &views[each->slot];
        *view = (tracker_view){each->newest[i % 2] + i / 2, self->taps,
                               self->shape->taps[each->row[i % 2]], each->carrier, false};
        each->carrier *= each->step;
        if (view->newest < each->appended)
            continue;
        view->ended = each->appended >= now->locks[each->slot].symbols;
        if (tracker_wants_block(now->search, each->slot, view, noise)) {
            append_block(self, each->slot);
            each->appended += self->scheme->tx_antennas;
        }
    }
    /* It lags by a half, so that the next step need not wait for this one's result. */
    now->next_noise = noise_now(&now->noise) * self->doubt;
    if (!tracker_observe(now->search, views, sample, noise, wild))
        return;
    tracker_path best = tracker_best(now->search);
    path_error(best, sample);
    float missed = 0;
    for (int m = 0; m < self->rx_antennas; m++)
        missed += crealf(sample[m] * conjf(sample[m]));
    if (self->robust && !now->settling)
        noise_hear(&now->noise, missed / (float)self->rx_antennas);
    for (int k = 0; k < count && i % TIMING_SPACING == 0; k++)
        sweep_weigh_timing(&sweeps[k], self->shape, best, views[sweeps[k].slot], (int)i,
                           sample, self->rx_antennas,
                           (float)now->noise.steady / noise_now(&now->noise));
}

/* When it stays loud while a user is missing, that user has most likely begun, and this
 * time will be passed over again. A few paths then give residual enough to find them in.
 */
static int paths_worth_keeping(const follower *self)
{
    const progress *now = &self->now;
    bool passing = now->loud_cells >= PASSING_CELLS && now->present < self->slots;
    return passing ? MIN(self->paths, 1 << 2 * now->present) : self->paths;
}

static void read_cell(const follower *self, const halves *input, cfloat *cell)
{
    for (int m = 0; m < self->rx_antennas; m++) {
        for (int i = 0; i < CELL; i++) {
            cdouble value = *half_at(input, m, self->now.position + i) * self->now.scale;
            cell[i * self->rx_antennas + m] = energy(value) < 1e74 ? (cfloat)value : 0;
        }
    }
}

void follow_cell(follower *self, const halves *input, cfloat *cell)
{
    progress *now = &self->now;
    read_cell(self, input, cell);
    sweep sweeps[DSTBC_MAX_TRACKED_USERS];
    int count = 0;
    double power = 0;
    for (int slot = 0; slot < self->slots; slot++) {
        if (now->locks[slot].source) {
            sweeps[count++] = lock_begin_sweep(&now->locks[slot], now->position,
                                               tracker_symbols(now->search, slot));
            power += now->locks[slot].power;
        }
    }
    now->noise.steady = fmax(now->noise.steady, LEAST_NOISE * power);
    now->next_noise = noise_now(&now->noise) * self->doubt;
    tracker_limit_paths(now->search, paths_worth_keeping(self));
    for (unsigned i = 0; i < CELL; i++)
        follow_half(self, sweeps, count, i, cell + i * self->rx_antennas,
                    (float)(WILD * (power + now->noise.steady)));
    self->work += CELL * (double)(HALF_WORK + tracker_work(now->search));

    double missed = 0;
    for (int i = 0; i < CELL * self->rx_antennas; i++)
        missed += energy(cell[i]);
    bool loud =
        !now->settling && noise_settle(&now->noise, missed / (CELL * self->rx_antennas));
    now->loud_cells = loud ? now->loud_cells + 1 : 0;
    now->noise.steady = fmin(now->noise.steady, WILD * power);
    tracker_path best = tracker_best(now->search);
    for (int k = 0; k < count; k++)
        lock_update(&now->locks[sweeps[k].slot], &sweeps[k], best,
                    self->rx_antennas * self->scheme->tx_antennas, now->noise.steady,
                    now->settling > 0);
    now->settling -= now->settling > 0;
}
