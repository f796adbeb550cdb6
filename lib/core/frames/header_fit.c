/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frames/header_fit.h"

#include <string.h>

/* Symbols by which the early and late gates differ from the timing. They lie on the
 * straight sides of the correlation peak, which the radio's filter does not round. */
static const double GATE = 0.25;

void header_window_init(header_window *self, pool *memory, const kernels *run,
                        const dstbc_scheme *scheme, int rx_antennas, int sps)
{
    *self = (header_window){.scheme = scheme, .rx_antennas = rx_antennas, .sps = sps};
    self->length = (size_t)(header_length(scheme) + 2 * FIT_MARGIN) * sps;
    self->samples = POOL_NEW(memory, cdouble, (rx_antennas * self->length));
    self->sums = POOL_NEW(memory, cdouble, (rx_antennas * (self->length + 1)));
    viterbi_init(&self->code, memory, run, NUMBER_BYTES);
}

/* The CFO's phase is zero amid the preamble, where an error in it moves nothing. */
static cdouble carrier_at(const header_fit *fit, const header_window *window,
                          double sample)
{
    return turn(fit->cfo *
                ((sample + 0.5 - fit->start) / window->sps - PREAMBLE_SYMBOLS / 2.0));
}

static cdouble expected(const header_fit *fit, const header_window *window, int antenna,
                        int symbol)
{
    cdouble sum = 0;
    for (int a = 0; a < window->scheme->tx_antennas; a++)
        sum += fit->gains[antenna][a] * fit->symbols[a][symbol];
    return sum;
}

static void add_header(const header_fit *fit, header_window *window, double sign)
{
    size_t first = (size_t)fit->start;
    double late = fit->start - (double)first; /* of each symbol's first sample */
    cdouble step = turn(fit->cfo / window->sps);
    for (int m = 0; m < window->rx_antennas; m++) {
        cdouble *sample = window->samples + m * window->length + first;
        cdouble carrier = sign * carrier_at(fit, window, (double)first);
        cdouble before = 0;
        for (int k = 0; k <= fit->known; k++) {
            cdouble value = k < fit->known ? expected(fit, window, m, k) : 0;
            for (int i = 0; i < window->sps; i++, carrier *= step)
                *sample++ += carrier * (i ? value : value + late * (before - value));
            before = value;
        }
    }
}

static void integrate(const header_fit *fit, header_window *window)
{
    cdouble step = turn(-fit->cfo / window->sps);
    for (int m = 0; m < window->rx_antennas; m++) {
        cdouble *sums = window->sums + m * (window->length + 1);
        cdouble carrier = conj(carrier_at(fit, window, 0)) / window->sps;
        for (size_t i = 0; i < window->length; i++, carrier *= step)
            sums[i + 1] = sums[i] + window->samples[m * window->length + i] * carrier;
    }
}

/* What is left in the symbol period that starts `symbols` after the preamble does. */
static cdouble symbol_mean(const header_fit *fit, const header_window *window,
                           int antenna, double symbols)
{
    double from = fit->start + symbols * window->sps;
    double part = from - floor(from);
    const cdouble *sums = window->sums + antenna * (window->length + 1) + (size_t)from;
    return (1 - part) * (sums[window->sps] - sums[0]) +
           part * (sums[window->sps + 1] - sums[1]);
}

/* However wild the samples, every access stays within the window. */
static double within_window(const header_window *window, double start)
{
    return clamp(start, window->sps, (2 * FIT_MARGIN - 1.5) * window->sps);
}

void header_fit_refine(header_fit *fit, header_window *window)
{
    int n = window->scheme->tx_antennas;
    cdouble change[DSTBC_MAX_RX_ANTENNAS][DSTBC_MAX_TX_ANTENNAS] = {0};
    double power = 0;
    double lateness = 0;
    double turning = 0;
    double spread = 0;
    integrate(fit, window);
    for (int m = 0; m < window->rx_antennas; m++) {
        for (int k = 0; k < fit->known; k++) {
            cdouble error = symbol_mean(fit, window, m, k);
            cdouble model = conj(expected(fit, window, m, k));
            double time = k - (fit->known - 1) / 2.0;
            for (int a = 0; a < n; a++)
                change[m][a] += error * conjf(fit->symbols[a][k]) * n / fit->known;
            lateness += creal(model * (symbol_mean(fit, window, m, k + GATE) -
                                       symbol_mean(fit, window, m, k - GATE)));
            turning += time * cimag(model * error);
            power += energy(model);
            spread += time * time * energy(model);
        }
    }
    add_header(fit, window, 1);
    for (int m = 0; m < window->rx_antennas; m++)
        for (int a = 0; a < n; a++)
            fit->gains[m][a] += change[m][a];
    if (power > 0) {
        double late = clamp(lateness / (2 * power), -GATE, GATE);
        fit->start = within_window(window, fit->start + late * window->sps);
        fit->cfo += clamp(turning / spread / (2 * M_PI), -1e-3, 1e-3);
    }
    add_header(fit, window, -1);
}

void header_fit_begin(header_fit *fit, header_window *window, int user, double start,
                      double cfo)
{
    fit->user = user;
    fit->start = within_window(window, start);
    fit->cfo = cfo;
    fit->known = preamble_length(window->scheme);
    memset(fit->gains, 0, sizeof fit->gains);
    header_chips(window->scheme, user, fit->symbols);
    for (int step = 0; step < 3; step++) /* the first finds only the channel */
        header_fit_refine(fit, window);
}

bool header_fit_read(header_fit *fit, header_window *window)
{
    double power = header_fit_power(fit, window);
    if (fit->known == header_length(window->scheme) || !(power > 0))
        return power > 0;
    integrate(fit, window);
    for (int bit = 0; bit < NUMBER_BITS; bit++) {
        double sum = 0;
        int first = fit->known + bit * CHIPS_PER_BIT;
        for (int k = first; k < first + CHIPS_PER_BIT; k++)
            for (int m = 0; m < window->rx_antennas; m++)
                sum += creal(symbol_mean(fit, window, m, k) *
                             conj(expected(fit, window, m, k)));
        window->code.ratios[bit] = (float)clamp(-sum / power, -100, 100);
    }
    if (!header_read(&window->code, fit->user, &fit->number))
        return false;
    add_header(fit, window, 1);
    header_spell(window->scheme, fit->user, fit->number, fit->symbols);
    fit->known = header_length(window->scheme);
    add_header(fit, window, -1);
    return true;
}

double header_fit_power(const header_fit *fit, const header_window *window)
{
    double sum = 0;
    for (int m = 0; m < window->rx_antennas; m++)
        for (int a = 0; a < window->scheme->tx_antennas; a++)
            sum += energy(fit->gains[m][a]);
    return sum / (window->rx_antennas * window->scheme->tx_antennas);
}

double header_fit_noise(const header_fit *fit, header_window *window)
{
    double sum = 0;
    integrate(fit, window);
    for (int m = 0; m < window->rx_antennas; m++)
        for (int k = 1; k < PREAMBLE_SYMBOLS - 1; k++)
            sum += energy(symbol_mean(fit, window, m, k));
    return sum / (window->rx_antennas * (PREAMBLE_SYMBOLS - 2));
}
