/* Legendre polynomials and Gauss quadrature on [-1, 1]. */
#ifndef WI_LEGENDRE_H
#define WI_LEGENDRE_H

/* P_0(x) ... P_{count-1}(x), for count >= 2. */
static inline void wi_legendre(int count, double x, double *p) {
    p[0] = 1;
    p[1] = x;
    for (int j = 2; j < count; j++)
        p[j] = (2 - 1.0 / j) * x * p[j - 1] - (1 - 1.0 / j) * p[j - 2];
}

/* The increasing nodes and the weights of the rule with `count` >= 2 points. */
void wi_gauss(int count, double *node, double *weight);

#endif
