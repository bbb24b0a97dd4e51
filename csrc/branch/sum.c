#include "sum.h"

#include "../elementary.h"

/* A block of samples is summed STRIDE samples and TOGETHER modes at a time. */
enum { BLOCK = 320, STRIDE = WI_SUM_MULTIPLE, TOGETHER = 8 };

typedef struct {
    size_t modes, channels, samples;
    const double complex *nu, *factor;
    const double *amplitude;
    double dt, *out;
    size_t first; /* sample of the block */
} task;

/* A damped cosine obeys w[j + STRIDE] = a w[j] - b w[j - STRIDE]. */
typedef struct {
    double a[TOGETHER], b[TOGETHER], now[TOGETHER][STRIDE], next[TOGETHER][STRIDE];
} oscillators;

/* Set a group of modes going at the block's first sample. */
WI_INLINE void start(const task *t, size_t first, const size_t *mode, oscillators *restrict w) {
    double omega[TOGETHER], decay[TOGETHER], x[TOGETHER], y[TOGETHER];
    for (size_t m = 0; m < TOGETHER; m++) {
        omega[m] = creal(t->nu[mode[m]]) * t->dt, decay[m] = cimag(t->nu[mode[m]]) * t->dt;
        double complex factor = first + m < t->modes ? t->factor[mode[m]] : 0;
        x[m] = creal(factor), y[m] = cimag(factor);
    }
    /* exp(-i nu t) after one sample, after a stride, and at the start. */
    double real[3][TOGETHER], imaginary[3][TOGETHER], steps[3] = {1, STRIDE, (double)t->first};
    for (int i = 0; i < 3; i++)
        WI_OMP(simd)
    for (int m = 0; m < TOGETHER; m++) {
        double cosine, sine, size = wi_exp(decay[m] * steps[i]);
        wi_cos_sin(omega[m] * steps[i], &cosine, &sine);
        real[i][m] = size * cosine, imaginary[i][m] = -size * sine;
    }
    for (int m = 0; m < TOGETHER; m++) {
        double complex value = (x[m] + I * y[m]) * (real[2][m] + I * imaginary[2][m]);
        x[m] = creal(value), y[m] = cimag(value);
        w->a[m] = 2 * real[1][m];
        w->b[m] = real[1][m] * real[1][m] + imaginary[1][m] * imaginary[1][m];
    }
    for (int j = 0; j < 2 * STRIDE; j++) {
        for (int m = 0; m < TOGETHER; m++)
            (j < STRIDE ? w->now : w->next)[m][j % STRIDE] = x[m];
        WI_OMP(simd)
        for (int m = 0; m < TOGETHER; m++) {
            double turned = x[m] * real[0][m] - y[m] * imaginary[0][m];
            y[m] = x[m] * imaginary[0][m] + y[m] * real[0][m];
            x[m] = turned;
        }
    }
}

WI_INLINE void sum_block(const task *t) {
    size_t end = t->samples - t->first < BLOCK ? t->samples : t->first + BLOCK;
    for (size_t first = 0; first < t->modes; first += TOGETHER) {
        /* Spare places in the last group repeat its first mode, at rest. */
        size_t mode[TOGETHER];
        for (size_t m = 0; m < TOGETHER; m++)
            mode[m] = first + m < t->modes ? first + m : first;
        oscillators w;
        start(t, first, mode, &w);
        for (size_t at = t->first; at < end; at += STRIDE) {
            for (size_t c = 0; c < t->channels; c++) {
                double *restrict trace = t->out + c * t->samples + at;
                WI_OMP(simd)
                for (int j = 0; j < STRIDE; j++) {
                    double sum = trace[j];
                    for (int m = 0; m < TOGETHER; m++)
                        sum += t->amplitude[mode[m] * t->channels + c] * w.now[m][j];
                    trace[j] = sum;
                }
            }
            for (int m = 0; m < TOGETHER; m++)
                WI_OMP(simd)
            for (int j = 0; j < STRIDE; j++) {
                double after = w.a[m] * w.next[m][j] - w.b[m] * w.now[m][j];
                w.now[m][j] = w.next[m][j];
                w.next[m][j] = after;
            }
        }
    }
}

WI_VERSIONS(sum_block, task);

void wi_sum_modes(wi_simd simd, size_t modes, const double complex *nu,
                  const double complex *factor, size_t channels, const double *amplitude, double dt,
                  size_t samples, double *out) {
    WI_OMP(parallel for schedule(dynamic) if (samples > BLOCK))
    for (size_t first = 0; first < samples; first += BLOCK)
        sum_block_for[simd](
            &(task){modes, channels, samples, nu, factor, amplitude, dt, out, first});
}
