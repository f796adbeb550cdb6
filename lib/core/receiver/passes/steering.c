/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/steering.h"

#include <string.h>

enum {
    SPECTRUM = 2 * CELL,
    MOST_SPECTRA = 512,
    ITERATIONS = 20,
    MOST = DSTBC_MAX_RX_ANTENNAS,
};

/* Times the mean power, past which a cell counts no more: one click must not decide. */
static const double LOUDEST = 30;

void steering_init(steering *self, pool *memory)
{
    fft_init(&self->forward, memory, SPECTRUM, FFTW_FORWARD);
}

static void add_cells(steering *self, const halves *heard, int64_t first, double mean,
                      cdouble *covariance)
{
    int antennas = heard->antennas;
    cdouble cells[SPECTRUM][MOST];
    for (int m = 0; m < antennas; m++) {
        memcpy(self->forward.in, half_at(heard, m, first), sizeof(cfloat) * SPECTRUM);
        fftwf_execute(self->forward.plan);
        for (int k = 0; k < SPECTRUM; k++)
            cells[k][m] = self->forward.out[k];
    }
    for (int k = 0; k < SPECTRUM; k++) {
        double power = 0;
        for (int m = 0; m < antennas; m++)
            power += energy(cells[k][m]);
        if (!(power > 2 * mean))
            continue;
        double loudness = fmin(power / mean, LOUDEST);
        for (int r = 0; r < antennas; r++)
            for (int c = 0; c < antennas; c++)
                covariance[r * antennas + c] += cells[k][r] * conj(cells[k][c]) *
                                                (loudness * loudness * loudness / power);
    }
}

/* By the power method. Returns its share of the trace. */
static double strongest_direction(const cdouble *covariance, int antennas,
                                  cdouble *direction)
{
    double trace = 0;
    int loudest = 0;
    for (int m = 0; m < antennas; m++) {
        trace += creal(covariance[m * (antennas + 1)]);
        if (creal(covariance[m * (antennas + 1)]) >
            creal(covariance[loudest * (antennas + 1)]))
            loudest = m;
    }
    for (int m = 0; m < antennas; m++)
        direction[m] = m == loudest;
    double value = 0;
    for (int i = 0; i < ITERATIONS && trace > 0; i++) {
        cdouble next[MOST] = {0};
        double sum = 0;
        for (int r = 0; r < antennas; r++) {
            for (int c = 0; c < antennas; c++)
                next[r] += covariance[r * antennas + c] * direction[c];
            sum += energy(next[r]);
        }
        value = sqrt(sum);
        for (int m = 0; m < antennas; m++)
            direction[m] = next[m] / value;
    }
    return trace > 0 ? value / trace : 0;
}

bool steering_aim(steering *self, const halves *heard, int64_t from, int64_t to)
{
    int antennas = heard->antennas;
    int64_t stride = MAX(SPECTRUM, (to - from) / MOST_SPECTRA);
    double mean = 0;
    int spectra = 0;
    for (int64_t at = from; at + SPECTRUM <= to; at += stride, spectra++)
        for (int i = 0; i < antennas * SPECTRUM; i++)
            mean += energy(*half_at(heard, i / SPECTRUM, at + i % SPECTRUM));
    cdouble covariance[MOST * MOST] = {0};
    for (int64_t at = from; at + SPECTRUM <= to; at += stride)
        add_cells(self, heard, at, mean / spectra, covariance);
    double share = strongest_direction(covariance, antennas, self->direction);
    return share > (1 + 1.0 / antennas) / 2;
}

/* Householder's reflection takes the direction to the first antenna, which is left out.
 */
static void reflection(const steering *self, int antennas, cfloat *normal)
{
    double first = cabs(self->direction[0]);
    for (int m = 0; m < antennas; m++) {
        cdouble part = self->direction[m];
        if (m == 0)
            part += first > 0 ? part / first : 1;
        normal[m] = (cfloat)(part / sqrt(1 + first));
    }
}

void steering_restore(const steering *self, const cfloat *turned, int antennas,
                      int tx_antennas, cfloat *channel)
{
    cfloat normal[MOST];
    reflection(self, antennas, normal);
    for (int a = 0; a < tx_antennas; a++) {
        cfloat along = 0;
        for (int m = 1; m < antennas; m++)
            along += conjf(normal[m]) * turned[(m - 1) * tx_antennas + a];
        for (int m = 0; m < antennas; m++)
            channel[m * tx_antennas + a] =
                (m ? turned[(m - 1) * tx_antennas + a] : 0) - normal[m] * along;
    }
}

void steering_turn(const steering *self, const halves *heard, halves *turned, int64_t to)
{
    int antennas = heard->antennas;
    cfloat normal[MOST];
    reflection(self, antennas, normal);
    for (; turned->end < to; turned->end++) {
        cfloat along = 0;
        for (int m = 0; m < antennas; m++)
            along += conjf(normal[m]) * *half_at(heard, m, turned->end);
        for (int m = 1; m < antennas; m++)
            *half_at(turned, m - 1, turned->end) =
                *half_at(heard, m, turned->end) - normal[m] * along;
    }
}
