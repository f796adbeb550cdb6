/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One user's channel gains, each of unit mean power: Rayleigh or Rician, still or moving.
 */
#ifndef DSTBC_CORE_SIM_FADING_H
#define DSTBC_CORE_SIM_FADING_H

#include "kernels/kernels.h"
#include "support/pool.h"

typedef struct {
    const kernels *run;
    int count; /* of gains: [rx_antennas][tx_antennas] */
    int rays;  /* for each gain */
    double doppler;
    double rician_k;
    cfloat *gains;
    cfloat *draws;
    cdouble *sight; /* [count] */
    cdouble *ray;   /* [count][rays] */
    cdouble *ray_step;
} fading;

dstbc_status fading_init(fading *self, pool *memory, const kernels *run, int count,
                         double doppler, double rician_k, dstbc_error *error);
void fading_draw(fading *self, uint64_t key);

/* Moves `gains` on by one symbol. */
void fading_step(fading *self);

#endif
