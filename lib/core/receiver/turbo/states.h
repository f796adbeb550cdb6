/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds a scheme's trellis from its codebook. With S = P0^l U in block l, the recursion
 * S = S P becomes U = P0^-1 U P, which is the same in every block. The states are the
 * values that U can take, and state 0, the identity, is the one before the first data
 * block. */
#ifndef DSTBC_CORE_RECEIVER_TURBO_STATES_H
#define DSTBC_CORE_RECEIVER_TURBO_STATES_H

#include "kernels/kernels.h"
#include "scheme/scheme.h"

/* NULL if the states are too many, or if the pool fails. */
const state_table *state_table_create(pool *memory, const dstbc_scheme *scheme);

#endif
