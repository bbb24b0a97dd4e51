#include "singlets.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "wigner.h"

/* Near a pole only Y_ln with |n| = spin has such a derivative; Wigner's d turns the pole to the
 * place. `d` is workspace. */
static void measure(int l, const wi_path_end *end, const double *ladder, double *d,
                    double complex *out) {
    if (end->spin > l) {
        memset(out, 0, (2 * (size_t)l + 1) * sizeof *out);
        return;
    }
    double k2 = l * (l + 1.0);
    double slope = end->spin == 0 ? 1 : end->spin == 1 ? -sqrt(k2) : sqrt(k2 * (k2 - 2));
    double complex z = end->weight * slope / 2 * sqrt((2 * l + 1) / (4 * WI_PI));
    double complex turn = cexp(I * end->longitude), phase = 1;
    wi_wigner_d(l, end->spin, end->colatitude, ladder, d);
    double sign = 1;
    for (int m = 0; m <= l; m++, phase *= turn, sign = -sign) {
        out[l + m] = phase * (z * d[l + m] + sign * conj(z) * d[l - m]);
        out[l - m] = sign * conj(out[l + m]);
    }
}

wi_status wi_singlets(int l, size_t count, const wi_path_end *ends, double complex *out) {
    size_t size = 2 * (size_t)l + 1;
    double *ladder = malloc(2 * size * sizeof *ladder);
    if (!ladder)
        return WI_NO_MEMORY;
    wi_ladder(l, ladder);
    for (size_t i = 0; i < count; i++)
        measure(l, &ends[i], ladder, ladder + size, out + i * size);
    free(ladder);
    return WI_OK;
}

/* One multiplet's share of the work. Each array has rows of 2l + 1. */
typedef struct {
    int l, degree;
    double *ladder, *d, *gaunt;
    double complex *source, *receiver, *pairs;
} multiplet;

static void contract(const multiplet *w, const double complex *source, double *out) {
    int size = 2 * w->l + 1, harmonics = wi_harmonics(w->degree);
    memset(out, 0, (harmonics + 1) * sizeof *out);
    for (int i = 0; i < size; i++)
        out[harmonics] += (i - w->l) * cimag(w->receiver[i] * conj(source[i]));
    for (int t = 0; t <= w->degree && t < size; t++) {
        /* The singlets m and -m-t have the same integral but for its sign, so they go together. */
        int last = size - 1 - t, half = last / 2 + 1;
        for (int i = 0; i < half; i++) {
            int j = last - i;
            double mirror = i == j ? 0 : t % 2 ? -1 : 1;
            w->pairs[i] = w->receiver[i + t] * conj(source[i]) +
                          mirror * w->receiver[j + t] * conj(source[j]);
        }
        for (int s = t + t % 2; s <= w->degree; s += 2) {
            int zonal = s * (s + 1) / 2;
            const double *gaunt = w->gaunt + (size_t)(zonal + t) * size;
            double complex sum = 0;
            for (int i = 0; i < half; i++)
                sum += gaunt[i] * w->pairs[i];
            out[zonal - t] = cimag(sum);
            out[zonal + t] = creal(sum);
        }
    }
}

/* Successive receivers are `stride` apart in `out`. */
static int multiplet_products(int l, int degree, const wi_path_end *source, size_t count,
                              const wi_path_end *receivers, size_t stride, double *out) {
    size_t size = 2 * (size_t)l + 1, harmonics = wi_harmonics(degree);
    double *reals = malloc((2 + harmonics) * size * sizeof *reals);
    double complex *vectors = malloc((2 + WI_SPINS) * size * sizeof *vectors);
    int failed = !reals || !vectors;
    if (!failed) {
        multiplet w = {.l = l,
                       .degree = degree,
                       .ladder = reals,
                       .d = reals + size,
                       .gaunt = reals + 2 * size,
                       .receiver = vectors,
                       .pairs = vectors + size,
                       .source = vectors + 2 * size};
        wi_ladder(l, w.ladder);
        wi_gaunt(l, degree, w.ladder, w.gaunt);
        for (int spin = 0; spin < WI_SPINS; spin++)
            measure(l, &source[spin], w.ladder, w.d, w.source + spin * size);
        for (size_t r = 0; r < count; r++) {
            measure(l, &receivers[r], w.ladder, w.d, w.receiver);
            for (int spin = 0; spin < WI_SPINS; spin++)
                contract(&w, w.source + spin * size, out + r * stride + spin * (harmonics + 1));
        }
    }
    free(reals);
    free(vectors);
    return failed;
}

wi_status wi_products(size_t orders, const int *l, int degree, const wi_path_end source[WI_SPINS],
                      size_t count, const wi_path_end *receivers, double *out) {
    size_t block = WI_SPINS * ((size_t)wi_harmonics(degree) + 1);
    int failed = 0;
    WI_OMP(parallel for schedule(dynamic) reduction(| : failed) if (orders * count > 1000))
    for (size_t i = 0; i < orders; i++)
        failed |= multiplet_products(l[i], degree, source, count, receivers, orders * block,
                                     out + i * block);
    return failed ? WI_NO_MEMORY : WI_OK;
}
