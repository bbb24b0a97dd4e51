#include "correlation.h"

#include <stdlib.h>
#include <string.h>

#include "../spline.h"

enum { TRACES = 8, LAGS = 4 };

/* The correlations of one filter with TRACES traces at LAGS lags, summed in registers. The filter
 * is padded with zeros, so a later lag just starts further back in it. */
WI_INLINE void correlate_block(const double *filter, const double *trace, size_t samples,
                               double sum[LAGS][TRACES]) {
    double local[LAGS][TRACES] = {{0}};
    for (size_t t = 0; t < samples; t++)
        for (int k = 0; k < LAGS; k++)
            WI_OMP(simd)
    for (int p = 0; p < TRACES; p++)
        local[k][p] += (filter - k)[t] * trace[t * TRACES + p];
    memcpy(sum, local, sizeof local);
}

static void block_portable(const double *filter, const double *trace, size_t samples,
                           double sum[LAGS][TRACES]) {
    correlate_block(filter, trace, samples, sum);
}

WI_WITH_AVX2 static void block_wide(const double *filter, const double *trace, size_t samples,
                                    double sum[LAGS][TRACES]) {
    correlate_block(filter, trace, samples, sum);
}

/* One trace alone: a dot product for each lag, with the lags side by side. */
static void correlate_one(const double *padded, const double *trace, size_t samples, size_t width,
                          double *reversed) {
    memset(reversed, 0, width * sizeof(double));
    for (size_t t = 0; t < samples; t++)
        for (size_t k = 0; k < width; k++)
            reversed[k] += padded[t + k] * trace[t];
}

wi_status wi_correlate(wi_simd simd, size_t filters, const double *filter, size_t samples,
                       size_t traces, const double *trace, size_t lags, double *out) {
    size_t width = 2 * lags + 1, margin = lags + LAGS, length = samples + 2 * margin;
    double *padded = calloc(filters * length + samples * TRACES + width, sizeof(double));
    if (!padded)
        return WI_NO_MEMORY;
    double *group = padded + filters * length, *reversed = group + samples * TRACES;
    for (size_t m = 0; m < filters; m++)
        memcpy(padded + m * length + margin, filter + m * samples, samples * sizeof(double));

    for (size_t m = 0; traces == 1 && m < filters; m++) {
        correlate_one(padded + m * length + LAGS, trace, samples, width, reversed);
        for (size_t k = 0; k < width; k++)
            out[m * width + k] = reversed[width - 1 - k];
    }
    for (size_t first = 0; traces > 1 && first < traces; first += TRACES) {
        size_t count = traces - first < TRACES ? traces - first : TRACES;
        for (size_t t = 0; t < samples; t++)
            memcpy(group + t * TRACES, trace + t * traces + first, count * sizeof(double));
        for (size_t m = 0; m < filters; m++)
            for (size_t k = 0; k < width; k += LAGS) {
                double sum[LAGS][TRACES];
                (simd == WI_PORTABLE ? block_portable : block_wide)(
                    padded + m * length + margin + lags - k, group, samples, sum);
                for (size_t i = 0; i < LAGS && k + i < width; i++)
                    memcpy(out + (m * width + k + i) * traces + first, sum[i],
                           count * sizeof(double));
            }
    }
    free(padded);
    return WI_OK;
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
