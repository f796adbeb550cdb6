/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table for the level being compiled. */
#include "kernels/level.h"

#define QUOTE_EXPANDED(word) #word
#define QUOTE(word) QUOTE_EXPANDED(word)
#define TABLE_ENTRY(name) .name = AT_LEVEL(name),

const kernels AT_LEVEL(kernels) = {.name = QUOTE(LEVEL), EVERY_KERNEL(TABLE_ENTRY)};
