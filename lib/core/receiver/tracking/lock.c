/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/tracking/lock.h"

/* Gains of the loops, for each cell. */
static const double TIMING_GAIN = 1.0 / 24;
static const double CARRIER_GAIN = 1.0 / 32;

sweep lock_begin_sweep(const lock *held, int64_t position, int64_t appended)
{
    sweep made = {.slot = held->slot,
                  .appended = appended,
                  .carrier = (cfloat)turn(held->phase),
                  .step = (cfloat)turn(held->cfo / 2)};
    for (int i = 0; i < 2; i++)
        made.newest[i] =
            response_find((double)(position + i) - held->start, &made.row[i]);
    return made;
}

void sweep_weigh_timing(sweep *each, const response *shape, tracker_path best,
                        tracker_view view, int i, const cfloat *error, int rx_antennas,
                        float trust)
{
    cfloat slope[DSTBC_MAX_RX_ANTENNAS];
    view.taps = shape->slopes[each->row[i % 2]];
    path_signal(best, each->slot, &view, slope);
    for (int m = 0; m < rx_antennas; m++) {
        each->lateness += trust * crealf(error[m] * conjf(slope[m]));
        each->slope_energy += energy(slope[m]);
    }
}

void lock_update(lock *held, const sweep *done, tracker_path best, int gains,
                 double noise, bool settling)
{
    cfloat channel[MAX_GAINS];
    cdouble turned = 0;
    double power = 0;
    path_channel(best, done->slot, channel);
    for (int g = 0; g < gains; g++) {
        turned += channel[g] * conjf(held->channel[g]);
        power += energy(channel[g]);
        held->channel[g] = channel[g];
    }
    held->phase += held->cfo * CELL / 2;
    held->phase -= floor(held->phase);
    held->cells++;
    held->cfo_sum += held->cfo;
    if (settling || !(power > 0))
        return;
    held->power = power / gains;
    if (held->source->told)
        return;
    /* What the carrier misses shows as a turning of the channel estimate. */
    if (creal(turned) > 0.8 * power)
        held->cfo += CARRIER_GAIN * cimag(turned) / creal(turned) / (M_PI * CELL);
    held->slope_energy +=
        (done->slope_energy - held->slope_energy) * (held->slope_energy > 0 ? 0.125 : 1);
    held->start +=
        TIMING_GAIN * clamp(done->lateness / (held->slope_energy + noise), -0.5, 0.5);
}
