/* By the addition theorem the pattern of a multiplet is
 *     (lambda / 2 pi) sum over m = 0, 1, 2 of c_m(phi) sin^m(theta) d^m P_l / dx^m,
 * with x = cos(theta), theta the distance and phi the azimuth counterclockwise from south. */
#include "excitation.h"

#include <math.h>
#include <stdlib.h>

enum { DERIVATIVES = 4, MAX_TERMS = 8 };

/* Modes are normalised in g/cm^3 km^3 = 1e12 kg, and their strains are per 1e3 m. */
static const double TO_SI = 1e-15;

/* The tensor's share of each azimuthal order, and its derivative with respect to phi. */
typedef struct {
    double toroidal; /* 1 or 0 */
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

void wi_source_receiver_terms(const wi_source_receiver *at, size_t count, const double *l,
                              const double *omega, const double (*fields)[6][2],
                              double (*terms)[WI_MODE_TERMS]) {
    enum { U, V, P, DU, DV, DP, SOURCE = 0, RECEIVER = 1 };
    for (size_t i = 0; i < count; i++) {
        const double (*y)[2] = fields[i];
        double k = sqrt(l[i] * (l[i] + 1)), per_k = k > 0 ? 1 / k : 0, per_r = 1 / at->source;
        terms[i][WI_VERTICAL_STRAIN] = y[DU][SOURCE];
        terms[i][WI_AREAL_STRAIN] = (y[U][SOURCE] - k * y[V][SOURCE] / 2) * per_r;
        terms[i][WI_VERTICAL_SHEAR] =
            (y[DV][SOURCE] + (k * y[U][SOURCE] - y[V][SOURCE]) * per_r) * per_k;
        terms[i][WI_HORIZONTAL_SHEAR] = y[V][SOURCE] * per_k * per_r;

        double u = y[U][RECEIVER], per_omega2 = at->ground ? 0 : 1 / wi_square(omega[i]);
        double gradient = WI_FOUR_PI_G * at->density - 2 * at->gravity / at->receiver;
        double tilt = k > 0 ? (at->gravity * u + y[P][RECEIVER]) / at->receiver : 0;
        terms[i][WI_VERTICAL] = TO_SI * (u - per_omega2 * (y[DP][RECEIVER] + gradient * u));
        terms[i][WI_HORIZONTAL] = TO_SI * (y[V][RECEIVER] * per_k - per_omega2 * tilt);
    }
}

/* f holds P_l and its first three derivatives with respect to x. */
WI_INLINE void excite(const pattern *p, double lambda, const double *terms, const double *f,
                      double *out) {
    double s = p->sine, x = p->cosine, scale = lambda * (0.5 / WI_PI);
    double c0 = p->vertical * terms[WI_VERTICAL_STRAIN] + p->horizontal * terms[WI_AREAL_STRAIN];
    double c1 = p->first * terms[WI_VERTICAL_SHEAR], c2 = p->second * terms[WI_HORIZONTAL_SHEAR];
    double value = c0 * f[0] + s * (c1 * f[1] + c2 * s * f[2]);
    double along =
        -c0 * s * f[1] + c1 * (x * f[1] - s * s * f[2]) + c2 * s * (2 * x * f[2] - s * s * f[3]);
    double across = p->first_turned * terms[WI_VERTICAL_SHEAR] * f[1] +
                    p->second_turned * terms[WI_HORIZONTAL_SHEAR] * s * f[2];
    out[0] = scale * terms[WI_VERTICAL] * value;
    double spheroidal = 1 - p->toroidal;
    out[1] = scale * terms[WI_HORIZONTAL] * (p->toroidal * across + spheroidal * along);
    out[2] = scale * terms[WI_HORIZONTAL] * (p->toroidal * along - spheroidal * across);
}

wi_status wi_excite_standing(const wi_path *path, int toroidal, size_t count, const int *l,
                             const double *terms, size_t stride, double *amplitude) {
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
        excite(&p, l[i] + 0.5, terms + i * WI_MODE_TERMS, f[l[i]], amplitude + i * stride);
    free(f);
    return WI_OK;
}

/* The part of P_l that goes as exp(i lambda theta), by Stieltjes's series, which converges from
 * 30 to 150 degrees and is asymptotic elsewhere. Legendre's equation gives its derivatives. */
WI_INLINE void outgoing_legendre(const pattern *p, double lambda, double complex *f) {
    double s = p->sine, x = p->cosine, k2 = lambda * lambda - 0.25, u = 1 / lambda;
    double gamma_ratio = sqrt(u) * (1 - u / 8 + u * u / 128 + 5 * u * u * u / 1024);
    double complex term = gamma_ratio / (2 * sqrt(WI_PI * s)) * (1 - I), value = 0, slope = 0;
    _Pragma("GCC unroll 8") for (int j = 0; j < MAX_TERMS; j++) {
        value += term;
        slope += term * (I * (lambda + j) - (j + 0.5) * (x / s));
        double ratio = wi_square(j + 0.5) / ((j + 1) * (lambda + 1 + j) * 2 * s);
        term *= (ratio > 0.7 ? 0 : ratio) * (s - I * x);
    }
    f[0] = value;
    f[1] = -slope * (1 / s);
    f[2] = (2 * x * f[1] - k2 * f[0]) * (1 / (s * s));
    f[3] = (4 * x * f[2] - (k2 - 2) * f[1]) * (1 / (s * s));
}

typedef struct {
    pattern pattern;
    size_t count;
    const double *lambda, *terms;
    double complex *amplitude;
} task;

/* The modes are taken a few at a time, turned so that a loop over them vectorises. */
WI_INLINE void excite_outgoing(const task *t) {
    enum { BATCH = 16 };
    const pattern p = t->pattern;
    for (size_t first = 0; first < t->count; first += BATCH) {
        double lambda[BATCH], given[WI_MODE_TERMS][BATCH], found[2][WI_COMPONENTS][BATCH];
        for (size_t j = 0; j < BATCH; j++) {
            size_t i = first + j < t->count ? first + j : first;
            lambda[j] = t->lambda[i];
            for (int e = 0; e < WI_MODE_TERMS; e++)
                given[e][j] = t->terms[i * WI_MODE_TERMS + e];
        }
        for (size_t j = 0; j < BATCH; j++) {
            double complex f[DERIVATIVES];
            double terms[WI_MODE_TERMS], part[2][DERIVATIVES], out[2][WI_COMPONENTS];
            outgoing_legendre(&p, lambda[j], f);
            for (int e = 0; e < WI_MODE_TERMS; e++)
                terms[e] = given[e][j];
            for (int m = 0; m < DERIVATIVES; m++)
                part[0][m] = creal(f[m]), part[1][m] = cimag(f[m]);
            excite(&p, lambda[j], terms, part[0], out[0]);
            excite(&p, lambda[j], terms, part[1], out[1]);
            for (int c = 0; c < WI_COMPONENTS; c++)
                found[0][c][j] = out[0][c], found[1][c][j] = out[1][c];
        }
        for (size_t j = 0; j < BATCH && first + j < t->count; j++)
            for (int c = 0; c < WI_COMPONENTS; c++)
                t->amplitude[(first + j) * WI_COMPONENTS + c] = found[0][c][j] + I * found[1][c][j];
    }
}

WI_VERSIONS(excite_outgoing, task);

void wi_excite_travelling(wi_simd simd, const wi_path *path, int toroidal, size_t count,
                          const double *lambda, const double *terms, double complex *amplitude) {
    excite_outgoing_for[simd](
        &(task){make_pattern(path, toroidal), count, lambda, terms, amplitude});
}
