#include "powers.h"

void wi_taylor_terms(int size, int width, const double complex *band, int terms,
                     double complex *out) {
    for (int k = 1; k < terms; k++) {
        double complex *next = out + (size_t)k * size;
        const double complex *last = next - size;
        for (int i = 0; i < size; i++)
            next[i] = 0;
        for (int t = -width; t <= width; t++) {
            const double complex *diagonal = band + (size_t)(width + t) * size;
            for (int i = t < 0 ? -t : 0; i < size && i + t < size; i++)
                next[i] += diagonal[i] * last[i + t];
        }
        for (int i = 0; i < size; i++)
            next[i] *= 1.0 / k;
    }
}
