/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Random frames as a frame decoder sees them, made from the link's own description. */
#ifndef DSTBC_CORE_SIM_FRAME_SOURCE_H
#define DSTBC_CORE_SIM_FRAME_SOURCE_H

#include "decode/link.h"
#include "sim/fading.h"

#include <dstbc/sim.h>

typedef struct {
    const kernels *run;
    const link_model *link;
    uint64_t seed;
    bool recursive; /* sends S = S * P, in place of P itself */
    size_t blocks;
    size_t symbols; /* that a user sends */
    size_t periods; /* that the receiver samples */
    fading fade;

    uint16_t *indices; /* [users][blocks] */
    cfloat *channel;   /* [users][M][N], at the start of the frame */
    cfloat *y;         /* [M][periods * phases] */

    cfloat *sent;     /* [N][symbols] */
    cfloat *faded;    /* [M][symbols] */
    cfloat *by_phase; /* [M][phases][periods, in whole groups] */
} frame_source;

dstbc_status frame_source_init(frame_source *self, pool *memory, const kernels *run,
                               const link_model *link, const dstbc_sim_settings *settings,
                               bool recursive, dstbc_error *error);
void frame_source_make(frame_source *self, uint64_t frame);

#endif
