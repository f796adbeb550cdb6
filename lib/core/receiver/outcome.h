/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a pass says of each burst. */
#ifndef DSTBC_CORE_RECEIVER_OUTCOME_H
#define DSTBC_CORE_RECEIVER_OUTCOME_H

#include "receiver/tracking/follower.h"

typedef enum { DELIVERED, BAD_HEADER, BAD_CRC, CUT_SHORT } verdict;

/* What became of a burst. Times are in halves, and powers in the front end's units. */
typedef struct {
    verdict verdict;
    burst_header header;
    double start; /* of the preamble */
    double drift; /* of the timing, from the start to the end */
    int64_t end;
    double cfo;
    double power;
    double noise; /* of a half: the floor, or the residual if that is lower */
    double residual;
    bool misaligned;

    /* These last only as long as the call. */
    const uint8_t *payload; /* for DELIVERED and BAD_CRC */
    decisions got;
    const cfloat *channel; /* [M][N], likewise, and only with details */
    const cfloat *points;
    size_t point_count;
} outcome;

/* Room for what an outcome points to, so that it can be kept. */
typedef struct {
    uint8_t *payload;
    cfloat *channel;
    cfloat *points;
    size_t gains;
} outcome_room;

/* Makes `count` of them in a row. */
outcome_room *outcome_rooms(pool *memory, const dstbc_receiver_settings *settings,
                            size_t count);

/* A copy that points into the room, and has no decisions. */
outcome outcome_keep(const outcome *done, const outcome_room *room);

#endif
