/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes a known burst out of the halves, through a fitted channel with echoes and with
 * gains that move. Every fitted number also takes a little of what lies underneath, so
 * only those that stand clear of the noise are used. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_SUBTRACTION_H
#define DSTBC_CORE_RECEIVER_PASSES_SUBTRACTION_H

#include "receiver/replica.h"

typedef struct subtraction subtraction;

/* NULL when the pool fails. */
subtraction *subtraction_create(pool *memory, const kernels *run,
                                const dstbc_receiver_settings *settings,
                                const response *shape);

/* `from` must not wrap. Doing it `again` takes what the first time left, which is better
 * seen once other bursts are gone. It refines the burst's carrier, and returns its work.
 */
double subtract_burst(subtraction *self, outcome *known, halves *from, bool again);

#endif
