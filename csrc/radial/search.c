#include "search.h"

#include <math.h>

#include "../common.h"

/* Frequencies this close, relatively, are the same. */
static const double SLACK = 1e-11;

/* The next shift when the last step did not point to the mode. */
static double fall_back(wi_search *s) {
    s->misses++;
    if (s->low == 0 || isinf(s->high)) {
        s->stride *= 2;
        return s->low == 0 ? s->high / (1 + s->stride) : wi_min(s->low * (1 + s->stride), s->top);
    }
    /* Modes are about evenly spaced; bisecting every other time bounds the cost if they are not. */
    double share = (s->rank + 0.5 - s->below_low) / (s->below_high - s->below_low);
    return s->low + (s->misses % 2 ? share : 0.5) * (s->high - s->low);
}

/* What a step says of the mode that the vector has most of. */
typedef struct {
    double omega;    /* the Rayleigh quotient */
    double move;     /* from the shift to that */
    double residual; /* some mode lies within about this of it */
    double room;     /* from it to the end of the bracket that is not the shift */
    double noise;    /* a mode this near a shift might have been counted on either side of it */
    int under;       /* whether the shift is under the mode that is sought */
    int usable, inside;
    int beside; /* inside, with just that mode between the shift and the next count */
} estimate;

static estimate take_estimate(const wi_search *s, int below, double overlap, double norm) {
    estimate e = {.omega = sqrt(wi_max(s->omega * s->omega + overlap / norm, 0))};
    e.move = fabs(e.omega - s->omega);
    e.residual = s->fresh ? e.move : sqrt(wi_max(norm - overlap * overlap, 0)) / norm / s->omega;
    e.under = below <= s->rank;
    e.room = e.under ? s->high - e.omega : e.omega - s->low;
    e.noise = s->reopened ? 0 : 1e-9 * s->omega;
    e.usable = isfinite(e.omega) && norm > 0 && isfinite(norm);
    e.inside = e.usable && e.omega >= s->low * (1 - SLACK) && e.omega <= s->high * (1 + SLACK);
    e.beside = e.inside && below == s->rank + !e.under;
    return e;
}

/* The residual under which the estimate is the mode that is sought; 0 if it cannot be shown to be.
 * Dispersion takes a mode up to 4 % further from the shift than the estimate, so one that seems
 * just inside the far end of the bracket may be its neighbour. */
static double residual_to_reach(const wi_search *s, const estimate *e, wi_tolerances allowed) {
    if (s->fresh || !e->beside || e->move <= e->noise || e->move > allowed.shift * s->omega)
        return 0;
    if (s->low > 0 && s->below_low == s->rank && s->below_high == s->rank + 1 &&
        e->room > 0.05 * e->move + e->residual + e->noise)
        return allowed.residual * s->omega;
    if (!s->moved && e->move < allowed.label * s->omega && e->omega <= s->top)
        return wi_min(allowed.residual * s->omega, allowed.turn * e->move);
    return 0;
}

/* A shift just past the estimate, which closes the bracket from the other side. If that side is
 * so near that its count is in doubt, it is tried again further off, once. */
static double aim_past(wi_search *s, const estimate *e) {
    double beyond = wi_max(0.02 * e->move, 1e-7 * s->omega);
    if (e->room < 4 * e->noise && e->move > e->noise)
        s->reopened = 1;
    else
        beyond = wi_min(beyond, e->room / 2);
    return wi_min(e->under ? e->omega + beyond : e->omega - beyond, s->top);
}

wi_shift_action wi_advance(wi_search *s, int below, double overlap, double norm,
                           wi_tolerances allowed) {
    *(below <= s->rank ? &s->low : &s->high) = s->omega;
    *(below <= s->rank ? &s->below_low : &s->below_high) = below;
    s->state = below <= s->rank && s->omega >= s->top ? WI_ABOVE_TOP : WI_SEARCHING;
    if (s->state == WI_ABOVE_TOP)
        return WI_STAY;

    estimate e = take_estimate(s, below, overlap, norm);
    double enough = residual_to_reach(s, &e, allowed);
    double rate = e.residual / (s->residual > 0 ? s->residual : e.move);
    int settled =
        !s->fresh && e.residual < allowed.residual * s->omega && e.move < allowed.shift * s->omega;
    s->residual = e.residual;
    s->fresh = 0;
    if (e.residual < enough || (e.inside && s->high - s->low < SLACK * s->omega))
        s->state = WI_FOUND;
    /* Two more solutions cost less than a factorisation. */
    if (s->state == WI_FOUND || (rate < 0.1 && e.residual * rate * rate < enough))
        return WI_STAY;

    /* A vector that keeps turning is a blend of two modes, which only a narrower bracket parts. */
    s->moved = 1;
    if (e.beside && (e.residual <= 2 * e.move || settled)) {
        s->omega = aim_past(s, &e);
        return WI_MOVE;
    }
    s->omega = fall_back(s);
    /* A vector that has locked on to another mode may hold nothing of this one. */
    if (e.usable && (e.inside || e.residual >= 0.05 * e.move))
        return WI_MOVE;
    s->fresh = 1;
    return WI_START_AGAIN;
}
