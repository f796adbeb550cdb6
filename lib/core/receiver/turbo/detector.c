/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft detection of one segment: the noise of each moment, then the trellis. */
#include "receiver/turbo/visit.h"

#include <string.h>

enum { NOISE_CELL = 8 }; /* symbols */

/* Times the segment's mean, past which a cell is taken for somebody else's signal. */
static const float LOUD_CELL = 2.2F;

/* The variance is taken this much higher than measured, since interference is not
 * Gaussian, and never as below the least. With no FEC to undo it, two bursts that are
 * each sure of a wrong symbol keep each other wrong, so an uncoded one takes more care.
 */
static const float CAUTION = 1.15F;
static const float UNCODED_CAUTION = 2.5F;
static const float LEAST_VARIANCE = 0.002F;

float smooth_variances(float *variances, int blocks, int tx_antennas, bool robust)
{
    float cells[SEGMENT];
    int size = MAX(NOISE_CELL / tx_antennas, 1);
    int count = (blocks + size - 1) / size;
    for (int c = 0; c < count; c++) {
        int first = MAX(MIN(c * size, blocks - size), 0);
        float sum = 0;
        for (int l = first; l < MIN(first + size, blocks); l++)
            sum += variances[l];
        cells[c] = sum / (float)MIN(size, blocks);
    }
    float mean = INFINITY;
    for (int round = 0, before = 0; round < (robust ? 6 : 1); round++) {
        float sum = 0;
        int quiet = 0;
        for (int c = 0; c < count; c++) {
            bool counted = cells[c] <= LOUD_CELL * mean;
            sum += counted ? cells[c] : 0;
            quiet += counted;
        }
        if (quiet == before)
            break;
        mean = sum / (float)quiet + 1e-12F;
        before = quiet;
    }
    for (int c = 0; c < count; c++)
        for (int l = c * size; l < MIN((c + 1) * size, blocks); l++)
            variances[l] = robust && cells[c] > LOUD_CELL * mean ? cells[c] : mean;
    return mean;
}

/* The distance to the nearest state is too low in heavy noise. The excess energy has no
 * such bias, but is ruled by any error in the gain when the noise is light. */
static void measure_noise(const canceller *owner, state_run *run, float caution)
{
    float dimensions = (float)owner->states->dimensions;
    float *variances = run->precisions;
    float distance = 1e-9F;
    float excess = 0;
    for (int l = 0; l < run->blocks; l++) {
        float error = dimensions * run->powers[l] - 2 * run->peaks[l] + 1;
        variances[l] = MAX(error, 0) / dimensions;
        distance += MAX(error, 0);
        excess += dimensions * run->powers[l] - 1;
    }
    float factor = caution * (float)clamp(excess / distance, 1, 1.5);
    smooth_variances(variances, run->blocks, owner->tx_antennas, owner->robust);
    for (int l = 0; l < run->blocks; l++)
        variances[l] = 1 / (variances[l] * factor + LEAST_VARIANCE);
}

void detect_symbols(visit *self)
{
    canceller *owner = self->owner;
    const state_table *table = owner->states;
    soft_burst *burst = self->burst;
    segment *own = self->own;
    state_run *run = owner->trellis;
    int n = owner->tx_antennas;
    int before = self->index * owner->bursts.segment_blocks;
    int first = MAX(burst->known - before, 0);
    int data_block = before + first - burst->known;
    run->phase = data_block % table->period;
    run->blocks = self->symbols / n - first;
    owner->run->state_metrics(table, run, owner->combined + first * n);
    bool uncoded = burst->stage != STAGE_HEADER && burst->header.fec == FEC_NONE;
    measure_noise(owner, run, uncoded ? UNCODED_CAUTION : CAUTION);

    memset(run->forward, 0, sizeof run->forward);
    run->forward[0] = 1;
    if (data_block > 0)
        memcpy(run->forward, burst->segments[self->index - 1]->forward,
               sizeof run->forward);
    memcpy(run->backward,
           self->index + 1 < burst->visited ? burst->segments[self->index + 1]->backward
                                            : table->valid,
           sizeof run->backward);
    size_t bit = (size_t)data_block * table->bits;
    owner->run->state_posteriors(table, run,
                                 data_block < burst->advised ? burst->priors + bit : NULL,
                                 own->symbols + first * n, burst->llrs + bit);
    memcpy(own->forward, run->forward, sizeof own->forward);
    memcpy(own->backward, run->backward, sizeof own->backward);

    float powers[SEGMENT] = {0};
    for (int row = 0; row < 2 * n; row++)
        for (int k = 0; k < SEGMENT; k++)
            powers[k] +=
                own->symbols[row * SEGMENT + k] * own->symbols[row * SEGMENT + k];
    float doubt = 0;
    float gain = 0;
    for (int l = 0; l < run->blocks;
         l++) { /* a block's slots have about the same power */
        doubt += 1 - powers[(first + l) * n];
        gain += (1 - powers[(first + l) * n]) * run->precisions[l];
    }
    own->uncertainty = MAX(doubt, 0) * (float)n / (float)self->symbols;
    self->noise_gain = MAX(gain, 0) * (float)n / (float)self->symbols;
    burst->changed = true;
}
