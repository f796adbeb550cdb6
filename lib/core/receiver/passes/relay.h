/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stands between the first pass and the retries, and can run those on a thread of their
 * own. All packets leave through it in one order, and on the caller's thread, so the
 * number of threads changes only when they leave. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_RELAY_H
#define DSTBC_CORE_RECEIVER_PASSES_RELAY_H

#include "receiver/passes/retries.h"

typedef struct relay relay;

/* The halves that the store must hold. */
size_t relay_reach(const dstbc_receiver_settings *settings);

dstbc_status relay_create(relay **made, pool *memory, const pass_settings *first,
                          retry_listener listener, dstbc_error *error);

void relay_outcome(relay *self, const outcome *done);
void relay_survey(relay *self, const survey *hop, int64_t stored);

/* Tells the listener of what is ready. */
void relay_poll(relay *self);

/* Waits for the thread, and returns the retries for the caller's own use until the next
 * outcome or survey. What they say goes straight to the listener. */
retries *relay_join(relay *self);

/* Attempts that were cut short, to keep up with a radio. */
uint64_t relay_shed(const relay *self);

#endif
