/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recursion S = S * P, shared by everything that transmits. */
#ifndef DSTBC_CORE_MODEM_DIFFERENTIAL_H
#define DSTBC_CORE_MODEM_DIFFERENTIAL_H

#include "scheme/scheme.h"

/* Double precision, and pulled back to unitary now and then, so that a frame of any
 * length keeps its power. */
typedef struct {
    const dstbc_scheme *scheme;
    cdouble matrix[MAX_MATRIX_SIZE];
    unsigned steps;
} differential;

/* Sets the matrix to the identity. */
void differential_start(differential *state, const dstbc_scheme *scheme);
void differential_step(differential *state, int index);

/* A whole frame at one sample a symbol. `out` is [antenna][stride]. */
void differential_frame(const dstbc_scheme *scheme, const uint16_t *indices,
                        size_t blocks, cfloat *out, size_t stride);

#endif
