/* By the addition theorem the pattern of a multiplet is
 *     (lambda / 2 pi) sum over m = 0, 1, 2 of c_m(phi) sin^m(theta) d^m P_l / dx^m,
 * with x = cos(theta), theta the distance and phi the azimuth counterclockwise from south. */
#include "excitation.h"

#include <math.h>
#include <stdlib.h>

enum { DERIVATIVES = 4, MAX_TERMS = 8 };

/* The tensor's share of each azimuthal order, and its derivative with respect to phi. */
typedef struct {
    int toroidal;
    double sine, cosine, vertical, horizontal, first, first_turned, second, second_turned;
} pattern;

static pattern make_pattern(const wi_path *path, int toroidal) {
    const double *m = path->tensor;
    double phi = WI_PI - path->azimuth, half_difference = (m[1] - m[2]) / 2;
    double even1 = m[3] * cos(phi) + m[4] * sin(phi), odd1 = m[3] * sin(phi) - m[4] * cos(phi);
    double even2 = half_difference * cos(2 * phi) + m[5] * sin(2 * phi);
    double odd2 = half_difference * sin(2 * phi) - m[5] * cos(2 * phi);
    pattern p = {.toroidal = toroidal, .sine = sin(path->distance), .cosine = cos(path->distance)};
    p.vertical = toroidal ? 0 : m[0];
    p.horizontal = toroidal ? 0 : m[1] + m[2];
    p.first = toroidal ? odd1 : even1;
    p.first_turned = toroidal ? even1 : -odd1;
    p.second = toroidal ? odd2 : even2;
    p.second_turned = 2 * (toroidal ? even2 : -odd2);
    return p;
}

/* f holds P_l and its first three derivatives with respect to x. */
static void excite(const pattern *p, double lambda, const double *ends, const double *f,
                   double *out) {
    double s = p->sine, x = p->cosine, scale = lambda / (2 * WI_PI);
    double c0 = p->vertical * ends[WI_STRETCH] + p->horizontal * ends[WI_SPREAD];
    double c1 = p->first * ends[WI_SHEAR], c2 = p->second * ends[WI_TWIST];
    double value = c0 * f[0] + s * (c1 * f[1] + c2 * s * f[2]);
    double along =
        -c0 * s * f[1] + c1 * (x * f[1] - s * s * f[2]) + c2 * s * (2 * x * f[2] - s * s * f[3]);
    double across =
        p->first_turned * ends[WI_SHEAR] * f[1] + p->second_turned * ends[WI_TWIST] * s * f[2];
    out[0] = scale * ends[WI_VERTICAL] * value;
    out[1] = scale * ends[WI_HORIZONTAL] * (p->toroidal ? across : along);
    out[2] = scale * ends[WI_HORIZONTAL] * (p->toroidal ? along : -across);
}

wi_status wi_excite_standing(const wi_path *path, int toroidal, size_t count, const int *l,
                             const double *ends, double *amplitude) {
    int highest = 1;
    for (size_t i = 0; i < count; i++)
        highest = l[i] > highest ? l[i] : highest;
    double (*f)[DERIVATIVES] = calloc((size_t)highest + 1, sizeof *f);
    if (!f)
        return WI_NO_MEMORY;
    pattern p = make_pattern(path, toroidal);
    f[0][0] = f[1][1] = 1;
    f[1][0] = p.cosine;
    for (int j = 2; j <= highest; j++) {
        f[j][0] = ((2 * j - 1) * p.cosine * f[j - 1][0] - (j - 1) * f[j - 2][0]) / j;
        for (int m = 1; m < DERIVATIVES; m++)
            f[j][m] = f[j - 2][m] + (2 * j - 1) * f[j - 1][m - 1];
    }
    for (size_t i = 0; i < count; i++)
        excite(&p, l[i] + 0.5, ends + i * WI_ENDS, f[l[i]], amplitude + i * WI_COMPONENTS);
    free(f);
    return WI_OK;
}

/* The part of P_l that goes as exp(i lambda theta), by Stieltjes's series, which converges from
 * 30 to 150 degrees and is asymptotic elsewhere. Legendre's equation gives its derivatives. */
static void outgoing_legendre(const pattern *p, double lambda, double complex *f) {
    double s = p->sine, x = p->cosine, k2 = lambda * lambda - 0.25, u = 1 / lambda;
    double gamma_ratio = sqrt(u) * (1 - u / 8 + u * u / 128 + 5 * u * u * u / 1024);
    double complex term = gamma_ratio * (1 - I) / (2 * sqrt(WI_PI * s)), value = 0, slope = 0;
    for (int j = 0; j < MAX_TERMS; j++) {
        value += term;
        slope += term * (I * (lambda + j) - (j + 0.5) * x / s);
        double ratio = wi_square(j + 0.5) / ((j + 1) * (lambda + 1 + j) * 2 * s);
        if (ratio > 0.7)
            break;
        term *= ratio * (s - I * x);
    }
    f[0] = value;
    f[1] = -slope / s;
    f[2] = (2 * x * f[1] - k2 * f[0]) / (s * s);
    f[3] = (4 * x * f[2] - (k2 - 2) * f[1]) / (s * s);
}

void wi_excite_travelling(const wi_path *path, int toroidal, size_t count, const double *lambda,
                          const double *ends, double complex *amplitude) {
    pattern p = make_pattern(path, toroidal);
    for (size_t i = 0; i < count; i++) {
        double complex f[DERIVATIVES];
        double part[2][DERIVATIVES], out[2][WI_COMPONENTS];
        outgoing_legendre(&p, lambda[i], f);
        for (int m = 0; m < DERIVATIVES; m++)
            part[0][m] = creal(f[m]), part[1][m] = cimag(f[m]);
        for (int j = 0; j < 2; j++)
            excite(&p, lambda[i], ends + i * WI_ENDS, part[j], out[j]);
        for (int c = 0; c < WI_COMPONENTS; c++)
            amplitude[i * WI_COMPONENTS + c] = out[0][c] + I * out[1][c];
    }
}
