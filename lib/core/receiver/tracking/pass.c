/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/tracking/pass.h"

#include "receiver/points.h"
#include "receiver/tracking/background.h"

#include <string.h>

/* A burst that can be decoded raises the power, and the smoothness, by over twice this.
 */
static const double QUIET = 1.15;
static const double NOISE_LIKE = 0.06;

typedef enum { SCAN_EARLY, SCAN_LATE } scan_kind;

struct pass {
    pass_settings given;
    int users;
    residual left;
    burst_reader reader;
    halves errors; /* these two are for details */
    point_finder points;
    acquisition *finder;
    follower *follow;

    int64_t scan;    /* the first start that the next scan covers */
    int64_t settled; /* no scan will go back before this */
    scan_kind kind;
    int matches; /* from this scan, or -1 before it */
    sighting match[HOP_PARTS * DSTBC_MAX_BURST_USERS];

    background air;
    double surveyed_work;
    uint64_t found[DSTBC_MAX_BURST_USERS];
    uint8_t payload[DSTBC_MAX_PAYLOAD];
};

dstbc_status pass_create(pass **made, pool *memory, const pass_settings *settings,
                         dstbc_error *error)
{
    pass *self = *made = POOL_NEW(memory, pass, 1);
    TRY(pool_status(memory, error));
    const dstbc_receiver_settings *link = settings->settings;
    self->given = *settings;
    self->users = link->users;
    residual_init(&self->left, memory, settings->run, link->rx_antennas);
    burst_reader_init(&self->reader, memory, settings->run, link->scheme);
    if (link->details) {
        self->errors = halves_new(memory, link->rx_antennas,
                                  longest_burst(link->scheme) + 2 * CLOSING_TIME);
        self->left.unscaled = &self->errors;
        point_finder_init(&self->points, memory, settings->run, link->scheme,
                          settings->shape);
    }
    TRY(follower_create(&self->follow, memory, settings->run, link, settings->shape,
                        &self->reader, settings->history, settings->wary, error));
    self->finder = acquisition_create(memory, settings->run, link, settings->shape,
                                      settings->caution);
    return pool_status(memory, error);
}

void pass_restart(pass *self, int64_t first, double floor)
{
    self->scan = self->settled = first;
    self->kind = SCAN_EARLY;
    self->matches = -1;
    self->air = background_new(floor);
    memset(self->found, 0, sizeof self->found);
    follower_restart(self->follow, first);
    self->surveyed_work = pass_work(self);
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_BURST(each)                                                                 \
    for (burst *each = follower_bursts(self->follow);                                    \
         each < follower_bursts(self->follow) + self->users * BURSTS_PER_USER; each++)
/* NOLINTEND(bugprone-macro-parentheses) */

int64_t pass_position(const pass *self)
{
    return self->scan;
}

int64_t pass_earliest_open(const pass *self)
{
    int64_t earliest = INT64_MAX;
    EACH_BURST (each)
        if (each->stage != BURST_UNUSED && !each->delivered)
            earliest = MIN(earliest, (int64_t)each->seen.start);
    return earliest;
}

bool pass_is_following(const pass *self)
{
    EACH_BURST (each)
        if (each->stage == BURST_PENDING)
            return true;
    return false;
}

uint64_t pass_found(const pass *self, int user)
{
    return self->found[user];
}

double pass_floor(const pass *self)
{
    return self->air.floor;
}

double pass_work(const pass *self)
{
    return follower_work(self->follow) + acquisition_work(self->finder);
}

static void conclude(pass *self, burst *done, verdict result, bool misaligned)
{
    outcome told = {.verdict = result,
                    .header = done->header,
                    .payload = self->payload,
                    .start = done->seen.start,
                    .drift = done->last_start - done->seen.start,
                    .end = done->stage == BURST_PENDING ? INT64_MAX : done->end,
                    .cfo = result == DELIVERED || done->stage == BURST_PENDING
                               ? done->cfo
                               : done->seen.cfo,
                    .power = result == DELIVERED ? done->mean_power
                                                 : fmax(done->power, done->mean_power),
                    .noise = self->air.floor > 0 ? fmin(self->air.floor, done->mean_noise)
                                                 : done->mean_noise,
                    .residual = done->mean_noise,
                    .misaligned = misaligned,
                    .got = done->got};
    told.header.user = done->seen.user;
    if (self->left.unscaled && (result == DELIVERED || result == BAD_CRC)) {
        told.channel = done->channel;
        told.point_count =
            find_points(&self->points, &told, self->given.input, &self->errors);
        told.points = self->points.values;
    }
    done->delivered = result == DELIVERED;
    self->given.on_outcome(self->given.context, &told);
}

static bool read_payload(pass *self, const burst *done)
{
    return burst_read_payload(&self->reader, done->got, &done->header, self->payload);
}

/* A good CRC is final at once. A bad one may still be mended by a later find. */
static void deliver_early(pass *self)
{
    EACH_BURST (each)
        if (each->stage == BURST_COMPLETE && !each->delivered &&
            each->end + CELL == follower_position(self->follow) &&
            read_payload(self, each))
            conclude(self, each, DELIVERED, false);
}

static void close_burst(pass *self, burst *done)
{
    const pass_settings *given = &self->given;
    if (done->delivered) {
        /* nothing more to say */
    } else if (done->stage == BURST_COMPLETE) {
        bool misaligned =
            given->paper &&
            !paper_payload_decode(given->paper, given->samples, self->follow, done);
        conclude(self, done, read_payload(self, done) ? DELIVERED : BAD_CRC, misaligned);
    } else {
        conclude(self, done, done->stage == BURST_BAD_HEADER ? BAD_HEADER : CUT_SHORT,
                 false);
    }
    done->stage = BURST_UNUSED;
}

void pass_finish(pass *self)
{
    EACH_BURST (each)
        if (each->stage != BURST_UNUSED)
            close_burst(self, each);
}

static burst *add_burst(pass *self, const sighting *seen, double power, double noise,
                        bool told)
{
    burst *own = follower_bursts(self->follow) + seen->user * BURSTS_PER_USER;
    burst *place = NULL;
    for (burst *each = own; each < own + BURSTS_PER_USER; each++) {
        if (each->stage == BURST_UNUSED)
            place = each;
        else if (fabs(each->seen.start - seen->start) < SAME_BURST)
            return NULL;
    }
    if (!place || !(power > 0))
        return NULL;
    *place = (burst){.stage = BURST_PENDING,
                     .seen = *seen,
                     .power = power,
                     .noise = noise,
                     .told = told,
                     .got = {place->got.indices, place->got.ratios, NULL}};
    self->found[seen->user]++;
    return place;
}

bool pass_add_burst(pass *self, const sighting *seen, double power, double noise,
                    bool told)
{
    return add_burst(self, seen, power, noise, told) != NULL;
}

void pass_follow_again(pass *self, const outcome *earlier, const float *advice)
{
    const burst_header *header = &earlier->header;
    sighting seen = {header->user, earlier->start, earlier->cfo, 1};
    burst *place = add_burst(self, &seen, earlier->power, earlier->residual, false);
    if (place && advice) {
        place->got.advice = advice;
        place->advised =
            data_blocks(self->given.settings->scheme, header->fec, header->bytes);
    }
}

/* Returns false if the input does not reach that far yet. */
static bool follow_to(pass *self, int64_t half)
{
    while (follower_position(self->follow) < half) {
        if (follower_position(self->follow) + CELL > self->given.input->end)
            return false;
        if (follower_run_cell(self->follow, self->given.input, &self->left) &&
            !self->given.paper)
            deliver_early(self);
    }
    return true;
}

/* Takes the clearest new preamble only: the others are measured better once it is gone.
 */
static bool take_best_match(pass *self)
{
    for (int i = 0; i < self->matches; i++)
        if (!acquisition_confirm(self->finder, &self->left, &self->match[i]))
            self->match[i].share = 0;
    for (;;) {
        sighting *best = NULL;
        for (sighting *each = self->match; each < self->match + self->matches; each++)
            best = each->share > (best ? best->share : 0) ? each : best;
        if (!best)
            return false;
        double power = residual_power(&self->left, (int64_t)best->start + CELL,
                                      PREAMBLE_HALVES - CELL);
        if (pass_add_burst(self, best, power * best->share,
                           power * fmax(1 - best->share, 0.01), false)) {
            follower_rewind(self->follow, best->start);
            return true;
        }
        best->share = 0;
    }
}

/* The power of the bursts in a hop, and the users who fill most of it. */
static double power_on_the_air(const pass *self, int64_t first, unsigned *present)
{
    double power = 0;
    EACH_BURST (each) {
        int64_t end = each->stage == BURST_PENDING ? INT64_MAX : each->end;
        int64_t overlap = MIN(end, first + HOP) - MAX((int64_t)each->seen.start, first);
        if (each->stage != BURST_UNUSED && overlap > -2 * CELL) {
            power += each->power;
            *present |= (unsigned)(overlap > HOP / 2) << each->seen.user;
        }
    }
    return power;
}

static void take_survey(pass *self, int64_t first)
{
    unsigned present = 0;
    double on_the_air = power_on_the_air(self, first, &present);
    survey hop = {.first = first,
                  .power = residual_power(&self->left, first, HOP),
                  .idle = on_the_air == 0,
                  .full = present + 1 == 1U << self->users,
                  .open = MIN(pass_earliest_open(self), self->settled),
                  .work = pass_work(self) - self->surveyed_work};
    background_hear(&self->air, hop.power, on_the_air);
    if (hop.idle && hop.power > 0)
        self->air.smoothness +=
            (residual_smoothness(&self->left, first, HOP) - self->air.smoothness) / 4;
    hop.floor = self->air.floor;
    hop.crowded = residual_share_above(
        &self->left, first, HOP, 3 * (self->air.floor + 3 * MODEL_ERROR * on_the_air));
    hop.directional = (!hop.full || hop.power > 5 * MODEL_ERROR * on_the_air) &&
                      residual_is_directional(&self->left, first, HOP);
    if (hop.directional && hop.power > 5 * MODEL_ERROR * on_the_air)
        hop.crowded = 1;
    self->surveyed_work += hop.work;
    self->given.on_survey(self->given.context, &hop);
}

static void move_on(pass *self)
{
    int64_t before = self->settled;
    self->settled = MAX(self->settled, self->scan);
    self->scan += HOP;
    if (self->given.on_survey && self->settled > before)
        take_survey(self, before);
    EACH_BURST (each)
        if (each->stage > BURST_PENDING && each->end < self->settled - CELL)
            close_burst(self, each);
}

/* Whether the end of the scan's halves holds more than noise. */
static bool is_unexplained(const pass *self)
{
    unsigned present = 0;
    return background_is_exceeded(
        &self->air, residual_power(&self->left, self->scan + HOP, SCAN_TEMPLATE),
        power_on_the_air(self, self->scan, &present));
}

/* A user in mid-burst is looked for only if that burst does not explain what is heard. */
static unsigned users_to_scan(const pass *self)
{
    const pass_settings *given = &self->given;
    unsigned users = given->settings->search ? (1U << self->users) - 1 : 0;
    unsigned amid = 0;
    for (int user = 0; user < self->users; user++)
        amid |= (unsigned)follower_is_amid(self->follow, user, self->scan) << user;
    if (self->kind == SCAN_LATE || (amid && !is_unexplained(self)))
        users &= ~amid;
    return given->busy ? users & ~given->busy(given->context, self->scan) : users;
}

/* Whether the air is empty, and has been. Then a burst that began in this hop would raise
 * the power after it, and a look at that can spare the scan. */
static bool is_silent(const pass *self)
{
    const front_end *samples = self->given.samples;
    unsigned present = 0;
    return samples && self->air.floor_hops > 0 &&
           power_on_the_air(self, self->scan, &present) == 0 &&
           self->air.smoothness < samples->filter.smoothness + NOISE_LIKE;
}

bool pass_step(pass *self)
{
    if (self->matches < 0 && self->kind == SCAN_EARLY && is_silent(self)) {
        if (!follow_to(self, self->scan + HOP + PREAMBLE_HALVES / 2))
            return false;
        if (residual_power(&self->left, self->scan + HOP, PREAMBLE_HALVES / 2) <
            QUIET * self->air.floor) {
            move_on(self);
            return true;
        }
    }
    bool late = self->kind == SCAN_LATE;
    if (!follow_to(self, self->scan + SCAN_SIZE + late * LATE_SCAN))
        return false;
    if (self->matches < 0)
        self->matches = acquisition_scan(self->finder, &self->left, self->scan,
                                         users_to_scan(self), late, self->match);
    for (int i = 0; i < self->matches; i++)
        if (!follow_to(self, (int64_t)self->match[i].start + CONFIRM_SIZE))
            return false;
    self->kind = SCAN_EARLY;
    if (take_best_match(self))
        self->scan = self->settled; /* it may have hidden a preamble in the last hop */
    else if (!late && self->given.settings->clean && is_unexplained(self))
        self->kind = SCAN_LATE;
    else
        move_on(self);
    self->matches = -1;
    return true;
}
