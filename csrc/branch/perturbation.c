#include "perturbation.h"

#include <stdlib.h>
#include <string.h>

#include "../elementary.h"

enum { BATCH = 64 };

typedef struct {
    const wi_spectra *waves;
    const double *shift;
    double complex *factor, *total;
} perturbation;

WI_INLINE void perturb_waves(const perturbation *t) {
    const wi_spectra w = *t->waves;
    size_t count = w.frequencies * w.branches;
    for (size_t first = 0; first < count; first += BATCH) {
        double real[BATCH] = {0}, imaginary[BATCH] = {0};
        for (size_t j = 0, i = first; j < BATCH && i < count; j++, i++)
            if (w.spectrum[i] != 0) {
                const double *last = t->shift + w.unknowns - w.growing;
                real[j] = wi_dot(w.growing, w.growth + i * w.growing, last);
                imaginary[j] = wi_dot(w.turning, w.phase + i * w.turning, t->shift);
            }
        for (size_t j = 0; j < BATCH; j++) {
            double cosine, sine, size = wi_exp(real[j]);
            wi_cos_sin(imaginary[j], &cosine, &sine);
            real[j] = size * cosine, imaginary[j] = size * sine;
        }
        for (size_t j = 0; j < BATCH && first + j < count; j++)
            t->factor[first + j] = real[j] + I * imaginary[j];
    }
    for (size_t f = 0, i = 0; f < w.frequencies; f++) {
        double complex sum = 0;
        for (size_t b = 0; b < w.branches; b++, i++)
            sum += w.spectrum[i] * t->factor[i];
        t->total[f] = sum;
    }
}

WI_VERSIONS(perturb_waves, perturbation);

void wi_perturb_spectra(wi_simd simd, const wi_spectra *waves, const double *shift,
                        double complex *factor, double complex *total) {
    perturb_waves_for[simd](&(perturbation){waves, shift, factor, total});
}

typedef struct {
    const wi_spectra *waves;
    const double complex *factor;
    double *real, *imaginary; /* [unknowns]; scratch */
    double complex *out;
} differentiation;

WI_INLINE void add_rates(size_t count, const double *rate, double complex wave,
                         double *restrict real, double *restrict imaginary) {
    for (size_t c = 0; c < count; c++) {
        real[c] += creal(wave) * rate[c];
        imaginary[c] += cimag(wave) * rate[c];
    }
}

WI_INLINE void differentiate(const differentiation *t) {
    const wi_spectra w = *t->waves;
    size_t still = w.unknowns - w.growing;
    for (size_t f = 0, i = 0; f < w.frequencies; f++) {
        memset(t->real, 0, w.unknowns * sizeof(double));
        memset(t->imaginary, 0, w.unknowns * sizeof(double));
        for (size_t b = 0; b < w.branches; b++, i++) {
            if (w.spectrum[i] == 0)
                continue;
            double complex wave = w.spectrum[i] * t->factor[i];
            add_rates(w.turning, w.phase + i * w.turning, I * wave, t->real, t->imaginary);
            add_rates(w.growing, w.growth + i * w.growing, wave, t->real + still,
                      t->imaginary + still);
        }
        for (size_t c = 0; c < w.unknowns; c++)
            t->out[c * w.frequencies + f] = t->real[c] + I * t->imaginary[c];
    }
}

WI_VERSIONS(differentiate, differentiation);

wi_status wi_differentiate_spectra(wi_simd simd, const wi_spectra *waves,
                                   const double complex *factor, double complex *out) {
    double *scratch = malloc((2 * waves->unknowns + 1) * sizeof(double));
    if (!scratch)
        return WI_NO_MEMORY;
    differentiate_for[simd](
        &(differentiation){waves, factor, scratch, scratch + waves->unknowns, out});
    free(scratch);
    return WI_OK;
}
