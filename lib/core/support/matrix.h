/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Dense complex matrices, row by row. They are a few rows across, where a call into
 * LAPACK would cost more than the arithmetic. */
#ifndef DSTBC_CORE_SUPPORT_MATRIX_H
#define DSTBC_CORE_SUPPORT_MATRIX_H

#include "support/numbers.h"

#include <stdbool.h>

/* out = a * b, all size x size; `out` is neither of the others. */
INLINE void matrix_multiply(cdouble *restrict out, const cdouble *a, const cdouble *b,
                            int size)
{
    for (int r = 0; r < size; r++) {
        for (int c = 0; c < size; c++) {
            cdouble sum = 0;
            for (int k = 0; k < size; k++)
                sum += a[r * size + k] * b[k * size + c];
            out[r * size + c] = sum;
        }
    }
}

void matrix_identity(cdouble *out, int size);
void matrix_adjoint(cdouble *restrict out, const cdouble *a, int size);

/* The lower triangle of rows * rows^H, for `count` rows of `length` values. */
void matrix_row_products(cdouble *restrict out, const cdouble *rows, int count,
                         int length);

/* Factors a Hermitian matrix, given by its lower triangle, in place as L D L^H: D on the
 * diagonal and the unit triangle L below. Pivots below `floor` are raised to it, and the
 * answer is then false. */
bool matrix_factor(cdouble *a, int size, double floor);

/* row = row * L^-H * D^-1/2, so that the row's squared length is row * A^-1 * row^H. */
void matrix_whiten(const cdouble *factor, int size, cdouble *row);

/* row = row * A^-1. */
void matrix_solve(const cdouble *factor, int size, cdouble *row);

#endif
