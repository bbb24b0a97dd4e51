#include "spline.h"

/* Slopes at the outer end of interval `end`, from it and its neighbour `next`. */
static void end_slopes(const double *x, size_t columns, const double *y, int end, int next,
                       double *slope) {
    double h = x[end + 1] - x[end], other = x[next + 1] - x[next];
    const double *outer = y + end * columns, *inner = y + next * columns;
    double of_outer = 1 / h + 1 / (h + other), of_inner = h / (other * (h + other));
    for (size_t c = 0; c < columns; c++)
        slope[c] =
            of_outer * (outer[columns + c] - outer[c]) - of_inner * (inner[columns + c] - inner[c]);
}

void wi_spline_slopes(int n, const double *x, size_t columns, const double *y, double *slope,
                      double *work) {
    end_slopes(x, columns, y, 0, n > 2, slope);
    end_slopes(x, columns, y, n - 2, n - 2 - (n > 2), slope + (n - 1) * columns);

    /* Continuity of curvature is a diagonally dominant tridiagonal system. */
    work[0] = 0;
    for (int i = 1; i < n - 1; i++) {
        double left = x[i] - x[i - 1], right = x[i + 1] - x[i], ratio = right / left;
        double inverse = 1 / (2 * (left + right) - right * work[i - 1]), other_ratio = left / right;
        const double *before = y + (i - 1) * columns, *here = before + columns;
        double *known = slope + (i - 1) * columns;
        work[i] = left * inverse;
        for (size_t c = 0; c < columns; c++) {
            double rise =
                ratio * (here[c] - before[c]) + other_ratio * (here[columns + c] - here[c]);
            known[columns + c] = (3 * rise - right * known[c]) * inverse;
        }
    }
    for (int i = n - 2; i > 0; i--) {
        double *here = slope + i * columns, share = work[i];
        for (size_t c = 0; c < columns; c++)
            here[c] -= share * here[columns + c];
    }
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
