/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a narrow-band interferer's direction under bursts that could not be cancelled,
 * from the loudest cells of a short-time spectrum. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_NULL_STEERING_H
#define DSTBC_CORE_RECEIVER_PASSES_NULL_STEERING_H

#include "receiver/turbo/store.h"
#include "support/fft.h"

void null_steering_init(fft *transform, pool *memory);

/* Gives the covariance that interference from that direction would have. False if no one
 * direction stands out between the two times. */
bool null_steering_aim(fft *transform, const sample_store *heard, int from, int to,
                       covariance *found);

#endif
