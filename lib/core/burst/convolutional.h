/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The convolutional code of rate 1/2 and constraint length 7, on whole bytes. It starts
 * in the zero state, and a tail of zeros returns it there. */
#ifndef DSTBC_CORE_BURST_CONVOLUTIONAL_H
#define DSTBC_CORE_BURST_CONVOLUTIONAL_H

#include "kernels/kernels.h"
#include "support/pool.h"

static inline size_t code_steps(size_t bytes)
{
    return 8 * bytes + CODE_MEMORY;
}

/* The two coded bits for the last seven that went in, the first in bit 1. */
static inline unsigned coded_pair(unsigned history)
{
    return (unsigned)__builtin_parity(history & FIRST_TAPS) << 1 |
           (unsigned)__builtin_parity(history & SECOND_TAPS);
}

/* The same for one step through the data. `history` starts as zero. */
static inline unsigned code_step(unsigned *history, const uint8_t *data, size_t bytes,
                                 size_t step)
{
    unsigned bit = step < 8 * bytes ? data[step / 8] >> (7 - step % 8) & 1 : 0;
    *history = *history << 1 | bit;
    return coded_pair(*history);
}

typedef struct {
    const kernels *run;
    float *ratios;     /* the input, two for each step: nats for a 1 */
    uint64_t *choices; /* for each step */
    uint8_t *data;     /* the output */
    float *forward;    /* [steps][CODE_STATES], for `viterbi_posteriors` */
} viterbi;

void viterbi_init(viterbi *self, pool *memory, const kernels *run, size_t most_bytes);

/* The likeliest `data` for the `ratios`. */
void viterbi_decode(viterbi *self, size_t bytes);

/* Replaces each LLR by its posterior one, given all of them (the BCJR algorithm). */
void viterbi_posteriors(viterbi *self, size_t bytes);

#endif
