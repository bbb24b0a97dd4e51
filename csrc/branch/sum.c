#include "sum.h"

enum { BLOCK = 512, TOGETHER = 4 };

/* A damped cosine obeys w[j] = a w[j - STRIDE] - b w[j - 2 STRIDE], which vectorises. */
static void oscillate(double complex nu, double complex factor, double dt, size_t first, int count,
                      double *wave) {
    enum { STRIDE = 8 };
    double complex turn = cexp(-I * nu * dt), leap = 1;
    double complex value = first ? factor * cexp(-I * nu * (first * dt)) : factor;
    for (int j = 0; j < 2 * STRIDE; j++, value *= turn) {
        wave[j] = creal(value);
        leap *= j < STRIDE ? turn : 1;
    }
    double a = 2 * creal(leap), b = creal(leap * conj(leap));
    for (int j = 2 * STRIDE; j < count; j++)
        wave[j] = a * wave[j - STRIDE] - b * wave[j - 2 * STRIDE];
}

void wi_sum_modes(size_t modes, const double complex *nu, const double complex *factor,
                  size_t channels, const double *amplitude, double dt, size_t samples,
                  double *out) {
    WI_OMP(parallel for schedule(dynamic) if (samples > BLOCK))
    for (size_t first = 0; first < samples; first += BLOCK) {
        int count = samples - first < BLOCK ? (int)(samples - first) : BLOCK;
        double wave[TOGETHER][BLOCK];
        for (size_t i = 0; i < modes; i += TOGETHER) {
            size_t mode[TOGETHER];
            for (size_t m = 0; m < TOGETHER; m++) {
                mode[m] = i + m < modes ? i + m : i;
                oscillate(nu[mode[m]], i + m < modes ? factor[i + m] : 0, dt, first, count,
                          wave[m]);
            }
            for (size_t c = 0; c < channels; c++) {
                double a[TOGETHER], *trace = out + c * samples + first;
                for (int m = 0; m < TOGETHER; m++)
                    a[m] = amplitude[mode[m] * channels + c];
                for (int j = 0; j < count; j++)
                    trace[j] += a[0] * wave[0][j] + a[1] * wave[1][j] + a[2] * wave[2][j] +
                                a[3] * wave[3][j];
            }
        }
    }
}
