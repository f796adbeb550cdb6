/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The quasi-orthogonal code for four antennas, [[A, B], [B, A]]. It is unitary when A + B
 * and A - B are, so those are Alamouti matrices, of (u1, u2) and of (v1, v2). Each pair
 * (u, v) is drawn jointly from one set of points, which gives the full diversity. */
#include "scheme/scheme.h"

/* For 1 and 2 bits per symbol. Point k has u at k steps round the circle, and v at
 * `stride` times as many. The angles are from python/tests/measurements/quasi_angles.py.
 */
static const struct {
    int stride;
    double u_angle; /* turns */
    double v_angle;
} POINTS[] = {{1, 20.0 / 96, 0}, {7, 7.0 / 256, 0}};

void quasi_dispersion(dstbc_scheme *scheme)
{
    for (int k = 0; k < 4; k++) { /* u1, v1, u2, v2 */
        for (int corner = 0; corner < 4; corner++) {
            int at = k * 16 + corner / 2 * 8 + corner % 2 * 2;
            double weight = k % 2 && corner / 2 != corner % 2 ? -0.5 : 0.5;
            scheme->direct[at + (k < 2 ? 0 : 4)] = weight;
            scheme->conjugate[at + (k < 2 ? 5 : 1)] = k < 2 ? weight : -weight;
        }
    }
}

void quasi_codebook(dstbc_scheme *scheme)
{
    int count = 1 << 2 * scheme->symbol_bits;
    int row = scheme->symbol_bits - 1;
    cdouble gain = cexp(I * scheme->rotation) / sqrt(2);
    for (int pair = 0; pair < count * count; pair++) {
        int steps[2] = {pair / count, pair % count};
        int label = (steps[0] ^ steps[0] >> 1) * count + (steps[1] ^ steps[1] >> 1);
        cdouble *matrix = scheme->codebook + label * 16;
        for (int i = 0; i < 2; i++) {
            double turns = (double)steps[i] / count;
            scheme_add_symbol(scheme, 2 * i, gain * turn(turns + POINTS[row].u_angle),
                              matrix);
            scheme_add_symbol(
                scheme, 2 * i + 1,
                gain * turn(POINTS[row].stride * turns + POINTS[row].v_angle), matrix);
        }
    }
}
