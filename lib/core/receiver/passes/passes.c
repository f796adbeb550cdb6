/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/passes.h"

#include <string.h>

enum {
    LOOK_EVERY = 4096, /* symbols, when no burst ends */
    FIRST_WAIT = 6144, /* symbols, for a burst with no header to end */
    LEAST_WORK = 600,  /* for each symbol, that the first pass is taken to do */
    REWARD = 500,      /* for each symbol of a packet that the canceller saves */
    /* Credit to begin with, for each data matrix, times about the users squared. */
    OPENING_WORK = 1 << 19,
    MOST_USERS = 12, /* that add to it */
    MOST_JOINT = 4,  /* coded bursts at once that the tracker may do better on */
};

/* Cheapest first. After any of them has done something, the table starts again. */
static const struct {
    dstbc_retry name;
    bool (*run)(trouble *where);
} TURBO_PASSES[] = {
    {DSTBC_RETRY_SUBTRACT, subtract_packets},
    {DSTBC_RETRY_ITERATE, iterate_with_fec},
    {DSTBC_RETRY_WIDEN, search_whole_preambles},
    {DSTBC_RETRY_ITERATE, equalise_failures},
};

/* These are the last resort, for bursts that are about to be given up. */
static const struct {
    bool after_turbo; /* or else for schemes whose first pass is the tracker */
    tracker_way way;
} TRACKER_PASSES[] = {
    {true, {DSTBC_RETRY_WIDEN, false, false, false}},
    {true, {DSTBC_RETRY_TURN_AWAY, true, false, false}},
    {true, {DSTBC_RETRY_WIDEN, false, false, true}},
    {false, {DSTBC_RETRY_SUBTRACT, false, false, false}},
    {false, {DSTBC_RETRY_TURN_AWAY, true, false, false}},
    {false, {DSTBC_RETRY_ITERATE, false, true, false}},
    {false, {DSTBC_RETRY_WIDEN, false, true, true}},
};

dstbc_status passes_init(passes *self, pool *memory, turbo *owner,
                         const pass_settings *first, size_t symbols, dstbc_error *error)
{
    const dstbc_receiver_settings *link = first->settings;
    *self = (passes){.owner = owner, .link = link, .where.owner = owner};
    self->where.searched =
        POOL_NEW(memory, float, (symbols + 2 * STORE_MARGIN) / SEARCH_HOP + 1);
    if (link->effort > 0 && link->search && !first->paper)
        TRY(tracker_pass_create(&self->tracker, memory, owner, first, error));
    return pool_status(memory, error);
}

static double work_so_far(const passes *self)
{
    return self->owner->cancel.work + acquisition_work(self->owner->search.finder);
}

void passes_restart(passes *self)
{
    int users = MIN(self->link->users, MOST_USERS);
    memset(self->where.searched, 0, sizeof(float) * self->where.end_hop);
    self->where.first_hop = self->where.end_hop = (STORE_MARGIN - GROUP) / SEARCH_HOP;
    self->credit = self->link->effort * OPENING_WORK * self->link->scheme->matrices *
                   (users * users + 4) * (self->owner->cancel.states ? 1 : 2);
    self->reserve = self->credit / 2;
    self->credit += self->reserve;
    self->accounted = work_so_far(self);
    self->accounted_time = self->next_look = STORE_MARGIN;
    self->shed = 0;
}

/* The work since the last call. */
static double account(passes *self)
{
    double before = self->accounted;
    return (self->accounted = work_so_far(self)) - before;
}

static bool may_work(passes *self, double reserve)
{
    self->credit -= account(self);
    bool behind = self->is_behind && self->is_behind(self->context);
    self->shed += behind;
    return self->credit > reserve && !behind;
}

static double delivered_symbols(const burst_list *list)
{
    double sum = 0;
    EACH_ENTRY (each, list)
        sum +=
            each->stage >= STAGE_DELIVERED ? soft_burst_end(list, each) - each->start : 0;
    return sum;
}

static void run_turbo_passes(passes *self)
{
    turbo *owner = self->owner;
    burst_list *list = &owner->cancel.bursts;
    for (size_t row = 0; row < COUNT(TURBO_PASSES);) {
        if ((row == 0 && !trouble_find(&self->where)) || !may_work(self, self->reserve))
            return;
        double before = delivered_symbols(list);
        if (!TURBO_PASSES[row].run(&self->where)) {
            row++;
            continue;
        }
        burst_list_sort(list);
        canceller_relax(&owner->cancel, self->where.from, self->where.to, true);
        EACH_ENTRY (each, list)
            turbo_read(owner, each, TURBO_PASSES[row].name);
        self->credit += self->link->effort * REWARD * (delivered_symbols(list) - before);
        row = 0;
    }
}

/* Whether nothing that is still to come can help the burst. */
static bool is_due(const passes *self, const soft_burst *burst,
                   const first_pass_state *first, bool paused)
{
    const turbo *owner = self->owner;
    double end = soft_burst_end(&owner->cancel.bursts, burst);
    if (burst->settled || isfinite(first->end))
        return !burst->settled;
    if (!self->tracker)
        return end < first->clear;
    /* With no header its end is not known, and the tracker needs all of it. */
    if (burst->stage == STAGE_HEADER &&
        (first->clear < burst->tracker_due ||
         (first->clear < burst->start + FIRST_WAIT &&
          !noise_floor_explains(&owner->floor, &owner->cancel.residual,
                                (int)first->clear - SEGMENT, SEGMENT))))
        return false;
    return end + (paused ? SEARCH_HOP : PATIENCE) < first->clear;
}

/* Whether every burst that overlaps a failed one has ended. */
static bool is_paused(const passes *self, const first_pass_state *first)
{
    const burst_list *list = &self->owner->cancel.bursts;
    EACH_ENTRY (each, list)
        if (turbo_has_failed(self->owner, each) &&
            soft_burst_end(list, each) > first->open)
            return false;
    return true;
}

static bool suits_tracker(const turbo *owner, const soft_burst *burst)
{
    const burst_list *list = &owner->cancel.bursts;
    double middle = (burst->start + soft_burst_end(list, burst)) / 2;
    int together = 0;
    EACH_ENTRY (each, list)
        together += each->stage < STAGE_DELIVERED && !each->tentative &&
                    soft_burst_overlaps(list, each, middle, middle);
    bool uncoded = burst->stage == STAGE_PAYLOAD && burst->header.fec == FEC_NONE;
    return turbo_has_ended(owner, burst) &&
           (!owner->cancel.states ||
            (!burst->tentative && !is_beyond_repair(owner, burst) &&
             together <= (uncoded ? DSTBC_MAX_TRACKED_USERS : MOST_JOINT)));
}

/* Runs the first of the tracker's passes that a due burst has not had. False if there is
 * none. */
static bool run_tracker_pass(passes *self, const first_pass_state *first)
{
    turbo *owner = self->owner;
    burst_list *list = &owner->cancel.bursts;
    bool paused = is_paused(self, first);
    for (unsigned row = 0; row < COUNT(TRACKER_PASSES); row++) {
        soft_burst *earliest = NULL;
        EACH_ENTRY (each, list)
            if (TRACKER_PASSES[row].after_turbo == (owner->cancel.states != NULL) &&
                !(each->tracked >> row & 1) && is_due(self, each, first, paused) &&
                suits_tracker(owner, each) &&
                (!earliest || each->start < earliest->start))
                earliest = each;
        if (!earliest)
            continue;
        if (!may_work(self, 0))
            return false;
        int saved = tracker_pass_run(self->tracker, earliest, TRACKER_PASSES[row].way,
                                     1U << row, &self->credit);
        EACH_ENTRY (each, list)
            if (each->tracker_due > first->clear
                    ? !isfinite(first->end)
                    : saved && each->start > earliest->start - PATIENCE)
                each->tracked = 0;
        return true;
    }
    return false;
}

static void give_up(passes *self, const first_pass_state *first)
{
    burst_list *list = &self->owner->cancel.bursts;
    bool paused = is_paused(self, first);
    EACH_ENTRY (each, list) {
        if (!is_due(self, each, first, paused))
            continue;
        if (each->tentative && each->stage == STAGE_HEADER)
            each->settled = true;
        else if (each->cut || soft_burst_end(list, each) > first->end + 1 ||
                 (each->stage == STAGE_PAYLOAD && !soft_burst_is_complete(list, each)))
            report_burst(&self->owner->teller, each, CUT_SHORT, DSTBC_RETRIES);
        else
            report_burst(&self->owner->teller, each,
                         each->stage == STAGE_HEADER ? BAD_HEADER : BAD_CRC,
                         DSTBC_RETRIES);
    }
}

double passes_run(passes *self, first_pass_state first)
{
    turbo *owner = self->owner;
    int now = owner->cancel.residual.end;
    self->credit += self->link->effort * fmax(account(self) + first.work,
                                              LEAST_WORK * (now - self->accounted_time));
    self->accounted_time = now;
    self->where.open = first.open;
    bool looking = owner->news || now >= self->next_look || isfinite(first.end);
    if (looking) {
        double searchable = fmin(first.clear, now - search_reach(SCAN_WHOLE) - SEGMENT -
                                                  GROUP + SEARCH_HOP);
        self->where.end_hop =
            MAX((int)searchable / SEARCH_HOP + isfinite(first.end), self->where.end_hop);
        self->next_look = now + LOOK_EVERY;
    }
    if (self->tracker && looking)
        run_turbo_passes(self);
    while (self->tracker && run_tracker_pass(self, &first))
        run_turbo_passes(self);
    give_up(self, &first);
    self->credit -= account(self);
    owner->news = false;

    double needed = fmin(first.open, first.clear);
    EACH_ENTRY (each, &owner->cancel.bursts)
        needed = each->settled ? needed : fmin(needed, each->start);
    if (looking)
        trouble_forget(&self->where, needed);
    return fmin(needed, self->where.first_hop * SEARCH_HOP);
}
