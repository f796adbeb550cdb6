/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is told of a burst once it is decided: its levels, and on request its channel and
 * its constellation. All are measured on the canceller, whichever decoder decided it. */
#ifndef DSTBC_CORE_RECEIVER_TURBO_REPORT_H
#define DSTBC_CORE_RECEIVER_TURBO_REPORT_H

#include "receiver/tracking/outcome.h"
#include "receiver/turbo/noise_floor.h"

/* `start` and `length` count input samples. What it points to lasts as long as the call.
 */
typedef struct {
    verdict verdict;
    dstbc_retry pass; /* DSTBC_RETRIES for the first */
    bool misaligned;
    dstbc_packet packet;
} burst_report;

typedef struct {
    canceller *cancel;
    const noise_floor *floor;
    double sps;
    double noise_gain; /* a T/2 sample's noise, over that within one symbol rate */
    cfloat *points;    /* NULL without details */
    cfloat channel[MAX_PAIRS];
    void (*on_report)(void *context, const burst_report *report);
    void *context;
} reporter;

/* The most points that one burst has. */
static inline size_t most_points(const dstbc_scheme *scheme)
{
    return most_data_blocks(scheme) * scheme->block_symbols;
}

/* Marks the burst as settled, and as delivered if it was. */
void report_burst(reporter *self, soft_burst *burst, verdict result, dstbc_retry pass);

/* Replaces a delivered burst's soft replica by an exact one. */
void subtract_delivered(canceller *cancel, soft_burst *burst);

#endif
