/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between symbols and the residual: the replica one way, and the matched filter the
 * other. */
#include "receiver/turbo/visit.h"

#include <string.h>

/* The share of the pulse's power that a flat burst's replica may leave out. */
static const double TAIL = 2e-4;

/* Where a segment lies in the residual, and its pulse at that timing. */
typedef struct {
    int origin;
    int length; /* of the symbols, with the taps on each side */
    int span;
    int count;
    float taps[2][MAX_TAPS]; /* for the even and the odd samples */
} placement;

static double correlation_at(const response *shape, double lag)
{
    double sum = 0;
    for (int i = -8; i < 16 * shape->count; i++)
        sum += response_at(shape, i / 8.0) * response_at(shape, i / 8.0 + lag);
    return sum;
}

void filters_init(canceller *self)
{
    double own = correlation_at(self->shape, 0);
    for (int lag = 0; lag <= PULSE_REACH; lag++)
        self->autocorrelation[lag] = (float)(correlation_at(self->shape, lag) / own);
    double fall = correlation_at(self->shape, 1.875) - correlation_at(self->shape, 2.125);
    self->timing_slope = (float)fmax(8 * fall / own, 0.2);
    self->flat_taps =
        MIN(response_taps_within(self->shape, TAIL) + 1, self->shape->count);
}

static placement place(const visit *self)
{
    const canceller *owner = self->owner;
    double whole = floor(self->model.sync.start);
    placement where;
    where.count = self->burst->paths.on ? owner->shape->count : owner->flat_taps;
    where.origin =
        (int)whole + self->index * segment_symbols(&owner->bursts) - visit_lead(self);
    where.length =
        (int)round_up(SEGMENT + visit_lead(self) + (self->last_tap + 1) / 2, GROUP);
    where.span = (int)round_up(where.length + where.count + 1, GROUP);
    for (int phase = 0; phase < 2; phase++)
        response_between(owner->shape, phase - 2 * (self->model.sync.start - whole),
                         where.count, where.taps[phase]);
    return where;
}

/* Fills the carrier's row for the even samples, and returns the turn to the odd ones. */
static cfloat make_carrier(const visit *self, const placement *where, double sign)
{
    const synchronisation *sync = &self->model.sync;
    double phase = sync->phase + sync->cfo * (where->origin - sync->centre);
    cfloat half_step = cexpf(I * (float)(sign * sync->cfo / 2));
    self->owner->run->phasors(work_row(self->owner, ROW_CARRIER),
                              cexpf(I * (float)(sign * remainder(phase, 2 * M_PI))),
                              half_step * half_step, where->span);
    return half_step;
}

static planar cleared(planar row, int count)
{
    memset(row.re, 0, sizeof(float) * count);
    memset(row.im, 0, sizeof(float) * count);
    return row;
}

void filters_restore(canceller *self, segment *own)
{
    for (int m = 0; m < self->rx_antennas && own->span; m++)
        for (int phase = 0; phase < 2; phase++)
            self->run->accumulate(store_row(&self->residual, m, phase, own->origin),
                                  replica_row(own, m, phase), 1, own->span);
    if (own->span)
        store_touch(&self->residual, own->origin, own->span);
    own->span = 0;
}

/* What reaches one antenna through the channel, before the pulse: a row for the even
 * taps, and one for the odd. */
static void mix_symbols(const visit *self, const placement *where, int antenna)
{
    canceller *owner = self->owner;
    int n = owner->tx_antennas;
    for (int odd = 0; odd <= self->burst->paths.on; odd++)
        cleared(work_row(owner, ROW_MIXED + odd), where->span);
    for (int a = 0; a < n; a++) {
        planar symbols = symbol_row(self->own->symbols, a);
        for (int tap = self->first_tap; tap <= self->last_tap; tap++) {
            int steps = tap + 2 * visit_lead(self);
            cfloat gain = visit_gains(self, tap)[antenna * n + a];
            if (gain != 0)
                owner->run->accumulate(
                    shifted(work_row(owner, ROW_MIXED + steps % 2), steps / 2), symbols,
                    gain, SEGMENT);
        }
        for (int order = 1; order < self->model.orders; order++) {
            owner->run->weigh(work_row(owner, ROW_SPARE), symbols, owner->basis[order],
                              SEGMENT);
            owner->run->accumulate(
                shifted(work_row(owner, ROW_MIXED), visit_lead(self)),
                work_row(owner, ROW_SPARE),
                self->model.gains[order * owner->pairs + antenna * n + a], SEGMENT);
        }
    }
}

void filters_subtract(visit *self)
{
    canceller *owner = self->owner;
    const kernels *run = owner->run;
    placement where = place(self);
    cfloat to_odd = make_carrier(self, &where, 1);
    float reversed[2][MAX_TAPS];
    for (int phase = 0; phase < 2; phase++)
        for (int t = 0; t < where.count; t++)
            reversed[phase][t] = where.taps[phase][where.count - 1 - t];
    planar even_taps = shifted(work_row(owner, ROW_MIXED), 1 - where.count);
    planar odd_taps = shifted(work_row(owner, ROW_MIXED + 1), 1 - where.count);
    for (int m = 0; m < owner->rx_antennas; m++) {
        mix_symbols(self, &where, m);
        for (int phase = 0; phase < 2; phase++) {
            planar shaped = cleared(work_row(owner, ROW_SHAPED), where.span);
            planar replica = replica_row(self->own, m, phase);
            run->convolve(shaped, even_taps, reversed[phase], where.count, where.span);
            if (self->burst->paths.on)
                run->convolve(shaped, shifted(odd_taps, phase - 1), reversed[1 - phase],
                              where.count, where.span);
            run->rotate(replica, shaped, work_row(owner, ROW_CARRIER), phase ? to_odd : 1,
                        where.span);
            run->accumulate(store_row(&owner->residual, m, phase, where.origin), replica,
                            -1, where.span);
        }
    }
    self->own->origin = where.origin;
    self->own->span = where.span;
    store_touch(&owner->residual, where.origin, where.span);
}

/* Turns the pulse into the receive filter, and returns that filter's response to the
 * pulse. It begins a symbol sooner if it is emphasised. */
static float receive_filter(const visit *self, placement *where)
{
    float pulse_taps[2 * MAX_TAPS + 4] = {0}; /* T/2 apart */
    int early = self->emphasis > 0;
    for (int i = 0; i < 2 * where->count; i++)
        pulse_taps[i + 1 + 2 * early] = where->taps[i % 2][i / 2];
    where->origin -= early;
    float sum = 1e-9F;
    for (int i = 0; i < 2 * where->count; i++) {
        float tap =
            pulse_taps[i + 1] - self->emphasis * (pulse_taps[i] + pulse_taps[i + 2]);
        where->taps[i % 2][i / 2] = tap;
        sum += tap * pulse_taps[i + 1];
    }
    return sum;
}

void filters_match(visit *self)
{
    canceller *owner = self->owner;
    const kernels *run = owner->run;
    placement where = place(self);
    float sum = receive_filter(self, &where);
    cfloat to_odd = make_carrier(self, &where, -1);
    planar samples[2] = {work_row(owner, ROW_SHAPED), work_row(owner, ROW_SHAPED + 1)};
    for (int m = 0; m < owner->rx_antennas; m++) {
        for (int phase = 0; phase < 2; phase++)
            run->rotate(
                samples[phase], store_row(&owner->residual, m, phase, where.origin),
                work_row(owner, ROW_CARRIER), (phase ? to_odd : 1) / sum, where.span);
        for (int odd = 0; odd <= self->burst->paths.on; odd++) {
            planar out =
                cleared(work_row(owner, ROW_FILTERED + 2 * m + odd), where.length);
            run->convolve(out, samples[odd], where.taps[0], where.count, where.length);
            run->convolve(out, shifted(samples[1 - odd], odd), where.taps[1], where.count,
                          where.length);
        }
    }
}
