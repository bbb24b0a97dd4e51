/* Derivatives of a layer's energy E = u' K u at fixed motion u of its faces, in closed form. The
 * energies of all layers add to zero at a root, and are stationary in u, so that for any property
 * dc/dp = (c/k) (dE/dp)/(dE/dk). */
#ifndef WI_ENERGY_H
#define WI_ENERGY_H

#include "eigenfunction.h"

/* dE/dk, dE/dh, and dE/d(ln p) for Vp, Vs and density. */
typedef struct {
    num k, by[WI_PARTIALS];
} slopes;

/* d(nu^2)/d(ln v) */
INLINE num per_log_speed(const wave *w, num slowness) {
    return times(2, mul(w->omega2, squared(slowness)));
}

/* dt/dd = 1/cosh^2(nu d) */
INLINE num per_half_thickness(const vertical *v) {
    return sub(constant(1), mul(v->nu2, squared(v->t)));
}

/* A term nu^2 t x - t y has the derivative nu^2 x - y in t, which is returned. */
INLINE num vertical_slope(const vertical *v, num x, num y, num *per_nu2) {
    num per_t = sub(mul(v->nu2, x), y);
    *per_nu2 = dot(v->t, x, v->slope, per_t);
    return per_t;
}

INLINE slopes scalar_slopes(const material *m, const wave *w, int fluid, num energy, num per_b2,
                            num per_h) {
    num speed = mul(per_b2, per_log_speed(w, m->s_slowness));
    return (slopes){times(2, mul(w->k, per_b2)),
                    {[WI_THICKNESS] = per_h,
                     [WI_VP] = fluid ? speed : constant(0),
                     [WI_VS] = fluid ? constant(0) : add(speed, times(2, energy)),
                     [WI_DENSITY] = times(fluid ? -1 : 1, energy)}};
}

/* E = 2 modulus (b^2 t even^2 + odd^2/t) */
INLINE slopes scalar_layer(const material *m, const wave *w, const stiffness *e, const node *n,
                           int fluid) {
    num even = constant(0), odd = constant(0), per_b2;
    for (int piece = 0; piece < e->pieces; piece++, n++) {
        even = add(even, squared(add(n[1].w, n->w)));
        odd = add(odd, squared(sub(n[1].w, n->w)));
    }
    num half = times(0.5, m->modulus), energy = times(0.5, dot(e->even.ww, even, e->odd.ww, odd));
    num per_t =
        vertical_slope(&e->s, mul(half, even), mul(mul(half, odd), squared(e->per_odd)), &per_b2);
    num per_h = times(0.5 / e->pieces, mul(per_t, per_half_thickness(&e->s)));
    return scalar_slopes(m, w, fluid, energy, per_b2, per_h);
}

/* Sums over pieces for the even part, in which (x, y) is (V, W) on the lower face, p = a^2 t_a and
 * q = t_b; or for the odd part, with V and W, and a and b, exchanged. Its energy is
 * 4 mu k x y + density omega^2 e, with e = (pq x^2 - 2kq xy + y^2)/(k^2 q - p) = -(q g x + f y),
 * where f and qg are the two potentials. Then de/dp = f^2, de/dq = -g^2 and de/dk = 2 q f g. */
typedef struct {
    num xy, e, ff, gg, qfg;
} sums;

INLINE void accumulate(sums *sum, num k, num p, num q, num per, num x, num y) {
    num qx = mul(q, x), f = mul(sub(mul(k, qx), y), per), g = mul(skew(k, y, p, x), per);
    sum->xy = mad(x, y, sum->xy);
    sum->e = sub(sum->e, dot(g, qx, f, y));
    sum->ff = mad(f, f, sum->ff);
    sum->gg = mad(g, g, sum->gg);
    sum->qfg = mad(mul(q, f), g, sum->qfg);
}

/* For E = rigid k + inertial, where `rigid` goes as the rigidity, and `inertial` as the density. */
INLINE slopes solid_slopes(const material *m, const wave *w, num rigid, num inertial, num per_a2,
                           num per_b2, num per_k, num per_h) {
    num shear = mul(rigid, w->k);
    return (slopes){mad(times(2, w->k), add(per_a2, per_b2), add(rigid, per_k)),
                    {[WI_THICKNESS] = per_h,
                     [WI_VP] = mul(per_a2, per_log_speed(w, m->p_slowness)),
                     [WI_VS] = mad(per_b2, per_log_speed(w, m->s_slowness), times(2, shear)),
                     [WI_DENSITY] = add(shear, inertial)}};
}

INLINE slopes solid_layer(const material *m, const wave *w, const stiffness *e, const node *n) {
    num zero = constant(0), a2_ta = mul(e->p.nu2, e->p.t), b2_tb = mul(e->s.nu2, e->s.t);
    sums even = {zero, zero, zero, zero, zero}, odd = even;
    /* These are twice the even and odd parts, and there are two faces: a factor of 1/2 in all. */
    for (int piece = 0; piece < e->pieces; piece++, n++) {
        accumulate(&even, w->k, a2_ta, e->s.t, e->per_even, add(n[1].v, n->v), sub(n[1].w, n->w));
        accumulate(&odd, w->k, b2_tb, e->p.t, e->per_odd, add(n[1].w, n->w), sub(n[1].v, n->v));
    }
    num half = times(0.5, e->inertia), per_a2, per_b2;
    num per_ta = vertical_slope(&e->p, even.ff, odd.gg, &per_a2);
    num per_tb = vertical_slope(&e->s, odd.ff, even.gg, &per_b2);
    num per_d = dot(per_ta, per_half_thickness(&e->p), per_tb, per_half_thickness(&e->s));
    return solid_slopes(m, w, times(2, mul(m->modulus, add(even.xy, odd.xy))),
                        mul(half, add(even.e, odd.e)), mul(half, per_a2), mul(half, per_b2),
                        mul(e->inertia, add(even.qfg, odd.qfg)),
                        times(0.5 / e->pieces, mul(half, per_d)));
}

/* E = mu b W^2 for Love waves, or -4 mu k V W + density omega^2 (g V + f W) with potentials f, g.
 */
INLINE slopes half_space_slopes(const eigenfunction *s, const material *m, const node *n) {
    const wave *w = &s->w;
    num zero = constant(0), per_2a = inverse(times(2, s->a)), per_2b = inverse(times(2, s->b));
    if (!s->stacks->rayleigh) {
        num per_b = mul(m->modulus, squared(n->w));
        return scalar_slopes(m, w, 0, mul(per_b, s->b), mul(per_b, per_2b), zero);
    }
    num per = inverse(sub(w->k2, mul(s->a, s->b))), inertia = scale(m->density, w->omega2);
    num f = mul(dot(w->k, n->v, s->b, n->w), per), g = mul(dot(s->a, n->v, w->k, n->w), per);
    return solid_slopes(m, w, times(-4, mul(m->modulus, mul(n->v, n->w))),
                        mul(inertia, dot(g, n->v, f, n->w)), mul(mul(inertia, squared(f)), per_2a),
                        mul(mul(inertia, squared(g)), per_2b), times(-2, mul(inertia, mul(f, g))),
                        zero);
}

INLINE slopes layer_slopes(const eigenfunction *s, int j) {
    const material *m = s->materials + j;
    const node *n = s->nodes + s->layers[j].top;
    if (j + 1 == s->stacks->layers)
        return half_space_slopes(s, m, n);
    if (is_scalar(s->stacks, j))
        return scalar_layer(m, &s->w, &s->layers[j].e, n, j < s->stacks->water);
    return solid_layer(m, &s->w, &s->layers[j].e, n);
}

#endif
