/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is left of the halves once the known bursts are taken out. Each cell is scaled to
 * unit power, so the search works at any input scale and a loud moment cannot swamp it.
 */
#ifndef DSTBC_CORE_RECEIVER_ACQUISITION_RESIDUAL_H
#define DSTBC_CORE_RECEIVER_ACQUISITION_RESIDUAL_H

#include "kernels/kernels.h"
#include "receiver/halves.h"

enum { RING = 4096 }; /* halves that it keeps */

typedef struct {
    const kernels *run;
    int rx_antennas;
    cfloat *values;            /* [rx_antennas][RING] */
    double power[RING / CELL]; /* of each cell, before scaling */
} residual;

void residual_init(residual *self, pool *memory, const kernels *run, int rx_antennas);

/* `cell` is [CELL][rx_antennas], and is `scale` times the front end's units. */
void residual_write(residual *self, int64_t first, const cfloat *cell, double scale);

/* The same for a cell of the input in which no burst is known. */
void residual_take(residual *self, const halves *input, int64_t first);

/* Copies `count` values of one antenna out of the ring. */
void residual_read(const residual *self, int antenna, int64_t first, size_t count,
                   cfloat *out);

/* The median of the cells' powers, in the front end's units. Silent cells do not count.
 */
double residual_power(const residual *self, int64_t first, int count);

/* The correlation of neighbouring halves, from 0 to 1. A signal's is higher than noise's.
 */
double residual_smoothness(const residual *self, int64_t first, int count);

#endif
