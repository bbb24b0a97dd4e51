#include "correlation.h"

#include <stdlib.h>

#include "../spline.h"

enum { TOGETHER = 8 };

/* The correlations at one lag of `width` <= TOGETHER traces, summed in registers. */
static inline void dot_columns(const double *filter, const double *trace, size_t count,
                               size_t stride, size_t width, double *out) {
    double sum[TOGETHER] = {0};
    for (size_t t = 0; t < count; t++)
        for (size_t p = 0; p < width; p++)
            sum[p] += filter[t] * trace[t * stride + p];
    for (size_t p = 0; p < width; p++)
        out[p] = sum[p];
}

void wi_correlate(size_t filters, const double *filter, size_t samples, size_t traces,
                  const double *trace, size_t lags, double *out) {
    for (size_t m = 0; m < filters; m++)
        for (size_t k = 0; k <= 2 * lags; k++, out += traces) {
            size_t shift = k < lags ? lags - k : k - lags, p = 0;
            shift = shift < samples ? shift : samples;
            const double *u = filter + m * samples + (k < lags ? shift : 0);
            const double *s = trace + (k < lags ? 0 : shift * traces);
            for (; p + TOGETHER <= traces; p += TOGETHER)
                dot_columns(u, s + p, samples - shift, traces, TOGETHER, out + p);
            for (; p < traces; p++)
                dot_columns(u, s + p, samples - shift, traces, 1, out + p);
        }
}

wi_status wi_resample(int nodes, const double *x, size_t columns, const double *table, size_t count,
                      const double *at, double *out) {
    double *slope = malloc(nodes * (columns + 1) * sizeof(double));
    if (!slope)
        return WI_NO_MEMORY;
    for (size_t c = 0; c < columns; c++)
        wi_spline_slopes(nodes, x, table + c, slope + c, columns, slope + nodes * columns);
    for (size_t j = 0; j < count; j++, out += columns) {
        int i = wi_find_interval(nodes, x, at[j]);
        double h = x[i + 1] - x[i], t = wi_min(wi_max((at[j] - x[i]) / h, 0), 1), u = 1 - t;
        double rise = t * t * (3 - 2 * t), leave = h * t * u * u, arrive = -h * t * t * u;
        const double *y = table + i * columns, *s = slope + i * columns;
        for (size_t c = 0; c < columns; c++)
            out[c] = y[c] + rise * (y[columns + c] - y[c]) + leave * s[c] + arrive * s[columns + c];
    }
    free(slope);
    return WI_OK;
}
