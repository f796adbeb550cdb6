/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The differential encoder's own trellis. Each lane is one state. */
#include "kernels/level.h"

enum {
    MOST_PARTS = 2 * DSTBC_MAX_TX_ANTENNAS * DSTBC_MAX_TX_ANTENNAS,
    MOST_BITS = SEGMENT * MAX_STATE_BITS,
};

/* No state is less likely than this, by its past, its future or its own block. So a path
 * that was ruled out can come back, and no product is denormal. */
static const float LEAST_MASS = 1e-9F;
static const float MOST_COST = 20;

/* The sizes that the loops depend on, which are constants for the default scheme. */
typedef struct {
    int states, bits, parts;
} sizes;

static const sizes ALAMOUTI_BPSK = {8, 2, 8};

INLINE bool is_alamouti_bpsk(const state_table *table)
{
    return table->states == ALAMOUTI_BPSK.states && table->bits == ALAMOUTI_BPSK.bits &&
           table->parts == ALAMOUTI_BPSK.parts;
}

INLINE int vectors_of(int floats)
{
    return (floats + LANES - 1) / LANES;
}

INLINE vfloat gather(const float *values, const int32_t *indices, sizes size)
{
    if (size.states <= LANES)
        return permute(load(values), load_int(indices));
    vbits out;
    for (int i = 0; i < LANES; i++)
        out.floats[i] = values[indices[i]];
    return out.f;
}

INLINE vfloat inverse_sum(const float *values, sizes size)
{
    vfloat sum = load(values);
    for (int v = 1; v < vectors_of(size.states); v++)
        sum += load(values + v * LANES);
    return 1 / total(sum);
}

INLINE void correlate_states(const state_table *table, state_run *run,
                             const float *symbols, sizes size)
{
    float scale = 1 / (float)table->tx_antennas;
    for (int l = 0, phase = run->phase; l < run->blocks; l++) {
        const float *matrices = table->by_part + phase * size.parts * MAX_STATES;
        vfloat lowest = splat(NEVER);
        vfloat squares = splat(0);
        for (int s = 0; s < size.states; s += LANES) {
            vfloat sum = splat(0);
            for (int c = 0; c < size.parts; c++)
                sum += symbols[table->offsets[c]] * load(matrices + c * MAX_STATES + s);
            sum *= scale;
            store(run->metrics[l] + s, sum);
            squares += sum * sum;
            lowest = lesser(lowest, pick(MASK(load(table->valid + s) > 0), -sum, lowest));
        }
        run->peaks[l] = -first_lane(least(lowest));
        run->powers[l] = first_lane(total(squares)) / (float)size.states;
        symbols += table->tx_antennas;
        phase = phase + 1 < table->period ? phase + 1 : 0;
    }
}

void AT_LEVEL(state_metrics)(const state_table *table, state_run *run,
                             const float *symbols)
{
    if (is_alamouti_bpsk(table))
        correlate_states(table, run, symbols, ALAMOUTI_BPSK);
    else
        correlate_states(table, run, symbols,
                         (sizes){table->states, table->bits, table->parts});
}

/* Each data matrix's prior probability, from its bits' means. */
INLINE void branch_masses(const float *signs, sizes size, float *masses)
{
    for (int q = 0; q < 1 << size.bits; q++) {
        masses[q] = 1;
        for (int b = 0; b < size.bits; b++)
            masses[q] *= (q >> (size.bits - 1 - b) & 1 ? 1 + signs[b] : 1 - signs[b]) / 2;
    }
}

/* Turns the metrics into likelihoods. `before` gets the states' masses before each block.
 */
INLINE void run_forward(const state_table *table, state_run *run, const float *signs,
                        float (*before)[MAX_STATES], sizes size)
{
    memcpy(before[0], run->forward, sizeof run->forward);
    for (int l = 0; l < run->blocks; l++) {
        float masses[MAX_STATES];
        branch_masses(signs + l * size.bits, size, masses);
        vfloat scale = inverse_sum(before[l], size);
        for (int s = 0; s < size.states; s += LANES) {
            vfloat cost =
                (run->peaks[l] - load(run->metrics[l] + s)) * run->precisions[l];
            vfloat likelihood =
                decay(-lesser(-lesser(cost, splat(MOST_COST)), splat(0))) *
                load(table->valid + s);
            vfloat sum = splat(0);
            for (int q = 0; q < 1 << size.bits; q++)
                sum += masses[q] * gather(before[l], table->previous[q] + s, size);
            store(run->metrics[l] + s, likelihood);
            store(before[l + 1] + s, (sum * scale + LEAST_MASS) * likelihood);
        }
    }
    memcpy(run->forward, before[run->blocks], sizeof(float) * size.states);
}

INLINE void write_mean(const state_table *table, int phase, const float *masses,
                       float *means, sizes size)
{
    int width = (int)round_up(size.parts, GROUP);
    const float *matrices = table->by_state + phase * size.states * width;
    float parts[MOST_PARTS];
    vfloat scale = inverse_sum(masses, size);
    for (int c = 0; c < size.parts; c += LANES) {
        vfloat sum = splat(0);
        for (int s = 0; s < size.states; s++)
            sum += masses[s] * load(matrices + s * width + c);
        store(parts + c, sum * scale);
    }
    for (int c = 0; c < size.parts; c++)
        means[table->offsets[c]] = parts[c];
}

/* One step back. `odds` gets each bit's masses for a 0 and a 1. */
INLINE void step_back(const state_table *table, const float *ahead, const float *before,
                      const float *masses, float *after, float (*odds)[MOST_BITS + GROUP],
                      int bit, sizes size)
{
    vfloat by_value[MAX_STATE_BITS][2];
    for (int b = 0; b < size.bits; b++)
        by_value[b][0] = by_value[b][1] = splat(1e-37F);
    vfloat scale = inverse_sum(ahead, size);
    for (int s = 0; s < size.states; s += LANES) {
        vfloat sum = splat(0);
        for (int q = 0; q < 1 << size.bits; q++) {
            vfloat way = masses[q] * gather(ahead, table->next[q] + s, size);
            sum += way;
            for (int b = 0; b < size.bits; b++)
                by_value[b][q >> (size.bits - 1 - b) & 1] +=
                    way * scale * load(before + s);
        }
        store(after + s, sum * scale + LEAST_MASS);
    }
    for (int b = 0; b < size.bits; b++)
        for (int value = 0; value < 2; value++)
            odds[value][bit + b] = first_lane(total(by_value[b][value]));
}

INLINE void posteriors(const state_table *table, state_run *run, const float *priors,
                       float *means, float *llrs, sizes size)
{
    _Alignas(64) float before[SEGMENT + 1][MAX_STATES];
    float signs[MOST_BITS + GROUP];
    float odds[2][MOST_BITS + GROUP];
    int bits = run->blocks * size.bits;
    memset(signs, 0, sizeof(float) * (bits + GROUP));
    if (priors)
        memcpy(signs, priors, sizeof(float) * bits);
    for (int i = 0; priors && i < bits; i += LANES)
        store(signs + i, soft_sign(load(signs + i)));
    run_forward(table, run, signs, before, size);

    int phase = (run->phase + run->blocks) % table->period;
    for (int l = run->blocks; l-- > 0;) {
        float masses[MAX_STATES];
        float ahead[MAX_STATES];
        float both[MAX_STATES];
        store(both, splat(0));
        store(ahead, splat(0));
        phase = (phase ? phase : table->period) - 1;
        for (int s = 0; s < size.states; s += LANES) {
            store(ahead + s, load(run->backward + s) * load(run->metrics[l] + s));
            store(both + s, load(run->backward + s) * load(before[l + 1] + s));
        }
        write_mean(table, phase, both, means + l * table->tx_antennas, size);
        branch_masses(signs + l * size.bits, size, masses);
        step_back(table, ahead, before[l], masses, run->backward, odds, l * size.bits,
                  size);
    }
    store(odds[0] + bits, splat(1));
    store(odds[1] + bits, splat(1));
    for (int i = 0; i < bits; i += LANES) {
        vfloat sign = load(signs + i);
        store(signs + i, logarithm(load(odds[1] + i) / (1 + sign)) -
                             logarithm(load(odds[0] + i) / (1 - sign)));
    }
    memcpy(llrs, signs, sizeof(float) * bits);
}

void AT_LEVEL(state_posteriors)(const state_table *table, state_run *run,
                                const float *priors, float *means, float *llrs)
{
    if (is_alamouti_bpsk(table))
        posteriors(table, run, priors, means, llrs, ALAMOUTI_BPSK);
    else
        posteriors(table, run, priors, means, llrs,
                   (sizes){table->states, table->bits, table->parts});
}
