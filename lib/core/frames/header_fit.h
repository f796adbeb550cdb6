/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits the users' headers to the samples, at the full rate: each user's timing, CFO and
 * channel by least squares, with the others' headers subtracted. */
#ifndef DSTBC_CORE_FRAMES_HEADER_FIT_H
#define DSTBC_CORE_FRAMES_HEADER_FIT_H

#include "frames/header.h"

enum { FIT_MARGIN = 3 }; /* symbols on each side of the first header found */

typedef struct {
    int user;
    double start; /* of the preamble, in samples of the window */
    double cfo;   /* cycles per symbol */
    int known;    /* symbols: the preamble, or the whole header once its number is read */
    uint16_t number;
    cdouble gains[DSTBC_MAX_RX_ANTENNAS][DSTBC_MAX_TX_ANTENNAS];
    header_symbols symbols;
} header_fit;

/* The samples around the headers, less every fit so far. */
typedef struct {
    const dstbc_scheme *scheme;
    int rx_antennas;
    int sps;
    size_t length;
    cdouble *samples; /* [rx_antennas][length] */
    cdouble *sums;    /* [rx_antennas][length + 1]: running sums, without one fit's CFO */
    viterbi code;
} header_window;

void header_window_init(header_window *self, pool *memory, const kernels *run,
                        const dstbc_scheme *scheme, int rx_antennas, int sps);

/* Starts a fit from a detection, and subtracts its preamble. */
void header_fit_begin(header_fit *fit, header_window *window, int user, double start,
                      double cfo);

/* One step towards the best fit to what the others have left. */
void header_fit_refine(header_fit *fit, header_window *window);

/* Reads the frame number. If its CRC holds, the whole header is known from then on. */
bool header_fit_read(header_fit *fit, header_window *window);

/* The user's mean power at an antenna. */
double header_fit_power(const header_fit *fit, const header_window *window);

/* The variance of a symbol's mean in what is left, over this user's preamble. */
double header_fit_noise(const header_fit *fit, header_window *window);

#endif
