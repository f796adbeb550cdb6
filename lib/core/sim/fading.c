/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving gains are sums of rays with Gaussian weights and random angles of arrival. Each
 * is then exactly Gaussian at any instant, with Clarke's autocorrelation over draws. */
#include "sim/fading.h"

#include "sim/random.h"

enum { MOVING_RAYS = 16 };

static size_t counters(const fading *self)
{
    return round_up((size_t)self->count * self->rays, GROUP) / GROUP;
}

dstbc_status fading_init(fading *self, pool *memory, const kernels *run, int count,
                         double doppler, double rician_k, dstbc_error *error)
{
    TRY(check_real(error, "doppler", doppler, 0, 0.1));
    TRY(check_real(error, "rician_k", rician_k, 0, 1e9));
    *self = (fading){.run = run,
                     .count = count,
                     .rays = doppler > 0 ? MOVING_RAYS : 1,
                     .doppler = doppler,
                     .rician_k = rician_k};
    self->gains = POOL_NEW(memory, cfloat, count);
    self->draws = POOL_NEW(memory, cfloat, counters(self) * GROUP);
    self->sight = POOL_NEW(memory, cdouble, count);
    self->ray = POOL_NEW(memory, cdouble, (size_t)count * self->rays);
    self->ray_step = POOL_NEW(memory, cdouble, (size_t)count * self->rays);
    return pool_status(memory, error);
}

static void sum_rays(fading *self)
{
    for (int g = 0; g < self->count; g++) {
        cdouble sum = self->sight[g];
        for (int r = 0; r < self->rays; r++)
            sum += self->ray[g * self->rays + r];
        self->gains[g] = (cfloat)sum;
    }
}

void fading_draw(fading *self, uint64_t key)
{
    double scatter = 1 / (1 + self->rician_k);
    self->run->gaussians(key, 0, counters(self), (float)sqrt(scatter / 2 / self->rays),
                         (float *)self->draws);
    uint64_t counter = (uint64_t)1 << 32; /* past the Gaussians */
    for (int g = 0; g < self->count && self->rician_k > 0; g++)
        self->sight[g] = sqrt(1 - scatter) * turn(random_uniform(key, counter++));
    for (int i = 0; i < self->count * self->rays; i++) {
        self->ray[i] = self->draws[i];
        if (self->doppler > 0)
            self->ray_step[i] =
                turn(self->doppler *
                     cos(M_PI * (i % self->rays + random_uniform(key, counter++)) /
                         self->rays));
    }
    sum_rays(self);
}

void fading_step(fading *self)
{
    if (self->doppler == 0)
        return;
    for (int i = 0; i < self->count * self->rays; i++)
        self->ray[i] *= self->ray_step[i];
    sum_rays(self);
}
