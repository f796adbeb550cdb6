/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a follower, for its two files. */
#ifndef DSTBC_CORE_RECEIVER_TRACKING_FOLLOWER_STATE_H
#define DSTBC_CORE_RECEIVER_TRACKING_FOLLOWER_STATE_H

#include "receiver/tracking/lock.h"
#include "receiver/tracking/noise_level.h"

enum { CHECKPOINTS = 5 };

/* All that a checkpoint holds. Powers are in the front end's units times scale squared.
 */
typedef struct {
    tracker *search;
    int64_t position;
    int present;
    int settling;
    int loud_cells; /* in a row */
    double scale;
    noise_level noise;
    float next_noise;
    lock locks[DSTBC_MAX_TRACKED_USERS];
} progress;

struct follower {
    const dstbc_scheme *scheme;
    const response *shape;
    burst_reader *reader;
    int users;
    int slots; /* for so many of them at once */
    int rx_antennas;
    cdouble *known; /* [users][preamble and reference blocks][N][N] */
    tracked_burst *bursts;
    air_state *log;
    size_t log_size;
    int64_t origin;
    int taps; /* of the pulse, that are followed */
    int paths;
    float doubt; /* times the noise that is measured */
    bool robust; /* against loud moments */
    double work;
    progress now;
    progress checkpoints[CHECKPOINTS];
};

static inline int known_blocks(const follower *self)
{
    return preamble_blocks(self->scheme) + REFERENCE_BLOCKS;
}

static inline cdouble *known_block(const follower *self, int user, int block)
{
    return self->known + (size_t)(user * known_blocks(self) + block) *
                             self->scheme->tx_antennas * self->scheme->tx_antennas;
}

/* Takes the tracker through the next cell. `cell` gets its prediction errors, as
 * [CELL][rx_antennas] and times the scale. */
void follow_cell(follower *self, const halves *input, cfloat *cell);

#endif
