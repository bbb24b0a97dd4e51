/* The spectra of branches whose phases and log amplitudes are linear in some unknowns. */
#ifndef WI_PERTURBATION_H
#define WI_PERTURBATION_H

#include <complex.h>

#include "../common.h"
#include "../cpu.h"

/* Arrays over waves are [frequencies][branches]. A wave whose spectrum is 0 stays so. */
typedef struct {
    size_t frequencies, branches, unknowns;
    size_t turning, growing;      /* how many of the first unknowns, and of the last, have a rate */
    const double *phase, *growth; /* [wave][turning] and [wave][growing] */
    const double complex *spectrum;
} wi_spectra;

/* Each wave's exp(i phase shift + growth shift), as `factor`, and the sum over branches of the
 * spectrum times it, as total[frequency]. */
void wi_perturb_spectra(wi_simd simd, const wi_spectra *waves, const double *shift,
                        double complex *factor, double complex *total);

/* The derivatives of that sum, as out[unknown][frequency]. */
wi_status wi_differentiate_spectra(wi_simd simd, const wi_spectra *waves,
                                   const double complex *factor, double complex *out);

#endif
