/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/fft.h"

/* GNU Radio plans in the same process, so the lock has to be FFTW's own. Installing it
 * at load time keeps the installation itself from racing. */
__attribute__((constructor)) static void lock_the_planner(void)
{
    fftwf_make_planner_thread_safe();
}

void fft_init(fft *transform, pool *memory, int size, int sign)
{
    transform->in = POOL_NEW(memory, cfloat, size);
    transform->out = POOL_NEW(memory, cfloat, size);
    transform->plan = NULL;
    if (memory->failed)
        return;
    /* A measured plan would round differently from run to run. */
    transform->plan =
        fftwf_plan_dft_1d(size, transform->in, transform->out, sign, FFTW_ESTIMATE);
    memory->failed = !transform->plan;
}

void fft_release(fft *transform)
{
    if (transform->plan)
        fftwf_destroy_plan(transform->plan);
}
