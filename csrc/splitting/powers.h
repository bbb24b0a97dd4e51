/* Powers of a splitting matrix, which is banded, for the series of its exponential. */
#ifndef WI_POWERS_H
#define WI_POWERS_H

#include <complex.h>

#include "../common.h"

/* band[width + t][i] is the matrix's entry in row i and column i + t, for t = -width ... width;
 * those outside the matrix are not read. Given out[0], this sets out[k] = H out[k-1] / k for k
 * below `terms`. All rows are `size` long. */
void wi_taylor_terms(int size, int width, const double complex *band, int terms,
                     double complex *out);

#endif
