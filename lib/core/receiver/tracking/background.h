/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a pass knows of the air when none of its bursts is on it. */
#ifndef DSTBC_CORE_RECEIVER_TRACKING_BACKGROUND_H
#define DSTBC_CORE_RECEIVER_TRACKING_BACKGROUND_H

#include <stdbool.h>

/* The share of the bursts' power that their model may leave in the residual. */
#define MODEL_ERROR 0.01

typedef struct {
    double floor;      /* the noise's power */
    int floor_hops;    /* that agreed with it; 0 until it is known */
    int loud_hops;     /* in a row */
    double smoothness; /* of the residual between bursts */
} background;

background background_new(void);

/* Takes a hop's residual power, and the power of the bursts that were in it. */
void background_hear(background *self, double heard, double on_the_air);

/* Whether a residual holds more than noise. Until the floor has been seen, it may. */
bool background_is_exceeded(const background *self, double heard, double on_the_air);

#endif
