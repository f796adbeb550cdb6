/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/subtraction.h"

#include "support/matrix.h"

#include <string.h>

enum {
    BLOCK = 2 * CELL, /* halves over which a gain is measured */
    BLOCKS = REPLICA_SIZE / BLOCK,
    EARLIEST = -6, /* echo, in halves: the burst's timing is that of its strongest path */
    ECHOES = 20,
    SHORTEST = 8 * BLOCK, /* that is worth a fit */
    ROUNDS = 3,
};

/* Fitted numbers must explain this many times what the noise would give them. */
static const double SIGNIFICANT = 2.5;

struct subtraction {
    const kernels *run;
    int tx_antennas;
    int rx_antennas;
    replica copy;
    cdouble echo_factor[ECHOES * ECHOES]; /* of the echoes' correlations, nearest first */
    cfloat *ramp;                         /* [REPLICA_SIZE]: the time, in blocks */
    cfloat *ramped;
    cfloat *gains; /* [M][N][BLOCKS], each times its weight */
    float weights[DSTBC_MAX_TX_ANTENNAS][BLOCKS]; /* a block's energy over the mean */

    /* The piece in hand. */
    cfloat *rows[DSTBC_MAX_RX_ANTENNAS];
    int blocks;
    double scale; /* that brings the gains near 1 */
};

/* 0, 1, -1, 2, -2 and so on, and then only later ones. */
static int echo_delay(int echo)
{
    if (echo > -2 * EARLIEST)
        return echo + EARLIEST;
    return echo % 2 ? (echo + 1) / 2 : -echo / 2;
}

static void factor_echoes(subtraction *self, const response *shape)
{
    for (int r = 0; r < ECHOES; r++) {
        for (int c = 0; c <= r; c++) {
            double sum = 0;
            for (int i = -2; i < 4 * shape->count; i++)
                sum += response_at(shape, i / 2.0) *
                       response_at(shape, i / 2.0 + echo_delay(r) - echo_delay(c));
            self->echo_factor[r * ECHOES + c] = sum;
        }
    }
    double own = creal(self->echo_factor[0]);
    for (int i = 0; i < ECHOES * ECHOES; i++) /* the band leaves some mixtures unseen */
        self->echo_factor[i] = self->echo_factor[i] / own + (i % (ECHOES + 1) ? 0 : 0.02);
    matrix_factor(self->echo_factor, ECHOES, 1e-6);
}

subtraction *subtraction_create(pool *memory, const kernels *run,
                                const dstbc_receiver_settings *settings,
                                const response *shape)
{
    subtraction *self = POOL_NEW(memory, subtraction, 1);
    if (!self)
        return NULL;
    self->run = run;
    self->tx_antennas = settings->scheme->tx_antennas;
    self->rx_antennas = settings->rx_antennas;
    replica_init(&self->copy, memory, run, settings->scheme, shape);
    self->ramp = POOL_NEW(memory, cfloat, REPLICA_SIZE);
    self->ramped = POOL_NEW(memory, cfloat, REPLICA_SIZE);
    self->gains =
        POOL_NEW(memory, cfloat, (size_t)self->rx_antennas * self->tx_antennas * BLOCKS);
    if (memory->failed)
        return NULL;
    for (int i = 0; i < REPLICA_SIZE; i++)
        self->ramp[i] = ((float)i + 0.5F) / BLOCK;
    factor_echoes(self, shape);
    return self;
}

static const cfloat *antenna_of(const cfloat *waves, int antenna)
{
    return waves + antenna * REPLICA_STRIDE + REPLICA_EDGE;
}

static int pairs(const subtraction *self)
{
    return self->rx_antennas * self->tx_antennas;
}

static size_t length(const subtraction *self)
{
    return (size_t)self->blocks * BLOCK;
}

static void measure_gains(subtraction *self, const cfloat *waves)
{
    for (int a = 0; a < self->tx_antennas; a++) {
        const cfloat *wave = antenna_of(waves, a);
        float *weights = self->weights[a];
        float each = 1e-9F;
        for (int b = 0; b < self->blocks; b++) {
            weights[b] =
                crealf(self->run->correlate(wave + b * BLOCK, wave + b * BLOCK, BLOCK));
            each += weights[b] / (float)self->blocks;
        }
        for (int b = 0; b < self->blocks; b++)
            weights[b] /= each;
        float scale = (float)(self->scale / each);
        for (int m = 0; m < self->rx_antennas; m++)
            for (int b = 0; b < self->blocks; b++)
                self->gains[(m * self->tx_antennas + a) * BLOCKS + b] =
                    self->run->correlate(self->rows[m] + b * BLOCK, wave + b * BLOCK,
                                         BLOCK) *
                    scale;
    }
}

/* What the carrier misses, from the gains' turning over longer and longer times. */
static double carrier_error(subtraction *self)
{
    double cycles = 0; /* in a block */
    double nearest = 0;
    measure_gains(self, self->copy.wave);
    for (int lag = 1; lag <= self->blocks * 2 / 3; lag *= 3) {
        cdouble turned = 0;
        for (int pair = 0; pair < pairs(self); pair++)
            turned +=
                self->run->correlate(self->gains + pair * BLOCKS + lag,
                                     self->gains + pair * BLOCKS, self->blocks - lag);
        turned *= turn(-cycles * lag) / (self->blocks - lag);
        nearest = lag == 1 ? cabs(turned) : nearest;
        if (!(cabs(turned) > nearest / 2))
            break;
        cycles += carg(turned) / (2 * M_PI * lag);
    }
    return cycles * 2 / BLOCK;
}

/* Of one block's gain, summed over the pairs. A gain that moves hardly bends in so short
 * a time. */
static double gain_noise(const subtraction *self)
{
    double sum = 0;
    for (int pair = 0; pair < pairs(self); pair++) {
        const cfloat *gain = self->gains + pair * BLOCKS;
        const float *weight = self->weights[pair % self->tx_antennas];
        for (int b = 2; b < self->blocks; b++)
            sum += energy(gain[b] * weight[b - 1] * weight[b - 2] -
                          2 * gain[b - 1] * weight[b] * weight[b - 2] +
                          gain[b - 2] * weight[b] * weight[b - 1]);
    }
    return sum / (6 * (self->blocks - 2));
}

typedef struct {
    int first; /* block */
    int count;
    cfloat start; /* at the middle of its first block */
    cfloat slope; /* for each block */
    double explained;
} line;

static line fit_line(const subtraction *self, int pair, int part, int parts)
{
    line fit = {.first = self->blocks * part / parts};
    fit.count = self->blocks * (part + 1) / parts - fit.first;
    const cfloat *gain = self->gains + pair * BLOCKS + fit.first;
    const float *weight = self->weights[pair % self->tx_antennas] + fit.first;
    float total = 1e-3F;
    float moment = 0;
    for (int b = 0; b < fit.count; b++) {
        total += weight[b];
        moment += weight[b] * (float)b;
    }
    float centre = moment / total;
    float spread = 0.1F; /* about a block's own */
    cfloat sum = 0;
    for (int b = 0; b < fit.count; b++) {
        float time = (float)b - centre;
        sum += gain[b];
        fit.slope += gain[b] * time;
        spread += weight[b] * time * time;
    }
    fit.explained = energy(sum) / total + energy(fit.slope) / spread;
    fit.slope /= spread;
    fit.start = sum / total - fit.slope * centre;
    return fit;
}

/* Into how many straight parts the gains are best cut; 0 if they are only noise. */
static int choose_parts(const subtraction *self)
{
    double noise = gain_noise(self);
    double best = 0;
    int chosen = 0;
    for (int parts = 1; parts <= self->blocks / 2 && parts <= 8 * MAX(chosen, 4);
         parts *= 2) {
        double gain = -SIGNIFICANT * noise * 2 * parts;
        for (int pair = 0; pair < pairs(self); pair++)
            for (int part = 0; part < parts; part++)
                gain += fit_line(self, pair, part, parts).explained;
        chosen = gain > best ? parts : chosen;
        best = fmax(best, gain);
    }
    return chosen;
}

/* Returns whether there was anything to take. */
static bool subtract_moving(subtraction *self, const cfloat *waves)
{
    measure_gains(self, waves);
    int parts = choose_parts(self);
    for (int a = 0; parts && a < self->tx_antennas; a++) {
        const cfloat *wave = antenna_of(waves, a);
        self->run->multiply(self->ramped, wave, self->ramp, length(self));
        for (int i = 0; i < self->rx_antennas * parts; i++) {
            int m = i / parts;
            line fit = fit_line(self, m * self->tx_antennas + a, i % parts, parts);
            size_t at = (size_t)fit.first * BLOCK;
            size_t count = (size_t)fit.count * BLOCK;
            cdouble at_zero = fit.start - fit.slope * (fit.first + 0.5);
            self->run->mix(self->rows[m] + at, wave + at,
                           (cfloat)(-at_zero / self->scale), count);
            self->run->mix(self->rows[m] + at, self->ramped + at,
                           (cfloat)(-fit.slope / self->scale), count);
        }
    }
    return parts > 0;
}

/* A sum that is safe at any scale of the input. */
static cdouble correlate_row(const subtraction *self, int m, const cfloat *with)
{
    return self->run->correlate(self->rows[m], with, length(self)) * self->scale;
}

/* Fits the nearest `most` echoes, and returns how many of them were worth taking. */
static int subtract_echoes(subtraction *self, int most, double cfo)
{
    cdouble taps[MAX_GAINS][ECHOES];
    memset(taps, 0, sizeof *taps * pairs(self));
    double explained[ECHOES] = {0};
    for (int a = 0; a < self->tx_antennas; a++) {
        const cfloat *wave = antenna_of(self->copy.wave, a);
        double own = fmax(crealf(self->run->correlate(wave, wave, length(self))), 1e-9);
        for (int m = 0; m < self->rx_antennas; m++) {
            cdouble *row = taps[m * self->tx_antennas + a];
            for (int e = 0; e < most; e++)
                row[e] = correlate_row(self, m, wave - echo_delay(e)) / own *
                         turn(-cfo / 2 * echo_delay(e));
            matrix_whiten(self->echo_factor, ECHOES, row);
            for (int e = 0; e < most; e++)
                explained[e] += energy(row[e]);
        }
    }
    double noise = gain_noise(self) / self->blocks;
    double gain = 0;
    double best = 0;
    int taken = 0;
    for (int e = 0; e < most; e++) {
        gain += explained[e] - SIGNIFICANT * noise;
        taken = gain > best ? e + 1 : taken;
        best = fmax(best, gain);
    }
    for (int pair = 0; pair < pairs(self); pair++) {
        cdouble *row = taps[pair];
        const cfloat *wave = antenna_of(self->copy.wave, pair % self->tx_antennas);
        for (int e = taken - 1; e >= 0; e--) {
            row[e] /= sqrt(creal(self->echo_factor[e * ECHOES + e]));
            for (int k = e + 1; k < taken; k++)
                row[e] -= row[k] * self->echo_factor[k * ECHOES + e];
            cdouble tap = -row[e] * turn(cfo / 2 * echo_delay(e)) / self->scale;
            self->run->mix(self->rows[pair / self->tx_antennas], wave - echo_delay(e),
                           (cfloat)tap, length(self));
        }
    }
    return taken;
}

/* The shapes are only nearly orthogonal, so each round takes what the last one left. */
static int subtract_piece(subtraction *self, outcome *known, int64_t first, bool again)
{
    replica_make(&self->copy, first, length(self));
    replica_turn(&self->copy, length(self), known->cfo);
    if (!again) {
        double error = carrier_error(self);
        replica_turn(&self->copy, length(self), error);
        known->cfo += error;
    }
    int sweeps = 2 * self->copy.shape->count;
    int echoes = ECHOES;
    for (int round = 0; round < (again ? ROUNDS - 1 : ROUNDS + 1); round++) {
        bool moved = subtract_moving(self, self->copy.wave);
        moved |= subtract_moving(self, self->copy.slope);
        measure_gains(self, self->copy.wave); /* for the noise that is left */
        int taken = subtract_echoes(self, echoes, known->cfo);
        sweeps += 10 + echoes + taken;
        if (!moved && !taken)
            break;
        echoes = round == 0 && !again && taken > 2 ? ECHOES : MIN(taken + 4, ECHOES);
    }
    return sweeps;
}

double subtract_burst(subtraction *self, outcome *known, halves *from, bool again)
{
    int64_t first = MAX((int64_t)known->start + EARLIEST, from->origin);
    int64_t end = MIN(known->end + CELL, from->end - BLOCK);
    if (end - first < SHORTEST || !(known->power > 0))
        return 0;
    int blocks = (int)((end - first + BLOCK - 1) / BLOCK);
    int pieces = (blocks + BLOCKS - 1) / BLOCKS;
    double work = 0;
    replica_spell(&self->copy, known);
    self->scale = 1 / sqrt(known->power);
    for (int piece = 0; piece < pieces; piece++) {
        self->blocks = blocks * (piece + 1) / pieces - blocks * piece / pieces;
        for (int m = 0; m < self->rx_antennas; m++)
            self->rows[m] = half_at(from, m, first);
        work += subtract_piece(self, known, first, again) * pairs(self) *
                (double)length(self) / 4;
        first += (int64_t)length(self);
    }
    return work;
}
