/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/worksheet.h"

void worksheet_init(worksheet *self, pool *memory, const pass_settings *first,
                    size_t longest, ledger *book)
{
    const dstbc_receiver_settings *link = first->settings;
    *self = (worksheet){.store = first->input, .users = link->users, .book = book};
    self->work = halves_new(memory, link->rx_antennas, longest);
    self->hops = POOL_NEW(memory, hop_state, longest / HOP + 1);
    self->subtractor = subtraction_create(memory, first->run, link, first->shape);
    residual_init(&self->left, memory, first->run, link->rx_antennas);
}

void worksheet_open(worksheet *self, stretch *wanted)
{
    halves *work = &self->work;
    self->now = wanted;
    work->origin = self->now->from;
    work->end = self->now->to;
    for (int m = 0; m < work->antennas; m++)
        for (int64_t at = work->origin; at < work->end; at++)
            *half_at(work, m, at) = *half_at(self->store, m, at);
    self->hop_count = (int)((wanted->last - wanted->first) / HOP);
    for (int hop = 0; hop < self->hop_count; hop++)
        self->hops[hop] = (hop_state){.power = NAN};
    EACH_ENTRY (each, self->book)
        each->removal = STILL_THERE;
}

static region hops_of(const worksheet *self, const entry *each)
{
    double first = (each->burst.start - (double)self->now->first) / HOP;
    double last = (double)(each->burst.end - self->now->first) / HOP;
    return (region){(int)clamp(first, 0, self->hop_count),
                    (int)clamp(last + 1, 0, self->hop_count)};
}

static void measure_hop(worksheet *self, int hop)
{
    int64_t first = time_of(self, hop);
    for (int at = 0; at < HOP; at += CELL)
        residual_take(&self->left, &self->work, first + at);
    self->hops[hop].power = residual_power(&self->left, first, HOP);
    self->hops[hop].directional = residual_is_directional(&self->left, first, HOP);
}

/* A hop is measured when it is next looked at. */
static void take_out(worksheet *self, entry *known)
{
    bool again = known->removal != STILL_THERE;
    self->now->credit -=
        subtract_burst(self->subtractor, &known->burst, &self->work, again);
    known->removal = GONE;
    region under = hops_of(self, known);
    for (int hop = under.first; hop < under.end; hop++) {
        self->hops[hop].power = NAN;
        if (!again)
            self->hops[hop] = (hop_state){.power = NAN};
    }
    EACH_ENTRY (each, self->book)
        if (!again && each != known && each->removal == GONE &&
            overlaps(self, each, under))
            each->removal = ROUGHLY_GONE;
}

static entry *strongest(const worksheet *self, removal state, region where)
{
    entry *best = NULL;
    EACH_ENTRY (each, self->book)
        if (each->burst.verdict == DELIVERED && each->removal == state &&
            overlaps(self, each, where) &&
            (!best || each->burst.power > best->burst.power))
            best = each;
    return best;
}

bool worksheet_is_untidy(const worksheet *self, region where)
{
    return strongest(self, STILL_THERE, where) != NULL;
}

bool worksheet_tidy(worksheet *self, region where)
{
    removal state = worksheet_is_untidy(self, where) ? STILL_THERE : ROUGHLY_GONE;
    bool any = false;
    for (entry *each = NULL; (each = strongest(self, state, where)); any = true)
        take_out(self, each);
    return any;
}

static bool is_troubled(worksheet *self, int hop)
{
    int64_t middle = time_of(self, hop) + HOP / 2;
    hop_state *state = &self->hops[hop];
    unsigned known = ledger_users_at(self->book, middle, true);
    if (ledger_users_at(self->book, middle, false) & ~known)
        return true;
    if (known + 1 == 1U << self->users)
        return false;
    if (isnan(state->power))
        measure_hop(self, hop);
    return state->power > MURKY * self->now->floor || state->directional;
}

/* Runs that are a hop apart are one, and a burst needs more than a hop. */
bool worksheet_find_trouble(worksheet *self, int retry, region *found)
{
    for (int hop = 0; hop < self->hop_count; hop++) {
        if (self->hops[hop].tried >> retry & 1 || !is_troubled(self, hop))
            continue;
        *found = (region){hop, hop + 1};
        for (int at = hop - 1; at >= MAX(found->first - 2, 0); at--)
            found->first = is_troubled(self, at) ? at : found->first;
        for (int at = hop + 1; at < MIN(found->end + 2, self->hop_count); at++)
            found->end = is_troubled(self, at) ? at + 1 : found->end;
        return true;
    }
    return false;
}

void worksheet_mark_tried(worksheet *self, int retry, region where)
{
    for (int hop = where.first; hop < where.end; hop++)
        self->hops[hop].tried |= 1U << retry;
}

double worksheet_quietest(const worksheet *self)
{
    double least = INFINITY;
    for (int hop = 0; hop < self->hop_count; hop++)
        if (self->hops[hop].power > 0)
            least = fmin(least, self->hops[hop].power);
    return least;
}
