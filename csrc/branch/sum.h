/* The exact sum of standing waves. */
#ifndef WI_SUM_H
#define WI_SUM_H

#include <complex.h>

#include "../common.h"
#include "../cpu.h"

enum { WI_SUM_MULTIPLE = 8 };

/* out[c][j] += sum over modes i of amplitude[i][c] Re(factor[i] exp(-i nu[i] j dt)), for j below
 * `samples`; nu = omega - i alpha. `samples` is a multiple of WI_SUM_MULTIPLE. */
void wi_sum_modes(wi_simd simd, size_t modes, const double complex *nu,
                  const double complex *factor, size_t channels, const double *amplitude, double dt,
                  size_t samples, double *out);

#endif
