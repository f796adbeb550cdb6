/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/retries.h"

enum {
    /* Halves of trouble after which an attempt no longer waits for a pause. */
    PATIENCE = 1 << 16,
    LEAD_IN = 5 * HOP, /* of a known burst before the trouble, to fit its channel on */
    /* Credit is saved up for the first pass's work on this many halves, at most. */
    SAVINGS = 1 << 19,
    /* Credit to begin with, for each data matrix, times the users squared. */
    OPENING_WORK = 1 << 21,
    LEAST_WORK = 250, /* for each half, that the first pass is taken to do */
    HOPELESS = 8, /* losses in a row, for each user, after which credit comes SLOWLY */
};

static const double SLOWLY = 0.125;
static const int64_t NONE = INT64_MAX;

struct retries {
    retry_listener listener;
    double effort;
    double opening_work;
    int64_t reach;
    ledger book;
    attempt *tries;

    int64_t origin;
    int64_t surveyed; /* the end of the last hop */
    int64_t trouble;  /* its start, or NONE */
    int64_t trouble_end;
    int64_t attempted; /* `surveyed` at the last attempt */
    int murky_hops;    /* in a row */
    double floor;      /* one that was seen with no burst's remains in it */
    double noise;      /* the first pass's own figure for it */
    double credit;
    double pace; /* the first pass's recent work for each half */
    int hope;    /* losses to go until the air counts as hopeless */
    int full_hope;
};

size_t retries_reach(const dstbc_scheme *scheme)
{
    return power_of_two(longest_burst(scheme) + PATIENCE + 4 * LEAD_IN);
}

dstbc_status retries_create(retries **made, pool *memory, const pass_settings *first,
                            retry_listener listener, dstbc_error *error)
{
    retries *self = *made = POOL_NEW(memory, retries, 1);
    TRY(pool_status(memory, error));
    self->listener = listener;
    self->effort = first->settings->effort;
    int users = first->settings->users;
    self->full_hope = HOPELESS * users;
    self->opening_work =
        (double)OPENING_WORK * first->settings->scheme->matrices * users * users;
    if (users >= THRONG) /* it runs long before the first packet pays any back */
        self->opening_work *= 4;
    self->reach = (int64_t)retries_reach(first->settings->scheme);
    ledger_init(&self->book, memory, first->settings);
    return attempt_create(&self->tries, memory, first, self->reach, &self->book, listener,
                          error);
}

void retries_restart(retries *self, int64_t first)
{
    self->book.count = self->murky_hops = 0;
    self->origin = self->surveyed = self->attempted = self->trouble_end = first;
    self->trouble = NONE;
}

void retries_reset(retries *self)
{
    self->floor = 0;
    self->pace = LEAST_WORK;
    self->hope = self->full_hope;
    self->credit = self->effort * self->opening_work;
}

static void note_trouble(retries *self, int64_t from, int64_t to)
{
    if (self->trouble == NONE)
        self->attempted = MAX(self->attempted, from);
    self->trouble = MIN(self->trouble, MAX(from, self->origin));
    self->trouble_end = MAX(self->trouble_end, to);
}

void retries_take_outcome(retries *self, const outcome *done)
{
    entry *place = ledger_find(&self->book, done);
    if (place && place->burst.verdict == DELIVERED)
        return;
    if (place && !place->counted)
        ledger_rewrite(place, done);
    else
        place = ledger_add(&self->book, done);
    if (place) {
        place->counted = true;
        place->burst.end = MIN(done->end, self->surveyed + CLOSING_TIME);
    }
    if (done->verdict == DELIVERED) {
        self->listener.on_saved(self->listener.context, done, DSTBC_RETRIES, true);
        if (!place) /* an attempt that met it again would not know it */
            self->origin = MAX(self->origin, (int64_t)done->start + SAME_BURST);
    } else if (place) {
        note_trouble(self, (int64_t)done->start, place->burst.end);
    } else {
        self->listener.on_lost(self->listener.context, done);
    }
}

/* Gives up on the failures that end by `until`, and forgets what no attempt will need. */
static void settle(retries *self, int64_t until, int64_t needed)
{
    for (int i = 0; i < self->book.count;) {
        entry *each = &self->book.entries[i];
        bool failed = each->burst.verdict != DELIVERED;
        if (each->burst.end > (failed ? until : needed - LEAD_IN)) {
            i++;
            continue;
        }
        if (failed && each->counted)
            self->listener.on_lost(self->listener.context, &each->burst);
        self->hope = failed ? MAX(self->hope - 1, 0) : self->full_hope;
        ledger_remove(&self->book, each);
    }
}

/* Bursts from `open` on are the first pass's still. What lies under them is tried again
 * next time, when they may be known. */
static void make_attempt(retries *self, int64_t open, int64_t closed, int64_t stored)
{
    int64_t oldest = MAX(stored - self->reach + CLOSING_TIME, self->origin - CELL);
    int64_t first = MAX(self->trouble, oldest + CELL);
    stretch wanted = {.first =
                          self->surveyed - (self->surveyed - first + HOP - 1) / HOP * HOP,
                      .last = self->surveyed,
                      .to = stored,
                      .closed = closed,
                      .floor = self->floor,
                      .noise = self->noise,
                      .credit = self->credit};
    wanted.first += wanted.first < oldest ? HOP : 0;
    wanted.from = MAX(wanted.first - LEAD_IN, oldest);
    if (self->credit > 0) {
        attempt_run(self->tries, &wanted);
        self->credit =
            fmin(wanted.credit, fmax(self->credit, self->effort * self->pace * SAVINGS));
        open = MIN(open, wanted.unfinished);
        if (isfinite(wanted.quietest))
            self->floor = 1.1 * wanted.quietest;
    }
    self->attempted = self->surveyed;
    self->trouble = open < self->trouble_end ? open : NONE;
    settle(self, MAX(open, oldest + PATIENCE), INT64_MIN / 2);
    EACH_ENTRY (each, &self->book)
        if (each->burst.verdict != DELIVERED)
            note_trouble(self, (int64_t)each->burst.start, each->burst.end);
}

bool retries_are_due(const retries *self, const survey *hop)
{
    bool paused = hop->open > self->trouble_end + HOP;
    return self->trouble != NONE &&
           (paused || hop->first + HOP - self->attempted >= PATIENCE ||
            self->book.count > LEDGER_SIZE * 3 / 4);
}

void retries_take_survey(retries *self, const survey *hop, int64_t stored)
{
    self->surveyed = hop->first + HOP;
    double work = fmax(hop->work, LEAST_WORK * HOP);
    self->pace += (work / HOP - self->pace) / 64;
    if (self->credit < self->effort * self->pace * SAVINGS)
        self->credit += self->effort * work * (self->hope ? 1 : SLOWLY);

    self->noise = hop->floor;
    /* Where no pause ever shows the floor, it sinks until an attempt measures it. */
    self->floor = hop->idle ? hop->floor : fmin(self->floor * 0.999, hop->floor);
    bool murky = !hop->full && (hop->power > MURKY * self->floor || hop->directional);
    self->murky_hops = murky ? self->murky_hops + 1 : 0;
    if (self->murky_hops > 1) /* no burst is shorter */
        note_trouble(self, hop->first - HOP, self->surveyed);

    if (retries_are_due(self, hop))
        make_attempt(self, hop->open, hop->first - CELL - 1, stored);
    settle(self, INT64_MIN,
           MAX(MIN(self->trouble, hop->open - HOP), stored - self->reach));
}

void retries_finish(retries *self, int64_t stored)
{
    if (self->trouble != NONE)
        make_attempt(self, self->surveyed, INT64_MAX - 1, stored);
    settle(self, INT64_MAX, INT64_MAX);
}
