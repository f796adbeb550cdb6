/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/matrix.h"

void matrix_identity(cdouble *out, int size)
{
    for (int i = 0; i < size * size; i++)
        out[i] = i % (size + 1) == 0;
}

void matrix_adjoint(cdouble *restrict out, const cdouble *a, int size)
{
    for (int r = 0; r < size; r++)
        for (int c = 0; c < size; c++)
            out[r * size + c] = conj(a[c * size + r]);
}

void matrix_row_products(cdouble *restrict out, const cdouble *rows, int count,
                         int length)
{
    for (int r = 0; r < count; r++) {
        for (int c = 0; c <= r; c++) {
            cdouble sum = 0;
            for (int k = 0; k < length; k++)
                sum += rows[r * length + k] * conj(rows[c * length + k]);
            out[r * count + c] = sum;
        }
    }
}

bool matrix_factor(cdouble *a, int size, double floor)
{
    bool definite = true;
    for (int c = 0; c < size; c++) {
        double pivot = creal(a[c * size + c]);
        if (!(pivot >= floor)) {
            pivot = floor;
            definite = false;
        }
        a[c * size + c] = pivot;
        double inverse = 1 / pivot;
        for (int r = size - 1; r > c; r--) {
            cdouble ratio = a[r * size + c] * inverse;
            for (int k = c + 1; k <= r; k++)
                a[r * size + k] -= ratio * conj(a[k * size + c]);
            a[r * size + c] = ratio;
        }
    }
    return definite;
}

static void substitute_forward(const cdouble *factor, int size, cdouble *row)
{
    for (int i = 0; i < size; i++)
        for (int k = 0; k < i; k++)
            row[i] -= row[k] * conj(factor[i * size + k]);
}

void matrix_whiten(const cdouble *factor, int size, cdouble *row)
{
    substitute_forward(factor, size, row);
    for (int i = 0; i < size; i++)
        row[i] /= sqrt(creal(factor[i * size + i]));
}

void matrix_solve(const cdouble *factor, int size, cdouble *row)
{
    substitute_forward(factor, size, row);
    for (int i = size - 1; i >= 0; i--) {
        row[i] /= creal(factor[i * size + i]);
        for (int k = i + 1; k < size; k++)
            row[i] -= row[k] * factor[k * size + i];
    }
}
