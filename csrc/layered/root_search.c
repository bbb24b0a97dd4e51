#include "root_search.h"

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

void wi_search_set_model(wi_root_search *search, const wi_stacks *stacks, size_t model) {
    size_t n = (size_t)stacks->layers;
    const double *values = stacks->values + model * WI_PROPERTIES * n;
    wi_model_summary *m = &search->summary;
    search->stacks = stacks;
    *m = (wi_model_summary){.thickness = values + WI_THICKNESS * n,
                            .vp = values + WI_VP * n,
                            .vs = values + WI_VS * n,
                            .softest = INFINITY,
                            .buried = INFINITY};
    m->cut_off = 1 / m->vs[n - 1];
    double stiffest = 0;
    for (size_t j = (size_t)stacks->water; j < n; j++) {
        m->softest = wi_min(m->softest, m->vs[j]);
        stiffest = wi_max(stiffest, m->vs[j]);
        if (m->vs[j] < BURIED_RATIO * stiffest)
            m->buried = wi_min(m->buried, m->vs[j]);
    }
    m->slowest = m->softest;
    if (!stacks->rayleigh)
        return;
    for (int j = 0; j < stacks->water; j++)
        m->slowest = wi_min(m->slowest, m->vp[j]);
    for (size_t j = (size_t)stacks->water; j + 1 < n; j++) {
        int bin = 0;
        for (double edge = m->softest * BIN_RATIO; m->vs[j] >= edge && bin < WI_SPEED_BINS - 1;
             edge *= BIN_RATIO)
            bin++;
        m->delay[bin] += m->thickness[j] / m->vs[j];
    }
}

static double vertical_slowness(const wi_root_search *search, double slowness) {
    double cut_off = search->summary.cut_off;
    return sqrt(wi_max((slowness - cut_off) * (slowness + cut_off), 0));
}

static double slowness_squared(const wi_root_search *search, double s) {
    return s * s + wi_square(search->summary.cut_off);
}

/* The s below which a branch may fold. */
static double fold_limit(const wi_root_search *search) {
    const wi_model_summary *m = &search->summary;
    if (!search->stacks->rayleigh)
        return 0;
    double speed = m->softest, delay = 0;
    for (int bin = 0; bin < WI_SPEED_BINS; bin++, speed *= BIN_RATIO)
        if ((delay += m->delay[bin]) * search->omega > FOLD_PHASE)
            break;
    return vertical_slowness(search, 1 / (FOLD_SPEED * wi_min(speed, m->buried)));
}

static void use_neighbours(wi_root_search *search, const wi_cases *cases, const wi_roots *roots,
                           size_t index, wi_neighbours near) {
    double before = cases->omega[near.before], after = cases->omega[near.after];
    search->guessed_mode = -1;
    search->near[0] = NULL;
    if (cases->model[near.before] != cases->model[index] ||
        cases->model[near.after] != cases->model[index] ||
        !((before - search->omega) * (search->omega - after) > 0) || before > 4 * after ||
        after > 4 * before)
        return;
    search->near[0] = roots->wavenumber + near.before;
    search->near[1] = roots->wavenumber + near.after;
    search->near_period[0] = 1 / before;
    search->near_period[1] = 1 / after;
    search->share = (search->omega - before) / (after - before);
}

/* Values of s, falling, that probably bracket the next root; NaN if there are none. */
static const double *guesses(wi_root_search *search) {
    static const double OFFSETS[WI_GUESSES] = {0.08, -0.08, -0.6};
    int mode = search->rank > search->first ? search->rank : search->first;
    if (search->guessed_mode != mode) {
        double s[2] = {NAN, NAN};
        for (int side = 0; search->near[0] && side < 2; side++) {
            double k = search->near[side][(size_t)(mode - search->first) * search->stride];
            s[side] = isnan(k) ? k : vertical_slowness(search, k * search->near_period[side]);
        }
        double spread = fabs(s[1] - s[0]) + 1e-4 * s[0];
        for (int i = 0; i < WI_GUESSES; i++)
            search->guesses[i] = s[0] + search->share * (s[1] - s[0]) + OFFSETS[i] * spread;
        search->guessed_mode = mode;
    }
    return search->guesses;
}

/* Ask for a sample at a guess between the sweep and `end`, if there is one. */
static int try_guess(wi_root_search *search, double end) {
    const double *s = guesses(search);
    for (int i = 0; i < WI_GUESSES; i++) {
        if (s[i] < search->low.s && s[i] > end) {
            search->s = s[i];
            return 1;
        }
    }
    return 0;
}

void wi_search_start(wi_root_search *search, const wi_cases *cases, const wi_roots *roots,
                     size_t index, wi_neighbours near) {
    search->omega = cases->omega[index];
    search->first = roots->first;
    search->end = roots->first + roots->modes;
    search->wavenumber = roots->wavenumber + index;
    search->stride = cases->count;
    for (int mode = 0; mode < roots->modes; mode++)
        search->wavenumber[(size_t)mode * search->stride] = NAN;
    search->rank = search->depth = search->rechecking = 0;
    search->samples_left = 20000 + 500L * search->end;
    search->phase_limit = WI_PI * (search->end + 1);
    search->fold_s = fold_limit(search);
    double least = search->summary.slowest * (search->stacks->rayleigh ? 0.85 : 1);
    search->s = vertical_slowness(search, 1 / least);
    search->state = search->s > 0 ? WI_STARTING : WI_FINISHED;
    use_neighbours(search, cases, roots, index, near);
    if (search->first == 0 && guesses(search)[0] > search->fold_s)
        search->s = guesses(search)[0];
}

/* The next end for the sweep: the cut-off, or where one layer alone holds more half wavelengths
 * than modes are wanted. A sample's cost grows with that number. */
static double next_sweep_end(wi_root_search *search) {
    const wi_stacks *stacks = search->stacks;
    const wi_model_summary *m = &search->summary;
    for (;;) {
        double most = 0, delay = search->phase_limit / search->omega;
        search->phase_limit *= 2;
        for (int j = stacks->rayleigh ? 0 : stacks->water; j + 1 < stacks->layers; j++) {
            double speed = j < stacks->water ? m->vp[j] : m->vs[j];
            if (m->thickness[j] > delay * speed)
                most = wi_max(most, 1 / (speed * speed) - wi_square(delay / m->thickness[j]));
        }
        double s = vertical_slowness(search, sqrt(most));
        if (s < search->low.s || !(s > 0))
            return s;
    }
}

/* Is the relative change of phase velocity across an interval less than `limit`? */
static int narrower(const wi_root_search *search, double s0, double s1, double limit) {
    return fabs((s0 - s1) * (s0 + s1)) < 2 * limit * slowness_squared(search, wi_min(s0, s1));
}

static void store_root(wi_root_search *search, double s) {
    if (search->rank >= search->first && search->rank < search->end)
        search->wavenumber[(size_t)(search->rank - search->first) * search->stride] =
            search->omega * sqrt(slowness_squared(search, s));
    search->rank++;
}

static void push(wi_root_search *search, wi_sample sample) {
    if (search->depth == WI_PENDING)
        search->state = WI_FAILED;
    else
        search->pending[search->depth++] = sample;
}

static void accept_sample(wi_root_search *search) {
    search->before = search->low;
    search->low = search->pending[--search->depth];
}

/* If three samples without a root between them dip so that a pair may hide, ask for another. */
static int probe_dip(wi_root_search *search, wi_sample high) {
    wi_sample a = search->before, b = search->low;
    if (a.count != b.count || !(b.size < a.size && b.size < high.size) ||
        narrower(search, a.s, high.s, FOLD_RESOLUTION))
        return 0;
    double behind = a.s - b.s, ahead = b.s - high.s;
    double rise_behind = (a.size - b.size) / behind, rise_ahead = (high.size - b.size) / ahead;
    /* A convex function stays above its chords, continued; allow as much again. */
    if (2 * wi_max(rise_behind * ahead, rise_ahead * behind) < b.size)
        return 0;
    search->s = b.s - ahead / 2;
    if (behind > ahead) {
        search->s = b.s + behind / 2;
        push(search, b);
        search->low = a;
        search->before.count = -1;
    }
    return 1;
}

static void sweep(wi_root_search *search) {
    while (search->rank < search->end) {
        wi_sample low = search->low;
        if (!search->depth) {
            if (low.s == 0)
                break;
            if (!try_guess(search, 0))
                search->s = next_sweep_end(search);
            return;
        }
        wi_sample high = search->pending[search->depth - 1];
        int roots = abs(high.count - low.count), may_fold = high.s < search->fold_s;
        if (roots && try_guess(search, high.s))
            return;
        search->s = (low.s + high.s) / 2;
        if (may_fold && !narrower(search, low.s, high.s, FOLD_STEP)) {
            if (roots <= 1 && low.s > search->fold_s)
                search->s = search->fold_s;
            return;
        }
        if (may_fold && !roots && probe_dip(search, high))
            return;
        if (!roots || search->rank + roots <= search->first) {
            search->rank += roots;
        } else if (narrower(search, low.s, high.s, RESOLUTION)) {
            while (roots--)
                store_root(search, search->s);
        } else {
            if (roots == 1) {
                search->state = WI_REFINING;
                search->newest = low;
                search->far = high;
                double share = low.size / (low.size + high.size);
                search->s = low.s + (high.s - low.s) * wi_min(wi_max(share, 0.2), 0.8);
            }
            return;
        }
        accept_sample(search);
    }
    search->state = WI_FINISHED;
}

static double signed_size(wi_sample sample) {
    return sample.count & 1 ? -sample.size : sample.size;
}

/* Chandrupatla's method: inverse quadratic interpolation where it is monotonic, or else bisection.
 * Returns 1 once search->s is the root. */
static int refine_root(wi_root_search *search, wi_sample sample) {
    if (sample.count == search->newest.count) {
        search->old = search->newest;
    } else {
        search->old = search->far;
        search->far = search->newest;
    }
    search->newest = sample;
    double a = sample.s, b = search->far.s, c = search->old.s;
    double fa = signed_size(sample), fb = signed_size(search->far), fc = signed_size(search->old);
    double per_cb = 1 / (fc - fb), xi = (a - b) / (c - b), phi = (fa - fb) * per_cb;
    search->s = (a + b) / 2;
    if (phi * phi < xi && wi_square(1 - phi) < 1 - xi) {
        double step =
            fa / (fa - fb) * fc * per_cb * (b - a) + fa / (fc - fa) * fb * per_cb * (c - a);
        double whole = search->low.s - search->pending[search->depth - 1].s;
        /* The error left is about the step times the other two points' relative distances.
         * Near a layer's own speed the function has a kink, and it can be the whole step. */
        if (fabs(step) < 1e-8 * whole &&
            fabs(step * (b - a) * (c - a)) <
                1e-13 * (a + search->summary.cut_off) * whole * whole) {
            search->s = a + step;
            return 1;
        }
        double share = step / (b - a);
        search->s = a + (b - a) * wi_min(wi_max(share, 1e-10), 1 - 1e-10);
    }
    return narrower(search, a, b, RESOLUTION);
}

/* Where no branch can fold, a count outside those on either side is an effect of rounding. */
static int plausible_count(const wi_root_search *search, int count) {
    int low = search->low.count;
    if (!search->depth)
        return search->s < search->fold_s || count > low ? count : low;
    wi_sample high = search->pending[search->depth - 1];
    int least = low < high.count ? low : high.count, most = low + high.count - least;
    if (count >= least && count <= most)
        return count;
    int refining = search->state == WI_REFINING;
    double s0 = refining ? search->newest.s : search->low.s, s1 = refining ? search->far.s : high.s;
    if (high.s < search->fold_s && !narrower(search, s0, s1, FOLD_RESOLUTION / 8))
        return count;
    return count < least ? least : most;
}

/* Within rounding of a root the count can be anything. An unexpected count there must also
 * hold a short distance away before it is taken for a fold. */
static int recheck_count(wi_root_search *search) {
    double a = search->newest.s, b = search->far.s;
    if (search->state != WI_REFINING || search->rechecking)
        return 0;
    search->s += 1e-3 * ((fabs(a - search->s) > fabs(b - search->s) ? a : b) - search->s);
    return search->rechecking = 1;
}

void wi_search_advance(wi_root_search *search, double size, int count) {
    if (!(size >= 0) || search->samples_left-- == 0) {
        search->state = WI_FAILED;
        return;
    }
    wi_sample sample = {search->s, size, count};
    if (search->state == WI_STARTING) {
        if (count > 0) {
            push(search, sample);
            search->s = vertical_slowness(search, 1.2 * sqrt(slowness_squared(search, search->s)));
            return;
        }
        search->low = sample;
        search->before.count = -1;
        search->state = WI_SWEEPING;
    } else {
        sample.count = plausible_count(search, count);
        int inside = search->state == WI_REFINING &&
                     (sample.count == search->newest.count || sample.count == search->far.count);
        if (!inside && recheck_count(search))
            return;
        search->rechecking = 0;
        if (inside && !refine_root(search, sample))
            return;
        search->state = WI_SWEEPING;
        if (inside) {
            store_root(search, search->s);
            accept_sample(search);
        } else {
            push(search, sample);
        }
    }
    if (search->state == WI_SWEEPING)
        sweep(search);
}
