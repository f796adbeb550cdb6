/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/attempt.h"

#include "receiver/passes/steering.h"

#include <string.h>

enum {
    CROWD = 4,
    REWARD = 4, /* times the work of passing over a saved burst, paid back */
};

struct attempt {
    retry_listener listener;
    worksheet sheet;
    halves turned;
    steering steer;
    burst_reader reader;
    dstbc_receiver_settings settings[DSTBC_RETRIES];
    pass *passes[DSTBC_RETRIES]; /* NULL for a retry that this link cannot have */

    dstbc_retry running;
    int64_t search_end;
    double saved_halves;
    bool hurried;
    bool surer; /* some advice has become so in this pass */
};

static bool is_hurried(attempt *self)
{
    self->hurried = self->hurried || self->listener.must_hurry(self->listener.context);
    return self->hurried;
}

/* Without a subtraction, this would be the first pass to the letter. */
static bool lies_under_a_packet(attempt *self, region where)
{
    EACH_ENTRY (each, self->sheet.book)
        if (each->burst.verdict == DELIVERED && overlaps(&self->sheet, each, where))
            return true;
    return false;
}

static bool aim_away(attempt *self, region where)
{
    self->turned.origin = self->sheet.work.origin;
    self->turned.end =
        MAX(time_of(&self->sheet, where.first - 2), self->sheet.work.origin);
    return steering_aim(&self->steer, &self->sheet.work,
                        time_of(&self->sheet, where.first),
                        time_of(&self->sheet, where.end));
}

static bool has_advice(attempt *self, region where)
{
    EACH_ENTRY (each, self->sheet.book)
        if (each->burst.verdict == BAD_CRC && each->burst.header.fec != FEC_NONE &&
            overlaps(&self->sheet, each, where))
            return true;
    return false;
}

static bool always(attempt *self, region where)
{
    (void)self;
    (void)where;
    return true;
}

static const struct {
    bool (*prepare)(attempt *self, region where); /* false if it cannot help there */
    int antennas_lost;
    double caution;
    bool wide;  /* more paths, followed warily */
    int rounds; /* at most, while the code's advice grows surer */
} RETRIES[DSTBC_RETRIES] = {
    [DSTBC_RETRY_SUBTRACT] = {lies_under_a_packet, 0, 1, false, 1},
    [DSTBC_RETRY_TURN_AWAY] = {aim_away, 1, 1, false, 1},
    [DSTBC_RETRY_ITERATE] = {has_advice, 0, 0.6, false, 8},
    [DSTBC_RETRY_WIDEN] = {always, 0, 0.6, true, 6},
};

static void take_outcome(void *context, const outcome *done)
{
    attempt *self = context;
    entry *place = ledger_find(self->sheet.book, done);
    if (place && place->burst.verdict == DELIVERED)
        return;
    if (done->end > self->sheet.now->closed) {
        self->sheet.now->unfinished =
            MIN(self->sheet.now->unfinished, (int64_t)done->start);
        return;
    }
    outcome restored = *done;
    cfloat channel[MAX_GAINS];
    if (done->channel && RETRIES[self->running].antennas_lost) {
        steering_restore(&self->steer, done->channel, self->sheet.work.antennas,
                         self->settings[0].scheme->tx_antennas, channel);
        restored.channel = channel;
        done = &restored;
    }
    /* A find with no header, made with less caution, is most likely nothing. */
    if (!place && done->verdict != BAD_HEADER && done->verdict != CUT_SHORT)
        place = ledger_add(self->sheet.book, done);
    if (!place)
        return;
    if (done->verdict == DELIVERED) {
        ledger_rewrite(place, done);
        self->saved_halves += (double)done->end - done->start;
        self->listener.on_saved(self->listener.context, &place->burst, self->running,
                                place->counted);
        place->counted = true;
    } else if (done->verdict == BAD_CRC) {
        double before = place->sureness;
        if (place->burst.verdict != BAD_CRC ||
            (RETRIES[self->running].wide && !done->got.advice))
            ledger_rewrite(place, done);
        if (done->header.fec == FEC_NONE || RETRIES[self->running].antennas_lost)
            return;
        place->burst.header = done->header;
        place->sureness =
            burst_advise(&self->reader, done->got, &done->header, place->advice);
        self->surer |=
            place->sureness > fmax(before * 1.05, LEAST_SURENESS) || before == 0;
    }
}

/* A user cannot begin a burst in the middle of one that was delivered. */
static unsigned users_not_to_seek(void *context, int64_t first)
{
    const attempt *self = context;
    if (first >= self->search_end)
        return ~0U;
    return ledger_users_at(self->sheet.book, first + SAME_BURST, true) &
           ledger_users_at(self->sheet.book, first + HOP + SAME_BURST, true);
}

dstbc_status attempt_create(attempt **made, pool *memory, const pass_settings *first,
                            size_t longest, ledger *book, retry_listener listener,
                            dstbc_error *error)
{
    const dstbc_receiver_settings *link = first->settings;
    attempt *self = *made = POOL_NEW(memory, attempt, 1);
    TRY(pool_status(memory, error));
    *self = (attempt){.listener = listener};
    worksheet_init(&self->sheet, memory, first, longest, book);
    self->turned = halves_new(memory, link->rx_antennas - 1, longest);
    steering_init(&self->steer, memory);
    burst_reader_init(&self->reader, memory, first->run, link->scheme);
    int paths = link->paths ? link->paths : tracker_default_paths(link->scheme);
    for (int row = 0; row < DSTBC_RETRIES; row++) {
        dstbc_receiver_settings *own = &self->settings[row];
        *own = *link;
        own->rx_antennas -= RETRIES[row].antennas_lost;
        own->paths = RETRIES[row].wide ? follower_wide_paths(link, paths) : paths;
        pass_settings again = {.run = first->run,
                               .settings = own,
                               .shape = first->shape,
                               .input = RETRIES[row].antennas_lost ? &self->turned
                                                                   : &self->sheet.work,
                               .caution = RETRIES[row].caution,
                               .wary = RETRIES[row].wide,
                               .context = self,
                               .on_outcome = take_outcome,
                               .busy = users_not_to_seek};
        dstbc_status status = own->rx_antennas > 0
                                  ? pass_create(&self->passes[row], memory, &again, error)
                                  : DSTBC_OK;
        if (status == DSTBC_TOO_LARGE) { /* then only the threshold is wider */
            own->paths = paths;
            status = pass_create(&self->passes[row], memory, &again, error);
        }
        TRY(status);
    }
    return pool_status(memory, error);
}

/* Spares the pass from finding them again, and lets them join it from their first symbol.
 */
static void announce_failures(attempt *self, pass *again, int64_t from, int64_t to)
{
    EACH_ENTRY (each, self->sheet.book) {
        double start = each->burst.start;
        if (each->burst.verdict == BAD_CRC && start >= (double)from &&
            start < (double)MIN(to, self->search_end))
            pass_follow_again(again, &each->burst,
                              each->sureness > 0 ? each->advice : NULL);
    }
}

static void run_pass(attempt *self, int row, region where, bool afresh)
{
    pass *again = self->passes[row];
    stretch *now = self->sheet.now;
    int64_t first = MAX(time_of(&self->sheet, where.first - 1), now->from + CELL);
    self->running = row;
    self->saved_halves = 0;
    self->search_end = time_of(&self->sheet, where.end);
    pass_restart(again, first, now->noise);
    double before = pass_work(again);
    int64_t announced = first;
    self->surer = false;
    do {
        if (pass_work(again) - before > now->credit)
            self->search_end = first;
        int64_t ahead = MAX(pass_position(again) + CLOSING_TIME, announced);
        if (!afresh)
            announce_failures(self, again, announced, ahead);
        announced = ahead;
        if (RETRIES[row].antennas_lost)
            steering_turn(&self->steer, &self->sheet.work, &self->turned,
                          MIN(pass_position(again) + CLOSING_TIME, now->to));
    } while ((pass_position(again) < self->search_end ||
              pass_earliest_open(again) < INT64_MAX) &&
             !is_hurried(self) && pass_step(again));
    pass_finish(again);
    double work = pass_work(again) - before;
    double covered = (double)MAX(pass_position(again) - first, HOP);
    now->credit += work * (REWARD * fmin(self->saved_halves / covered, CROWD) - 1);
}

static int failures_in(const attempt *self, region where)
{
    int count = 0;
    EACH_ENTRY (each, self->sheet.book)
        count += each->burst.verdict != DELIVERED && overlaps(&self->sheet, each, where);
    return count;
}

/* Until it saves a packet. A crowd gets one more round, with its bursts found afresh: a
 * single wrong timing or carrier can keep all of them from being followed. */
static void repeat_pass(attempt *self, int row, region where)
{
    bool may_renew = RETRIES[row].wide && failures_in(self, where) >= CROWD;
    bool afresh = false;
    for (int round = 0; round < RETRIES[row].rounds && self->sheet.now->credit > 0;
         round++) {
        run_pass(self, row, where, afresh);
        afresh = !self->surer && may_renew;
        may_renew &= !afresh;
        if (self->saved_halves > 0 || !(self->surer || afresh))
            break;
    }
}

/* Does the next thing that is worth doing, and says whether there was one. */
static bool try_once(attempt *self)
{
    worksheet *sheet = &self->sheet;
    region where;
    for (int row = 0; row < DSTBC_RETRIES; row++) {
        if (!self->passes[row] || !worksheet_find_trouble(sheet, row, &where))
            continue;
        if (worksheet_tidy(sheet, (region){where.first - 1, where.end + 1}))
            return true;
        worksheet_mark_tried(sheet, row, where);
        if (RETRIES[row].prepare(self, where))
            repeat_pass(self, row, where);
        if (worksheet_is_untidy(sheet, where))
            worksheet_tidy(sheet, where);
        return true;
    }
    return false;
}

void attempt_run(attempt *self, stretch *wanted)
{
    self->hurried = false;
    wanted->unfinished = INT64_MAX;
    worksheet_open(&self->sheet, wanted);
    while (wanted->credit > 0 && !is_hurried(self) && try_once(self)) {
    }
    wanted->quietest = worksheet_quietest(&self->sheet);
}
