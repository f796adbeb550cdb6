/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Picks the level of kernels at run time. */
#include "kernels/kernels.h"
#include "support/check.h"

#include <dstbc/kernels.h>
#include <stdlib.h>

extern const kernels kernels_avx512, kernels_avx2, kernels_neon, kernels_generic,
    kernels_scalar;

enum { MAX_LEVELS = 4 };

typedef struct {
    const char *name;
    const kernels *table;
} level;

static size_t usable_levels(level *levels)
{
    size_t count = 0;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        levels[count++].table = &kernels_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        levels[count++].table = &kernels_avx2;
#elif defined(__aarch64__)
    levels[count++].table = &kernels_neon;
#endif
    levels[count++].table = &kernels_generic;
    levels[count++].table = &kernels_scalar;
    for (size_t i = 0; i < count; i++)
        levels[i].name = levels[i].table->name;
    return count;
}

dstbc_status kernels_choose(const kernels **chosen, dstbc_error *error)
{
    level levels[MAX_LEVELS];
    size_t count = usable_levels(levels);
    size_t index = 0;
    const char *forced = getenv("DSTBC_KERNEL");
    if (forced && *forced)
        TRY(check_name(error, "DSTBC_KERNEL", forced, levels, count, sizeof *levels,
                       &index));
    *chosen = levels[index].table;
    return DSTBC_OK;
}

const char *dstbc_kernel_available(int index)
{
    level levels[MAX_LEVELS];
    return (size_t)index < usable_levels(levels) ? levels[index].name : NULL;
}

dstbc_status dstbc_kernel_in_use(const char **name, dstbc_error *error)
{
    const kernels *chosen = NULL;
    TRY(kernels_choose(&chosen, error));
    *name = chosen->name;
    return DSTBC_OK;
}
