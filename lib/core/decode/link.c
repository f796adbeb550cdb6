/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decode/link.h"

#include "modem/partitions.h"

void link_init(link_model *link, const dstbc_scheme *scheme, int users, int rx_antennas,
               double snr_db)
{
    link->users = users;
    link->rx_antennas = rx_antennas;
    link->noise = from_db(-snr_db);
    for (int j = 0; j < users; j++) {
        link->schemes[j] = scheme;
        link->power[j] = 1;
        link->cfo[j] = 0;
    }
}

dstbc_status link_set_gains(link_model *link, dstbc_list gains_db, dstbc_error *error)
{
    double gains[DSTBC_MAX_USERS] = {0};
    TRY(check_user_list(error, "gains_db", gains_db, link->users, DSTBC_MAX_DB, gains));
    for (int j = 0; j < link->users; j++)
        link->power[j] = from_db(gains[j]);
    return DSTBC_OK;
}

void link_use_partitions(link_model *link, const double *delays)
{
    partitions cut = partitions_of((dstbc_list){delays, link->users});
    link->phases = link->users;
    link->longest = link->tail = 1;
    for (int i = 0; i < link->phases; i++) {
        link->width[i] = cut.edge[i + 1] - cut.edge[i];
        link->middle[i] = (cut.edge[i + 1] + cut.edge[i]) / 2;
        int j = cut.user[i];
        int whole = (int)floor(delays[j] - cut.origin);
        link->onset[j] = i;
        link->tail = MAX(link->tail, whole + 1);
        for (int phase = 0; phase < link->phases; phase++)
            link->reaches[j][phase] =
                (reach){.lag = whole + (phase < i), .count = 1, .taps = {1}};
    }
}

void link_use_synchronous(link_model *link)
{
    link->phases = link->longest = link->tail = 1;
    link->width[0] = 1;
    link->middle[0] = 0.5;
    for (int j = 0; j < link->users; j++) {
        link->onset[j] = 0;
        link->reaches[j][0] = (reach){.count = 1, .taps = {1}};
    }
}

/* Two samples per symbol, behind an ideal filter that passes the pulse's whole band. */
void link_use_pulse(link_model *link, const double *delays, const pulse *shape)
{
    double origin = partitions_of((dstbc_list){delays, link->users}).origin;
    double half_sample = 0.5 / shape->sps;
    link->phases = 2;
    link->longest = link->tail = shape->symbols;
    for (int phase = 0; phase < link->phases; phase++) {
        link->width[phase] = 0.5;
        link->middle[phase] = 0.25 + 0.5 * phase;
        for (int j = 0; j < link->users; j++) {
            reach *r = &link->reaches[j][phase];
            double since = link->middle[phase] - (delays[j] - origin);
            r->lag = (int)-floor(since);
            r->count = shape->symbols;
            for (int t = 0; t < r->count; t++) {
                double age = since + r->lag + t;
                r->taps[t] =
                    (float)pulse_mean(shape, age - half_sample, age + half_sample);
            }
            link->tail = MAX(link->tail, r->lag + r->count);
        }
    }
}

size_t link_frame_size(const link_model *link, size_t blocks)
{
    return ((blocks + REFERENCE_BLOCKS) * link->schemes[0]->tx_antennas + link->tail) *
           link->phases;
}

cdouble link_carrier(const link_model *link, double cfo, size_t index)
{
    size_t period = index / link->phases;
    return turn(cfo * ((double)period + link->middle[index % link->phases]));
}
