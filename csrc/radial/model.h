/* A spherical model as a function of radius.
 *
 * Between knots, density and the Love moduli are cubic splines within each layer, and the two
 * attenuations 1/Q are linear: MINEOS's convention. */
#ifndef WI_MODEL_H
#define WI_MODEL_H

#include "../common.h"

/* Columns of a knot; a sample has gravity after them. */
enum { WI_A, WI_C, WI_F, WI_L, WI_N, WI_RHO, WI_LOSS_KAPPA, WI_LOSS_MU, WI_COLUMNS };
enum { WI_MODULI = WI_RHO, WI_GRAVITY = WI_COLUMNS, WI_SAMPLE };

typedef struct {
    int knots;
    double *radius;                 /* [knots], from 0 outward; a discontinuity is repeated */
    double (*cubic)[WI_COLUMNS][4]; /* [knots - 1] polynomials in r - radius[i] */
    double *mass;                   /* [knots] integral of rho r^2 dr from the centre */
} wi_model;

/* values is [knots][WI_COLUMNS]. Every layer has two knots or more. */
wi_status wi_model_init(wi_model *model, int knots, const double *radius, const double *values);
void wi_model_free(wi_model *model);

/* The knot interval that holds r. At a knot, the one below it unless `above`. */
int wi_model_interval(const wi_model *model, double r, int above);

void wi_model_sample(const wi_model *model, int interval, double r, double sample[WI_SAMPLE]);

int wi_is_fluid(const wi_model *model, int interval);

/* The Stoneley speed at radius r if a fluid meets a solid there, or else 0. */
double wi_stoneley_speed(const wi_model *model, double r);

/* The greatest square of the buoyancy frequency in the fluid under radius r, or 0. */
double wi_greatest_buoyancy(const wi_model *model, double r);

/* With x the attenuation law's dispersion at a frequency, the moduli there are
 * set[ELASTIC] + x set[DISPERSIVE], and their imaginary parts set[LOSS] + x set[LOSS_DISPERSIVE].
 */
enum { WI_ELASTIC, WI_DISPERSIVE, WI_LOSS, WI_LOSS_DISPERSIVE, WI_SETS };

/* `stiffening` times the imaginary parts is added to the real ones. The derivative of a frequency
 * with respect to it is the decay rate, which is how attenuation kernels are made exact. */
void wi_moduli_sets(const double column[WI_COLUMNS], double stiffening,
                    double set[WI_SETS][WI_MODULI]);

/* The isotropic moduli with the given bulk and shear modulus. */
void wi_isotropic(double kappa, double mu, double moduli[WI_MODULI]);

/* The Voigt averages. */
static inline double wi_bulk(const double m[WI_MODULI]) {
    return (m[WI_C] + 4 * (m[WI_A] - m[WI_N] + m[WI_F])) / 9;
}

static inline double wi_shear(const double m[WI_MODULI]) {
    return (m[WI_C] + m[WI_A] + 6 * m[WI_L] + 5 * m[WI_N] - 2 * m[WI_F]) / 15;
}

#endif
