/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recent bursts: those delivered, which can be subtracted, and those that failed. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_LEDGER_H
#define DSTBC_CORE_RECEIVER_PASSES_LEDGER_H

#include "receiver/tracking/pass.h"

enum { LEDGER_SIZE = 512 };

typedef enum { STILL_THERE, ROUGHLY_GONE, GONE } removal;

typedef struct {
    outcome burst;
    outcome_room room;
    float *advice;   /* for each bit */
    double sureness; /* of the advice; 0 for none */
    bool counted;    /* as found: by the first pass, or once it is delivered */
    removal removal; /* from the halves of the attempt in hand */
} entry;

typedef struct {
    entry *entries;
    int count;
} ledger;

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_ENTRY(each, book)                                                           \
    for (entry *each = (book)->entries; each < (book)->entries + (book)->count; each++)
/* NOLINTEND(bugprone-macro-parentheses) */

void ledger_init(ledger *self, pool *memory, const dstbc_receiver_settings *settings);

/* NULL if the ledger is full. */
entry *ledger_add(ledger *self, const outcome *done);
void ledger_rewrite(entry *place, const outcome *done);

/* The later entries move up. */
void ledger_remove(ledger *self, entry *gone);

/* An entry for the same burst as this, if there is one: a delivered one first. */
entry *ledger_find(const ledger *self, const outcome *done);

/* A bit for each user who has a burst at this time: a delivered one, or a failed one. */
unsigned ledger_users_at(const ledger *self, int64_t half, bool delivered);

static inline bool entry_overlaps(const entry *each, int64_t from, int64_t to)
{
    return (int64_t)each->burst.start < to && each->burst.end > from;
}

#endif
