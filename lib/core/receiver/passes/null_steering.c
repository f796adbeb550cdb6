/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/null_steering.h"

#include "support/matrix.h"

enum { SPECTRUM = 2 * GROUP, MOST = DSTBC_MAX_RX_ANTENNAS, SQUARINGS = 3 };

/* Times the mean power, past which a cell counts no more: one click must not decide. */
static const double LOUDEST = 30;
static const double DEPTH = 1e-3; /* of the null */

void null_steering_init(fft *transform, pool *memory)
{
    fft_init(transform, memory, SPECTRUM, FFTW_FORWARD);
}

static void add_cells(fft *transform, const sample_store *heard, int time, double mean,
                      cdouble *sum)
{
    int antennas = heard->antennas;
    cdouble cells[SPECTRUM][MOST] = {0};
    for (int m = 0; m < antennas; m++) {
        for (int i = 0; i < SPECTRUM; i++) {
            planar sample = store_row(heard, m, i % 2, time + i / 2);
            transform->in[i] = make_cfloat(*sample.re, *sample.im);
        }
        fftwf_execute(transform->plan);
        for (int k = 0; k < SPECTRUM; k++)
            cells[k][m] = transform->out[k];
    }
    for (int k = 0; k < SPECTRUM; k++) {
        double power = 0;
        for (int m = 0; m < antennas; m++)
            power += energy(cells[k][m]);
        double loudness = fmin(power / mean, LOUDEST);
        for (int i = 0; power > 2 * mean && i < antennas * antennas; i++)
            sum[i] += cells[k][i / antennas] * conj(cells[k][i % antennas]) *
                      (loudness * loudness * loudness / power);
    }
}

/* Returns the trace that it had. */
static double to_unit_trace(cdouble *out, const cdouble *matrix, int size)
{
    double trace = 1e-300;
    for (int m = 0; m < size; m++)
        trace += creal(matrix[m * size + m]);
    for (int i = 0; i < size * size; i++)
        out[i] = matrix[i] / trace;
    return trace;
}

bool null_steering_aim(fft *transform, const sample_store *heard, int from, int to,
                       covariance *found)
{
    int size = heard->antennas;
    int count = MAX((to - from) / GROUP, 1) * GROUP;
    double mean = store_power(heard, from, count) * SPECTRUM * size;
    cdouble sum[MOST * MOST] = {0};
    for (int time = from; time < from + count; time += GROUP)
        add_cells(transform, heard, time, mean, sum);
    to_unit_trace(found->factor, sum, size);
    for (int i = 0; i < SQUARINGS; i++) { /* which leaves the strongest direction */
        matrix_multiply(sum, found->factor, found->factor, size);
        double purity = to_unit_trace(found->factor, sum, size);
        if (i == 0 && !(purity > (1 + 3.0 / size) / 4 + 1e-6))
            return false;
    }
    for (int m = 0; m < size; m++)
        found->factor[m * size + m] += DEPTH;
    matrix_factor(found->factor, size, DEPTH);
    return true;
}
