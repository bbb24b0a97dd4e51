/* Frequencies from which to start the search for modes. */
#ifndef WI_GUESSES_H
#define WI_GUESSES_H

#include "modes.h"

#define WI_RAY_DOUBT 0.15

/* From ray theory, where a mode's vertical phase omega tau(p) is a multiple of pi. Their relative
 * error may well be WI_RAY_DOUBT. */
void wi_guess_by_rays(const wi_mesh *mesh, size_t count, const double *l, const int *rank,
                      double *omega);

/* For modes that are sorted by rank and then order. A few on each branch are solved roughly, and
 * cubics through those give most of the others to 1e-5. */
wi_status wi_guess_along_branches(const wi_mesh *mesh, size_t count, const double *l,
                                  const int *rank, double *omega);

#endif
