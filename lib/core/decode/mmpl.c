/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Maximum multiple partition likelihood: all users together, over every partition that
 * lies within the three blocks of each. With synchronous users this is M3BL. */
#include "decode/gaussian.h"

static void choose_values(window_model *model)
{
    for (int i = 0; i < model->size; i++) {
        int index = model->link->phases - 1 + i;
        model->terms[i][0] = (window_term){index, 1};
        model->terms[i][1] = (window_term){index, 0};
    }
}

static dstbc_status make_metric(metric **made, const engine_request *request,
                                int first_user, int users)
{
    const link_model *link = request->link;
    window_model model = {.link = link,
                          .first_user = first_user,
                          .users = users,
                          .size =
                              (3 * link->schemes[0]->tx_antennas - 1) * link->phases + 1,
                          .choose_values = choose_values};
    return gaussian_metric_create(made, request, model);
}

dstbc_status mmpl_create(engine **made, const engine_request *request)
{
    return trellis_create(made, request, make_metric, true,
                          request->link->schemes[0]->tx_antennas);
}
