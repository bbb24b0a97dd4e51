/* `num`: one number in each vector lane. The file that includes this defines WIDTH, the doubles in
 * a vector; TARGET, the attribute for its instructions; and ALGEBRA. A dual number is like a
 * complex one whose unit squares to 0, so that its second part carries a derivative exactly. */
#ifndef WI_LANE_ARITHMETIC_H
#define WI_LANE_ARITHMETIC_H

#include <math.h>
#include <stdint.h>

#define REAL 1
#define COMPLEX 2
#define DUAL 3

#define INLINE TARGET static inline __attribute__((always_inline))
#define EACH_LANE for (int lane = 0; lane < WIDTH; lane++)

typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef int64_t mask __attribute__((vector_size(8 * WIDTH)));

static const vec ZERO = {0};

INLINE vec either(mask condition, vec yes, vec no) {
    return (vec)((condition & (mask)yes) | (~condition & (mask)no));
}

INLINE vec absolute(vec a) {
    return (vec)((mask)a & INT64_MAX);
}

INLINE vec larger(vec a, vec b) {
    return either(a > b, a, b);
}

INLINE vec square_root(vec a) {
    vec result;
    EACH_LANE result[lane] = sqrt(a[lane]);
    return result;
}

INLINE double largest(vec a) {
    double most[WIDTH];
    EACH_LANE most[lane] = a[lane];
    for (int half = WIDTH / 2; half > 0; half /= 2)
        for (int i = 0; i < half; i++)
            most[i] = most[i + half] > most[i] ? most[i + half] : most[i];
    return most[0];
}

#if ALGEBRA != REAL
typedef struct {
    vec re, im;
} num;

INLINE num number(vec re, vec im) {
    return (num){re, im};
}
INLINE vec real_part(num a) {
    return a.re;
}
INLINE vec imaginary_part(num a) {
    return a.im;
}
INLINE num add(num a, num b) {
    return (num){a.re + b.re, a.im + b.im};
}
INLINE num sub(num a, num b) {
    return (num){a.re - b.re, a.im - b.im};
}
INLINE num scale(vec a, num b) {
    return (num){a * b.re, a * b.im};
}
INLINE num plus(double a, num b) {
    return (num){a + b.re, b.im};
}
INLINE num pick(mask condition, num yes, num no) {
    return (num){either(condition, yes.re, no.re), either(condition, yes.im, no.im)};
}
#endif

#if ALGEBRA == COMPLEX
INLINE vec size(num a) {
    return absolute(a.re) + absolute(a.im);
}
INLINE num mul(num a, num b) {
    return (num){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
INLINE num inverse(num a) {
    vec norm = 1 / (a.re * a.re + a.im * a.im);
    return (num){a.re * norm, -a.im * norm};
}
/* The root with a positive real part. */
INLINE num root(num a) {
    vec large = square_root((square_root(a.re * a.re + a.im * a.im) + absolute(a.re)) / 2);
    vec small = a.im / (2 * large);
    num turned = {absolute(small), either(a.im < 0, -large, large)};
    return pick(a.re >= 0, (num){large, small}, turned);
}
#elif ALGEBRA == DUAL
INLINE vec size(num a) {
    return absolute(a.re);
}
INLINE num mul(num a, num b) {
    return (num){a.re * b.re, a.re * b.im + a.im * b.re};
}
INLINE num inverse(num a) {
    vec value = 1 / a.re;
    return (num){value, -a.im * value * value};
}
INLINE num root(num a) {
    vec value = square_root(a.re);
    return (num){value, a.im / (2 * value)};
}
#else
typedef vec num;

INLINE num number(vec re, vec im) {
    (void)im;
    return re;
}
INLINE vec real_part(num a) {
    return a;
}
INLINE vec imaginary_part(num a) {
    (void)a;
    return ZERO;
}
INLINE vec size(num a) {
    return absolute(a);
}
INLINE num add(num a, num b) {
    return a + b;
}
INLINE num sub(num a, num b) {
    return a - b;
}
INLINE num mul(num a, num b) {
    return a * b;
}
INLINE num scale(vec a, num b) {
    return a * b;
}
INLINE num plus(double a, num b) {
    return a + b;
}
INLINE num inverse(num a) {
    return 1 / a;
}
INLINE num pick(mask condition, num yes, num no) {
    return either(condition, yes, no);
}
INLINE num root(num a) {
    return square_root(larger(a, ZERO));
}
#endif

INLINE num constant(double a) {
    return number(ZERO + a, ZERO);
}
INLINE num times(double a, num b) {
    return scale(ZERO + a, b);
}
INLINE num squared(num a) {
    return mul(a, a);
}
/* ab + c */
INLINE num mad(num a, num b, num c) {
    return add(mul(a, b), c);
}
/* ab + cd */
INLINE num dot(num a, num b, num c, num d) {
    return add(mul(a, b), mul(c, d));
}
/* ab - cd */
INLINE num skew(num a, num b, num c, num d) {
    return sub(mul(a, b), mul(c, d));
}
/* A divisor that has vanished by chance is moved off zero, by far less than its rounding. */
INLINE num nonzero(num a) {
    return pick(real_part(a) == 0, plus(1e-30, a), a);
}

#endif
