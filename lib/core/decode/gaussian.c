/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/gaussian.h"

#include "support/matrix.h"

#include <string.h>

/* How symbol `slot` of the window, sent by `user`, enters value `i`. */
static cdouble coupling(const window_model *model, int user, int slot, int i)
{
    const link_model *link = model->link;
    cdouble sum = 0;
    for (int t = 0; t < TERMS; t++) {
        const window_term *term = &model->terms[i][t];
        int phase = term->index % link->phases;
        if (term->index / link->phases - link->reaches[user][phase].lag == slot)
            sum += term->weight * link_carrier(link, link->cfo[user], term->index);
    }
    return sum * sqrt(link->power[user]);
}

static void find_noise(window_model *model)
{
    const link_model *link = model->link;
    int size = model->size;
    memset(model->noise, 0, sizeof(cdouble) * size * size);
    for (int r = 0; r < size; r++) {
        for (int c = 0; c <= r; c++) {
            for (int t = 0; t < TERMS * TERMS; t++) {
                const window_term *a = &model->terms[r][t / TERMS];
                const window_term *b = &model->terms[c][t % TERMS];
                if (a->index == b->index)
                    model->noise[r * size + c] += conj(a->weight) * b->weight *
                                                  link->noise /
                                                  link->width[a->index % link->phases];
            }
        }
        /* Carrier offsets let a little of the users outside the state through. */
        for (int user = 0; user < link->users; user++) {
            bool outside =
                user < model->first_user || user >= model->first_user + model->users;
            for (int slot = -1; outside && slot < 3 * link->schemes[0]->tx_antennas;
                 slot++)
                model->noise[r * size + r] += energy(coupling(model, user, slot, r));
        }
    }
    matrix_factor(model->noise, size, link->noise * 1e-9);
}

void window_model_update(window_model *model)
{
    int slots = 3 * model->link->schemes[0]->tx_antennas;
    model->choose_values(model);
    for (int j = 0; j < model->users; j++)
        for (int slot = 0; slot < slots; slot++)
            for (int i = 0; i < model->size; i++)
                model->mixing[(j * slots + slot) * model->size + i] =
                    coupling(model, model->first_user + j, slot, i);
    find_noise(model);
}

void hypothesis_rows(const dstbc_scheme *scheme, const cdouble *mixing, int size,
                     int older, int newer, cdouble *rows)
{
    int n = scheme->tx_antennas;
    const cdouble *first = scheme_matrix(scheme, older);
    const cdouble *last = scheme_matrix(scheme, newer);
    memcpy(rows, mixing + n * size, sizeof(cdouble) * n * size);
    for (int r = 0; r < n; r++)
        for (int t = 0; t < n; t++)
            for (int i = 0; i < size; i++)
                rows[r * size + i] += conj(first[t * n + r]) * mixing[t * size + i] +
                                      last[r * n + t] * mixing[(2 * n + t) * size + i];
}

dstbc_status gaussian_metric_create(metric **made, const engine_request *request,
                                    window_model model)
{
    const dstbc_scheme *scheme = model.link->schemes[0];
    size_t size = model.size;
    int states = 1 << scheme->block_bits * model.users;
    model.terms = pool_alloc(request->memory, size, sizeof *model.terms);
    model.mixing =
        POOL_NEW(request->memory, cdouble, size * model.users * 3 * scheme->tx_antennas);
    model.noise = POOL_NEW(request->memory, cdouble, size * size);
    bool small = size <= GRAM_MAX_SIZE && states <= GRAM_MAX_STATES;
    *made =
        (small ? gram_metric_create : low_rank_metric_create)(request, &model, states);
    return pool_status(request->memory, request->error);
}
