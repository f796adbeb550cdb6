/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The input samples that some slice has yet to read. They are kept in blocks, and the
 * block freed last is used first, so a receiver that keeps up touches few of them. */
#ifndef DSTBC_CORE_RECEIVER_SLICES_INTAKE_H
#define DSTBC_CORE_RECEIVER_SLICES_INTAKE_H

#include "kernels/kernels.h"
#include "support/pool.h"

#include <dstbc/receiver.h>

enum { INTAKE_BLOCK = 1 << 14 }; /* samples of each antenna */

/* Positions count samples from the last restart. */
typedef struct {
    const kernels *run;
    int antennas;
    size_t capacity; /* blocks */
    cfloat *samples;
    size_t *places; /* of each block that is held, by its number modulo the capacity */
    size_t *spare;
    size_t spare_count;
    int64_t first_block;
    int64_t end;
    dstbc_input_counts counts;
} intake;

void intake_init(intake *self, pool *memory, const kernels *run, int antennas,
                 size_t samples);
void intake_restart(intake *self);

/* How many samples one `intake_write` can take now. It claims their block. */
size_t intake_room(intake *self);

/* Copies and counts samples from `from` on. It changes nothing that a reader uses; the
 * caller then moves `end`. */
void intake_write(intake *self, const cfloat *const *in, size_t from, size_t count);

/* Points to the samples from a position to the end of its block, and counts them. */
size_t intake_read(const intake *self, int64_t position, const cfloat **rows);

void intake_release(intake *self, int64_t before);

#endif
