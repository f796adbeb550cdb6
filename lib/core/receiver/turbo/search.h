/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The preamble search on the turbo receiver's residual. The antennas are whitened first,
 * so that an interferer or a noisy antenna hides nothing. */
#ifndef DSTBC_CORE_RECEIVER_TURBO_SEARCH_H
#define DSTBC_CORE_RECEIVER_TURBO_SEARCH_H

#include "receiver/acquisition/acquisition.h"
#include "receiver/turbo/canceller.h"

typedef struct {
    canceller *cancel;
    acquisition *finder;
    int users;
    residual window;
} burst_search;

/* Symbols from the first start that a scan covers to the last that it reads. */
static inline int search_reach(scan_kind kind)
{
    return ((kind == SCAN_WHOLE ? WHOLE_HOP : HOP) + CONFIRM_SIZE) / 2 + CELL;
}

void burst_search_init(burst_search *self, pool *memory, canceller *cancel,
                       acquisition *finder, int users);

/* A bit for each user who could begin a burst between two times. With `distrust`, a burst
 * whose symbols are no longer heard does not rule that out. */
unsigned search_idle_users(const burst_search *self, double from, double to,
                           bool distrust);

/* Takes up the bursts that begin in one hop, clearest first, and counts them. */
int search_hop(burst_search *self, int from, unsigned users, scan_kind kind);

#endif
