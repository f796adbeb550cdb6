/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Inter-time interference cancellation. Only one user's symbol changes at each edge
 * between partitions, so the difference across that edge holds that user alone. */
#include "decode/gaussian.h"

/* Differences cancel a carrier that they are turned to; several can only be averaged. */
static double interfering_carrier(const link_model *link, int user)
{
    double sum = 0;
    double power = 0;
    for (int j = 0; j < link->users; j++) {
        sum += j == user ? 0 : link->power[j] * link->cfo[j];
        power += j == user ? 0 : link->power[j];
    }
    return power > 0 ? sum / power : link->cfo[user];
}

static void choose_values(window_model *model)
{
    const link_model *link = model->link;
    double carrier = interfering_carrier(link, model->first_user);
    for (int i = 0; i < model->size; i++) {
        int after = (i + 1) * link->phases + link->onset[model->first_user];
        model->terms[i][0] = (window_term){after, link_carrier(link, -carrier, after)};
        model->terms[i][1] =
            (window_term){after - 1, -link_carrier(link, -carrier, after - 1)};
    }
}

static dstbc_status make_metric(metric **made, const engine_request *request,
                                int first_user, int users)
{
    window_model model = {.link = request->link,
                          .first_user = first_user,
                          .users = users,
                          .size = 3 * request->link->schemes[0]->tx_antennas - 1,
                          .choose_values = choose_values};
    return gaussian_metric_create(made, request, model);
}

dstbc_status itic_create(engine **made, const engine_request *request)
{
    return trellis_create(made, request, make_metric, false,
                          request->link->schemes[0]->tx_antennas);
}
