/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small arithmetic helpers. */
#ifndef DSTBC_CORE_SUPPORT_NUMBERS_H
#define DSTBC_CORE_SUPPORT_NUMBERS_H

#include <complex.h>
#include <math.h>
#include <stddef.h>

typedef float complex cfloat;
typedef double complex cdouble;

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

/* For loops that a caller specialises by passing constants. */
#define INLINE static inline __attribute__((always_inline))

static inline size_t round_up(size_t value, size_t step)
{
    return (value + step - 1) / step * step;
}

static inline double clamp(double value, double low, double high)
{
    return value > low ? (value < high ? value : high) : low;
}

static inline double from_db(double db)
{
    return pow(10, db / 10);
}

static inline double energy(cdouble z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline cfloat make_cfloat(float re, float im)
{
    return (union {
               float part[2];
               cfloat whole;
           }){{re, im}}
        .whole;
}

/* The unit phasor at a phase given in cycles. */
static inline cdouble turn(double cycles)
{
    return cexp(2 * M_PI * I * (cycles - floor(cycles)));
}

static inline double sinc(double x)
{
    return fabs(x) < 1e-9 ? 1 : sin(M_PI * x) / (M_PI * x);
}

#endif
