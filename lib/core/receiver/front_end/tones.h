/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds tones as peaks over the spectrum's local median, and subtracts them. Each frame
 * gives only its middle, where a fit is at its best. */
#ifndef DSTBC_CORE_RECEIVER_FRONT_END_TONES_H
#define DSTBC_CORE_RECEIVER_FRONT_END_TONES_H

#include "receiver/front_end/dc_offset.h"
#include "receiver/front_end/tone_fit.h"
#include "support/fft.h"

#include <dstbc/receiver.h>

enum {
    TONE_STEP = TONE_FRAME / 2,
    TONE_MARGIN = (TONE_FRAME - TONE_STEP) / 2,
};

typedef struct {
    double frequency; /* cycles a half */
    double power;
    int64_t seen; /* the last frame that it was in */
    int frames;
} known_tone;

typedef struct {
    const kernels *run;
    int antennas;
    fft forward;
    cfloat *window;
    cfloat *frame;   /* [antennas][TONE_FRAME], scaled */
    cfloat *removed; /* likewise, with its sign changed */
    float *spectrum; /* [TONE_FRAME] */
    int64_t frames;
    known_tone known[DSTBC_MAX_TONES];
} tone_remover;

void tone_remover_init(tone_remover *self, pool *memory, const kernels *run,
                       int antennas);
void tone_remover_reset(tone_remover *self);

/* Takes the tones out of the TONE_STEP halves of `out` from `first` on. `in` has the same
 * halves and a margin on each side. A steady offset is left to the DC stage, which is
 * told to learn it anew. */
void tone_remover_clean(tone_remover *self, const halves *in, dc_offset *offsets,
                        int64_t first, halves *out);

/* Whether it is only what the fit of a far stronger tone beside it has left. */
bool tone_is_remnant(const tone_remover *self, const known_tone *faint);

#endif
