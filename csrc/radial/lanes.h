/* The hot loops. Each treats WI_LANES independent problems at once, one in each vector lane. They
 * are compiled once for each instruction set, from lanes_body.h. */
#ifndef WI_LANES_H
#define WI_LANES_H

#include "../cpu.h"
#include "survey.h"

/* The problems, and the memory to solve them in. Every array is aligned to WI_ALIGNMENT. */
typedef struct {
    _Alignas(WI_ALIGNMENT) wi_lanes k;
    wi_lanes exterior;   /* energy of the potential outside the sphere, per P^2 at the surface */
    wi_lanes shift;      /* omega^2 */
    wi_lanes dispersion; /* at that omega */
    const wi_mesh *mesh;
    const wi_plan *plan;
    wi_lanes *vector;  /* [plan->size] the eigenvector so far */
    wi_lanes *inertia; /* [plan->size] M times it, element by element */
    wi_lanes *factor;  /* for each element, a triangle with one row more than its unknowns */
} wi_problems;

/* What one step of inverse iteration, y = (K - shift M)^-1 M x, finds. */
typedef struct {
    _Alignas(WI_ALIGNMENT) wi_lanes negatives; /* eigenvalues below the shift */
    wi_lanes overlap;                          /* y M x */
    wi_lanes norm;                             /* y M y */
} wi_step;

/* Quadratic forms of the eigenvector. */
typedef struct {
    _Alignas(WI_ALIGNMENT) wi_lanes slope; /* dK/dk at fixed moduli, the exterior aside */
    wi_lanes dispersive;                   /* dK/dx */
    wi_lanes loss;                         /* Im K */
    wi_lanes inner_core, outer_core;       /* kinetic energy there */
} wi_energies;

typedef struct {
    /* Factor K - shift M and count its negative pivots. */
    void (*count)(const wi_problems *, wi_step *);
    /* The same, then replace the vector x by y, scaled to y M y = 1. */
    void (*step)(const wi_problems *, wi_step *);
    void (*energies)(const wi_problems *, wi_energies *);
    /* The kernels of WI_LANES modes, as out[kernel][point][lane] with `stride` doubles to a row. */
    void (*kernels)(const wi_survey *, const wi_mode_lanes *, size_t stride, double *out);
    /* out[i][j] += sum over an element's nodes q of left[q][i] right[q][j]. */
    void (*products)(double (*left)[WI_SHAPES], double (*right)[WI_SHAPES],
                     double (*out)[WI_SHAPES]);
} wi_lane_code;

extern const wi_lane_code wi_lanes_portable;
#if WI_X86
extern const wi_lane_code wi_lanes_avx2, wi_lanes_avx512;
#endif

static inline const wi_lane_code *wi_choose_lanes(wi_simd simd) {
#if WI_X86
    if (simd != WI_PORTABLE)
        return simd == WI_AVX512 ? &wi_lanes_avx512 : &wi_lanes_avx2;
#endif
    (void)simd;
    return &wi_lanes_portable;
}

#endif
