/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/frame_source.h"

#include "modem/differential.h"
#include "sim/random.h"

#include <string.h>

static size_t row_size(const frame_source *self)
{
    return round_up(self->periods, GROUP);
}

dstbc_status frame_source_init(frame_source *self, pool *memory, const kernels *run,
                               const link_model *link, const dstbc_sim_settings *settings,
                               bool recursive, dstbc_error *error)
{
    size_t n = link->schemes[0]->tx_antennas;
    size_t antennas = link->rx_antennas;
    size_t blocks = settings->decoder.frame_blocks;
    *self = (frame_source){.run = run,
                           .link = link,
                           .seed = settings->seed,
                           .recursive = recursive,
                           .blocks = blocks,
                           .symbols = dstbc_frame_symbols(link->schemes[0], blocks),
                           .periods = link_frame_size(link, blocks) / link->phases};
    self->indices = POOL_NEW(memory, uint16_t, link->users * blocks);
    self->channel = POOL_NEW(memory, cfloat, link->users * antennas * n);
    self->y = POOL_NEW(memory, cfloat, antennas * link_frame_size(link, blocks));
    self->sent = POOL_NEW(memory, cfloat, n * self->symbols);
    self->faded = POOL_NEW(memory, cfloat, antennas * self->symbols);
    self->by_phase = POOL_NEW(memory, cfloat, antennas * link->phases * row_size(self));
    return fading_init(&self->fade, memory, run, (int)(antennas * n), settings->doppler,
                       settings->rician_k, error);
}

static void choose_data(const frame_source *self, uint64_t key, uint16_t *indices)
{
    int bits = self->link->schemes[0]->block_bits;
    for (size_t l = 0; l < self->blocks;) {
        uint64_t word = random_bits(key, l);
        for (int used = bits; used <= 64 && l < self->blocks; used += bits, word >>= bits)
            indices[l++] = word & ((1U << bits) - 1);
    }
}

static void plain_frame(frame_source *self, const dstbc_scheme *scheme,
                        const uint16_t *indices)
{
    int n = scheme->tx_antennas;
    for (size_t l = 1; l < self->blocks + REFERENCE_BLOCKS; l++) {
        const cdouble *matrix = scheme_matrix(
            scheme, l < REFERENCE_BLOCKS ? 0 : indices[l - REFERENCE_BLOCKS]);
        for (int a = 0; a < n; a++)
            for (int t = 0; t < n; t++)
                self->sent[a * self->symbols + l * n + t] = (cfloat)matrix[a * n + t];
    }
}

static void fade(frame_source *self, int user)
{
    int n = self->link->schemes[0]->tx_antennas;
    int count = self->fade.count;
    float amplitude = (float)sqrt(self->link->power[user]);
    for (int g = 0; g < count; g++)
        self->channel[user * count + g] = self->fade.gains[g] * amplitude;
    memset(self->faded, 0, sizeof(cfloat) * self->link->rx_antennas * self->symbols);
    size_t still = self->fade.doppler > 0 ? 1 : self->symbols;
    for (size_t k = 0; k < self->symbols; k += still) {
        for (int m = 0; m < self->link->rx_antennas; m++)
            for (int a = 0; a < n; a++)
                self->run->mix(self->faded + m * self->symbols + k,
                               self->sent + a * self->symbols + k,
                               self->fade.gains[m * n + a] * amplitude, still);
        fading_step(&self->fade);
    }
}

static void add_user(frame_source *self, int user)
{
    const link_model *link = self->link;
    for (int m = 0; m < link->rx_antennas; m++) {
        for (int phase = 0; phase < link->phases; phase++) {
            const reach *r = &link->reaches[user][phase];
            cfloat *row =
                self->by_phase + (m * link->phases + phase) * row_size(self) + r->lag;
            for (int t = 0; t < r->count; t++) /* without the silent guard */
                self->run->mix(row + t, self->faded + m * self->symbols, r->taps[t],
                               self->symbols - 1);
        }
    }
}

void frame_source_make(frame_source *self, uint64_t frame)
{
    const link_model *link = self->link;
    int rows = link->rx_antennas * link->phases;
    size_t counters = row_size(self) / GROUP;
    uint64_t noise_key = random_key(self->seed, RANDOM_NOISE, 0, frame);
    for (int i = 0; i < rows; i++)
        self->run->gaussians(noise_key, i * counters, counters,
                             (float)sqrt(link->noise / link->width[i % link->phases] / 2),
                             (float *)(self->by_phase + i * row_size(self)));
    for (int j = 0; j < link->users; j++) {
        uint16_t *indices = self->indices + j * self->blocks;
        choose_data(self, random_key(self->seed, RANDOM_DATA, j, frame), indices);
        if (self->recursive)
            differential_frame(link->schemes[j], indices, self->blocks, self->sent,
                               self->symbols);
        else
            plain_frame(self, link->schemes[j], indices);
        fading_draw(&self->fade, random_key(self->seed, RANDOM_FADING, j, frame));
        fade(self, j);
        add_user(self, j);
    }
    for (int i = 0; i < rows; i++) {
        const cfloat *from = self->by_phase + i * row_size(self);
        cfloat *to =
            self->y + i / link->phases * self->periods * link->phases + i % link->phases;
        for (size_t k = 0; k < self->periods; k++)
            memcpy(to + k * link->phases, from + k, sizeof *to);
    }
}
