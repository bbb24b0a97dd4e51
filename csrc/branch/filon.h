/* The integral of curve.h by Filon's rule. */
#ifndef WI_FILON_H
#define WI_FILON_H

#include "curve.h"

/* Ends and middles of Filon panels from lambda = from to to, so short that the curvature of the
 * phase up to time `latest`, and that of the amplitude, cost about `tolerance`. Writes up to
 * `capacity` points, with nu and the faded A at each, from A `at_nodes`; *points is the number
 * needed. */
wi_status wi_filon_panels(const wi_branch *branch, const double complex *at_nodes, double from,
                          double to, double latest, double tolerance, size_t capacity,
                          size_t *points, double *lambda, double complex *nu,
                          double complex *amplitude);

/* Add u(j dt) to out[component][j], by Filon's rule on those panels. */
void wi_filon(size_t points, const double *lambda, const double complex *nu,
              const double complex *amplitude, double distance, double dt, size_t samples,
              double *out);

#endif
