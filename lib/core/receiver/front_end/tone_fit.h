/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits one tone to a frame of halves: its frequency, when it is on, and how its amplitude
 * at each antenna changes, which is also how a drift shows. */
#ifndef DSTBC_CORE_RECEIVER_FRONT_END_TONE_FIT_H
#define DSTBC_CORE_RECEIVER_FRONT_END_TONE_FIT_H

#include "kernels/kernels.h"
#include "receiver/halves.h"

enum {
    TONE_FRAME = 1024,
    FRAME_CELLS = TONE_FRAME / CELL,
    TONE_TERMS = 6, /* of the amplitude's polynomial */
};

typedef struct {
    double frequency; /* cycles a half */
    int first;        /* the cells in which it is on */
    int last;
    int terms;
    double power;    /* the mean over the antennas, while it is on */
    double accuracy; /* of the frequency: one standard deviation */
    cfloat weights[DSTBC_MAX_RX_ANTENNAS][TONE_TERMS];
} tone;

/* `frame` is [antennas][TONE_FRAME], and `guess` is right to half a cycle in a frame. */
void tone_fit(tone *fitted, const kernels *run, const cfloat *frame, int antennas,
              double guess);

/* Subtracts the tone from a frame. */
void tone_subtract(const tone *fitted, const kernels *run, cfloat *frame, int antennas);

#endif
