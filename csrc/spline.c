#include "spline.h"

static double chord(const double *x, const double *y, size_t stride, int i) {
    return (y[(i + 1) * stride] - y[i * stride]) / (x[i + 1] - x[i]);
}

/* Slope at the outer end of interval `end`, from it and its neighbour `next`. */
static double end_slope(const double *x, const double *y, size_t stride, int end, int next) {
    double h = x[end + 1] - x[end], other = x[next + 1] - x[next];
    double outer = chord(x, y, stride, end);
    return outer + (outer - chord(x, y, stride, next)) * h / (h + other);
}

void wi_spline_slopes(int n, const double *x, const double *y, double *slope, size_t stride,
                      double *work) {
    if (n == 2) {
        slope[0] = slope[stride] = chord(x, y, stride, 0);
        return;
    }
    slope[0] = end_slope(x, y, stride, 0, 1);
    slope[(n - 1) * stride] = end_slope(x, y, stride, n - 2, n - 3);

    /* Continuity of curvature is a diagonally dominant tridiagonal system. */
    work[0] = 0;
    for (int i = 1; i < n - 1; i++) {
        double left = x[i] - x[i - 1], right = x[i + 1] - x[i];
        double rhs = 3 * (right * chord(x, y, stride, i - 1) + left * chord(x, y, stride, i));
        double pivot = 2 * (left + right) - right * work[i - 1];
        work[i] = left / pivot;
        slope[i * stride] = (rhs - right * slope[(i - 1) * stride]) / pivot;
    }
    for (int i = n - 2; i > 0; i--)
        slope[i * stride] -= work[i] * slope[(i + 1) * stride];
}

int wi_find_interval(int n, const double *x, double at) {
    int low = 0, high = n - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (x[middle] <= at)
            low = middle;
        else
            high = middle;
    }
    return low;
}
