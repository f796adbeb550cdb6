/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decides when and where to try again, from what the first pass tells it. A failed burst
 * waits here until it is saved or given up. All of it is counted in halves and in work,
 * never by the clock, so the same input gives the same packets. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_RETRIES_H
#define DSTBC_CORE_RECEIVER_PASSES_RETRIES_H

#include "receiver/passes/attempt.h"

typedef struct retries retries;

/* The halves that the store must hold. */
size_t retries_reach(const dstbc_scheme *scheme);

dstbc_status retries_create(retries **made, pool *memory, const pass_settings *first,
                            retry_listener listener, dstbc_error *error);

/* The first pass begins again at `first`. A reset also forgets the noise and the credit.
 */
void retries_restart(retries *self, int64_t first);
void retries_reset(retries *self);

/* The first pass's own packets go to `on_saved` too, with DSTBC_RETRIES as their retry.
 */
void retries_take_outcome(retries *self, const outcome *done);

/* Whether this hop may start an attempt. */
bool retries_are_due(const retries *self, const survey *hop);

/* The store holds the halves before `stored`. */
void retries_take_survey(retries *self, const survey *hop, int64_t stored);

/* Makes the last attempt, and gives up on what is left. */
void retries_finish(retries *self, int64_t stored);

#endif
