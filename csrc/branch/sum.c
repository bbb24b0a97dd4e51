#include "sum.h"

enum { BLOCK = 320, TOGETHER = 8 };

/* A damped cosine obeys w[j] = a w[j - STRIDE] - b w[j - 2 STRIDE], which vectorises. */
WI_INLINE void oscillate(double complex nu, double complex factor, double dt, size_t first,
                         int count, double *wave) {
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

typedef struct {
    size_t modes, channels, samples;
    const double complex *nu, *factor;
    const double *amplitude;
    double dt, *out;
} task;

/* The samples from `first` on, for as many as fit a block. */
WI_INLINE void sum_block(const task *t, size_t first) {
    int count = t->samples - first < BLOCK ? (int)(t->samples - first) : BLOCK;
    double wave[TOGETHER][BLOCK];
    for (size_t i = 0; i < t->modes; i += TOGETHER) {
        size_t mode[TOGETHER];
        for (size_t m = 0; m < TOGETHER; m++) {
            mode[m] = i + m < t->modes ? i + m : i;
            double complex factor = i + m < t->modes ? t->factor[i + m] : 0;
            oscillate(t->nu[mode[m]], factor, t->dt, first, count, wave[m]);
        }
        for (size_t c = 0; c < t->channels; c++) {
            double a[TOGETHER], *trace = t->out + c * t->samples + first;
            for (int m = 0; m < TOGETHER; m++)
                a[m] = t->amplitude[mode[m] * t->channels + c];
            for (int j = 0; j < count; j++) {
                double sum = trace[j];
                for (int m = 0; m < TOGETHER; m++)
                    sum += a[m] * wave[m][j];
                trace[j] = sum;
            }
        }
    }
}

static void block_portable(const task *t, size_t first) {
    sum_block(t, first);
}

WI_WITH_AVX2 static void block_wide(const task *t, size_t first) {
    sum_block(t, first);
}

void wi_sum_modes(wi_simd simd, size_t modes, const double complex *nu,
                  const double complex *factor, size_t channels, const double *amplitude, double dt,
                  size_t samples, double *out) {
    task t = {modes, channels, samples, nu, factor, amplitude, dt, out};
    WI_OMP(parallel for schedule(dynamic) if (samples > BLOCK))
    for (size_t first = 0; first < samples; first += BLOCK)
        (simd == WI_PORTABLE ? block_portable : block_wide)(&t, first);
}
