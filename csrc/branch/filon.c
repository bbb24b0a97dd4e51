#include "filon.h"

#include <math.h>
#include <stdlib.h>

#include "../spline.h"

/* Filon's rule takes the phase as linear across a panel and all else as a parabola. The phase
 * that it leaves over at the ends is q = omega'' t h^2 / 8, and the error about q^2 / 10. */
static double panel_length(const wi_branch *b, const wi_piece *p, double lambda, double t,
                           double span, double latest, double tolerance) {
    double bend =
        wi_max(fabs(wi_cubic_curvature(p->omega, t)), fabs(wi_cubic_curvature(p->omega, span)));
    double length = wi_min(sqrt(8 * sqrt(10 * tolerance) / (bend * latest + 1e-30)), span / 2);
    int fading = wi_fade_weight(&b->fade, lambda, wi_cubic(p->omega, t)) < 1;
    return wi_max(wi_min(length, fading ? 1 : 8), span / 1000);
}

wi_status wi_filon_panels(const wi_branch *b, const double complex *at_nodes, double from,
                          double to, double latest, double tolerance, size_t capacity,
                          size_t *points, double *lambda, double complex *nu,
                          double complex *amplitude) {
    wi_piece *pieces = wi_fit_pieces(b);
    double complex *slopes = wi_amplitude_slopes(b, at_nodes);
    if (!pieces || !slopes) {
        free(pieces);
        free(slopes);
        return WI_NO_MEMORY;
    }
    double at = wi_max(from, b->lambda[0]), end = at;
    to = wi_min(to, b->lambda[b->nodes - 1]);
    for (*points = 0; at <= to;) {
        int i = wi_find_interval(b->nodes, b->lambda, at);
        double t = at - b->lambda[i], omega = wi_cubic(pieces[i].omega, t);
        if (*points < capacity) {
            lambda[*points] = at;
            nu[*points] = omega - I * wi_cubic(pieces[i].decay, t);
            wi_blend w = wi_hermite_blend(b->lambda[i + 1] - b->lambda[i], t);
            const double complex *y = at_nodes + i * WI_COMPONENTS, *s = slopes + i * WI_COMPONENTS;
            for (int c = 0, next = WI_COMPONENTS; c < WI_COMPONENTS; c++, next++)
                amplitude[*points * WI_COMPONENTS + c] =
                    wi_fade_weight(&b->fade, at, omega) *
                    (y[c] + w.rise * (y[next] - y[c]) + w.leave * s[c] + w.arrive * s[next]);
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
    free(slopes);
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
