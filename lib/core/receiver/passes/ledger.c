/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/passes/ledger.h"

#include <string.h>

void ledger_init(ledger *self, pool *memory, const dstbc_receiver_settings *settings)
{
    *self = (ledger){.entries = POOL_NEW(memory, entry, LEDGER_SIZE)};
    size_t bits = most_data_blocks(settings->scheme) * settings->scheme->block_bits;
    outcome_room *rooms = outcome_rooms(memory, settings, LEDGER_SIZE);
    float *advice = POOL_NEW(memory, float, (LEDGER_SIZE * bits));
    for (size_t i = 0; !memory->failed && i < LEDGER_SIZE; i++)
        self->entries[i] = (entry){.room = rooms[i], .advice = advice + i * bits};
}

void ledger_rewrite(entry *place, const outcome *done)
{
    place->burst = outcome_keep(done, &place->room);
    place->removal = STILL_THERE;
    place->sureness = 0;
}

entry *ledger_add(ledger *self, const outcome *done)
{
    if (self->count == LEDGER_SIZE)
        return NULL;
    entry *place = &self->entries[self->count++];
    place->counted = false;
    ledger_rewrite(place, done);
    return place;
}

void ledger_remove(ledger *self, entry *gone)
{
    entry spare = *gone;
    entry *last = &self->entries[--self->count];
    memmove(gone, gone + 1, sizeof *gone * (last - gone));
    *last = spare;
}

entry *ledger_find(const ledger *self, const outcome *done)
{
    entry *found = NULL;
    EACH_ENTRY (each, self)
        if (each->burst.header.user == done->header.user &&
            fabs(each->burst.start - done->start) < SAME_BURST &&
            (!found || each->burst.verdict == DELIVERED))
            found = each;
    return found;
}

unsigned ledger_users_at(const ledger *self, int64_t half, bool delivered)
{
    unsigned users = 0;
    EACH_ENTRY (each, self)
        if ((each->burst.verdict == DELIVERED) == delivered &&
            entry_overlaps(each, half, half + 1))
            users |= 1U << each->burst.header.user;
    return users;
}
