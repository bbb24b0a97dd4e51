/* Cubic splines whose end slopes are those of the parabola through the three end knots. */
#ifndef WI_SPLINE_H
#define WI_SPLINE_H

#include <stddef.h>

/* Slopes at n >= 2 increasing knots x, for each column of y[n][columns]; work holds n. Two knots
 * give a straight line. */
void wi_spline_slopes(int n, const double *x, size_t columns, const double *y, double *slope,
                      double *work);

/* The index i in [0, n - 2] of the last knot with x[i] <= at. */
int wi_find_interval(int n, const double *x, double at);

/* Coefficients, in powers of the distance from the first end, of the cubic that has the given
 * values and slopes at the two ends of an interval of length h. */
static inline void wi_hermite(double h, double y0, double y1, double s0, double s1, double c[4]) {
    double inverse = 1 / h, chord = (y1 - y0) * inverse;
    c[0] = y0;
    c[1] = s0;
    c[2] = (3 * chord - 2 * s0 - s1) * inverse;
    c[3] = (s0 + s1 - 2 * chord) * inverse * inverse;
}

/* That cubic, a distance t along, is y0 + rise (y1 - y0) + leave s0 + arrive s1. */
typedef struct {
    double rise, leave, arrive;
} wi_blend;

static inline wi_blend wi_hermite_blend(double h, double t) {
    double v = t * (1 / h), u = 1 - v;
    return (wi_blend){v * v * (3 - 2 * v), t * u * u, -t * v * u};
}

/* Its slope there is the same without y0. */
static inline wi_blend wi_hermite_blend_slope(double h, double t) {
    double inverse = 1 / h, v = t * inverse, u = 1 - v;
    return (wi_blend){6 * v * u * inverse, u * (1 - 3 * v), v * (3 * v - 2)};
}

static inline double wi_cubic(const double c[4], double t) {
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

static inline double wi_cubic_slope(const double c[4], double t) {
    return c[1] + t * (2 * c[2] + 3 * t * c[3]);
}

static inline double wi_cubic_curvature(const double c[4], double t) {
    return 2 * c[2] + 6 * t * c[3];
}

#endif
