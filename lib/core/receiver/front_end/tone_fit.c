/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front_end/tone_fit.h"

#include <string.h>

enum { SHORTEST = 4, CELLS_FOR_A_TERM = 4 };

/* A term must explain this many times the noise of a cell's mean. */
static const double SIGNIFICANT = 4;

/* Each cell's mean, with the tone's frequency taken out. */
typedef struct {
    int antennas;
    cdouble at[DSTBC_MAX_RX_ANTENNAS][FRAME_CELLS];
} cell_means;

static void make_carrier(const kernels *run, double frequency, cfloat *carrier)
{
    memset(carrier, 0, sizeof *carrier * TONE_FRAME);
    carrier[0] = 1;
    for (size_t made = 1; made < TONE_FRAME; made *= 2)
        run->mix(carrier + made, carrier, (cfloat)turn(frequency * (double)made), made);
}

static void measure(cell_means *means, const kernels *run, const cfloat *frame,
                    double frequency)
{
    cfloat carrier[TONE_FRAME];
    make_carrier(run, frequency, carrier);
    for (int m = 0; m < means->antennas; m++)
        for (int c = 0; c < FRAME_CELLS; c++)
            means->at[m][c] = run->correlate(frame + m * TONE_FRAME + c * CELL,
                                             carrier + c * CELL, CELL) /
                              CELL;
}

static cdouble sum_between(const cdouble *means, int first, int end)
{
    cdouble sum = 0;
    for (int c = first; c < end; c++)
        sum += means[c];
    return sum;
}

/* The cells over which a steady amplitude explains the most. */
static void find_stretch(const cell_means *means, tone *fitted)
{
    double best = 0;
    for (int first = 0; first <= FRAME_CELLS - SHORTEST; first++) {
        cdouble sums[DSTBC_MAX_RX_ANTENNAS];
        memset(sums, 0, sizeof *sums * means->antennas);
        for (int last = first; last < FRAME_CELLS; last++) {
            double explained = 0;
            for (int m = 0; m < means->antennas; m++)
                explained += energy(sums[m] += means->at[m][last]);
            int count = last - first + 1;
            if (count >= SHORTEST && explained > best * count) {
                best = explained / count;
                fitted->first = first;
                fitted->last = last;
            }
        }
    }
}

/* From the turn between the two halves of the stretch. */
static double frequency_error(const cell_means *means, const tone *fitted)
{
    int end = fitted->last + 1;
    int middle = (fitted->first + end) / 2;
    cdouble turned = 0;
    for (int m = 0; m < means->antennas; m++)
        turned += sum_between(means->at[m], middle, end) *
                  conj(sum_between(means->at[m], fitted->first, middle));
    return carg(turned) / (M_PI * CELL * (end - fitted->first));
}

/* Gram's polynomials, which are orthonormal over a stretch of cells. Each comes from the
 * two before it. */
typedef struct {
    double middle;
    double factors[TONE_TERMS];
} basis;

static basis basis_for(const tone *fitted)
{
    int count = fitted->last - fitted->first + 1;
    basis made = {(fitted->first + fitted->last) / 2.0, {sqrt(count)}};
    for (int k = 1; k < TONE_TERMS; k++)
        made.factors[k] = k * sqrt(MAX(count * count - k * k, 1) / (16.0 * k * k - 4));
    return made;
}

static void polynomials(const basis *shapes, int terms, double cell, double *values)
{
    values[0] = 1 / shapes->factors[0];
    for (int k = 1; k < terms; k++)
        values[k] = ((cell - shapes->middle) * values[k - 1] -
                     (k > 1 ? shapes->factors[k - 1] * values[k - 2] : 0)) /
                    shapes->factors[k];
}

/* Returns what the terms explain, less what chance would. */
static double fit_amplitude(const cell_means *means, tone *fitted)
{
    int count = fitted->last - fitted->first + 1;
    int most = MIN(TONE_TERMS, count / CELLS_FOR_A_TERM);
    basis shapes = basis_for(fitted);
    double explained[TONE_TERMS] = {0};
    double left = 0;
    memset(fitted->weights, 0, sizeof fitted->weights);
    for (int c = fitted->first; c <= fitted->last; c++) {
        double values[TONE_TERMS];
        polynomials(&shapes, most, c, values);
        for (int m = 0; m < means->antennas; m++) {
            left += energy(means->at[m][c]);
            for (int k = 0; k < most; k++)
                fitted->weights[m][k] += (cfloat)(means->at[m][c] * values[k]);
        }
    }
    for (int k = 0; k < most; k++) {
        for (int m = 0; m < means->antennas; m++)
            explained[k] += energy(fitted->weights[m][k]);
        left -= explained[k];
    }
    double noise = fmax(left, 1e-7 * explained[0]) / (count - most);
    double best = -INFINITY;
    double gain = 0;
    for (int k = 0; k < most; k++) {
        gain += explained[k] - SIGNIFICANT * noise;
        fitted->terms = gain > best ? k + 1 : fitted->terms;
        best = fmax(best, gain);
    }
    fitted->power = explained[0] / (count * means->antennas);
    fitted->accuracy =
        0.45 * sqrt(noise / means->antennas / explained[0]) / (count * CELL);
    return best - (count < FRAME_CELLS ? 2 * SIGNIFICANT * noise : 0);
}

void tone_fit(tone *fitted, const kernels *run, const cfloat *frame, int antennas,
              double guess)
{
    cell_means means;
    means.antennas = antennas;
    *fitted = (tone){.frequency = guess, .last = FRAME_CELLS - 1, .terms = 1};
    measure(&means, run, frame, guess);
    tone gated = *fitted;
    fitted->frequency += frequency_error(&means, fitted);
    find_stretch(&means, &gated);
    gated.frequency += frequency_error(&means, &gated);

    measure(&means, run, frame, fitted->frequency);
    double steady = fit_amplitude(&means, fitted);
    if (gated.last - gated.first == FRAME_CELLS - 1)
        return;
    measure(&means, run, frame, gated.frequency);
    find_stretch(&means, &gated);
    if (fit_amplitude(&means, &gated) > steady)
        *fitted = gated;
}

void tone_subtract(const tone *fitted, const kernels *run, cfloat *frame, int antennas)
{
    cfloat carrier[TONE_FRAME];
    cfloat ramp[CELL];
    basis shapes = basis_for(fitted);
    make_carrier(run, fitted->frequency, carrier);
    for (int c = fitted->first; c <= fitted->last; c++) {
        double before[TONE_TERMS];
        double after[TONE_TERMS];
        polynomials(&shapes, fitted->terms, c - 0.25, before);
        polynomials(&shapes, fitted->terms, c + 0.25, after);
        for (int i = 0; i < CELL; i++)
            ramp[i] = carrier[c * CELL + i] * ((float)i - (CELL - 1) / 2.0F);
        for (int m = 0; m < antennas; m++) {
            cdouble level = 0;
            cdouble slope = 0;
            for (int k = 0; k < fitted->terms; k++) {
                level += fitted->weights[m][k] * (after[k] + before[k]) / 2;
                slope += fitted->weights[m][k] * (after[k] - before[k]) * 2 / CELL;
            }
            cfloat *cell = frame + m * TONE_FRAME + c * CELL;
            run->mix(cell, carrier + c * CELL, (cfloat)-level, CELL);
            run->mix(cell, ramp, (cfloat)-slope, CELL);
        }
    }
}
