/* Generalised spherical harmonics and 3j symbols within one multiplet of angular order l.
 *
 * Both come from three-term recurrences in m. These run from |m| = l inward, the direction in which
 * the wanted solution grows, and stop in the middle, so they are stable at any l. */
#ifndef WI_WIGNER_H
#define WI_WIGNER_H

#include "../common.h"

enum { WI_MAX_DEGREE = 40 };

/* ladder[l + m] = sqrt(l(l+1) - m(m+1)) for m = -l ... l. */
void wi_ladder(int l, double *ladder);

/* d[l + m] is Wigner's d^l_{mn}(theta), for |n| <= l and 0 <= theta <= pi. */
void wi_wigner_d(int l, int n, double theta, const double *ladder, double *d);

/* symbol[l + m] is the 3j symbol (l s l; -m-t t m) for m = -l ... l - t, and 0 beyond.
 * It needs 0 <= t <= s <= WI_MAX_DEGREE. */
void wi_three_j(int l, int s, int t, const double *ladder, double *symbol);

/* The harmonics of even degree s, with orders -s ... s, are numbered from s(s-1)/2. */
static inline int wi_harmonics(int degree) {
    return (degree + 1) * (degree + 2) / 2;
}

/* gaunt[harmonic][l + m] is the integral of conj(Y_{l,m+t}) X Y_{lm} over the sphere, where X is
 * P_st(cos theta) exp(i t phi), scaled so that its real part has a mean square of 1, and without
 * the factor (-1)^t. Rows are 2l + 1 long, and only those of orders t >= 0 are written. */
void wi_gaunt(int l, int degree, const double *ladder, double *gaunt);

#endif
