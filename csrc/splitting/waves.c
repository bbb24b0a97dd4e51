#include "waves.h"

void wi_waves(size_t modes, const double complex *start, const double complex *turn, size_t samples,
              double complex *out) {
    for (size_t i = 0; samples > 0 && i < modes; i++)
        out[i] = start[i];
    for (size_t j = 1; j < samples; j++)
        for (size_t i = 0; i < modes; i++)
            out[j * modes + i] = out[(j - 1) * modes + i] * turn[i];
}
