/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/turbo/states.h"

#include "support/matrix.h"

#include <string.h>

enum { MOST_PERIOD = 48 };

typedef cdouble square[MAX_MATRIX_SIZE];

static bool are_equal(const cdouble *a, const cdouble *b, int n)
{
    double distance = 0;
    for (int i = 0; i < n * n; i++)
        distance += energy(a[i] - b[i]);
    return distance < 1e-10;
}

/* The order of the first data matrix, or 0 if it is too high. */
static int find_period(const dstbc_scheme *scheme)
{
    int n = scheme->tx_antennas;
    square identity;
    square powers[2];
    matrix_identity(identity, n);
    matrix_identity(powers[0], n);
    for (int period = 1; period <= MOST_PERIOD; period++) {
        matrix_multiply(powers[period % 2], powers[1 - period % 2],
                        scheme_matrix(scheme, 0), n);
        if (are_equal(powers[period % 2], identity, n))
            return period;
    }
    return 0;
}

static bool find_states(const dstbc_scheme *scheme, state_table *table, square *states)
{
    int n = scheme->tx_antennas;
    square inverse;
    square turned;
    matrix_adjoint(inverse, scheme_matrix(scheme, 0), n);
    matrix_identity(states[0], n);
    for (int q = 0; q < MAX_STATES; q++)
        for (int s = 0; s < MAX_STATES; s++)
            table->next[q][s] = table->previous[q][s] = s;
    table->states = 1;
    for (int from = 0; from < table->states; from++) {
        table->valid[from] = 1;
        matrix_multiply(turned, inverse, states[from], n);
        for (int q = 0; q < scheme->matrices; q++) {
            matrix_multiply(states[table->states], turned, scheme_matrix(scheme, q), n);
            int to = 0;
            while (!are_equal(states[to], states[table->states], n) && to < table->states)
                to++;
            if (to == MAX_STATES)
                return false;
            table->states += to == table->states;
            table->next[q][from] = to;
            table->previous[q][to] = from;
        }
    }
    return true;
}

/* Vectors spread evenly over d dimensions have a mean squared correlation of 1 / d. */
static int count_dimensions(const state_table *table, square *states, int n)
{
    double sum = 0;
    for (int s = 0; s < table->states; s++) {
        double correlation = 0;
        for (int a = 0; a < n; a++)
            correlation += creal(states[s][a * n + a]) / n;
        sum += correlation * correlation;
    }
    return (int)lround(table->states / sum);
}

static void fill_matrices(const dstbc_scheme *scheme, state_table *table, square *states)
{
    int n = scheme->tx_antennas;
    size_t width = round_up(table->parts, GROUP);
    square power;
    square product;
    matrix_multiply(power, scheme_matrix(scheme, 0), scheme_matrix(scheme, 0), n);
    for (int c = 0; c < table->parts; c++)
        table->offsets[c] = (c / 2 / n * 2 + c % 2) * SEGMENT + c / 2 % n;
    for (int phase = 0; phase < table->period; phase++) {
        for (int s = 0; s < table->states; s++) {
            matrix_multiply(product, power, states[s], n);
            for (int c = 0; c < table->parts; c++)
                table->by_part[(phase * table->parts + c) * MAX_STATES + s] =
                    table->by_state[(phase * table->states + s) * width + c] =
                        (float)(c % 2 ? cimag(product[c / 2]) : creal(product[c / 2]));
        }
        matrix_multiply(product, power, scheme_matrix(scheme, 0), n);
        memcpy(power, product, sizeof power);
    }
}

const state_table *state_table_create(pool *memory, const dstbc_scheme *scheme)
{
    int n = scheme->tx_antennas;
    int period = scheme->matrices <= MAX_STATES ? find_period(scheme) : 0;
    if (period == 0)
        return NULL;
    state_table *table = POOL_NEW(memory, state_table, 1);
    square *states = POOL_NEW(memory, square, MAX_STATES + 1);
    if (memory->failed || !find_states(scheme, table, states))
        return NULL;
    table->bits = scheme->block_bits;
    table->period = period;
    table->tx_antennas = n;
    table->parts = 2 * n * n;
    table->dimensions = count_dimensions(table, states, n);
    table->by_part =
        POOL_NEW(memory, float, ((size_t)period * table->parts * MAX_STATES));
    table->by_state =
        POOL_NEW(memory, float, (round_up(table->parts, GROUP) * period * table->states));
    if (memory->failed)
        return NULL;
    fill_matrices(scheme, table, states);
    return table;
}
