/* One orbit of one branch as a travelling wave,
 *     u(t) = Re integral of A(lambda) exp(i lambda distance - i nu(lambda) t) d lambda,
 * with nu = omega - i alpha. Between the nodes of the branch, omega is the cubic with the given
 * slopes, and alpha and A are splines. */
#ifndef WI_CURVE_H
#define WI_CURVE_H

#include "../elementary.h"
#include "excitation.h"

/* A branch fades in, as sine squared, from lambda[0] to lambda[1], and out again as omega / lambda
 * rises from speed[0] to speed[1]. */
typedef struct {
    double lambda[2], speed[2];
} wi_fade;

WI_INLINE double wi_ramp(double x, const double ends[2]) {
    double cosine, sine;
    wi_cos_sin(WI_PI / 2 / (ends[1] - ends[0]) * (x - ends[0]), &cosine, &sine);
    return x >= ends[1] ? 1 : x > ends[0] ? sine * sine : 0;
}

WI_INLINE double wi_fade_weight(const wi_fade *fade, double lambda, double omega) {
    return wi_ramp(lambda, fade->lambda) * (1 - wi_ramp(omega / lambda, fade->speed));
}

typedef struct {
    int nodes;                                    /* at least 2 */
    const double *lambda, *omega, *slope, *decay; /* [nodes]; lambda and omega increase */
    wi_fade fade;
} wi_branch;

/* The cubics in lambda from one node to the next. */
typedef struct {
    double omega[4], decay[4];
} wi_piece;

/* Those of a whole branch, for the caller to free; NULL if there is no memory. */
wi_piece *wi_fit_pieces(const wi_branch *branch);

/* The slopes of the splines through amplitude[nodes][WI_COMPONENTS], in the same manner. */
double complex *wi_amplitude_slopes(const wi_branch *branch, const double complex *amplitude);

#endif
