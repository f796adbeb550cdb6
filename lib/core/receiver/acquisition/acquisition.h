/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds preambles in the residual, in two steps. A scan correlates the first quarter of
 * each user's preamble over time and carrier. Each user's best match is then confirmed,
 * and measured, on the whole preamble. A late scan takes the last quarter instead, for
 * when something loud has covered the first. */
#ifndef DSTBC_CORE_RECEIVER_ACQUISITION_ACQUISITION_H
#define DSTBC_CORE_RECEIVER_ACQUISITION_ACQUISITION_H

#include "burst/burst.h"
#include "kernels/kernels.h"
#include "receiver/acquisition/residual.h"
#include "receiver/acquisition/response.h"

#include <dstbc/receiver.h>

enum {
    SCAN_SIZE = 512, /* halves that a scan reads */
    SCAN_TEMPLATE = 96,
    HOP = SCAN_SIZE - SCAN_TEMPLATE, /* starts that a scan covers */
    /* A scan matches each part of its hop apart. A burst's own data can mimic a preamble,
     * and would otherwise hide the real one before it. */
    HOP_PARTS = 2,
    PREAMBLE_HALVES = 2 * PREAMBLE_SYMBOLS,
    LATE_SCAN = PREAMBLE_HALVES - SCAN_TEMPLATE, /* halves further on that it reads */
    TIMING_REACH = 4, /* halves by which confirming can move a start, at most */
    CONFIRM_SIZE =
        PREAMBLE_HALVES + 2 * MAX_TAPS + TIMING_REACH, /* halves that it reads */
};

typedef struct {
    int user;
    double start; /* of the preamble, in halves */
    double cfo;
    double share; /* of the residual's power that the preamble explains */
} sighting;

typedef struct acquisition acquisition;

/* NULL when the pool fails. A `caution` below 1 believes weaker preambles. */
acquisition *acquisition_create(pool *memory, const kernels *run,
                                const dstbc_receiver_settings *settings,
                                const response *shape, double caution);

/* Writes the matches worth confirming, at most HOP_PARTS for each user, and counts
 * them. `users` has a bit for each user to look for. */
int acquisition_scan(acquisition *self, const residual *left, int64_t first,
                     unsigned users, bool late, sighting *matches);

/* What the scans have cost so far, in the units of `tracker_work`. */
double acquisition_work(const acquisition *self);

/* Refines a match, and says whether it is a preamble. */
bool acquisition_confirm(acquisition *self, const residual *left, sighting *match);

#endif
