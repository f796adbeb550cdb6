/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one segment shows of the carrier, the timing and the gains, given its soft
 * symbols. */
#include "receiver/turbo/visit.h"

#include <string.h>

enum { LEAST_FAST_SYMBOLS = 48 };

/* A segment keeps a model of its own if its symbols are this sure, and the smooth one
 * misses this many times what the noise would. */
static const float SURE_ENOUGH = 0.25F;
static const double SIGNIFICANT = 2.5;

static const double HOLD = 0.7;
static const double MOST_TIMING_STEP = 0.25; /* symbols */

typedef struct {
    float weights[SEGMENT]; /* 1, or less in a loud moment */
    double count;           /* their sum */
    double power;           /* of the soft symbols, likewise weighted */
    double variance;        /* at the combiner's output, in the quiet moments */
} weighting;

static planar error_row(const visit *self, int antenna)
{
    return work_row(self->owner, ROW_ERRORS + antenna);
}

static planar weighted_row(const visit *self, int antenna)
{
    return work_row(self->owner, ROW_WEIGHTED + antenna);
}

static void weigh_symbols(const visit *self, weighting *found)
{
    const canceller *owner = self->owner;
    int n = owner->tx_antennas;
    int blocks = self->symbols / n;
    float *energies = found->weights;
    float variances[SEGMENT];
    memset(energies, 0, sizeof found->weights);
    for (int a = 0; a < n; a++) {
        planar errors = error_row(self, a);
        for (int k = 0; k < SEGMENT; k++)
            energies[k] += errors.re[k] * errors.re[k] + errors.im[k] * errors.im[k];
    }
    for (int l = 0; l < blocks; l++) {
        float sum = 0;
        for (int t = 0; t < n; t++)
            sum += energies[l * n + t];
        variances[l] =
            sum * (1 / (float)(n * n)) + (self->own->uncertainty / (float)n + 1e-7F);
    }
    float mean = smooth_variances(variances, blocks, n, owner->robust);
    float count = 0;
    memset(found->weights, 0, sizeof found->weights);
    for (int l = 0; l < blocks; l++) {
        float weight = variances[l] > mean ? mean / variances[l] : 1;
        for (int t = 0; t < n; t++)
            found->weights[l * n + t] = weight;
        count += weight;
    }
    found->variance = mean;
    found->count = count * (float)n;
    found->power = 1e-6;
    for (int a = 0; a < n; a++) {
        planar symbols = symbol_row(self->own->symbols, a);
        owner->run->weigh(weighted_row(self, a), symbols, found->weights, SEGMENT);
        found->power +=
            crealf(owner->run->inner(weighted_row(self, a), symbols, SEGMENT));
    }
}

/* The errors against one polynomial of the weighted symbols: the change in that order's
 * gains. */
static void correlate_order(const visit *self, const weighting *by, int order, int tap,
                            cfloat *change)
{
    canceller *owner = self->owner;
    int n = owner->tx_antennas;
    for (int a = 0; a < n; a++) {
        planar symbols = weighted_row(self, a);
        if (order > 0) {
            owner->run->weigh(work_row(owner, ROW_SPARE), symbols, owner->basis[order],
                              SEGMENT);
            symbols = work_row(owner, ROW_SPARE);
        }
        for (int m = 0; m < owner->rx_antennas; m++)
            change[m * n + a] =
                owner->run->inner(filtered_row(self, m, tap), symbols, SEGMENT) *
                (float)(n / by->count);
    }
}

static cdouble overlap(const cfloat *a, const cfloat *b, int count)
{
    cdouble sum = 0;
    for (int i = 0; i < count; i++)
        sum += (cdouble)a[i] * conjf(b[i]);
    return sum;
}

/* Symbols per unit of the first-order polynomial. */
static double ramp_length(const visit *self)
{
    return self->symbols / sqrt(12);
}

/* The phase and its slope come from the part of the errors in quadrature with the
 * symbols, and the timing from the difference between the symbols' two neighbours
 * (Mueller and Muller). */
static void measure_sync(const visit *self, const weighting *by)
{
    canceller *owner = self->owner;
    const kernels *run = owner->run;
    const channel_model *model = &self->model;
    cdouble along = 0;
    double slope = 0;
    double lateness = 0;
    for (int a = 0; a < owner->tx_antennas; a++) {
        planar errors = error_row(self, a);
        planar symbols = weighted_row(self, a);
        along += run->inner(errors, symbols, SEGMENT) / by->power;
        lateness += crealf(run->inner(shifted(errors, 1), symbols, SEGMENT) -
                           run->inner(shifted(errors, -1), symbols, SEGMENT));
        run->weigh(work_row(owner, ROW_SPARE), symbols, owner->basis[1], SEGMENT);
        slope +=
            cimagf(run->inner(errors, work_row(owner, ROW_SPARE), SEGMENT)) / by->power;
    }
    double phase = model->sync.phase + atan2(cimag(along), fmax(1 + creal(along), 0.5));
    phase += carg(overlap(model->gains, model->smooth_gains, owner->pairs) + 1e-60);
    if (model->orders > 1)
        slope += cimag(overlap(model->gains + owner->pairs, model->gains, owner->pairs)) /
                 (self->own->power * owner->pairs);
    lateness /= 2 * owner->timing_slope * by->power;
    self->own->seen = (synchronisation){
        model->sync.centre,
        model->smooth_sync.phase + remainder(phase - model->smooth_sync.phase, 2 * M_PI),
        model->sync.cfo + clamp(slope, -1, 1) / ramp_length(self) * self->symbols /
                              segment_symbols(&owner->bursts),
        model->sync.start + clamp(lateness, -MOST_TIMING_STEP, MOST_TIMING_STEP)};
    self->own->information = 2 * by->power / by->variance + 1e-30;
}

/* The mean variance of a gain that this segment measures. */
static double gain_variance(const visit *self, const weighting *by)
{
    canceller *owner = self->owner;
    double sum = 1e-36;
    for (int m = 0; m < owner->rx_antennas; m++) {
        owner->run->weigh(work_row(owner, ROW_SPARE), filtered_row(self, m, 0),
                          by->weights, SEGMENT);
        sum += crealf(owner->run->inner(work_row(owner, ROW_SPARE),
                                        filtered_row(self, m, 0), SEGMENT));
    }
    sum = sum / (owner->rx_antennas * by->count) +
          self->own->uncertainty * self->own->power;
    return sum * owner->tx_antennas / by->count;
}

/* How far the smooth model is from the segment's own, as a mean square over the gains. */
static double misfit(const visit *self)
{
    const segment *own = self->own;
    const channel_model *model = &self->model;
    int pairs = self->owner->pairs;
    cdouble rotation = cexp(I * (model->sync.phase - own->used.phase));
    cdouble ramp = I * (model->sync.cfo - own->used.cfo) * ramp_length(self);
    double sum = 0;
    for (int pair = 0; pair < pairs; pair++) {
        cdouble smooth = model->gains[pair] * rotation;
        sum += energy(own->fast_gains[pair] - smooth) +
               energy(own->fast_gains[pairs + pair] - smooth * ramp);
    }
    for (int i = 2 * pairs; i < ORDERS * pairs; i++)
        sum += energy(own->fast_gains[i]);
    return sum / (ORDERS * pairs);
}

/* From unsure symbols the gains' size is ill determined, and would drift with any error
 * in their variance. So it is drawn to that of the last segment whose symbols are sure.
 */
static void hold_gain(const visit *self, double sure)
{
    double pull = clamp((HOLD - sure) / (HOLD / 2), 0, 1);
    int anchor = self->index - 1;
    while (pull > 0 && anchor > 0 &&
           self->burst->segments[anchor]->uncertainty > 1 - HOLD)
        anchor--;
    if (pull == 0 || anchor < 0)
        return;
    int pairs = self->owner->pairs;
    const cfloat *model = self->model.gains;
    double power = creal(overlap(model, model, pairs)) + 1e-36;
    double wanted = sqrt(self->burst->segments[anchor]->power / self->own->power);
    double measured = creal(overlap(self->own->fast_gains, model, pairs)) / power;
    for (int pair = 0; pair < pairs; pair++)
        self->own->fast_gains[pair] += (float)(pull * (wanted - measured)) * model[pair];
}

/* These are steps of expectation maximisation, in which what the soft symbols leave in
 * doubt counts as power too. */
void estimator_measure(visit *self)
{
    canceller *owner = self->owner;
    segment *own = self->own;
    int pairs = owner->pairs;
    weighting by;
    combiner_apply(self, error_row);
    weigh_symbols(self, &by);
    measure_sync(self, &by);
    float sure = (float)(by.power / by.count);
    cfloat rotation = cexpf(I * (float)(self->model.sync.phase - own->seen.phase));
    bool may_be_fast =
        own->uncertainty < SURE_ENOUGH && self->symbols >= LEAST_FAST_SYMBOLS;
    double variance = gain_variance(self, &by);

    for (int order = 0; order < (may_be_fast ? ORDERS : 1); order++) {
        cfloat *gains = own->fast_gains + order * pairs;
        correlate_order(self, &by, order, 0, gains);
        for (int pair = 0; pair < pairs && order < self->model.orders; pair++)
            gains[pair] += sure * self->model.gains[order * pairs + pair];
    }
    hold_gain(self, sure);
    for (int pair = 0; pair < pairs; pair++)
        own->seen_gains[pair] = own->fast_gains[pair] * rotation;
    if (self->burst->paths.on) {
        for (int tap = self->first_tap; tap <= self->last_tap; tap++) {
            cfloat change[MAX_PAIRS];
            cfloat *heard = at_tap(owner, owner->correlated, tap);
            correlate_order(self, &by, 0, tap, change);
            for (int pair = 0; pair < pairs; pair++)
                heard[pair] = (sure * heard[pair] + change[pair]) * rotation;
        }
        multipath_update(self, variance / (sure * sure));
    }

    own->used = self->model.sync;
    smoother_predict(self);
    own->fast = may_be_fast && misfit(self) > (SIGNIFICANT + 3.0 / pairs) * variance;
    if (own->fast)
        smoother_keep_own(self);
}
