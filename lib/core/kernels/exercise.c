/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs single kernels at the sizes that the decoders use, for the benchmark. */
#include "kernels/kernels.h"
#include "support/pool.h"

#include <dstbc/kernels.h>

enum { ANTENNAS = 2, USERS = 2, RANK = USERS * ANTENNAS, FEATURES = 25 };

static float *noise(const kernels *run, pool *memory, size_t count)
{
    size_t counters = round_up(count, 2 * (size_t)GROUP) / (2 * (size_t)GROUP);
    float *values = POOL_NEW(memory, float, counters * 2 * GROUP);
    if (values)
        run->gaussians(count, 0, counters, 1, values);
    return values;
}

static double exercise_gram(const kernels *run, pool *memory, int states, int repeats)
{
    int width = states * states;
    const float *features = noise(run, memory, (size_t)FEATURES * TILE);
    const float *table = noise(run, memory, (size_t)(FEATURES + 1) * width);
    float *costs = POOL_NEW(memory, float, (size_t)TILE *width);
    for (int i = 0; i < repeats && !memory->failed; i++)
        run->products(features, FEATURES, table, width, TILE, costs);
    return (double)repeats * TILE * width * FEATURES;
}

static double exercise_low_rank(const kernels *run, pool *memory, int states, int repeats)
{
    size_t row_size = (size_t)states * (RANK * RANK + 1);
    size_t statistics = (size_t)ANTENNAS * RANK * 2;
    low_rank_view view = {
        .users = USERS,
        .tx_antennas = ANTENNAS,
        .rx_antennas = ANTENNAS,
        .groups = states / GROUP,
        .codebook = noise(run, memory, (size_t)states * RANK * ANTENNAS * 2),
        .matched = noise(run, memory, 3 * statistics * TILE),
        .newer = POOL_NEW(memory, float, statistics *states),
        .older = POOL_NEW(memory, float, statistics *GROUP),
    };
    const float *table = noise(run, memory, row_size * states);
    float *costs = POOL_NEW(memory, float, (size_t)GROUP *states);
    for (int i = 0; i < repeats && !memory->failed; i++) {
        run->low_rank_window(&view, i % TILE);
        for (int first = 0; first < states; first += GROUP) {
            int previous[GROUP];
            const float *factors[GROUP];
            for (int k = 0; k < GROUP; k++) {
                previous[k] = first + k;
                factors[k] = table + row_size * previous[k];
            }
            run->low_rank_rows(&view, i % TILE, previous, factors, GROUP, costs);
        }
    }
    /* The triangle and the weighted energies; the additions that form z are not counted.
     */
    return (double)repeats * states * states * ANTENNAS *
           (2 * RANK * (RANK - 1) + 3 * RANK);
}

dstbc_status dstbc_kernel_exercise(dstbc_kernel_load load, int states, int repeats,
                                   double *multiply_adds, dstbc_error *error)
{
    const kernels *run = NULL;
    TRY(kernels_choose(&run, error));
    TRY(check_int(error, "load", load, DSTBC_LOAD_PEAK, DSTBC_LOAD_LOW_RANK));
    if (load == DSTBC_LOAD_PEAK) {
        float sink[GROUP] = {0};
        *multiply_adds = run->peak(repeats, sink);
        return DSTBC_OK;
    }
    int small = load == DSTBC_LOAD_GRAM ? 4 : 16;
    if (states != small && states != small * small)
        return FAIL(error, DSTBC_INVALID, "states is %d; it must be %d or %d", states,
                    small, small * small);
    pool memory = {0};
    *multiply_adds = (load == DSTBC_LOAD_GRAM ? exercise_gram : exercise_low_rank)(
        run, &memory, states, repeats);
    pool_free(memory);
    return pool_status(&memory, error);
}
