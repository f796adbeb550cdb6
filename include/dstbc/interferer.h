/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Someone else's signal, as the receive antennas hear it from a direction of its own. */
#ifndef DSTBC_INTERFERER_H
#define DSTBC_INTERFERER_H

#include <dstbc/common.h>

typedef struct dstbc_interferer dstbc_interferer;

typedef struct {
    /* "tone"; "bursts" of white noise, each from a new direction; a "neighbour", which is
     * noise one symbol rate wide; or a "recording", which plays in a loop. */
    const char *kind;
    int rx_antennas;
    double sps;

    /* Over a user of unit power, as a mean over the antennas. For bursts it is the power
     * within one symbol rate while they are on, and for a recording that of its loudest
     * hundredth. */
    double level_db;
    double
        frequency; /* cycles per symbol; NAN for 0.3 as a tone, 1.6 as a neighbour, else
                      0 */
    double burst_symbols;
    double duty;                    /* the share of the time that bursts are on */
    const dstbc_complex *recording; /* it is copied */
    size_t recording_samples;
    uint64_t seed;
} dstbc_interferer_settings;

DSTBC_API dstbc_interferer_settings dstbc_interferer_defaults(void);
DSTBC_API dstbc_status dstbc_interferer_create(dstbc_interferer **interferer,
                                               const dstbc_interferer_settings *settings,
                                               dstbc_error *error);
DSTBC_API void dstbc_interferer_destroy(dstbc_interferer *interferer);
DSTBC_API void dstbc_interferer_reset(dstbc_interferer *interferer);

/* Adds its next `count` samples to each antenna's array. */
DSTBC_API void dstbc_interferer_add(dstbc_interferer *interferer,
                                    dstbc_complex *const *antennas, size_t count);

/* A refused value changes nothing. A level of minus infinity silences it. */
DSTBC_API dstbc_status dstbc_interferer_set_level_db(dstbc_interferer *interferer,
                                                     double level_db, dstbc_error *error);
DSTBC_API dstbc_status dstbc_interferer_set_frequency(dstbc_interferer *interferer,
                                                      double frequency,
                                                      dstbc_error *error);

#endif
