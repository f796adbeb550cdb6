/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tracker as an extra pass. It follows the bursts that have failed, in the samples
 * less every other burst. It copes with what the turbo receiver cannot: schemes with many
 * states, fast fading, and uncoded bursts that need joint detection. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_TRACKER_PASS_H
#define DSTBC_CORE_RECEIVER_PASSES_TRACKER_PASS_H

#include "receiver/tracking/pass.h"
#include "receiver/turbo/schedule.h"

/* One way to run it. */
typedef struct {
    dstbc_retry name;
    bool whitened; /* the antennas */
    bool advised;  /* by the FEC */
    bool wide;     /* with more paths */
} tracker_way;

typedef struct tracker_pass tracker_pass;

/* `first` has the settings of a first pass. */
dstbc_status tracker_pass_create(tracker_pass **made, pool *memory, turbo *owner,
                                 const pass_settings *first, dstbc_error *error);

/* Gives a burst that the tracker has failed on the FEC's extrinsic LLRs. Says whether
 * they have grown surer. */
bool tracker_pass_advise(turbo *owner, soft_burst *burst, const outcome *done);

/* Runs it from one failed burst on, through all that overlap one another, and marks them
 * as `tracked` with `bit`. It takes its work from `credit`, and counts the packets that
 * it saves. */
int tracker_pass_run(tracker_pass *self, soft_burst *first, tracker_way way, unsigned bit,
                     double *credit);

#endif
