/* The part of lanes_body.h that evaluates kernels. The symbols are those of assembly.c. */

typedef double loose_vec __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));

TARGET static inline vec expand(wi_lanes *coefficient, const double *shape, int pass) {
    vec sum = ZERO;
    for (int j = 0; j < WI_SHAPES; j++)
        sum += shape[j] * AT(coefficient[j]);
    return sum;
}

/* Mass added at r strengthens gravity at every radius above, where a mode feels it through
 * rho U b / r. That is tabulated at each element's nodes, and then its integral over all above. */
TARGET static void find_pull(const wi_survey *s, const wi_mode_lanes *modes, int pass) {
    const wi_mesh *mesh = s->mesh;
    vec total = ZERO;
    for (int e = mesh->elements - 1; e >= s->lowest; e--) {
        double half = (mesh->element[e].top - mesh->element[e].bottom) / 2;
        AT(modes->pull[e][WI_NODES]) = total;
        for (int q = 0; q < WI_NODES; q++) {
            const wi_station *node = &s->nodes[e * WI_NODES + q];
            vec u = expand(modes->vector[e][WI_U], node->value[WI_U], pass);
            vec v = expand(modes->vector[e][WI_V], node->value[WI_V], pass);
            vec pull = node->sample[WI_RHO] / node->r * u * (2 * u - AT(modes->k) * v);
            AT(modes->pull[e][q]) = pull;
            total += mesh->weight[q] * half * pull;
        }
    }
}

/* The energy of strains in a pair of moduli, at dispersion x. */
TARGET static inline vec energy(const double (*pair)[WI_MODULI], const vec *strain, vec x) {
    vec elastic = ZERO, dispersive = ZERO;
    for (int m = 0; m < WI_MODULI; m++) {
        elastic += pair[WI_ELASTIC][m] * strain[m];
        dispersive += pair[WI_DISPERSIVE][m] * strain[m];
    }
    return elastic + x * dispersive;
}

TARGET static inline void point_kernels(const wi_survey *all, size_t i, const wi_mode_lanes *modes,
                                        int pass, vec *kernel) {
    const wi_station *s = &all->stations[i];
    const wi_sensitivity *d = &all->sensitivities[i];
    wi_kind kind = all->mesh->settings.kind;
    double r = s->r, rho = s->sample[WI_RHO];
    vec y[WI_FIELDS], slope[WI_FIELDS], k = AT(modes->k), x = AT(modes->dispersion);
    for (int f = 0; f < WI_FIELDS; f++) {
        y[f] = expand(modes->vector[s->element][f], s->value[f], pass);
        slope[f] = r * expand(modes->vector[s->element][f], s->slope[f], pass);
    }
    vec U = y[WI_U], V = y[WI_V], a = slope[WI_U], c = slope[WI_V] - V + k * U;
    vec b = (2 * U - k * V) * (double)(kind != WI_TOROIDAL);
    if (kind == WI_RADIAL)
        slope[WI_P] = -WI_FOUR_PI_G * rho * r * U;
    vec strain[WI_MODULI] = {[WI_A] = b * b,
                             [WI_C] = a * a,
                             [WI_F] = 2 * a * b,
                             [WI_L] = c * c,
                             [WI_N] = (k * k - 2) * V * V - b * b};

    vec above = AT(modes->pull[s->element][WI_NODES]), square = AT(modes->square);
    for (int q = 0; q < WI_NODES; q++)
        above += d->tail[q] * AT(modes->pull[s->element][q]);
    vec density = r * r * (2 * WI_FOUR_PI_G * (rho * U * U - above) - square * (U * U + V * V)) +
                  2 * r * (U * slope[WI_P] + k * V * y[WI_P] - s->sample[WI_GRAVITY] * U * b);

    vec per_square = 1 / square, to_log_omega = per_square / (2 - 2 * AT(modes->feedback));
    for (int p = 0; p < WI_PARAMETERS; p++)
        kernel[p] = to_log_omega * energy(d->change[p], strain, x);
    kernel[WI_KERNEL_DENSITY] += to_log_omega * rho * density;
    kernel[WI_KERNEL_DECAY_MU] = per_square * energy(d->lossy[0], strain, x);
    kernel[WI_KERNEL_DECAY_KAPPA] = per_square * energy(d->lossy[1], strain, x);

    /* A boundary's kernel is the jump in the energy density's Legendre transform. */
    strain[WI_C] = -a * a;
    strain[WI_F] = ZERO;
    strain[WI_L] -= 2 * slope[WI_V] * c;
    kernel[WI_KERNEL_BOUNDARY] = to_log_omega * (energy(d->set, strain, x) + rho * density);
}

TARGET static void kernels(const wi_survey *all, const wi_mode_lanes *modes, size_t stride,
                           double *out) {
    for (int pass = 0; pass < PASSES; pass++) {
        find_pull(all, modes, pass);
        for (size_t i = 0; i < all->count; i++) {
            vec kernel[WI_KERNELS] = {ZERO};
            if (all->stations[i].element >= 0)
                point_kernels(all, i, modes, pass, kernel);
            for (int p = 0; p < WI_KERNELS; p++)
                ((loose_vec *)(out + (p * all->count + i) * stride))[pass] = kernel[p];
        }
    }
}
