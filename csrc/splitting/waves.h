/* Decaying oscillations, tabulated for a matrix product with their amplitudes. */
#ifndef WI_WAVES_H
#define WI_WAVES_H

#include <complex.h>

#include "../common.h"

/* out[j][mode] = start[mode] turn[mode]^j, for j below `samples`. */
void wi_waves(size_t modes, const double complex *start, const double complex *turn, size_t samples,
              double complex *out);

#endif
