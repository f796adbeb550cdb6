/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/acquisition/response.h"

static double half_mean(const pulse *shape, double age)
{
    return pulse_mean(shape, age, age + 0.5);
}

void response_init(response *self, const pulse *shape)
{
    const double nudge = 1.0 / 16; /* symbols */
    self->pulse_symbols = shape->symbols;
    self->count = shape->symbols + 1;
    for (int row = 0; row < RESPONSE_STEPS; row++) {
        for (int t = 0; t < self->count; t++) {
            double age = t + (double)row / RESPONSE_STEPS - 0.5;
            self->taps[row][t] = (float)half_mean(shape, age);
            self->slopes[row][t] =
                (float)((half_mean(shape, age - nudge) - half_mean(shape, age + nudge)) /
                        (4 * nudge));
        }
    }
}

int response_taps_within(const response *self, double share)
{
    double left_out = 0;
    for (int t = self->count - 1; t > 1; t--) {
        for (int row = 0; row < RESPONSE_STEPS; row++)
            left_out += self->taps[row][t] * self->taps[row][t] / RESPONSE_STEPS;
        if (left_out > share)
            return t + 1;
    }
    return 2;
}

float response_at(const response *self, double elapsed)
{
    int row = 0;
    int64_t t = response_find(elapsed, &row);
    return t >= 0 && t < self->count ? self->taps[row][t] : 0;
}

void response_between(const response *self, double elapsed, int count, float *taps)
{
    int row = 0;
    int first = (int)response_find(elapsed, &row);
    float later = (float)(2.0 * (first + (double)row / RESPONSE_STEPS) - 1 - elapsed);
    for (int t = first; t < first + count; t++)
        *taps++ = t >= 0 && t < self->count
                      ? self->taps[row][t] + later * self->slopes[row][t]
                      : 0;
}
