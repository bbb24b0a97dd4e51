/* How strongly a moment tensor moves a receiver through one multiplet of modes. The exact sum and
 * the travelling waves share this; they differ only in the Legendre function that they put in. */
#ifndef WI_EXCITATION_H
#define WI_EXCITATION_H

#include <complex.h>

#include "../common.h"
#include "../cpu.h"

enum { WI_COMPONENTS = 3 }; /* up, away from the source, and 90 degrees clockwise from that */

typedef struct {
    double tensor[6]; /* Mrr Mtt Mpp Mrt Mrp Mtp */
    double distance;  /* radians */
    double azimuth;   /* radians, clockwise from north at the source */
} wi_path;

/* A mode at the two ends of a path, with k = sqrt(l(l+1)). V is W, and U is 0, if it is toroidal.
 */
enum {
    WI_VERTICAL_STRAIN,  /* at the source: U' */
    WI_AREAL_STRAIN,     /* (U - kV/2) / r */
    WI_VERTICAL_SHEAR,   /* (V' - V/r + kU/r) / k */
    WI_HORIZONTAL_SHEAR, /* V / kr */
    WI_VERTICAL,         /* at the receiver: U */
    WI_HORIZONTAL,       /* V / k */
    WI_MODE_TERMS,
};

typedef struct {
    double source, receiver; /* radii */
    double density, gravity; /* at the receiver */
    int ground;              /* or else a seismometer, which also feels tilt and changed gravity */
} wi_source_receiver;

/* From U, V, P, U', V' and P', each at the source and at the receiver. The terms give SI units. */
void wi_source_receiver_terms(const wi_source_receiver *at, size_t count, const double *l,
                              const double *omega, const double (*fields)[6][2],
                              double (*terms)[WI_MODE_TERMS]);

/* Amplitudes of the standing waves of whole orders l, valid everywhere. Those of each mode begin
 * `stride` doubles after the last one's. */
wi_status wi_excite_standing(const wi_path *path, int toroidal, size_t count, const int *l,
                             const double *terms, size_t stride, double *amplitude);

/* Amplitudes [count][WI_COMPONENTS] per unit lambda = l + 1/2 of the waves that leave along the
 * minor arc, without their factor exp(i lambda distance). It needs lambda sin(distance) >> 1. */
void wi_excite_travelling(wi_simd simd, const wi_path *path, int toroidal, size_t count,
                          const double *lambda, const double *terms, double complex *amplitude);

#endif
