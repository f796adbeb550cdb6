/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A segment's carrier, timing and gains, from what it and the segments around have shown.
 * In the first sweep only the earlier ones exist, and the same fits extrapolate. */
#include "receiver/turbo/visit.h"

#include <stdlib.h>
#include <string.h>

enum {
    LINE_REACH = 20, /* segments on each side, for the CFO and the timing */
    WALK_REACH = 10, /* for the phase and the gains */
};

static const double FORGETTING = 0.88; /* for each segment, in the lines' fits */

/* The variance that the phase, and the gains relative to their size, are expected to gain
 * in a segment. So the averaging is long at a low SINR, and none at a high one. */
static const double WALK = 1.5e-3;

static const double DRIFT = 5e-5; /* of the clocks, that is expected */
static const double MOST_DRIFT = 3e-4;

/* The search's estimates count as this many of the first segment's. */
static const double SEARCH_WEIGHT = 2;

typedef struct {
    double weight, time, time_squared;
    double phase, phase_time, start, start_time;
    double slope_weight, cfo;
} line_sums;

static void fit_lines(const visit *self, int last, synchronisation *fit)
{
    const soft_burst *burst = self->burst;
    const synchronisation *near = &burst->segments[MIN(self->index, last)]->seen;
    double size = segment_symbols(&self->owner->bursts);
    double fading[LINE_REACH + 1] = {1};
    for (int i = 1; i <= LINE_REACH; i++)
        fading[i] = fading[i - 1] * FORGETTING;
    line_sums sum = {0};
    for (int j = MAX(self->index - LINE_REACH, 0);
         j <= MIN(self->index + LINE_REACH, last); j++) {
        const segment *each = burst->segments[j];
        double weight = each->information * fading[abs(j - self->index)];
        double time = each->seen.centre - fit->centre;
        double phase = each->seen.phase - near->phase;
        double start = each->seen.start - burst->start;
        double searched = j == 0 ? SEARCH_WEIGHT : 0;
        start /= 1 + searched;
        sum.weight += weight;
        sum.time += weight * time;
        sum.time_squared += weight * time * time;
        sum.phase += weight * phase;
        sum.phase_time += weight * phase * time;
        sum.start += weight * start;
        sum.start_time += weight * start * time;
        weight *= size * size / 12;
        sum.slope_weight += weight * (1 + searched);
        sum.cfo += weight * (each->seen.cfo + searched * burst->cfo);
    }
    double time = sum.time / sum.weight;
    double spread = fmax(sum.time_squared - sum.time * time, 0);
    double drift = (sum.start_time - sum.start * time) / (spread + 1 / (DRIFT * DRIFT));
    double most = 1 + fmin(MOST_DRIFT * (fit->centre - burst->start), STORE_MARGIN / 4.0);
    fit->cfo =
        (sum.phase_time - sum.phase * time + sum.cfo) / (spread + sum.slope_weight);
    fit->start = burst->start + clamp(sum.start / sum.weight - drift * time, -most, most);
}

/* A Kalman filter for a random walk, run towards the segment from one side. Each weight
 * is the information that a segment carries there, counting from segment `first`. */
static void walk_in(const visit *self, int from, int step, double *weights, int first)
{
    double information = 0;
    double kept[WALK_REACH + 1];
    int count = (self->index - from) * step;
    for (int i = 0; i < count; i++) {
        information += weights[from + i * step - first] =
            self->burst->segments[from + i * step]->information;
        information *= kept[i] = 1 / (1 + WALK * information);
    }
    double share = 1;
    for (int i = count; i-- > 0;)
        weights[from + i * step - first] *= share *= kept[i];
}

static void smooth(visit *self, int last)
{
    channel_model *model = &self->model;
    synchronisation *fit = &model->smooth_sync;
    double room[2 * WALK_REACH + 1];
    int from = MAX(self->index - WALK_REACH, 0);
    int to = MIN(self->index + WALK_REACH, last);
    fit_lines(self, last, fit);
    walk_in(self, from, 1, room, from);
    walk_in(self, to, -1, room, from);
    room[self->index - from] = self->own->information;
    double sum = 0;
    for (int j = from; j <= to; j++)
        sum += room[j - from];
    for (int j = from; j <= to; j++) {
        const segment *each = self->burst->segments[j];
        double weight = room[j - from] / sum;
        fit->phase +=
            weight * (each->seen.phase + fit->cfo * (fit->centre - each->seen.centre));
        for (int pair = 0; pair < self->owner->pairs; pair++)
            model->smooth_gains[pair] += (float)weight * each->seen_gains[pair];
    }
}

/* Where the gains of a fast segment had got to at its end, in the next one's terms. */
static void carry_over(visit *self, const segment *before)
{
    channel_model *model = &self->model;
    int pairs = self->owner->pairs;
    double edge = model->sync.centre - self->symbols / 2.0;
    double was = before->used.phase + before->used.cfo * (edge - before->used.centre);
    double is = model->sync.phase + model->sync.cfo * (edge - model->sync.centre);
    cfloat rotation = (cfloat)cexp(I * (was - is));
    for (int pair = 0; pair < pairs; pair++) {
        cfloat sum = 0;
        for (int order = 0; order < ORDERS;
             order++) /* a little short, where fits are better */
            sum += before->fast_gains[order * pairs + pair] *
                   sqrtf(2 * (float)order + 1) *
                   (1 - 0.04F * (float)(order * (order + 1)));
        model->gains[pair] = sum * rotation;
    }
}

void smoother_predict(visit *self)
{
    const soft_burst *burst = self->burst;
    channel_model *model = &self->model;
    size_t size = sizeof(cfloat) * self->owner->pairs;
    bool measured = self->own->information > 0;
    int last = MAX(burst->visited - 1, measured ? self->index : self->index - 1);
    double centre = floor(burst->start) +
                    self->index * segment_symbols(&self->owner->bursts) +
                    self->symbols / 2.0;
    model->smooth_sync = (synchronisation){centre, 0, burst->cfo, burst->start};
    memset(model->smooth_gains, 0, size);
    if (last >= 0)
        smooth(self, last);
    model->sync = model->smooth_sync;
    model->orders = 1;
    memcpy(model->gains, model->smooth_gains, size);
    if (!measured && self->index > 0 && burst->segments[self->index - 1]->fast)
        carry_over(self, burst->segments[self->index - 1]);
}

void smoother_keep_own(visit *self)
{
    channel_model *model = &self->model;
    model->sync = self->own->used;
    model->sync.start = model->smooth_sync.start;
    model->orders = ORDERS;
    memcpy(model->gains, self->own->fast_gains,
           sizeof(cfloat) * ORDERS * self->owner->pairs);
}
