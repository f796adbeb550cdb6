/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The loops that follow one burst's timing, carrier and power. */
#ifndef DSTBC_CORE_RECEIVER_TRACKING_LOCK_H
#define DSTBC_CORE_RECEIVER_TRACKING_LOCK_H

#include "receiver/tracking/follower.h"

typedef struct {
    tracked_burst *source; /* NULL when it is free */
    int slot;              /* the tracker's number for this user */
    burst_header header;
    burst_fec next_header; /* the kind to look for next; FEC_KINDS once all are tried */
    size_t header_due;     /* the data block before which that is done */
    bool good_header;
    int64_t symbols; /* to be appended in all */
    double start;
    double cfo;
    double phase; /* cycles */
    double power;
    double slope_energy;
    int cells; /* in this sum */
    double cfo_sum;
    cfloat channel[MAX_GAINS];
} lock;

/* One user's timing and carrier through a cell, and the evidence about that timing. */
typedef struct {
    int slot;
    int64_t appended;  /* symbols that the tracker has */
    int64_t newest[2]; /* at the first even and odd half */
    int row[2];
    cfloat carrier;
    cfloat step;
    double lateness;
    double slope_energy;
} sweep;

sweep lock_begin_sweep(const lock *held, int64_t position, int64_t appended);

/* Adds what the prediction error at half `i` of the cell says about the timing. */
void sweep_weigh_timing(sweep *each, const response *shape, tracker_path best,
                        tracker_view view, int i, const cfloat *error, int rx_antennas,
                        float trust);

/* At the end of a cell. While the channel estimates are `settling`, the loops stand
 * still. */
void lock_update(lock *held, const sweep *done, tracker_path best, int gains,
                 double noise, bool settling);

#endif
