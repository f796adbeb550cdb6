/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/fft.h"

/* GNU Radio plans in the same process, so the lock has to be FFTW's own. Installing it
 * at load time keeps the installation itself from racing. */
__attribute__((constructor)) static void lock_the_planner(void)
{
    fftwf_make_planner_thread_safe();
}

static void release_plan(void *plan)
{
    fftwf_destroy_plan(plan);
}

static int planner_threads(void)
{
#ifdef HAVE_PLANNER_NTHREADS
    return fftwf_planner_nthreads();
#else
    return 1;
#endif
}

void fft_init(fft *transform, pool *memory, int size, int sign)
{
    transform->in = POOL_NEW(memory, cfloat, size);
    transform->out = POOL_NEW(memory, cfloat, size);
    transform->plan = NULL;
    if (memory->failed)
        return;
    /* GNU Radio's FFT blocks leave their number of threads set for the whole process. */
    int threads = planner_threads();
    if (threads > 1)
        fftwf_plan_with_nthreads(1);
    /* A measured plan would round differently from run to run. */
    transform->plan =
        fftwf_plan_dft_1d(size, transform->in, transform->out, sign, FFTW_ESTIMATE);
    if (threads > 1)
        fftwf_plan_with_nthreads(threads);
    if (transform->plan)
        pool_defer(memory, release_plan, transform->plan);
    else
        memory->failed = true;
}
