/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Metrics in which, given the data, a window of samples is Gaussian:
 *
 *   x = sum over users of H S U A + noise,   U = (I, P1, P1 P2),
 *   cost = M ln det V + Tr(x V^-1 x^H),      V = sum of (U A)^H (U A) + noise covariance.
 *
 * ITIC and MMPL differ only in their x, A and noise. */
#ifndef DSTBC_CORE_DECODE_GAUSSIAN_H
#define DSTBC_CORE_DECODE_GAUSSIAN_H

#include "decode/metric.h"

enum { TERMS = 2 };

typedef struct {
    int index; /* among the samples of the window's three blocks */
    cdouble weight;
} window_term;

typedef struct window_model {
    const link_model *link;
    int first_user;
    int users;
    int size; /* of x */
    /* Fills in `terms`; the rest follows from them. */
    void (*choose_values)(struct window_model *self);

    window_term (*terms)[TERMS]; /* [size]: each value of x, as a sum of samples */
    cdouble *mixing;             /* [users][3N][size]: A, with the user's amplitude */
    cdouble *noise;              /* [size][size]: its covariance, factored */
} window_model;

/* Works out the model for the link as it is now. */
void window_model_update(window_model *model);

/* Takes the first five members of `model`, and picks the cheaper of the two forms. */
dstbc_status gaussian_metric_create(metric **made, const engine_request *request,
                                    window_model model);

/* rows = (P1^H, I, P2) A for one user: U A, turned by the unitary P1^H, which leaves V
 * as it is. `mixing` is [3N][size] and `rows` is [N][size]. */
void hypothesis_rows(const dstbc_scheme *scheme, const cdouble *mixing, int size,
                     int older, int newer, cdouble *rows);

/* A dot product of the window's Gram matrix with a table: best for small windows. */
metric *gram_metric_create(const engine_request *request, const window_model *model,
                           int states);
enum { GRAM_MAX_SIZE = 5, GRAM_MAX_STATES = 16 };

/* The Woodbury identity, with rows built on first use: best for the rest. */
metric *low_rank_metric_create(const engine_request *request, const window_model *model,
                               int states);

#endif
