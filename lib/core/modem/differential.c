/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/differential.h"

#include "support/matrix.h"

#include <string.h>

enum { STEPS_BETWEEN_CORRECTIONS = 64 };

void differential_start(differential *state, const dstbc_scheme *scheme)
{
    state->scheme = scheme;
    state->steps = 0;
    matrix_identity(state->matrix, scheme->tx_antennas);
}

/* One Newton step towards the nearest unitary matrix: S = (3 S - S S^H S) / 2. */
static void restore_unitary(cdouble *matrix, int n)
{
    cdouble adjoint[MAX_MATRIX_SIZE];
    cdouble square[MAX_MATRIX_SIZE];
    cdouble cube[MAX_MATRIX_SIZE];
    matrix_adjoint(adjoint, matrix, n);
    matrix_multiply(square, matrix, adjoint, n);
    matrix_multiply(cube, square, matrix, n);
    for (int i = 0; i < n * n; i++)
        matrix[i] = 1.5 * matrix[i] - 0.5 * cube[i];
}

INLINE void step(differential *state, int index, int n)
{
    cdouble next[MAX_MATRIX_SIZE];
    matrix_multiply(next, state->matrix, state->scheme->codebook + (size_t)index * n * n,
                    n);
    memcpy(state->matrix, next, sizeof(cdouble) * n * n);
    if (++state->steps % STEPS_BETWEEN_CORRECTIONS == 0)
        restore_unitary(state->matrix, n);
}

void differential_step(differential *state, int index)
{
    step(state, index, state->scheme->tx_antennas);
}

INLINE void frame(differential *state, const uint16_t *indices, size_t blocks,
                  cfloat *out, size_t stride, int n)
{
    for (size_t l = 0; l < blocks + REFERENCE_BLOCKS; l++) {
        if (l > 0)
            step(state, l < REFERENCE_BLOCKS ? 0 : indices[l - REFERENCE_BLOCKS], n);
        for (int r = 0; r < n; r++)
            for (int c = 0; c < n; c++)
                out[r * stride + l * n + c] = (cfloat)state->matrix[r * n + c];
    }
    for (int r = 0; r < n; r++)
        out[r * stride + (blocks + REFERENCE_BLOCKS) * n] = 0;
}

void differential_frame(const dstbc_scheme *scheme, const uint16_t *indices,
                        size_t blocks, cfloat *out, size_t stride)
{
    differential state;
    differential_start(&state, scheme);
    if (scheme->tx_antennas == 2)
        frame(&state, indices, blocks, out, stride, 2);
    else
        frame(&state, indices, blocks, out, stride, scheme->tx_antennas);
}
