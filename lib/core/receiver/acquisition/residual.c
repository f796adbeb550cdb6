/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/acquisition/residual.h"

#include <string.h>

enum { MOST_CELLS = 32 }; /* that a median is taken over */

static size_t ring_at(int64_t index)
{
    return (size_t)index % RING;
}

void residual_init(residual *self, pool *memory, const kernels *run, int rx_antennas)
{
    *self = (residual){.run = run, .rx_antennas = rx_antennas};
    self->values = POOL_NEW(memory, cfloat, (size_t)rx_antennas * RING);
}

void residual_write(residual *self, int64_t first, const cfloat *cell, double scale)
{
    int antennas = self->rx_antennas;
    double power = 0;
    for (int i = 0; i < CELL * antennas; i++)
        power += energy(cell[i]);
    power /= CELL * antennas;
    float gain = power > 1e-76 ? (float)(1 / sqrt(power)) : 0;
    for (int m = 0; m < antennas; m++)
        for (int i = 0; i < CELL; i++)
            self->values[m * RING + ring_at(first + i)] = cell[i * antennas + m] * gain;
    self->power[ring_at(first) / CELL] = power / (scale * scale);
}

void residual_take(residual *self, const halves *input, int64_t first)
{
    cfloat cell[CELL * DSTBC_MAX_RX_ANTENNAS];
    for (int m = 0; m < self->rx_antennas; m++)
        for (int i = 0; i < CELL; i++)
            cell[i * self->rx_antennas + m] = *half_at(input, m, first + i);
    residual_write(self, first, cell, 1);
}

void residual_read(const residual *self, int antenna, int64_t first, size_t count,
                   cfloat *out)
{
    const cfloat *ring = self->values + antenna * RING;
    size_t before_wrap = MIN(count, RING - ring_at(first));
    memcpy(out, ring + ring_at(first), sizeof *out * before_wrap);
    memcpy(out + before_wrap, ring, sizeof *out * (count - before_wrap));
}

double residual_power(const residual *self, int64_t first, int count)
{
    double powers[MOST_CELLS];
    int cells = 0;
    for (int i = 0; i < MIN(count, MOST_CELLS * CELL); i += CELL) {
        double power = self->power[ring_at(first + i) / CELL];
        if (power > 0)
            powers[cells++] = power;
    }
    return median(powers, cells);
}

/* Of the two pieces that the ring may cut a stretch into, the place of the larger. */
static size_t larger_piece(int64_t first, int count, size_t *length)
{
    size_t before_wrap = MIN((size_t)count, RING - ring_at(first));
    *length = MAX(before_wrap, count - before_wrap);
    return *length == before_wrap ? ring_at(first) : 0;
}

double residual_smoothness(const residual *self, int64_t first, int count)
{
    size_t length = 0;
    const cfloat *row = self->values + larger_piece(first, count, &length);
    cfloat sum = 0;
    for (int m = 0; m < self->rx_antennas; m++, row += RING)
        sum += self->run->correlate(row + 1, row, length - 1);
    return cabsf(sum) / (double)((length - 1) * self->rx_antennas);
}
