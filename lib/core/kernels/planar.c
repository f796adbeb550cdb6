/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Loops over planar rows, for the turbo receiver. Rows need no alignment. */
#include "kernels/level.h"

enum { VECTORS = GROUP / LANES };

INLINE vcomplex get(planar row, int at)
{
    return (vcomplex){load(row.re + at), load(row.im + at)};
}

INLINE void put(planar row, int at, vcomplex value)
{
    store(row.re + at, value.re);
    store(row.im + at, value.im);
}

INLINE vcomplex spread(cfloat value)
{
    return csplat(crealf(value), cimagf(value));
}

void AT_LEVEL(phasors)(planar out, cfloat first, cfloat step, int count)
{
    out.re[0] = crealf(first);
    out.im[0] = cimagf(first);
    for (int done = 1; done < GROUP; done *= 2, step *= step) {
        for (int i = 0; i < done; i++) {
            out.re[done + i] = out.re[i] * crealf(step) - out.im[i] * cimagf(step);
            out.im[done + i] = out.re[i] * cimagf(step) + out.im[i] * crealf(step);
        }
    }
    for (int i = GROUP; i < count; i += LANES)
        put(out, i, cmul_add(czero(), get(out, i - GROUP), spread(step)));
}

void AT_LEVEL(rotate)(planar out, planar in, planar carrier, cfloat gain, int count)
{
    for (int i = 0; i < count; i += LANES)
        put(out, i,
            cmul_add(czero(), get(in, i),
                     cmul_add(czero(), get(carrier, i), spread(gain))));
}

void AT_LEVEL(weigh)(planar out, planar in, const float *weights, int count)
{
    for (int i = 0; i < count; i += LANES)
        put(out, i, cscale(get(in, i), load(weights + i)));
}

void AT_LEVEL(accumulate)(planar sum, planar in, cfloat gain, int count)
{
    for (int i = 0; i < count; i += LANES)
        put(sum, i, cmul_add(get(sum, i), get(in, i), spread(gain)));
}

void AT_LEVEL(convolve)(planar sum, planar in, const float *taps, int length, int count)
{
    for (int i = 0; i < count; i += GROUP) {
        vcomplex sums[VECTORS];
        UNROLL
        for (int v = 0; v < VECTORS; v++)
            sums[v] = get(sum, i + v * LANES);
        for (int t = 0; t < length; t++) {
            UNROLL
            for (int v = 0; v < VECTORS; v++) {
                vcomplex value = get(in, i + v * LANES + t);
                sums[v].re += value.re * taps[t];
                sums[v].im += value.im * taps[t];
            }
        }
        UNROLL
        for (int v = 0; v < VECTORS; v++)
            put(sum, i + v * LANES, sums[v]);
    }
}

cfloat AT_LEVEL(inner)(planar a, planar b, int count)
{
    vcomplex with_real = czero();
    vcomplex with_imaginary = czero();
    for (int i = 0; i < count; i += LANES) {
        vcomplex left = get(a, i);
        vcomplex right = get(b, i);
        with_real.re += left.re * right.re;
        with_real.im += left.im * right.re;
        with_imaginary.re += left.re * right.im;
        with_imaginary.im += left.im * right.im;
    }
    return make_cfloat(first_lane(total(with_real.re + with_imaginary.im)),
                       first_lane(total(with_real.im - with_imaginary.re)));
}
