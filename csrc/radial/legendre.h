/* Legendre polynomials and Gauss quadrature on [-1, 1]. */
#ifndef WI_LEGENDRE_H
#define WI_LEGENDRE_H

/* P_j(x) from P_{j-1} and P_{j-2}. */
static inline double wi_next_legendre(int j, double x, double last, double before) {
    return (2 - 1.0 / j) * x * last - (1 - 1.0 / j) * before;
}

/* P_0(x) ... P_{count-1}(x), for count >= 2. */
static inline void wi_legendre(int count, double x, double *p) {
    p[0] = 1;
    p[1] = x;
    for (int j = 2; j < count; j++)
        p[j] = wi_next_legendre(j, x, p[j - 1], p[j - 2]);
}

/* The increasing nodes and the weights of the rule with `count` >= 2 points. */
void wi_gauss(int count, double *node, double *weight);

#endif
