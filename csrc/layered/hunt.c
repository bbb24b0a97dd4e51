#include "hunt.h"

#include <math.h>
#include <stdlib.h>

/* Roots closer than this, relative to the slowness, are one in double precision. */
static const double RESOLUTION = 1e-15;

/* A Rayleigh branch can fold back, with negative group velocity. The count at fixed frequency then
 * falls by one at a root, so that a pair of roots leaves it unchanged. Folds need soft material
 * that resonates, or that is buried, and a phase velocity well above its Vs. There the sweep takes
 * short steps, and follows every dip of the secular function to its bottom. */
static const double FOLD_SPEED = 1.7, FOLD_PHASE = 1.2, BURIED_RATIO = 0.7, BIN_RATIO = 1.15;
static const double FOLD_STEP = 0.03, FOLD_RESOLUTION = 1e-8;

void wi_hunt_model(wi_hunt *hunt, const wi_stacks *stacks, size_t model) {
    size_t n = (size_t)stacks->layers;
    const double *values = stacks->values + model * WI_PROPERTIES * n;
    wi_outline *o = &hunt->outline;
    hunt->stacks = stacks;
    *o = (wi_outline){.thickness = values + WI_THICKNESS * n,
                      .vp = values + WI_VP * n,
                      .vs = values + WI_VS * n,
                      .softest = INFINITY,
                      .buried = INFINITY};
    o->cut_off = 1 / o->vs[n - 1];
    double stiffest = 0;
    for (size_t j = (size_t)stacks->water; j < n; j++) {
        o->softest = wi_min(o->softest, o->vs[j]);
        stiffest = wi_max(stiffest, o->vs[j]);
        if (o->vs[j] < BURIED_RATIO * stiffest)
            o->buried = wi_min(o->buried, o->vs[j]);
    }
    o->slowest = o->softest;
    if (!stacks->rayleigh)
        return;
    for (int j = 0; j < stacks->water; j++)
        o->slowest = wi_min(o->slowest, o->vp[j]);
    for (size_t j = (size_t)stacks->water; j + 1 < n; j++) {
        int bin = 0;
        for (double edge = o->softest * BIN_RATIO; o->vs[j] >= edge && bin < WI_SPEED_BINS - 1;
             edge *= BIN_RATIO)
            bin++;
        o->delay[bin] += o->thickness[j] / o->vs[j];
    }
}

static double vertical_slowness(const wi_hunt *hunt, double slowness) {
    double cut_off = hunt->outline.cut_off;
    return sqrt(wi_max((slowness - cut_off) * (slowness + cut_off), 0));
}

static double slowness_squared(const wi_hunt *hunt, double s) {
    return s * s + wi_square(hunt->outline.cut_off);
}

/* The s below which a branch may fold. */
static double fold_limit(const wi_hunt *hunt) {
    const wi_outline *o = &hunt->outline;
    if (!hunt->stacks->rayleigh)
        return 0;
    double speed = o->softest, delay = 0;
    for (int bin = 0; bin < WI_SPEED_BINS; bin++, speed *= BIN_RATIO)
        if ((delay += o->delay[bin]) * hunt->omega > FOLD_PHASE)
            break;
    return vertical_slowness(hunt, 1 / (FOLD_SPEED * wi_min(speed, o->buried)));
}

static void meet(wi_hunt *hunt, const wi_cases *cases, const wi_roots *roots, size_t index,
                 wi_neighbours near) {
    double before = cases->omega[near.before], after = cases->omega[near.after];
    hunt->hinted = -1;
    hunt->near[0] = NULL;
    if (cases->model[near.before] != cases->model[index] ||
        cases->model[near.after] != cases->model[index] ||
        !((before - hunt->omega) * (hunt->omega - after) > 0) || before > 4 * after ||
        after > 4 * before)
        return;
    hunt->near[0] = roots->wavenumber + near.before;
    hunt->near[1] = roots->wavenumber + near.after;
    hunt->near_period[0] = 1 / before;
    hunt->near_period[1] = 1 / after;
    hunt->share = (hunt->omega - before) / (after - before);
}

/* Values of s, falling, that probably bracket the next root; NaN if there are none. */
static const double *hints(wi_hunt *hunt) {
    static const double OFFSETS[WI_HINTS] = {0.08, -0.08, -0.6};
    int mode = hunt->rank > hunt->first ? hunt->rank : hunt->first;
    if (hunt->hinted != mode) {
        double s[2] = {NAN, NAN};
        for (int side = 0; hunt->near[0] && side < 2; side++) {
            double k = hunt->near[side][(size_t)(mode - hunt->first) * hunt->stride];
            s[side] = isnan(k) ? k : vertical_slowness(hunt, k * hunt->near_period[side]);
        }
        double spread = fabs(s[1] - s[0]) + 1e-4 * s[0];
        for (int i = 0; i < WI_HINTS; i++)
            hunt->hints[i] = s[0] + hunt->share * (s[1] - s[0]) + OFFSETS[i] * spread;
        hunt->hinted = mode;
    }
    return hunt->hints;
}

/* Ask for a sample at a hint between the sweep and `end`, if there is one. */
static int take_hint(wi_hunt *hunt, double end) {
    const double *s = hints(hunt);
    for (int i = 0; i < WI_HINTS; i++) {
        if (s[i] < hunt->low.s && s[i] > end) {
            hunt->s = s[i];
            return 1;
        }
    }
    return 0;
}

void wi_hunt_start(wi_hunt *hunt, const wi_cases *cases, const wi_roots *roots, size_t index,
                   wi_neighbours near) {
    hunt->omega = cases->omega[index];
    hunt->first = roots->first;
    hunt->end = roots->first + roots->modes;
    hunt->wavenumber = roots->wavenumber + index;
    hunt->stride = cases->count;
    for (int mode = 0; mode < roots->modes; mode++)
        hunt->wavenumber[(size_t)mode * hunt->stride] = NAN;
    hunt->rank = hunt->depth = hunt->doubted = 0;
    hunt->budget = 20000 + 500L * hunt->end;
    hunt->reach = WI_PI * (hunt->end + 1);
    hunt->fold_s = fold_limit(hunt);
    double least = hunt->outline.slowest * (hunt->stacks->rayleigh ? 0.85 : 1);
    hunt->s = vertical_slowness(hunt, 1 / least);
    hunt->state = hunt->s > 0 ? WI_STARTING : WI_FINISHED;
    meet(hunt, cases, roots, index, near);
    if (hunt->first == 0 && hints(hunt)[0] > hunt->fold_s)
        hunt->s = hints(hunt)[0];
}

/* The next end for the sweep: the cut-off, or where one layer alone holds more half wavelengths
 * than modes are wanted. A sample's cost grows with that number. */
static double next_horizon(wi_hunt *hunt) {
    const wi_stacks *stacks = hunt->stacks;
    const wi_outline *o = &hunt->outline;
    for (;;) {
        double most = 0, delay = hunt->reach / hunt->omega;
        hunt->reach *= 2;
        for (int j = stacks->rayleigh ? 0 : stacks->water; j + 1 < stacks->layers; j++) {
            double speed = j < stacks->water ? o->vp[j] : o->vs[j];
            if (o->thickness[j] > delay * speed)
                most = wi_max(most, 1 / (speed * speed) - wi_square(delay / o->thickness[j]));
        }
        double s = vertical_slowness(hunt, sqrt(most));
        if (s < hunt->low.s || !(s > 0))
            return s;
    }
}

/* Is the relative change of phase velocity across an interval less than `limit`? */
static int narrower(const wi_hunt *hunt, double s0, double s1, double limit) {
    return fabs((s0 - s1) * (s0 + s1)) < 2 * limit * slowness_squared(hunt, wi_min(s0, s1));
}

static void record(wi_hunt *hunt, double s) {
    if (hunt->rank >= hunt->first && hunt->rank < hunt->end)
        hunt->wavenumber[(size_t)(hunt->rank - hunt->first) * hunt->stride] =
            hunt->omega * sqrt(slowness_squared(hunt, s));
    hunt->rank++;
}

static void push(wi_hunt *hunt, wi_sample sample) {
    if (hunt->depth == WI_PENDING)
        hunt->state = WI_FAILED;
    else
        hunt->pending[hunt->depth++] = sample;
}

static void pass(wi_hunt *hunt) {
    hunt->before = hunt->low;
    hunt->low = hunt->pending[--hunt->depth];
}

/* If three samples without a root between them dip so that a pair may hide, ask for another. */
static int probe_dip(wi_hunt *hunt, wi_sample high) {
    wi_sample a = hunt->before, b = hunt->low;
    if (a.count != b.count || !(b.size < a.size && b.size < high.size) ||
        narrower(hunt, a.s, high.s, FOLD_RESOLUTION))
        return 0;
    double behind = a.s - b.s, ahead = b.s - high.s;
    double rise_behind = (a.size - b.size) / behind, rise_ahead = (high.size - b.size) / ahead;
    /* A convex function stays above its chords, continued; allow as much again. */
    if (2 * wi_max(rise_behind * ahead, rise_ahead * behind) < b.size)
        return 0;
    hunt->s = b.s - ahead / 2;
    if (behind > ahead) {
        hunt->s = b.s + behind / 2;
        push(hunt, b);
        hunt->low = a;
        hunt->before.count = -1;
    }
    return 1;
}

static void sweep(wi_hunt *hunt) {
    while (hunt->rank < hunt->end) {
        wi_sample low = hunt->low;
        if (!hunt->depth) {
            if (low.s == 0)
                break;
            if (!take_hint(hunt, 0))
                hunt->s = next_horizon(hunt);
            return;
        }
        wi_sample high = hunt->pending[hunt->depth - 1];
        int roots = abs(high.count - low.count), may_fold = high.s < hunt->fold_s;
        if (roots && take_hint(hunt, high.s))
            return;
        hunt->s = (low.s + high.s) / 2;
        if (may_fold && !narrower(hunt, low.s, high.s, FOLD_STEP)) {
            if (roots <= 1 && low.s > hunt->fold_s)
                hunt->s = hunt->fold_s;
            return;
        }
        if (may_fold && !roots && probe_dip(hunt, high))
            return;
        if (!roots || hunt->rank + roots <= hunt->first) {
            hunt->rank += roots;
        } else if (narrower(hunt, low.s, high.s, RESOLUTION)) {
            while (roots--)
                record(hunt, hunt->s);
        } else {
            if (roots == 1) {
                hunt->state = WI_CLOSING;
                hunt->newest = low;
                hunt->far = high;
                double share = low.size / (low.size + high.size);
                hunt->s = low.s + (high.s - low.s) * wi_min(wi_max(share, 0.2), 0.8);
            }
            return;
        }
        pass(hunt);
    }
    hunt->state = WI_FINISHED;
}

static double signed_size(wi_sample sample) {
    return sample.count & 1 ? -sample.size : sample.size;
}

/* Chandrupatla's method: inverse quadratic interpolation where it is monotonic, or else bisection.
 * Returns 1 once hunt->s is the root. */
static int close_in(wi_hunt *hunt, wi_sample sample) {
    if (sample.count == hunt->newest.count) {
        hunt->old = hunt->newest;
    } else {
        hunt->old = hunt->far;
        hunt->far = hunt->newest;
    }
    hunt->newest = sample;
    double a = sample.s, b = hunt->far.s, c = hunt->old.s;
    double fa = signed_size(sample), fb = signed_size(hunt->far), fc = signed_size(hunt->old);
    double per_cb = 1 / (fc - fb), xi = (a - b) / (c - b), phi = (fa - fb) * per_cb;
    hunt->s = (a + b) / 2;
    if (phi * phi < xi && wi_square(1 - phi) < 1 - xi) {
        double step =
            fa / (fa - fb) * fc * per_cb * (b - a) + fa / (fc - fa) * fb * per_cb * (c - a);
        double whole = hunt->low.s - hunt->pending[hunt->depth - 1].s;
        /* The error left is about the step times the other two points' relative distances.
         * Near a layer's own speed the function has a kink, and it can be the whole step. */
        if (fabs(step) < 1e-8 * whole &&
            fabs(step * (b - a) * (c - a)) < 1e-13 * (a + hunt->outline.cut_off) * whole * whole) {
            hunt->s = a + step;
            return 1;
        }
        double share = step / (b - a);
        hunt->s = a + (b - a) * wi_min(wi_max(share, 1e-10), 1 - 1e-10);
    }
    return narrower(hunt, a, b, RESOLUTION);
}

/* Where no branch can fold, a count outside those on either side is an effect of rounding. */
static int plausible_count(const wi_hunt *hunt, int count) {
    int low = hunt->low.count;
    if (!hunt->depth)
        return hunt->s < hunt->fold_s || count > low ? count : low;
    wi_sample high = hunt->pending[hunt->depth - 1];
    int least = low < high.count ? low : high.count, most = low + high.count - least;
    if (count >= least && count <= most)
        return count;
    int closing = hunt->state == WI_CLOSING;
    double s0 = closing ? hunt->newest.s : hunt->low.s, s1 = closing ? hunt->far.s : high.s;
    if (high.s < hunt->fold_s && !narrower(hunt, s0, s1, FOLD_RESOLUTION / 8))
        return count;
    return count < least ? least : most;
}

/* Within rounding of a root the count can be anything. A surprise there must hold a little way off
 * too, before it is taken for a fold. */
static int ask_again(wi_hunt *hunt) {
    double a = hunt->newest.s, b = hunt->far.s;
    if (hunt->state != WI_CLOSING || hunt->doubted)
        return 0;
    hunt->s += 1e-3 * ((fabs(a - hunt->s) > fabs(b - hunt->s) ? a : b) - hunt->s);
    return hunt->doubted = 1;
}

void wi_hunt_advance(wi_hunt *hunt, double size, int count) {
    if (!(size >= 0) || hunt->budget-- == 0) {
        hunt->state = WI_FAILED;
        return;
    }
    wi_sample sample = {hunt->s, size, count};
    if (hunt->state == WI_STARTING) {
        if (count > 0) {
            push(hunt, sample);
            hunt->s = vertical_slowness(hunt, 1.2 * sqrt(slowness_squared(hunt, hunt->s)));
            return;
        }
        hunt->low = sample;
        hunt->before.count = -1;
        hunt->state = WI_SWEEPING;
    } else {
        sample.count = plausible_count(hunt, count);
        int inside = hunt->state == WI_CLOSING &&
                     (sample.count == hunt->newest.count || sample.count == hunt->far.count);
        if (!inside && ask_again(hunt))
            return;
        hunt->doubted = 0;
        if (inside && !close_in(hunt, sample))
            return;
        hunt->state = WI_SWEEPING;
        if (inside) {
            record(hunt, hunt->s);
            pass(hunt);
        } else {
            push(hunt, sample);
        }
    }
    if (hunt->state == WI_SWEEPING)
        sweep(hunt);
}
