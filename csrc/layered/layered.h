/* Love and Rayleigh modes of uniform layers on a half-space, from their exact dynamic stiffness.
 *
 * Depth z points down. Rayleigh motion is u_x = -V sin(kx), u_z = W cos(kx), with tractions
 * T = mu (V' + kW) and P = (lambda + 2 mu) W' - lambda k V. Love motion takes the place of W, and
 * its traction that of P. */
#ifndef WI_LAYERED_H
#define WI_LAYERED_H

#include <stdint.h>

#include "../common.h"
#include "../cpu.h"

enum { WI_THICKNESS, WI_VP, WI_VS, WI_DENSITY, WI_LOSS_P, WI_LOSS_S, WI_PROPERTIES };
enum { WI_PARTIALS = WI_DENSITY + 1, WI_LOSSES = WI_PROPERTIES - WI_PARTIALS };
enum { WI_MOTION_V, WI_MOTION_W, WI_TRACTION_T, WI_TRACTION_P, WI_MOTIONS };

/* Models with equally many layers, the half-space included, and equally many of water on top. */
typedef struct {
    int rayleigh, layers, water;
    const double *values;    /* [model][WI_PROPERTIES][layer]; a loss is 1/Q */
    const double *imaginary; /* the same shape, read for Vp and Vs; NULL if they are real */
} wi_stacks;

/* Each case is one of the models at one angular frequency. */
typedef struct {
    wi_stacks stacks;
    size_t count;
    const int64_t *model;
    const double *omega;
} wi_cases;

/* Modes are numbered by rising phase velocity, from 0. */
typedef struct {
    int first, modes;
    double *wavenumber; /* [mode][case], NaN where the mode is not trapped */
    uint8_t *failed;    /* [case] */
} wi_roots;

wi_status wi_find_roots(const wi_cases *, wi_simd, const wi_roots *);

/* Real and imaginary parts. Either may be NULL where it is not wanted. */
typedef struct {
    double *real, *imaginary;
} wi_parts;

/* What follows from the eigenfunctions. An item is a mode in a case, in the order [mode][case];
 * one whose wavenumber is NaN gets NaN. */
typedef struct {
    size_t items;
    const double *wavenumber, *wavenumber_imaginary;
    /* If given, the group velocity of real modes. The imaginary part of `partials` then receives
     * the partials of group velocity. */
    const double *along;
    const double *gamma_per_loss; /* [item] if given, `gamma` comes with `partials` */
    double *gamma;                /* [WI_LOSSES][item][layer] v dc/dv times that, for Vp and Vs */
    wi_parts correction;          /* [item] Newton's step towards the root, in wavenumber */
    wi_parts group;               /* [item] at frozen moduli */
    wi_parts loss;                /* [item] the sum of v dc/dv / Q over Vp and Vs of every layer */
    wi_parts ellipticity; /* [item] V/W on top of the solid; NaN if rounding hides the motion */
    wi_parts partials;    /* [WI_PARTIALS][item][layer] of phase velocity */
    wi_parts motion;      /* [WI_MOTIONS][item][layer] on top of each layer, to any scale */
} wi_analysis;

/* The arithmetic is complex if `wavenumber_imaginary` is given. */
wi_status wi_analyse(const wi_cases *, wi_simd, const wi_analysis *);

#endif
