/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes a burst again with ITIC or MMPL, from the input samples and the follower's
 * estimates of every user's timing, carrier and power. */
#ifndef DSTBC_CORE_RECEIVER_TRACKING_PAPER_PAYLOAD_H
#define DSTBC_CORE_RECEIVER_TRACKING_PAPER_PAYLOAD_H

#include "receiver/front_end/front_end.h"
#include "receiver/tracking/follower.h"

typedef struct paper_payload paper_payload;

dstbc_status paper_payload_create(paper_payload **made, pool *memory, const kernels *run,
                                  const dstbc_receiver_settings *settings, bool joint,
                                  dstbc_error *error);

/* Replaces the burst's decisions. The answer is false if MMPL was asked for and a burst
 * that overlaps did not start within a symbol of this one; ITIC decodes that stretch. */
bool paper_payload_decode(paper_payload *self, const front_end *input,
                          const follower *estimates, tracked_burst *target);

#endif
