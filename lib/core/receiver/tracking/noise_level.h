/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise of each moment, from the tracker's prediction errors. While someone else is
 * loud, it rises at once, and the symbols under them become erasures. */
#ifndef DSTBC_CORE_RECEIVER_TRACKING_NOISE_LEVEL_H
#define DSTBC_CORE_RECEIVER_TRACKING_NOISE_LEVEL_H

#include "support/numbers.h"

#include <stdbool.h>

/* Powers of a half at one antenna. */
typedef struct {
    double steady;
    float moment;
} noise_level;

/* The moment's level counts from this many times the steady one. */
#define LOUD 2.5F

static inline float noise_now(const noise_level *self)
{
    return self->moment > LOUD * (float)self->steady ? self->moment : (float)self->steady;
}

/* After each half. */
static inline void noise_hear(noise_level *self, float missed)
{
    int sudden = (missed > 6 * noise_now(self)) | (missed < self->moment / 16);
    self->moment += (missed - self->moment) * (0.25F + 0.35F * (float)sudden);
}

/* After each cell, with its mean. The steady level only creeps towards a loud one, and
 * the answer says if it was. */
static inline bool noise_settle(noise_level *self, double missed)
{
    double ratio = missed / self->steady;
    self->steady *= ratio > LOUD ? 1.06 : sqrt(sqrt(fmax(ratio, 1e-2)));
    return ratio > LOUD;
}

#endif
