/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A reconstruction of the inter-user interference-free metric, for two synchronous
 * Alamouti users.
 *
 * Alamouti blocks are quaternions. Projecting three of them onto the null space of the
 * hypothesis U = (I, P1, P1 P2) leaves two for each antenna, u and v, in which the other
 * user has rank one. The cost is what is left: the smaller eigenvalue of their Gram
 * matrix. That matrix is six real numbers, each linear in the window's Gram matrix. */
#include "decode/metric.h"
#include "sim/baselines.h"
#include "support/matrix.h"

enum { SIZE = 6, FEATURES = SIZE * SIZE, PARTS = 6, MOST_MATRICES = 64 };

typedef struct {
    metric base;
    const kernels *run;
    const link_model *link;
    plane_tap taps[SIZE];
    int ends[SIZE];
    float *weights; /* [FEATURES + 1][PARTS][table_stride] */
    float *values;
    float *features;
    float *parts; /* [TILE][PARTS][table_stride] */
    float *costs;
} iuif_metric;

/* Adds Re(factor * (x a) * conj(x b)), summed over antennas, to one part. */
static void add_form(float *column, size_t stride, cdouble factor, const cdouble *a,
                     const cdouble *b)
{
    for (int r = 0; r < SIZE; r++) {
        column[(r * SIZE + r) * stride] += (float)creal(factor * a[r] * conj(b[r]));
        for (int c = 0; c < r; c++) {
            cdouble lower = factor * a[r] * conj(b[c]);
            cdouble upper = factor * a[c] * conj(b[r]);
            column[(r * SIZE + c) * stride] += (float)creal(lower + upper);
            column[(c * SIZE + r) * stride] += (float)cimag(upper - lower);
        }
    }
}

static void fill_column(iuif_metric *self, const dstbc_scheme *scheme, int older,
                        int newer)
{
    const cdouble *first = scheme_matrix(scheme, older);
    cdouble both[4];
    matrix_multiply(both, first, scheme_matrix(scheme, newer), 2);
    cdouble u[2][SIZE] = {0};
    cdouble v[2][SIZE] = {0};
    for (int c = 0; c < 2; c++) {
        for (int t = 0; t < 2; t++) {
            u[c][t] = (c == t) / sqrt(2);
            u[c][2 + t] = -conj(first[c * 2 + t]) / sqrt(2);
            v[c][t] = (c == t) / sqrt(6);
            v[c][2 + t] = conj(first[c * 2 + t]) / sqrt(6);
            v[c][4 + t] = -2 * conj(both[c * 2 + t]) / sqrt(6);
        }
    }
    size_t part = self->base.table_stride;
    float *column = self->weights + older * scheme->matrices + newer;
    for (int c = 0; c < 2; c++) {
        add_form(column, PARTS * part, 1, u[c], u[c]);
        add_form(column + part, PARTS * part, 1, v[c], v[c]);
        cdouble factor = c ? -I : 1; /* the real parts of conj(u) v, then the imaginary */
        add_form(column + (2 + c) * part, PARTS * part, factor, v[0], u[0]);
        add_form(column + (2 + c) * part, PARTS * part, factor, u[1], v[1]);
        add_form(column + (4 + c) * part, PARTS * part, factor, v[1], u[0]);
        add_form(column + (4 + c) * part, PARTS * part, -factor, u[1], v[0]);
    }
}

static void smaller_eigenvalues(const float *restrict parts, size_t count,
                                float *restrict out)
{
    for (size_t h = 0; h < count; h++) {
        float half_gap = (parts[h] - parts[count + h]) / 2;
        float square = half_gap * half_gap;
        for (size_t p = 2; p < PARTS; p++)
            square += parts[p * count + h] * parts[p * count + h];
        out[h] = (parts[h] + parts[count + h]) / 2 - sqrtf(square);
    }
}

static void load(metric *base, const tile *windows)
{
    iuif_metric *self = (iuif_metric *)base;
    size_t stride = base->table_stride;
    for (int m = 0; m < self->link->rx_antennas; m++)
        self->run->filter(antenna_planes(windows, self->link, m), PLANE, self->taps,
                          self->ends, SIZE, windows->windows,
                          self->values + m * SIZE * 2 * TILE);
    self->run->gram(self->values, SIZE, self->link->rx_antennas, windows->windows,
                    self->features);
    self->run->products(self->features, FEATURES, self->weights,
                        PARTS * base->table_stride, windows->windows, self->parts);
    for (int w = 0; w < windows->windows; w++)
        smaller_eigenvalues(self->parts + stride * PARTS * w, stride,
                            self->costs + w * stride);
}

static dstbc_status make_metric(metric **made, const engine_request *request,
                                int first_user, int users)
{
    (void)users;
    pool *memory = request->memory;
    const dstbc_scheme *scheme = request->link->schemes[first_user];
    size_t stride = round_up((size_t)scheme->matrices * scheme->matrices, GROUP);
    iuif_metric *self = POOL_NEW(memory, iuif_metric, 1);
    TRY(pool_status(memory, request->error));
    self->run = request->run;
    self->link = request->link;
    self->weights = POOL_NEW(memory, float, stride *PARTS *(FEATURES + 1));
    self->values =
        POOL_NEW(memory, float, (size_t)request->link->rx_antennas *SIZE * 2 * TILE);
    self->features = POOL_NEW(memory, float, (size_t)FEATURES *TILE);
    self->parts = POOL_NEW(memory, float, stride *PARTS *TILE);
    self->costs = POOL_NEW(memory, float, stride *TILE + GROUP);
    TRY(pool_status(memory, request->error));
    self->base = (metric){.states = scheme->matrices,
                          .load = load,
                          .table = self->costs,
                          .table_stride = (int)stride};
    for (int i = 0; i < SIZE; i++) {
        self->taps[i] = (plane_tap){plane_offset(i, 2), 1, 0};
        self->ends[i] = i + 1;
    }
    for (int older = 0; older < scheme->matrices; older++)
        for (int newer = 0; newer < scheme->matrices; newer++)
            fill_column(self, scheme, older, newer);
    *made = &self->base;
    return DSTBC_OK;
}

static bool is_alamouti(const dstbc_scheme *scheme)
{
    bool same = scheme->tx_antennas == 2;
    for (int q = 0; same && q < scheme->matrices; q++) {
        const cdouble *p = scheme_matrix(scheme, q);
        same = energy(p[3] - conj(p[0])) + energy(p[1] + conj(p[2])) < 1e-9;
    }
    return same;
}

dstbc_status iuif_create(engine **made, const engine_request *request)
{
    const link_model *link = request->link;
    if (!is_alamouti(link->schemes[0]) || link->schemes[0]->matrices > MOST_MATRICES)
        return FAIL(request->error, DSTBC_INVALID,
                    "scheme has %d antennas and %d data matrices; decoder 'iuif' needs "
                    "the Alamouti code with at most %d",
                    link->schemes[0]->tx_antennas, link->schemes[0]->matrices,
                    MOST_MATRICES);
    TRY(check_int(request->error, "users for decoder 'iuif'", link->users, 2, 2));
    TRY(check_int(request->error, "rx_antennas for decoder 'iuif'", link->rx_antennas, 2,
                  DSTBC_MAX_RX_ANTENNAS));
    return trellis_create(made, request, make_metric, false, 0);
}
