/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extra passes that work on the canceller. Each does what is worth doing now, and
 * says whether that was anything. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_TURBO_PASSES_H
#define DSTBC_CORE_RECEIVER_PASSES_TURBO_PASSES_H

#include "receiver/turbo/schedule.h"

enum { SEARCH_HOP = WHOLE_HOP / 2 }; /* symbols */

/* Where something is unexplained. */
typedef struct {
    turbo *owner;
    float *searched; /* the level at which each hop had the whole-preamble search, or 0 */
    int first_hop;   /* those before it are done with */
    int end_hop;     /* of those that the first pass has done with */
    double open;     /* the start of the first burst that has not ended */
    double from, to; /* around all of it */
} trouble;

/* Sets `from` and `to`, and says whether there is any. */
bool trouble_find(trouble *self);

/* Moves `first_hop` on, as far as this time. */
void trouble_forget(trouble *self, double until);

/* Whether the burst's symbols are so sure, and leave so little, that only its sender can
 * be at fault. */
bool is_beyond_repair(const turbo *owner, const soft_burst *burst);

bool subtract_packets(trouble *self);
bool iterate_with_fec(trouble *self);
bool equalise_failures(trouble *self);
bool search_whole_preambles(trouble *self);

#endif
