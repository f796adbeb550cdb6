/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/convolutional.h"

void viterbi_init(viterbi *self, pool *memory, const kernels *run, size_t most_bytes)
{
    self->run = run;
    self->ratios = POOL_NEW(memory, float, 2 * code_steps(most_bytes));
    self->choices = POOL_NEW(memory, uint64_t, code_steps(most_bytes));
    self->data = POOL_NEW(memory, uint8_t, most_bytes);
    self->forward = POOL_NEW(memory, float, code_steps(most_bytes) * CODE_STATES);
}

void viterbi_decode(viterbi *self, size_t bytes)
{
    self->run->code_choices(self->ratios, code_steps(bytes), self->choices);
    /* A choice is the bit that went in CODE_MEMORY steps earlier. `newest` holds the last
     * eight of them, so its top bits are the state. */
    unsigned newest = 0;
    for (size_t bit = 8 * bytes; bit-- > 0;) {
        unsigned state = newest >> (8 - CODE_MEMORY);
        newest = newest >> 1 | (self->choices[bit + CODE_MEMORY] >> state & 1) << 7;
        if (bit % 8 == 0)
            self->data[bit / 8] = (uint8_t)newest;
    }
}

void viterbi_posteriors(viterbi *self, size_t bytes)
{
    self->run->code_posteriors(self->ratios, code_steps(bytes), self->forward);
}
