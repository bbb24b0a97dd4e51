#include "model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../spline.h"

/* The integral of rho r^2 over the first t km of an interval that starts at r0. */
static double shell_mass(const double rho[4], double r0, double t) {
    double sum = 0;
    for (int j = 3; j >= 0; j--)
        sum = t * (sum + rho[j] * (r0 * r0 / (j + 1) + 2 * r0 * t / (j + 2) + t * t / (j + 3)));
    return sum;
}

static void fit_layer(wi_model *model, const double *values, int first, int count, double *slope,
                      double *work) {
    const double *r = model->radius + first, *y = values + (size_t)first * WI_COLUMNS;
    wi_spline_slopes(count, r, WI_COLUMNS, y, slope, work);
    for (int i = 0; i < count - 1; i++, y += WI_COLUMNS, slope += WI_COLUMNS) {
        double h = r[i + 1] - r[i], (*cubic)[4] = model->cubic[first + i];
        for (int c = 0; c <= WI_RHO; c++)
            wi_hermite(h, y[c], y[WI_COLUMNS + c], slope[c], slope[WI_COLUMNS + c], cubic[c]);
        for (int c = WI_LOSS_KAPPA; c < WI_COLUMNS; c++) {
            cubic[c][0] = y[c];
            cubic[c][1] = (y[WI_COLUMNS + c] - y[c]) / h;
        }
    }
}

wi_status wi_model_init(wi_model *model, int knots, const double *radius, const double *values) {
    size_t n = (size_t)knots;
    model->knots = knots;
    model->radius = malloc(n * sizeof(double));
    model->cubic = calloc(n, sizeof *model->cubic);
    model->mass = calloc(n, sizeof(double));
    double *work = malloc(n * (WI_COLUMNS + 1) * sizeof(double));
    if (!model->radius || !model->cubic || !model->mass || !work) {
        free(work);
        wi_model_free(model);
        return WI_NO_MEMORY;
    }
    memcpy(model->radius, radius, n * sizeof(double));
    for (int first = 0, i = 1; i <= knots; i++)
        if (i == knots || radius[i] == radius[i - 1]) {
            if (i - first >= 2)
                fit_layer(model, values, first, i - first, work + n, work);
            first = i;
        }
    for (int i = 0; i < knots - 1; i++)
        model->mass[i + 1] = model->mass[i] + shell_mass(model->cubic[i][WI_RHO], radius[i],
                                                         radius[i + 1] - radius[i]);
    free(work);
    return WI_OK;
}

void wi_model_free(wi_model *model) {
    free(model->radius);
    free(model->cubic);
    free(model->mass);
    *model = (wi_model){0};
}

int wi_model_interval(const wi_model *model, double r, int above) {
    int i = wi_find_interval(model->knots, model->radius, r);
    while (!above && i > 0 && model->radius[i] == r)
        i--;
    return i;
}

void wi_model_sample(const wi_model *model, int interval, double r, double sample[WI_SAMPLE]) {
    double r0 = model->radius[interval], t = r - r0;
    for (int c = 0; c < WI_COLUMNS; c++)
        sample[c] = wi_cubic(model->cubic[interval][c], t);
    double mass = model->mass[interval] + shell_mass(model->cubic[interval][WI_RHO], r0, t);
    sample[WI_GRAVITY] = r > 0 ? WI_FOUR_PI_G * mass / (r * r) : 0;
}

void wi_isotropic(double kappa, double mu, double moduli[WI_MODULI]) {
    moduli[WI_A] = moduli[WI_C] = kappa + 4 * mu / 3;
    moduli[WI_F] = kappa - 2 * mu / 3;
    moduli[WI_L] = moduli[WI_N] = mu;
}

void wi_moduli_sets(const double column[WI_COLUMNS], double stiffening,
                    double set[WI_SETS][WI_MODULI]) {
    double q_kappa = column[WI_LOSS_KAPPA], q_mu = column[WI_LOSS_MU], average[WI_MODULI];
    wi_isotropic(wi_bulk(column), wi_shear(column), average);
    wi_isotropic(wi_bulk(column) * q_kappa, wi_shear(column) * q_mu, set[WI_LOSS]);

    /* Each modulus disperses by the same fraction as its isotropic average. F's average passes
     * through zero at Vp/Vs = sqrt 2, where that fraction has no meaning. */
    for (int m = 0; m < WI_MODULI; m++) {
        int defined = m == WI_F ? fabs(average[m]) > 0.02 * average[WI_C] : average[m] > 0;
        set[WI_DISPERSIVE][m] = set[WI_LOSS][m] * (defined ? column[m] / average[m] : 1);
    }
    wi_isotropic(wi_bulk(set[WI_DISPERSIVE]) * q_kappa, wi_shear(set[WI_DISPERSIVE]) * q_mu,
                 set[WI_LOSS_DISPERSIVE]);
    for (int m = 0; m < WI_MODULI; m++) {
        set[WI_ELASTIC][m] = column[m] + stiffening * set[WI_LOSS][m];
        set[WI_DISPERSIVE][m] += stiffening * set[WI_LOSS_DISPERSIVE][m];
    }
}

/* The root of Scholte's equation for a flat boundary between a fluid and a solid. */
static double scholte_root(const double *fluid, const double *solid) {
    double shear = solid[WI_L] / solid[WI_RHO];
    double to_p = solid[WI_L] / solid[WI_C], to_sound = shear * fluid[WI_RHO] / fluid[WI_C];
    double low = 0, high = wi_min(1, 1 / to_sound);
    for (int i = 0; i < 30; i++) {
        double s = (low + high) / 2, decay_p = sqrt(1 - s * to_p);
        double load = fluid[WI_RHO] / solid[WI_RHO] * s * s * decay_p / sqrt(1 - s * to_sound);
        *(wi_square(2 - s) - 4 * decay_p * sqrt(1 - s) + load < 0 ? &low : &high) = s;
    }
    return sqrt(high * shear);
}

int wi_is_fluid(const wi_model *model, int interval) {
    return model->cubic[interval][WI_L][0] == 0;
}

double wi_stoneley_speed(const wi_model *model, double r) {
    int interval[2] = {wi_model_interval(model, r, 0), wi_model_interval(model, r, 1)};
    int fluid = wi_is_fluid(model, interval[1]);
    if (wi_is_fluid(model, interval[0]) == fluid)
        return 0;
    double sample[2][WI_SAMPLE];
    for (int side = 0; side < 2; side++)
        wi_model_sample(model, interval[side], r, sample[side]);
    return scholte_root(sample[fluid], sample[!fluid]);
}

double wi_greatest_buoyancy(const wi_model *model, double r) {
    enum { STEPS = 100 };
    double greatest = 0, below[WI_SAMPLE] = {[WI_L] = 1}, here[WI_SAMPLE];
    for (int i = 1; i <= STEPS && r > 0; i++) {
        double at = r * ((double)i / STEPS);
        wi_model_sample(model, wi_model_interval(model, at, 0), at, here);
        if (here[WI_L] == 0 && below[WI_L] == 0) {
            double rise = log(here[WI_RHO] / below[WI_RHO]) * STEPS / r;
            double adiabatic = (here[WI_RHO] * here[WI_GRAVITY] / here[WI_C] +
                                below[WI_RHO] * below[WI_GRAVITY] / below[WI_C]) /
                               2;
            greatest = wi_max(greatest, -here[WI_GRAVITY] * (rise + adiabatic));
        }
        memcpy(below, here, sizeof here);
    }
    return greatest;
}
