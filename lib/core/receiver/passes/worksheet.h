/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A copy of a stretch of the stored halves, from which delivered bursts are subtracted,
 * and a map of the hops in which trouble is left. */
#ifndef DSTBC_CORE_RECEIVER_PASSES_WORKSHEET_H
#define DSTBC_CORE_RECEIVER_PASSES_WORKSHEET_H

#include "receiver/passes/ledger.h"
#include "receiver/passes/subtraction.h"

/* A residual this many times the noise floor may hide a burst. */
#define MURKY 1.4

/* Times are in halves. */
typedef struct {
    int64_t first; /* of the hops to search */
    int64_t last;
    int64_t from; /* of the halves that can be read */
    int64_t to;
    int64_t closed; /* a burst that ends after this may be the first pass's still */
    double floor;   /* above which there may be a burst */
    double noise;   /* the floor as the first pass knows it */

    double credit;      /* work that may be done; it is updated */
    double quietest;    /* out: the least power that was left in any hop */
    int64_t unfinished; /* out: the start of the earliest burst that ran past `closed` */
} stretch;

/* Hops, counted from the stretch's first. */
typedef struct {
    int first;
    int end;
} region;

typedef struct {
    double power;
    bool directional;
    unsigned tried; /* a bit for each retry, since the hop last changed */
} hop_state;

typedef struct {
    const halves *store;
    int users;
    ledger *book;
    subtraction *subtractor;
    residual left;

    stretch *now;
    halves work;
    hop_state *hops;
    int hop_count;
} worksheet;

void worksheet_init(worksheet *self, pool *memory, const pass_settings *first,
                    size_t longest, ledger *book);

/* Starts afresh, with nothing subtracted. */
void worksheet_open(worksheet *self, stretch *wanted);

/* Subtracts what is known in a region, or else fits that again. Says if it did either. */
bool worksheet_tidy(worksheet *self, region where);

/* Whether a delivered burst is still to be subtracted there. */
bool worksheet_is_untidy(const worksheet *self, region where);

/* The first run of trouble with a hop that this retry has not had. */
bool worksheet_find_trouble(worksheet *self, int retry, region *found);

void worksheet_mark_tried(worksheet *self, int retry, region where);

/* The least power that was measured in any hop. */
double worksheet_quietest(const worksheet *self);

static inline int64_t time_of(const worksheet *self, int hop)
{
    return self->now->first + (int64_t)hop * HOP;
}

static inline bool overlaps(const worksheet *self, const entry *each, region where)
{
    return entry_overlaps(each, time_of(self, where.first), time_of(self, where.end));
}

#endif
