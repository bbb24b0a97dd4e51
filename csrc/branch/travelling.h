/* One orbit of one branch as a travelling wave,
 *     u(t) = Re integral of A(lambda) exp(i lambda distance - i nu(lambda) t) d lambda,
 * with nu = omega - i alpha. Between the nodes of the branch, omega is the cubic with the given
 * slopes, and alpha and A are splines. */
#ifndef WI_TRAVELLING_H
#define WI_TRAVELLING_H

#include "excitation.h"

/* A branch fades in, as sine squared, from lambda[0] to lambda[1], and out again as omega / lambda
 * rises from speed[0] to speed[1]. */
typedef struct {
    double lambda[2], speed[2];
} wi_fade;

double wi_fade_weight(const wi_fade *fade, double lambda, double omega);

typedef struct {
    int nodes;                                    /* at least 2 */
    const double *lambda, *omega, *slope, *decay; /* [nodes]; lambda and omega increase */
    const double complex *amplitude;              /* [nodes][WI_COMPONENTS] */
    wi_fade fade;
    double distance; /* radians travelled */
} wi_branch;

/* Where each frequency falls on a branch; all are 0 beyond its ends. */
typedef struct {
    double *lambda;
    double *slowness;         /* d lambda / d omega */
    double complex *spectrum; /* [count][WI_COMPONENTS] integral of u(t) exp(-i omega t) dt */
} wi_spectrum;

/* The integral recast over frequency: the residue at the complex lambda where nu = omega. */
wi_status wi_branch_spectrum(const wi_branch *branch, size_t count, const double *omega,
                             wi_spectrum out);

/* Ends and middles of Filon panels from lambda = from to to, so short that the curvature of the
 * phase up to time `latest`, and that of the amplitude, cost about `tolerance`. Writes up to
 * `capacity` points, with nu and the faded A at each; *points is the number needed. */
wi_status wi_filon_panels(const wi_branch *branch, double from, double to, double latest,
                          double tolerance, size_t capacity, size_t *points, double *lambda,
                          double complex *nu, double complex *amplitude);

/* Add u(j dt) to out[component][j], by Filon's rule on those panels. */
void wi_filon(size_t points, const double *lambda, const double complex *nu,
              const double complex *amplitude, double distance, double dt, size_t samples,
              double *out);

#endif
