/* What every part of the core shares. Units are km, s and g/cm^3, so moduli are in GPa. */
#ifndef WI_COMMON_H
#define WI_COMMON_H

#include <stddef.h>

#define WI_PI 3.14159265358979323846

/* Newton's constant has MINEOS's value, so that frequencies agree with it. */
#define WI_FOUR_PI_G (4 * WI_PI * 6.6723e-8)

typedef enum {
    WI_OK,
    WI_NO_MEMORY,
    WI_UNSTABLE_MODEL, /* interpolation between knots gives a density or modulus that is <= 0 */
    WI_MESH_TOO_LARGE,
    WI_NO_CONVERGENCE,
} wi_status;

/* An OpenMP directive, or nothing in a build without OpenMP. */
#ifdef _OPENMP
#define WI_PRAGMA(text) _Pragma(#text)
#define WI_OMP(directive) WI_PRAGMA(omp directive)
#else
#define WI_OMP(directive)
#endif

/* Inline, unlike fmin and fmax, which must treat NaN specially. */
static inline double wi_min(double a, double b) {
    return a < b ? a : b;
}

static inline double wi_max(double a, double b) {
    return a > b ? a : b;
}

static inline double wi_square(double a) {
    return a * a;
}

#endif
