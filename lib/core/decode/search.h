/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Methods 0 to 3, over any metric. */
#ifndef DSTBC_CORE_DECODE_SEARCH_H
#define DSTBC_CORE_DECODE_SEARCH_H

#include "decode/metric.h"

typedef struct {
    const kernels *run;
    metric *costs;
    int method;
    size_t window;
    float beam;
    int padded; /* states, in whole groups */

    float *totals; /* [2][padded], or when soft [blocks + 1][padded] */
    bool soft;
    float *zeros;  /* [padded] */
    float *future; /* when soft, [2][padded]: the least cost from each state onwards */
    int32_t *back; /* [window][states] */
    int *alive;    /* the states worth continuing */
    int alive_count;
    int turn;       /* which totals are current */
    uint16_t *path; /* [blocks] the decided states */
} search;

void search_init(search *self, metric *costs, const engine_request *request);
void search_begin(search *self, int state);

/* The metric must have the tile loaded. Tiles go forwards, and `path` is whole after the
 * last. Soft output then takes them backwards. */
void search_forward(search *self, const tile *windows);
void search_backward(search *self, const tile *windows, int block_bits);

#endif
