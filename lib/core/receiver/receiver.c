/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver: the front end feeds the first pass, and the retries take what it leaves.
 */
#include "receiver/passes/relay.h"

#include <string.h>

static const struct {
    const char *name;
    bool paper;
    bool joint;
} DECODERS[] = {{"tracking", false, false}, {"itic", true, false}, {"mmpl", true, true}};

const char *dstbc_retry_name(dstbc_retry retry)
{
    static const char *const NAMES[DSTBC_RETRIES] = {"subtract", "turn_away", "iterate",
                                                     "widen"};
    return (unsigned)retry < DSTBC_RETRIES ? NAMES[retry] : "none";
}

struct dstbc_receiver {
    pool memory;
    dstbc_receiver_settings settings; /* with our own scheme, and no pulse or name */
    response shape;
    front_end input;
    pass *first;
    relay *again; /* NULL for none */

    dstbc_user_counts counts[DSTBC_MAX_BURST_USERS]; /* less the first pass's finds */
    double interference;
    double hops; /* in that mean */
};

dstbc_receiver_settings dstbc_receiver_defaults(void)
{
    return (dstbc_receiver_settings){.users = 2,
                                     .rx_antennas = 2,
                                     .sps = 8,
                                     .decoder = "tracking",
                                     .method = 2,
                                     .max_cfo = 0.06,
                                     .search = true,
                                     .clean = true,
                                     .effort = 3,
                                     .threads = 1};
}

static dstbc_status check_settings(const dstbc_receiver_settings *settings, size_t *row,
                                   dstbc_error *error)
{
    TRY(check_scheme(error, settings->scheme));
    TRY(check_int(error, "users", settings->users, 1, DSTBC_MAX_BURST_USERS));
    TRY(check_int(error, "rx_antennas", settings->rx_antennas, 1, DSTBC_MAX_RX_ANTENNAS));
    TRY(check_real(error, "sps", settings->sps, DSTBC_MIN_BURST_SPS,
                   DSTBC_MAX_RECEIVER_SPS));
    TRY(check_int(error, "method", settings->method, 0, 3));
    TRY(check_int(error, "paths", settings->paths, 0, DSTBC_MAX_PATHS));
    TRY(check_real(error, "max_cfo", settings->max_cfo, 0, 0.25));
    TRY(check_real(error, "effort", settings->effort, 0, DSTBC_MAX_EFFORT));
    TRY(check_int(error, "threads", settings->threads, 1, DSTBC_MAX_THREADS));
    TRY(check_real(error, "carrier", settings->carrier, -settings->sps / 2,
                   settings->sps / 2));
    TRY(CHECK_NAME(error, "decoder", settings->decoder, DECODERS, row));
    if (DECODERS[*row].paper && settings->pulse.shape != DSTBC_PULSE_RECT)
        return refuse_pulse(error, settings->decoder, &settings->pulse);
    return DSTBC_OK;
}

static double snr_db_of(const dstbc_receiver *self, const outcome *done)
{
    return to_db(
        clamp(2 * self->input.filter.noise * done->power / done->noise, 1e-10, 1e10));
}

static void report(dstbc_receiver *self, const outcome *done, dstbc_retry by)
{
    const dstbc_scheme *scheme = self->settings.scheme;
    const burst_header *header = &done->header;
    size_t symbols = burst_span(scheme, data_blocks(scheme, header->fec, header->bytes),
                                self->shape.pulse_symbols);
    dstbc_packet packet = {
        .user = header->user,
        .sequence = header->sequence,
        .intact = done->verdict == DELIVERED,
        .payload = done->payload,
        .bytes = header->bytes,
        .start = (done->start - 2 * QUIET_SYMBOLS) * self->input.filter.half,
        .length = (double)symbols * self->settings.sps,
        .cfo = done->cfo,
        .snr_db = snr_db_of(self, done),
        .fec = fec_name(header->fec),
        .retry = dstbc_retry_name(by),
        .channel = done->channel,
        .points = done->points,
        .point_count = done->point_count,
    };
    self->counts[packet.user].delivered += packet.intact;
    self->counts[packet.user].bad_crc += !packet.intact;
    if (self->settings.on_packet)
        self->settings.on_packet(self->settings.context, &packet);
}

static void take_saved(void *context, const outcome *done, dstbc_retry by, bool counted)
{
    dstbc_receiver *self = context;
    self->counts[done->header.user].found += !counted;
    if (by < DSTBC_RETRIES)
        self->counts[done->header.user].saved[by]++;
    report(self, done, by);
}

static void take_lost(void *context, const outcome *done)
{
    dstbc_receiver *self = context;
    dstbc_user_counts *counts = &self->counts[done->header.user];
    uint64_t lost = counts->dropped + counts->bad_header + counts->bad_crc + 1;
    counts->lost_snr_db += (snr_db_of(self, done) - counts->lost_snr_db) / (double)lost;
    if (done->verdict == CUT_SHORT ||
        (double)done->end * self->input.filter.half > (double)self->input.raw_end)
        counts->dropped++;
    else if (done->verdict == BAD_HEADER)
        counts->bad_header++;
    else
        report(self, done, DSTBC_RETRIES);
}

static void take_outcome(void *context, const outcome *done)
{
    dstbc_receiver *self = context;
    self->counts[done->header.user].misaligned += done->misaligned;
    if (self->again)
        relay_outcome(self->again, done);
    else if (done->verdict == DELIVERED)
        report(self, done, DSTBC_RETRIES);
    else
        take_lost(self, done);
}

static bool is_behind(void *context)
{
    const dstbc_receiver *self = context;
    return self->settings.is_behind(self->settings.context);
}

static void take_survey(void *context, const survey *hop)
{
    dstbc_receiver *self = context;
    if (hop->power > 0) {
        self->hops = fmin(self->hops + 1, (double)REPORT_MEMORY / HOP);
        self->interference += (hop->crowded - self->interference) / self->hops;
    }
    if (self->again)
        relay_survey(self->again, hop, self->input.out.end);
}

static dstbc_status build(dstbc_receiver *self, pool *memory,
                          const dstbc_receiver_settings *given, dstbc_error *error)
{
    size_t row = 0;
    const kernels *run = NULL;
    pulse shape;
    TRY(check_settings(given, &row, error));
    TRY(kernels_choose(&run, error));
    bool own_taps = given->pulse.shape == DSTBC_PULSE_TAPS;
    TRY(pulse_init(&shape, memory, &given->pulse,
                   own_taps ? (int)lround(given->sps) : RESPONSE_STEPS, error));
    response_init(&self->shape, &shape);

    dstbc_receiver_settings *settings = &self->settings;
    *settings = *given;
    settings->scheme = scheme_copy(given->scheme, memory, 0);
    TRY(pool_status(memory, error));
    bool paper = DECODERS[row].paper;
    bool retrying = given->effort > 0 && given->search && !paper;
    pass_settings first = {.run = run,
                           .settings = settings,
                           .shape = &self->shape,
                           .input = &self->input.out,
                           .caution = 1,
                           .history =
                               paper ? longest_burst(given->scheme) + CLOSING_TIME : 0,
                           .samples = &self->input,
                           .context = self,
                           .on_outcome = take_outcome,
                           .on_survey = take_survey};
    front_end_init(&self->input, memory, run, settings, &shape, first.history,
                   retrying         ? relay_reach(settings)
                   : given->details ? longest_burst(given->scheme) + RING
                                    : RING);
    if (paper)
        TRY(paper_payload_create(&first.paper, memory, run, settings, DECODERS[row].joint,
                                 error));
    TRY(pass_create(&self->first, memory, &first, error));
    if (retrying)
        TRY(relay_create(&self->again, memory, &first,
                         (retry_listener){self, take_saved, take_lost,
                                          given->is_behind ? is_behind : NULL},
                         error));
    dstbc_receiver_reset(self);
    return DSTBC_OK;
}

dstbc_status dstbc_receiver_create(dstbc_receiver **receiver,
                                   const dstbc_receiver_settings *settings,
                                   dstbc_error *error)
{
    pool memory = {0};
    dstbc_receiver *self = POOL_NEW(&memory, dstbc_receiver, 1);
    dstbc_status status =
        self ? build(self, &memory, settings, error) : pool_status(&memory, error);
    *receiver = pool_settle(self, memory, status);
    return status;
}

void dstbc_receiver_destroy(dstbc_receiver *receiver)
{
    if (receiver)
        pool_free(receiver->memory);
}

static void restart(dstbc_receiver *self, double floor)
{
    int64_t first = self->input.out.end - CELL; /* for a burst with no quiet edge */
    pass_restart(self->first, first, floor);
    if (self->again)
        retries_restart(relay_join(self->again), first);
}

void dstbc_receiver_reset(dstbc_receiver *receiver)
{
    if (receiver->again)
        retries_reset(relay_join(receiver->again));
    memset(receiver->counts, 0, sizeof receiver->counts);
    receiver->interference = receiver->hops = 0;
    front_end_reset(&receiver->input);
    restart(receiver, 0);
}

dstbc_status dstbc_receiver_expect(dstbc_receiver *receiver, int user, double start,
                                   double cfo, double power, dstbc_error *error)
{
    TRY(check_int(error, "user", user, 0, receiver->settings.users - 1));
    TRY(check_real(error, "start", start,
                   (double)receiver->input.raw_end - receiver->settings.sps, 0x1p53));
    TRY(check_real(error, "cfo", cfo, -0.5, 0.5));
    sighting seen = {user, start / receiver->input.filter.half + 2 * QUIET_SYMBOLS, cfo,
                     1};
    if (pass_add_burst(receiver->first, &seen, power, power / 10, true))
        return DSTBC_OK;
    return FAIL(error, DSTBC_INVALID,
                "start is %g and power %g; the power must be above zero, and a user's "
                "bursts a preamble apart, with at most %d open",
                start, power, BURSTS_PER_USER);
}

static void advance(dstbc_receiver *self)
{
    while (pass_step(self->first)) {
    }
}

void dstbc_receiver_process(dstbc_receiver *receiver, const dstbc_complex *const *in,
                            size_t count)
{
    for (size_t done = 0; done < count;) {
        done += front_end_take(&receiver->input, in, done, count - done);
        advance(receiver);
    }
    if (receiver->again)
        relay_poll(receiver->again);
}

static void finish(dstbc_receiver *self, uint64_t missing)
{
    front_end *input = &self->input;
    int64_t until = (int64_t)((double)input->raw_end / input->filter.half) + CLOSING_TIME;
    while (input->out.end < until) {
        front_end_pad(input);
        advance(self);
    }
    pass_finish(self->first);
    if (self->again)
        retries_finish(relay_join(self->again), input->out.end);
    for (int user = 0; user < self->settings.users; user++)
        self->counts[user].found += pass_found(self->first, user);
    /* Times are doubles with fractions, so they must stay far below 2^53. */
    const uint64_t wrap = (uint64_t)1 << 44;
    front_end_restart(input, (int64_t)(((uint64_t)input->raw_end + missing) % wrap));
    restart(self, pass_floor(self->first));
}

void dstbc_receiver_flush(dstbc_receiver *receiver)
{
    finish(receiver, 0);
}

bool dstbc_receiver_is_between_bursts(const dstbc_receiver *receiver)
{
    enum { EDGE = QUIET_SYMBOLS, STRETCH = 128 }; /* halves */
    const front_end *input = &receiver->input;
    double before = front_end_latest_power(input, EDGE, STRETCH);
    double noise = pass_floor(receiver->first) / input->filter.noise;
    bool just_ended = front_end_latest_power(input, 0, EDGE) <= before / 16;
    bool only_noise = before < 1.5 * noise && !pass_is_following(receiver->first);
    return just_ended || only_noise;
}

void dstbc_receiver_skip(dstbc_receiver *receiver, uint64_t missing)
{
    receiver->input.counts.gaps++;
    finish(receiver, missing);
}

dstbc_user_counts dstbc_receiver_user_counts(const dstbc_receiver *receiver, int user)
{
    if (user < 0 || user >= receiver->settings.users)
        return (dstbc_user_counts){0};
    dstbc_user_counts counts = receiver->counts[user];
    counts.found += pass_found(receiver->first, user);
    return counts;
}

dstbc_input_counts dstbc_receiver_input_counts(const dstbc_receiver *receiver)
{
    dstbc_input_counts counts = receiver->input.counts;
    counts.shed = receiver->again ? relay_shed(receiver->again) : 0;
    return counts;
}

dstbc_air_report dstbc_receiver_air_report(const dstbc_receiver *receiver)
{
    dstbc_air_report report = {
        .rx_antennas = receiver->settings.rx_antennas,
        .noise_floor_db =
            to_db(pass_floor(receiver->first) / (2 * receiver->input.filter.noise)),
        .interference = receiver->interference};
    front_end_report(&receiver->input, &report);
    return report;
}
