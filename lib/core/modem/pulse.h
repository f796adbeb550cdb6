/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A pulse as a waveform: tap k holds its value during sample k. */
#ifndef DSTBC_CORE_MODEM_PULSE_H
#define DSTBC_CORE_MODEM_PULSE_H

#include "support/pool.h"

#include <dstbc/pulse.h>

typedef struct {
    int sps;
    int count;
    int symbols; /* its length, rounded up */
    double *taps;
} pulse;

dstbc_status pulse_init(pulse *self, pool *memory, const dstbc_pulse *settings, int sps,
                        dstbc_error *error);

/* The pulse's mean from `from` to `to`, in symbols after its start. */
double pulse_mean(const pulse *self, double from, double to);

#endif
