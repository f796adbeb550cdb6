/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns the antennas away from an interferer. Its direction is that of the loudest cells
 * of a short-time spectrum, and M antennas leave M - 1 that do not hear it. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_STEERING_H
#define DSTBC_CORE_RECEIVER_PASSES_STEERING_H

#include "receiver/halves.h"
#include "support/fft.h"

typedef struct {
    fft forward;
    cdouble direction[DSTBC_MAX_RX_ANTENNAS];
} steering;

void steering_init(steering *self, pool *memory);

/* Looks between two times. The answer is false if no one direction stands out. */
bool steering_aim(steering *self, const halves *heard, int64_t from, int64_t to);

/* Adds to `turned`, which has an antenna fewer, until it ends at `to`. */
void steering_turn(const steering *self, const halves *heard, halves *turned, int64_t to);

/* A channel, [M - 1][N], as the M antennas have it, less its part along the direction. */
void steering_restore(const steering *self, const cfloat *turned, int antennas,
                      int tx_antennas, cfloat *channel);

#endif
