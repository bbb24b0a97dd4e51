/* How a source or a receiver sees each singlet of a multiplet, and what splitting does between. */
#ifndef WI_SINGLETS_H
#define WI_SINGLETS_H

#include <complex.h>

#include "../common.h"

/* A real linear measure of a field at one place. With x south and y east of the place, and
 * z = weight, it takes these of a spherical harmonic Y:
 *     spin 0:  Re z Y
 *     spin 1:  Re z dY/dx + Im z dY/dy
 *     spin 2:  Re z (d2Y/dx2 - d2Y/dy2) + 2 Im z d2Y/dxdy */
typedef struct {
    double colatitude, longitude;
    double complex weight;
    int spin;
} wi_path_end;

/* A moment tensor is one end of each spin. */
enum { WI_SPINS = 3 };

/* out[end][l + m] is the measure of Y_lm. */
wi_status wi_singlets(int l, size_t count, const wi_path_end *ends, double complex *out);

/* With r and s the singlets of a receiver and of the source, out[receiver][order][spin][j] is
 * r X conj(s). X is the matrix of real harmonic j (see wigner.h; negative orders are sines) up to
 * the even `degree`, and then, in one more column, the diagonal matrix -i m. All are real. */
wi_status wi_products(size_t orders, const int *l, int degree, const wi_path_end source[WI_SPINS],
                      size_t count, const wi_path_end *receivers, double *out);

#endif
