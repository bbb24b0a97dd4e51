#include "travelling.h"

#include <math.h>
#include <stdlib.h>

#include "../spline.h"

/* Columns that are splined: the decay rate, then the real and imaginary parts of A. */
enum { COLUMNS = 1 + 2 * WI_COMPONENTS };

typedef struct {
    double omega[4], column[COLUMNS][4];
} piece;

static piece *fit_pieces(const wi_branch *b) {
    size_t n = (size_t)b->nodes;
    piece *pieces = malloc(n * sizeof *pieces);
    double (*value)[COLUMNS] = malloc(3 * n * sizeof *value);
    if (!pieces || !value) {
        free(pieces);
        free(value);
        return NULL;
    }
    double (*slope)[COLUMNS] = value + n;
    for (size_t i = 0; i < n; i++) {
        value[i][0] = b->decay[i];
        for (int c = 0; c < WI_COMPONENTS; c++) {
            value[i][1 + 2 * c] = creal(b->amplitude[i * WI_COMPONENTS + c]);
            value[i][2 + 2 * c] = cimag(b->amplitude[i * WI_COMPONENTS + c]);
        }
    }
    for (int c = 0; c < COLUMNS; c++)
        wi_spline_slopes(b->nodes, b->lambda, (double *)value + c, (double *)slope + c, COLUMNS,
                         (double *)(slope + n));
    for (size_t i = 0; i + 1 < n; i++) {
        double h = b->lambda[i + 1] - b->lambda[i];
        wi_hermite(h, b->omega[i], b->omega[i + 1], b->slope[i], b->slope[i + 1], pieces[i].omega);
        for (int c = 0; c < COLUMNS; c++)
            wi_hermite(h, value[i][c], value[i + 1][c], slope[i][c], slope[i + 1][c],
                       pieces[i].column[c]);
    }
    free(value);
    return pieces;
}

static double ramp(double x, const double ends[2]) {
    if (x <= ends[0] || x >= ends[1])
        return x >= ends[1];
    return wi_square(sin(WI_PI / 2 * (x - ends[0]) / (ends[1] - ends[0])));
}

double wi_fade_weight(const wi_fade *fade, double lambda, double omega) {
    return ramp(lambda, fade->lambda) * (1 - ramp(omega / lambda, fade->speed));
}

static double complex amplitude_at(const piece *p, int component, double t) {
    return wi_cubic(p->column[1 + 2 * component], t) +
           I * wi_cubic(p->column[2 + 2 * component], t);
}

/* Where in a piece of length h the frequency is omega: Newton's method from the chord. */
static double invert(const piece *p, double h, double top, double omega) {
    double t = h * (omega - p->omega[0]) / (top - p->omega[0]);
    for (int i = 0; i < 3; i++) {
        double slope = wi_cubic_slope(p->omega, t);
        if (slope > 0)
            t = wi_min(wi_max(t - (wi_cubic(p->omega, t) - omega) / slope, 0), h);
    }
    return t;
}

static double complex reciprocal(double complex z) {
    return conj(z) * (1 / creal(z * conj(z)));
}

/* The pole lies a distance of about i alpha / slope off the real axis, so the phase is expanded to
 * second order about that axis and the amplitude to first. The expansion would fail where two
 * branches nearly touch; the terms that it adds there cancel between the two. */
static void residue(const wi_branch *b, const piece *p, double lambda, double t, double omega,
                    double complex *out) {
    double weight = wi_fade_weight(&b->fade, lambda, omega);
    if (weight == 0)
        return;
    double slope = wi_cubic_slope(p->omega, t), bend = wi_cubic_curvature(p->omega, t);
    double complex slowness = reciprocal(slope - I * wi_cubic_slope(p->column[0], t));
    double complex offset = I * wi_cubic(p->column[0], t) * slowness;
    double complex turn = bend * offset * slowness;
    turn *= 1 / sqrt(1 + 16 * creal(turn * conj(turn))); /* bounded, however sharp the bend */
    offset *= 1 - turn / 2;
    double phase = (lambda + creal(offset)) * b->distance;
    double complex wave = WI_PI * weight * exp(-cimag(offset) * b->distance) *
                          (cos(phase) + I * sin(phase)) * slowness * reciprocal(1 + turn);
    for (int c = 0; c < WI_COMPONENTS; c++) {
        double complex change =
            wi_cubic_slope(p->column[1 + 2 * c], t) + I * wi_cubic_slope(p->column[2 + 2 * c], t);
        out[c] = conj(wave * (amplitude_at(p, c, t) + offset * change));
    }
}

wi_status wi_branch_spectrum(const wi_branch *b, size_t count, const double *omega,
                             wi_spectrum out) {
    piece *pieces = fit_pieces(b);
    if (!pieces)
        return WI_NO_MEMORY;
    for (size_t j = 0; j < count; j++) {
        out.lambda[j] = out.slowness[j] = 0;
        for (int c = 0; c < WI_COMPONENTS; c++)
            out.spectrum[j * WI_COMPONENTS + c] = 0;
        if (!(omega[j] >= b->omega[0] && omega[j] <= b->omega[b->nodes - 1]))
            continue;
        int i = wi_find_interval(b->nodes, b->omega, omega[j]);
        double t = invert(&pieces[i], b->lambda[i + 1] - b->lambda[i], b->omega[i + 1], omega[j]);
        double slope = wi_cubic_slope(pieces[i].omega, t);
        if (slope > 0) {
            out.lambda[j] = b->lambda[i] + t;
            out.slowness[j] = 1 / slope;
            residue(b, &pieces[i], out.lambda[j], t, omega[j], out.spectrum + j * WI_COMPONENTS);
        }
    }
    free(pieces);
    return WI_OK;
}

/* Filon's rule takes the phase as linear across a panel and all else as a parabola. The phase
 * that it leaves over at the ends is q = omega'' t h^2 / 8, and the error about q^2 / 10. */
static double panel_length(const wi_branch *b, const piece *p, double lambda, double t, double span,
                           double latest, double tolerance) {
    double bend =
        wi_max(fabs(wi_cubic_curvature(p->omega, t)), fabs(wi_cubic_curvature(p->omega, span)));
    double length = wi_min(sqrt(8 * sqrt(10 * tolerance) / (bend * latest + 1e-30)), span / 2);
    int fading = wi_fade_weight(&b->fade, lambda, wi_cubic(p->omega, t)) < 1;
    return wi_max(wi_min(length, fading ? 1 : 8), span / 1000);
}

wi_status wi_filon_panels(const wi_branch *b, double from, double to, double latest,
                          double tolerance, size_t capacity, size_t *points, double *lambda,
                          double complex *nu, double complex *amplitude) {
    piece *pieces = fit_pieces(b);
    if (!pieces)
        return WI_NO_MEMORY;
    double at = wi_max(from, b->lambda[0]), end = at;
    to = wi_min(to, b->lambda[b->nodes - 1]);
    for (*points = 0; at <= to;) {
        int i = wi_find_interval(b->nodes, b->lambda, at);
        double t = at - b->lambda[i], omega = wi_cubic(pieces[i].omega, t);
        if (*points < capacity) {
            lambda[*points] = at;
            nu[*points] = omega - I * wi_cubic(pieces[i].column[0], t);
            for (int c = 0; c < WI_COMPONENTS; c++)
                amplitude[*points * WI_COMPONENTS + c] =
                    wi_fade_weight(&b->fade, at, omega) * amplitude_at(&pieces[i], c, t);
        }
        if (++*points % 2 == 0) {
            at = end;
            continue;
        }
        double left = wi_min(to, b->lambda[i + 1]) - at, span = b->lambda[i + 1] - b->lambda[i];
        if (!(left > 0))
            break;
        double panels = ceil(left / panel_length(b, &pieces[i], at, t, span, latest, tolerance));
        end = panels > 1 ? at + left / panels : wi_min(to, b->lambda[i + 1]);
        at = (at + end) / 2;
    }
    free(pieces);
    return WI_OK;
}

/* Weights of a parabola's values at x = -1, 0, 1 in its integral against exp(i theta x); `turn`
 * is exp(i theta). The last weight is the conjugate of the first. */
static void filon_weights(double theta, double complex turn, double complex *end, double *middle) {
    double m0, m1, m2, square = theta * theta;
    if (square < 0.01) {
        m0 = 2 - square / 3 + square * square / 60;
        m1 = theta * (2. / 3 - square / 15 + square * square / 420);
        m2 = 2. / 3 - square / 5 + square * square / 84;
    } else {
        double inverse = 1 / theta;
        m0 = 2 * cimag(turn) * inverse;
        m1 = (m0 - 2 * creal(turn)) * inverse;
        m2 = m0 - 2 * m1 * inverse;
    }
    *end = (m2 - I * m1) / 2;
    *middle = m0 - m2;
}

void wi_filon(size_t points, const double *lambda, const double complex *nu,
              const double complex *amplitude, double distance, double dt, size_t samples,
              double *out) {
    for (size_t i = 0; i + 2 < points; i += 2) {
        double half = (lambda[i + 2] - lambda[i]) / 2, rate = creal(nu[i + 2] - nu[i]) / 2 * dt;
        double complex wave[3], advance[3], turn = cexp(I * half * distance),
                                            back = cexp(-I * rate);
        for (int p = 0; p < 3; p++) {
            wave[p] = half * cexp(I * lambda[i + p] * distance);
            advance[p] = cexp(-I * nu[i + p] * dt);
        }
        const double complex *a = amplitude + i * WI_COMPONENTS;
        for (size_t j = 0; j < samples; j++) {
            double complex end;
            double middle;
            filon_weights(half * distance - rate * j, turn, &end, &middle);
            end *= turn;
            double complex w0 = end * wave[0], w1 = middle * wave[1], w2 = conj(end) * wave[2];
            for (int c = 0; c < WI_COMPONENTS; c++)
                out[c * samples + j] +=
                    creal(w0 * a[c] + w1 * a[WI_COMPONENTS + c] + w2 * a[2 * WI_COMPONENTS + c]);
            for (int p = 0; p < 3; p++)
                wave[p] *= advance[p];
            turn *= back;
        }
    }
}
