#include "curve.h"

#include <stdlib.h>

#include "../spline.h"

static double *find_slopes(const wi_branch *b, size_t columns, const double *values) {
    size_t n = (size_t)b->nodes;
    double *slope = malloc(n * (columns + 1) * sizeof(double));
    if (slope)
        wi_spline_slopes(b->nodes, b->lambda, columns, values, slope, slope + n * columns);
    return slope;
}

wi_piece *wi_fit_pieces(const wi_branch *b) {
    double *slope = find_slopes(b, 1, b->decay);
    wi_piece *pieces = slope ? malloc((size_t)b->nodes * sizeof *pieces) : NULL;
    for (int i = 0; pieces && i + 1 < b->nodes; i++) {
        double h = b->lambda[i + 1] - b->lambda[i];
        wi_hermite(h, b->omega[i], b->omega[i + 1], b->slope[i], b->slope[i + 1], pieces[i].omega);
        wi_hermite(h, b->decay[i], b->decay[i + 1], slope[i], slope[i + 1], pieces[i].decay);
    }
    free(slope);
    return pieces;
}

double complex *wi_amplitude_slopes(const wi_branch *b, const double complex *amplitude) {
    return (double complex *)find_slopes(b, 2 * WI_COMPONENTS, (const double *)amplitude);
}
