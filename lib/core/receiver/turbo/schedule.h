/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The turbo receiver's first pass: which segments are visited when, and the headers and
 * CRCs. It does the least work that makes a CRC hold. */
#ifndef DSTBC_CORE_RECEIVER_TURBO_SCHEDULE_H
#define DSTBC_CORE_RECEIVER_TURBO_SCHEDULE_H

#include "receiver/turbo/noise_floor.h"
#include "receiver/turbo/report.h"
#include "receiver/turbo/search.h"

/* Symbols behind the newest sample within which the first pass may still change anything.
 */
enum { FIRST_PASS_LAG = 768 };

typedef struct {
    canceller cancel;
    noise_floor floor;
    burst_search search;
    burst_reader reader;
    reporter teller;
    bool searching;
    int scan;  /* the first start that the next scan covers */
    bool news; /* a burst has ended since this was last cleared */
} turbo;

static inline bool turbo_has_ended(const turbo *self, const soft_burst *burst)
{
    return soft_burst_end(&self->cancel.bursts, burst) + GROUP <=
               self->cancel.residual.end ||
           soft_burst_is_complete(&self->cancel.bursts, burst);
}

/* Whether it has ended, and is neither delivered nor given up. */
static inline bool turbo_has_failed(const turbo *self, const soft_burst *burst)
{
    return !burst->settled && turbo_has_ended(self, burst);
}

/* Goes as far as the residual's samples allow. */
void turbo_advance(turbo *self);

/* Tries the burst's header or its CRC, if it has changed. Says whether either now holds.
 */
bool turbo_read(turbo *self, soft_burst *burst, dstbc_retry pass);

/* Takes over what the tracker has made of a burst that is not settled. NULL if there is
 * no room. */
soft_burst *turbo_adopt(turbo *self, const outcome *done, dstbc_retry pass);

#endif
