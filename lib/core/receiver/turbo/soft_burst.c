/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/turbo/soft_burst.h"

#include <string.h>

enum {
    MOST_AT_ONCE = 20
}; /* users that there are segments for, with the longest bursts */

/* In floats, after the segment itself. */
static size_t gains_offset(const burst_list *self)
{
    return (size_t)self->scheme->tx_antennas * 2 * SEGMENT;
}

static size_t replica_offset(const burst_list *self)
{
    return gains_offset(self) + round_up((size_t)2 * (ORDERS + 1) * self->rx_antennas *
                                             self->scheme->tx_antennas,
                                         GROUP);
}

void burst_list_init(burst_list *self, pool *memory, const dstbc_receiver_settings *link,
                     size_t symbols)
{
    const dstbc_scheme *scheme = link->scheme;
    *self = (burst_list){.scheme = scheme,
                         .rx_antennas = link->rx_antennas,
                         .segment_blocks = SEGMENT / scheme->tx_antennas,
                         .capacity = 64 + 16 * MIN(link->users, MOST_AT_ONCE)};
    size_t count = self->capacity;
    size_t blocks = most_data_blocks(scheme);
    size_t bits = round_up(blocks * scheme->block_bits, GROUP);
    size_t segments = burst_symbols(scheme, blocks) / segment_symbols(self) + 1;
    size_t taps = (size_t)ALL_TAPS * link->rx_antennas * scheme->tx_antennas;
    self->segment_size = round_up(sizeof(segment), 64) +
                         sizeof(float) * (replica_offset(self) +
                                          (size_t)link->rx_antennas * 4 * REPLICA_SPAN);
    self->segments_most =
        (symbols / segment_symbols(self)) * (MIN(link->users, MOST_AT_ONCE) + 1);
    self->arena = pool_alloc(memory, self->segments_most, self->segment_size);
    self->spelt = POOL_NEW(memory, cfloat,
                           ((burst_symbols(scheme, blocks) + 1) * scheme->tx_antennas));
    self->all = POOL_NEW(memory, soft_burst *, count);
    soft_burst *bursts = POOL_NEW(memory, soft_burst, count);
    segment **tables = POOL_NEW(memory, segment *, (count * segments));
    uint16_t *indices = POOL_NEW(memory, uint16_t, (count * blocks));
    float *llrs = POOL_NEW(memory, float, 2 * count * bits);
    cfloat *paths = POOL_NEW(memory, cfloat, 2 * count * taps);
    for (size_t i = 0; i < count && !memory->failed; i++) {
        soft_burst *each = self->all[i] = bursts + i;
        each->segments = tables + i * segments;
        each->indices = indices + i * blocks;
        each->llrs = llrs + 2 * i * bits;
        each->priors = each->llrs + bits;
        each->paths.taps = paths + 2 * i * taps;
        each->paths.sums = each->paths.taps + taps;
    }
}

void burst_list_clear(burst_list *self)
{
    self->count = 0;
    self->segments_made = 0;
    self->free_segments = NULL;
}

void burst_list_sort(burst_list *self)
{
    for (int i = 1; i < self->count; i++) {
        soft_burst *moved = self->all[i];
        int place = i;
        for (; place > 0 && self->all[place - 1]->power < moved->power; place--)
            self->all[place] = self->all[place - 1];
        self->all[place] = moved;
    }
}

soft_burst *burst_list_find(const burst_list *self, int user, double start)
{
    EACH_ENTRY (each, self)
        if (each->header.user == user && fabs(each->start - start) < PREAMBLE_SYMBOLS)
            return each;
    return NULL;
}

soft_burst *burst_list_add(burst_list *self, int user, double start, double cfo,
                           double scale)
{
    if (self->count == self->capacity)
        return NULL;
    soft_burst *made = self->all[self->count++];
    *made = (soft_burst){.header.user = user,
                         .start = start,
                         .cfo = 2 * M_PI * cfo,
                         .scale = scale,
                         .blocks = lead_blocks(self->scheme) +
                                   (int)data_blocks(self->scheme, FEC_HALF, 0),
                         .segments = made->segments,
                         .paths = {.taps = made->paths.taps, .sums = made->paths.sums},
                         .indices = made->indices,
                         .llrs = made->llrs,
                         .priors = made->priors,
                         .found_by = DSTBC_RETRIES,
                         .least_uncertainty = 1};
    return made;
}

void burst_list_remove(burst_list *self, soft_burst *gone)
{
    soft_burst_shorten(self, gone, 0);
    int place = 0;
    while (self->all[place] != gone)
        place++;
    for (self->count--; place < self->count; place++)
        self->all[place] = self->all[place + 1];
    self->all[place] = gone;
}

bool soft_burst_allocate(burst_list *list, soft_burst *self, int segments)
{
    while (self->allocated < segments) {
        segment *made = list->free_segments;
        if (made)
            list->free_segments = made->next_free;
        else if (list->segments_made < list->segments_most)
            made = (segment *)(list->arena + list->segments_made++ * list->segment_size);
        else
            return false;
        float *room = (float *)((char *)made + round_up(sizeof(segment), 64));
        cfloat *gains = (cfloat *)(room + gains_offset(list));
        *made =
            (segment){.symbols = room,
                      .seen_gains = gains,
                      .fast_gains = gains + list->rx_antennas * list->scheme->tx_antennas,
                      .replica = room + replica_offset(list)};
        memset(room, 0, sizeof(float) * gains_offset(list));
        self->segments[self->allocated++] = made;
    }
    return true;
}

void soft_burst_shorten(burst_list *list, soft_burst *self, int segments)
{
    while (self->allocated > segments) {
        segment *gone = self->segments[--self->allocated];
        gone->next_free = list->free_segments;
        list->free_segments = gone;
    }
    self->visited = MIN(self->visited, segments);
}

bool soft_burst_spell(burst_list *list, soft_burst *self, int blocks)
{
    const dstbc_scheme *scheme = list->scheme;
    int size = segment_symbols(list);
    int count = (int)burst_symbols(scheme, blocks);
    if (!soft_burst_allocate(list, self, (count + size - 1) / size))
        return false;
    burst_spell(scheme, self->header.user, self->indices, blocks, list->spelt, count + 1);
    for (int first = 0; first < count; first += size) {
        segment *each = self->segments[first / size];
        each->uncertainty = 0;
        for (int a = 0; a < scheme->tx_antennas; a++) {
            planar row = symbol_row(each->symbols, a);
            const cfloat *spelt = list->spelt + a * (count + 1) + first;
            for (int k = 0; k < SEGMENT; k++) {
                cfloat value = k < MIN(size, count - first) ? spelt[k] : 0;
                row.re[k] = crealf(value);
                row.im[k] = cimagf(value);
            }
        }
    }
    self->known = lead_blocks(scheme) + blocks;
    return true;
}

double soft_burst_uncertainty(const soft_burst *self)
{
    double sum = 0;
    for (int j = 0; j < self->visited; j++)
        sum += self->segments[j]->uncertainty;
    return sum / MAX(self->visited, 1);
}

double soft_burst_level(const soft_burst *self)
{
    double sum = 0;
    for (int j = 0; j < self->visited; j++)
        sum += log(self->segments[j]->level + 1e-30);
    return exp(sum / MAX(self->visited, 1));
}
