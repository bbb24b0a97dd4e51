/* The dynamic stiffness of a layer, and its condensation onto the next interface.
 *
 * A layer is cut into equal pieces so thin that none resonates with its faces clamped. The
 * stiffness then has no poles, and the negative pivots of the whole stack count the modes that lie
 * below the frequency at that wavenumber (Wittrick and Williams). Motion in a piece splits into
 * parts even and odd about its middle. Both need only tanh(nu d)/nu, for the half thickness d and
 * the vertical wavenumbers nu = a (P) and b (S); it is a function of nu^2 that never overflows.
 *
 * Love waves are a scalar problem. So is water, in q = pressure/omega with the modulus 1/density.
 */
#ifndef WI_STIFFNESS_H
#define WI_STIFFNESS_H

#include <stdlib.h>

#include "lane_arithmetic.h"
#include "layered.h"

/* The most vertical phase in a piece, in radians; the first resonance is at pi or above. */
static const double PIECE_PHASE = 2.5;
enum { MOST_PIECES = 1 << 20, MOST_DOUBLINGS = 60 };

/* The impedance that holds the pressure at the sea surface to zero. */
static const double PINNED = 1e30;

typedef struct {
    vec thickness, density, per_density, loss_p, loss_s;
    num p_slowness, s_slowness; /* in water both are that of sound */
    num modulus, per_modulus;   /* rigidity, or 1/density in water */
} material;

typedef struct {
    num k, k2, omega, omega2;
} wave;

/* A symmetric matrix on (V, W). Scalar problems use ww alone. */
typedef struct {
    num vv, vw, ww;
} symmetric;

typedef struct {
    num vv, vw, wv, ww;
} matrix;

typedef struct {
    num nu2, t, slope; /* nu^2, t = tanh(nu d)/nu, and dt/d(nu^2) */
} vertical;

typedef struct {
    int pieces;
    vertical p, s;
    num inertia;           /* density omega^2 */
    num per_even, per_odd; /* 1/(k^2 t_b - a^2 t_a) and 1/(k^2 t_a - b^2 t_b) */
    symmetric even, odd;   /* traction per displacement on the lower face */
} stiffness;

INLINE void *allocate(size_t count, size_t each) {
    return aligned_alloc(64, (count * each + 63) / 64 * 64);
}

INLINE int top_layer(const wi_stacks *stacks) {
    return stacks->rayleigh ? 0 : stacks->water;
}

INLINE void set_lane(num *target, int lane, double re, double im) {
#if ALGEBRA != REAL
    target->re[lane] = re;
    target->im[lane] = im;
#else
    (void)im;
    (*target)[lane] = re;
#endif
}

/* Fill the materials with one model for each lane. */
TARGET static void load(const wi_stacks *stacks, const int64_t *model, material *materials) {
    size_t n = (size_t)stacks->layers;
    for (size_t j = 0; j < n; j++) {
        material *m = materials + j;
        int fluid = j < (size_t)stacks->water;
        size_t shear = (fluid ? WI_VP : WI_VS) * n;
        num vp = constant(0), vs = constant(0);
        EACH_LANE {
            size_t at = (size_t)model[lane] * WI_PROPERTIES * n + j;
            const double *re = stacks->values + at, *im = stacks->imaginary;
            m->thickness[lane] = re[WI_THICKNESS * n];
            m->density[lane] = re[WI_DENSITY * n];
            m->loss_p[lane] = re[WI_LOSS_P * n];
            m->loss_s[lane] = re[WI_LOSS_S * n];
            set_lane(&vp, lane, re[WI_VP * n], im ? im[at + WI_VP * n] : 0);
            set_lane(&vs, lane, re[shear], im ? im[at + shear] : 0);
        }
        m->per_density = 1 / m->density;
        m->p_slowness = inverse(vp);
        m->s_slowness = inverse(vs);
        m->modulus = fluid ? number(m->per_density, ZERO) : scale(m->density, squared(vs));
        m->per_modulus = inverse(m->modulus);
    }
}

INLINE num vertical_squared(const wave *w, num slowness) {
    return sub(w->k2, mul(w->omega2, squared(slowness)));
}

/* How a layer is cut: into pieces of half thickness d, and these in two so many times more for the
 * continued fraction, which shrinks its argument. */
typedef struct {
    int pieces, doublings;
    double shrink;
    vec d;
} cut;

/* b2 is nu^2 of the slower wave, and `most` the greatest size of any nu^2. */
INLINE cut cut_of(vec thickness, num b2, vec most) {
    vec square = thickness * thickness;
    double whole = largest(most * square), share = 0.5;
    cut c = {.pieces = 1, .shrink = 1};
    if (whole > PIECE_PHASE * PIECE_PHASE) {
        double phase2 = largest(-real_part(b2) * square);
        if (phase2 > PIECE_PHASE * PIECE_PHASE) {
            c.pieces = (int)wi_min(sqrt(phase2) / PIECE_PHASE + 1, MOST_PIECES);
            share /= c.pieces;
        }
        for (; whole * share * share * c.shrink > 4 && c.doublings < MOST_DOUBLINGS; c.doublings++)
            c.shrink /= 4;
    }
    c.d = thickness * share;
    return c;
}

typedef struct {
    num above, below;
} fraction;

/* With x = (nu d)^2, t(x) = tanh(sqrt x)/sqrt x and r = (1 - t)/x. Eleven terms of Lambert's
 * continued fraction give r to rounding for |x| <= 4; the formula for tanh 2y does the rest. */
INLINE fraction lambert(num x) {
    static const double ABOVE[] = {65, 42900, 6891885, 349188840, 4583103525};
    static const double BELOW[] = {45045, 7567560, 413513100, 6547290750, 13749310575};
    num above = constant(ABOVE[0]);
    num below = plus(BELOW[0], times(66, x));
    for (int i = 1; i < 5; i++) {
        above = plus(ABOVE[i], mul(above, x));
        below = plus(BELOW[i], mul(below, x));
    }
    return (fraction){above, below};
}

INLINE vertical vertical_of(num nu2, cut c) {
    vec d = c.d;
    num x = scale(d * d * c.shrink, nu2);
    fraction f = lambert(x);
    num r = mul(f.above, inverse(f.below)), t = sub(constant(1), mul(x, r));
    for (int i = 0; i < c.doublings; i++) {
        num t2 = squared(t), factor = inverse(plus(1, mul(x, t2)));
        r = mul(times(0.25, add(r, t2)), factor);
        t = mul(t, factor);
        x = times(4, x);
    }
    return (vertical){nu2, scale(d, t), scale(d * d * d * 0.5, sub(r, squared(t)))};
}

INLINE void scalar_stiffness(const material *m, const wave *w, stiffness *e) {
    num b2 = vertical_squared(w, m->s_slowness);
    cut c = cut_of(m->thickness, b2, size(b2));
    e->pieces = c.pieces;
    e->s = vertical_of(b2, c);
    e->even.ww = mul(m->modulus, mul(b2, e->s.t));
    e->per_odd = inverse(e->s.t);
    e->odd.ww = mul(m->modulus, e->per_odd);
}

INLINE void solid_stiffness(const material *m, const wave *w, stiffness *e) {
    num a2 = vertical_squared(w, m->p_slowness), b2 = vertical_squared(w, m->s_slowness);
    cut c = cut_of(m->thickness, b2, larger(size(a2), size(b2)));
    e->pieces = c.pieces;
    e->p = vertical_of(a2, c);
    e->s = vertical_of(b2, c);
    num ta = e->p.t, tb = e->s.t, a2_ta = mul(a2, ta), b2_tb = mul(b2, tb);
    num even = sub(mul(w->k2, tb), a2_ta), odd = sub(mul(w->k2, ta), b2_tb);
    num both = inverse(mul(even, odd)), twice = times(2, m->modulus);
    e->inertia = scale(m->density, w->omega2);
    e->per_even = mul(odd, both);
    e->per_odd = mul(even, both);
    num s = mul(e->inertia, e->per_even), s_tb = mul(s, tb);
    num n = mul(e->inertia, e->per_odd), n_ta = mul(n, ta);
    e->even = (symmetric){mul(s_tb, a2_ta), mul(w->k, sub(twice, s_tb)), s};
    e->odd = (symmetric){n, mul(w->k, sub(twice, n_ta)), mul(n_ta, b2_tb)};
}

/* The impedance of a half-space whose waves decay at the rates a and b, seen from above. */
INLINE symmetric half_space(const material *m, const wave *w, num a, num b) {
    num s = mul(scale(m->density, w->omega2), inverse(sub(w->k2, mul(a, b))));
    return (symmetric){mul(s, a), mul(w->k, sub(s, times(2, m->modulus))), mul(s, b)};
}

INLINE num determinant(symmetric z) {
    return skew(z.vv, z.ww, z.vw, z.vw);
}

/* One step of elimination: the pivot, and the motion left behind per motion ahead. */
typedef struct {
    num pivot, corner; /* the determinant, and one diagonal entry */
    matrix back;
} step;

/* Carry the impedance z of all that lies above a piece from its top to its bottom. Going up is the
 * same with the sign of W reversed. What passes a thick piece is a multiple of its coupling, so
 * that rounding does not tie together the channels on either side of it. */
INLINE step cross_scalar(const stiffness *e, symmetric *z) {
    num coupling = times(0.5, sub(e->odd.ww, e->even.ww)), alike = add(z->ww, e->even.ww);
    num pivot = nonzero(add(coupling, alike)), back = mul(coupling, inverse(pivot));
    num zero = constant(0);
    z->ww = mad(back, alike, e->even.ww);
    return (step){pivot, zero, {zero, zero, zero, back}};
}

/* With the pivot block P and the coupling block C = Y - P, the new impedance is D - C' P^-1 Y,
 * where D is the traction on the lower face when both faces move alike. In this form neither the
 * terms in 1/d of a thin piece cancel, nor those of an impedance near its pole. */
INLINE step cross_solid(const stiffness *e, symmetric *z) {
    const symmetric *s = &e->even, *n = &e->odd;
    symmetric p = {add(z->vv, times(0.5, add(s->vv, n->vv))),
                   sub(z->vw, times(0.5, add(s->vw, n->vw))),
                   add(z->ww, times(0.5, add(s->ww, n->ww)))};
    matrix y = {add(z->vv, s->vv), sub(z->vw, n->vw), sub(z->vw, s->vw), add(z->ww, n->ww)};
    num pivot = nonzero(determinant(p)), per_pivot = inverse(pivot);
    matrix x = {
        mul(skew(p.ww, y.vv, p.vw, y.wv), per_pivot), mul(skew(p.ww, y.vw, p.vw, y.ww), per_pivot),
        mul(skew(p.vv, y.wv, p.vw, y.vv), per_pivot), mul(skew(p.vv, y.ww, p.vw, y.vw), per_pivot)};
    num c_vv = times(0.5, sub(n->vv, s->vv)), c_vw = times(0.5, sub(s->vw, n->vw));
    num c_ww = times(0.5, sub(s->ww, n->ww));
    z->vv = add(s->vv, dot(c_vv, x.vv, c_vw, x.wv));
    z->vw = add(n->vw, dot(c_vv, x.vw, c_vw, x.ww));
    z->ww = add(n->ww, skew(c_ww, x.ww, c_vw, x.vw));
    num one = constant(1);
    return (step){pivot, p.vv, {sub(one, x.vv), times(-1, x.vw), times(-1, x.wv), sub(one, x.ww)}};
}

/* From water to the solid beneath it. The two are coupled by the energy -2 omega q W. */
INLINE step cross_sea_floor(const wave *w, symmetric *z) {
    step result = {.pivot = nonzero(z->ww)};
    result.back.ww = mul(w->omega, inverse(result.pivot));
    z->ww = times(-1, mul(w->omega, result.back.ww));
    return result;
}

#endif
