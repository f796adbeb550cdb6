/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/tracking/background.h"

#include "support/numbers.h"

static const double OVER_FLOOR = 1.5;

enum { LASTING = 8 }; /* loud hops in a row that are a new floor, and not a passer-by */

background background_new(void)
{
    return (background){.smoothness = 1};
}

/* The floor falls at once, and rises only slowly, to what the model cannot have left. */
void background_hear(background *self, double heard, double on_the_air)
{
    if (!(heard > 0))
        return;
    if (self->floor_hops == 0 || heard < 0.7 * self->floor)
        self->floor_hops = 0;
    if (self->floor_hops == 0 || (heard < 1.3 * self->floor && on_the_air == 0)) {
        self->floor_hops = MIN(self->floor_hops + 1, 16);
        self->floor += (heard - self->floor) / self->floor_hops;
        self->loud_hops = 0;
    } else if (heard < self->floor) {
        self->floor *= 0.98;
    } else if (heard > MODEL_ERROR * on_the_air) {
        self->loud_hops = MIN(self->loud_hops + (on_the_air == 0), LASTING);
        self->floor *= on_the_air == 0 && self->loud_hops == LASTING ? 1.02 : 1.002;
    }
}

bool background_is_exceeded(const background *self, double heard, double on_the_air)
{
    return self->floor_hops == 0 ||
           heard > OVER_FLOOR * self->floor + MODEL_ERROR * on_the_air;
}
