/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One attempt on a stretch of the stored halves. Wherever its worksheet has trouble, it
 * tries each retry of its table, cheapest first. A retry is the first pass again, on
 * changed halves or with changed settings. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_ATTEMPT_H
#define DSTBC_CORE_RECEIVER_PASSES_ATTEMPT_H

#include "receiver/passes/worksheet.h"

typedef struct attempt attempt;

typedef struct {
    void *context;
    /* `counted` says whether the burst had been found before. */
    void (*on_saved)(void *context, const outcome *done, dstbc_retry by, bool counted);
    void (*on_lost)(void *context, const outcome *done);
    bool (*must_hurry)(void *context); /* true ends the attempt in hand */
} retry_listener;

/* `first` has the first pass's settings, and `longest` is the longest stretch. */
dstbc_status attempt_create(attempt **made, pool *memory, const pass_settings *first,
                            size_t longest, ledger *book, retry_listener listener,
                            dstbc_error *error);

void attempt_run(attempt *self, stretch *wanted);

#endif
