/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/relay.h"

#include <pthread.h>
#include <stdatomic.h>

enum { SLOTS = 256 }; /* so the first pass leads by no more hops than this */

typedef enum { SURVEY, OUTCOME, SAVED, LOST } news_kind;

typedef struct {
    news_kind kind;
    survey hop;
    int64_t stored;
    outcome done;
    dstbc_retry by;
    bool counted;
} news;

/* A slot stays its reader's until `read` has passed it. */
typedef struct {
    news slots[SLOTS];
    outcome_room *rooms;
    size_t written;
    size_t read;
} queue;

struct relay {
    retries *again;
    retry_listener listener;
    atomic_uint_fast64_t shed;
    bool live;

    bool threaded;
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    bool closing;
    bool
        working; /* the thread has the retries; only their holder changes or reads this */
    queue inward;
    queue outward;
};

size_t relay_reach(const dstbc_receiver_settings *settings)
{
    return retries_reach(settings->scheme) +
           (settings->threads > 1 ? (SLOTS + 8) * HOP : 0);
}

static size_t waiting(const queue *line)
{
    return line->written - line->read;
}

/* With the mutex held, and room in the queue. */
static void push(relay *self, queue *line, news item)
{
    size_t slot = line->written++ % SLOTS;
    if (item.kind != SURVEY)
        item.done = outcome_keep(&item.done, &line->rooms[slot]);
    line->slots[slot] = item;
    pthread_cond_broadcast(&self->changed);
}

static void tell(const relay *self, const news *item)
{
    if (item->kind == SAVED)
        self->listener.on_saved(self->listener.context, &item->done, item->by,
                                item->counted);
    else
        self->listener.on_lost(self->listener.context, &item->done);
}

static void pass_out(relay *self, news item)
{
    if (!self->working) {
        tell(self, &item);
        return;
    }
    pthread_mutex_lock(&self->mutex);
    while (waiting(&self->outward) == SLOTS && !self->closing)
        pthread_cond_wait(&self->changed, &self->mutex);
    if (!self->closing)
        push(self, &self->outward, item);
    pthread_mutex_unlock(&self->mutex);
}

static void take_saved(void *self, const outcome *done, dstbc_retry by, bool counted)
{
    pass_out(self, (news){.kind = SAVED, .done = *done, .by = by, .counted = counted});
}

static void take_lost(void *self, const outcome *done)
{
    pass_out(self, (news){.kind = LOST, .done = *done});
}

static bool must_hurry(void *context)
{
    relay *self = context;
    bool hurry = false;
    if (self->working) {
        pthread_mutex_lock(&self->mutex);
        hurry = self->closing || (self->live && waiting(&self->inward) > SLOTS * 7 / 8);
        pthread_mutex_unlock(&self->mutex);
    }
    hurry = hurry || (self->live && self->listener.must_hurry(self->listener.context));
    self->shed += hurry;
    return hurry;
}

static void act_on(relay *self, const news *item)
{
    if (item->kind == SURVEY)
        retries_take_survey(self->again, &item->hop, item->stored);
    else
        retries_take_outcome(self->again, &item->done);
}

static void *work(void *context)
{
    relay *self = context;
    pthread_mutex_lock(&self->mutex);
    while (!self->closing) {
        if (waiting(&self->inward) == 0) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        const news *item = &self->inward.slots[self->inward.read % SLOTS];
        pthread_mutex_unlock(&self->mutex);
        self->working = true;
        act_on(self, item);
        self->working = false;
        pthread_mutex_lock(&self->mutex);
        self->inward.read++;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

static void end_thread(void *context)
{
    relay *self = context;
    pthread_mutex_lock(&self->mutex);
    self->closing = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    pthread_join(self->thread, NULL);
}

dstbc_status relay_create(relay **made, pool *memory, const pass_settings *first,
                          retry_listener listener, dstbc_error *error)
{
    relay *self = *made = POOL_NEW(memory, relay, 1);
    TRY(pool_status(memory, error));
    self->listener = listener;
    self->live = listener.must_hurry != NULL;
    TRY(retries_create(&self->again, memory, first,
                       (retry_listener){self, take_saved, take_lost, must_hurry}, error));
    if (first->settings->threads == 1)
        return DSTBC_OK;
    self->inward.rooms = outcome_rooms(memory, first->settings, SLOTS);
    self->outward.rooms = outcome_rooms(memory, first->settings, SLOTS);
    TRY(pool_status(memory, error));
    self->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    self->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    /* Where no thread can be made, the caller's gives the same packets. */
    self->threaded = pthread_create(&self->thread, NULL, work, self) == 0;
    if (self->threaded)
        pool_defer(memory, end_thread, self);
    return pool_status(memory, error);
}

/* Tells what is ready, until the thread has at most `most` items left. Returns how many.
 */
static size_t drain(relay *self, size_t most)
{
    if (!self->threaded)
        return 0;
    pthread_mutex_lock(&self->mutex);
    while (waiting(&self->outward) > 0 || waiting(&self->inward) > most) {
        if (waiting(&self->outward) == 0) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        const news *item = &self->outward.slots[self->outward.read % SLOTS];
        pthread_mutex_unlock(&self->mutex);
        tell(self, item);
        pthread_mutex_lock(&self->mutex);
        self->outward.read++;
        pthread_cond_broadcast(&self->changed);
    }
    size_t left = waiting(&self->inward);
    pthread_mutex_unlock(&self->mutex);
    return left;
}

/* While the thread is idle, whatever cannot start an attempt is done at once. */
static void pass_in(relay *self, news item)
{
    bool idle = drain(self, SLOTS - 1) == 0;
    if (!self->threaded ||
        (idle && !(item.kind == SURVEY && retries_are_due(self->again, &item.hop)))) {
        act_on(self, &item);
        return;
    }
    pthread_mutex_lock(&self->mutex);
    push(self, &self->inward, item);
    pthread_mutex_unlock(&self->mutex);
}

void relay_outcome(relay *self, const outcome *done)
{
    pass_in(self, (news){.kind = OUTCOME, .done = *done});
}

void relay_survey(relay *self, const survey *hop, int64_t stored)
{
    pass_in(self, (news){.kind = SURVEY, .hop = *hop, .stored = stored});
}

void relay_poll(relay *self)
{
    drain(self, SLOTS);
}

retries *relay_join(relay *self)
{
    drain(self, 0);
    return self->again;
}

uint64_t relay_shed(const relay *self)
{
    return self->shed;
}
