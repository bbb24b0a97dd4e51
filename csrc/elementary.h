/* Sine, cosine and exponential without a branch or a call, so that loops over them vectorise. They
 * are good to about 1e-13, for angles up to 1e6. */
#ifndef WI_ELEMENTARY_H
#define WI_ELEMENTARY_H

#include <math.h>
#include <stdint.h>

#include "common.h"
#include "cpu.h"

typedef union {
    double value;
    uint64_t bits;
} wi_word;

/* Adding this rounds to a whole number, and leaves that number in the lowest bits. */
#define WI_ROUNDER 0x1.8p52

/* Taylor's series, after taking out the nearest multiple of pi. */
WI_INLINE void wi_cos_sin(double angle, double *cosine, double *sine) {
    wi_word turns = {angle * (1 / WI_PI) + WI_ROUNDER};
    double whole = turns.value - WI_ROUNDER;
    double x = angle - whole * 0x1.921fb544p1 - whole * 0x1.0b4611a626331p-33, square = x * x;
    wi_word even = {1}, odd = {1};
    _Pragma("GCC unroll 9") for (int n = 18; n > 0; n -= 2) {
        even.value = 1 - even.value * (square * (1.0 / (n * (n - 1))));
        odd.value = 1 - odd.value * (square * (1.0 / (n * (n + 1))));
    }
    even.bits ^= turns.bits << 63;
    odd.bits ^= turns.bits << 63;
    *cosine = even.value;
    *sine = odd.value * x;
}

/* The same, after taking out a power of 2. Beyond exp(-700) and exp(700) it stays at them. */
WI_INLINE double wi_exp(double x) {
    x = (fabs(x + 700) - fabs(x - 700)) / 2;
    wi_word power = {x * 0x1.71547652b82fep0 + WI_ROUNDER};
    double rest = x - (power.value - WI_ROUNDER) * 0x1.62e42fefa39efp-1, sum = 1;
    _Pragma("GCC unroll 11") for (int n = 11; n > 0; n--) sum = 1 + sum * (rest * (1.0 / n));
    power.bits = (power.bits + 1023) << 52;
    return sum * power.value;
}

WI_INLINE double wi_dot(size_t count, const double *a, const double *b) {
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    four even = {0}, odd = {0};
    const four *x = (const four *)a, *y = (const four *)b;
    for (size_t i = 0; i < count / 8; i++, x += 2, y += 2)
        even += x[0] * y[0], odd += x[1] * y[1];
    if (count & 4)
        even += *x++ * *y++;
    even += odd;
    double sum = (even[0] + even[2]) + (even[1] + even[3]);
    for (size_t i = 0; i < count % 4; i++)
        sum += ((const double *)x)[i] * ((const double *)y)[i];
    return sum;
}

#endif
