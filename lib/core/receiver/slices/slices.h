/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cuts the stream into slices at fixed sample positions, and gives each to a worker. The
 * cuts are the same for any number of threads, and the slices' packets leave in the
 * slices' order, on the caller's thread. So threads change only when a packet leaves. */
#ifndef DSTBC_CORE_RECEIVER_SLICES_SLICES_H
#define DSTBC_CORE_RECEIVER_SLICES_SLICES_H

#include "receiver/slices/chain.h"

typedef struct slices slices;

/* It fills in the last four of `settings`. */
dstbc_status slices_create(slices **made, pool *memory, chain_settings settings,
                           dstbc_error *error);

/* Also tells of the packets that are ready. */
void slices_write(slices *self, const cfloat *const *in, size_t count);

/* Ends the stream. The next begins after so many missing samples. */
void slices_finish(slices *self, uint64_t missing);

/* Forgets everything, and tells of nothing. */
void slices_reset(slices *self);

/* These wait until every sample so far has been taken. */
bool slices_expect(slices *self, const announcement *burst);
bool slices_are_between_bursts(slices *self);

int64_t slices_position(const slices *self);
dstbc_user_counts slices_user_counts(const slices *self, int user);
dstbc_input_counts slices_input_counts(const slices *self);
dstbc_air_report slices_air_report(const slices *self);

#endif
