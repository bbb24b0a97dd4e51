/* The part of lanes_body.h that evaluates kernels. The symbols are those of assembly.c. */

TARGET static inline vec expand(wi_lanes *coefficient, int shapes, const double *shape, int pass) {
    vec sum = shape[WI_SHAPES - 1] * AT(coefficient[WI_SHAPES - 1]);
    for (int j = 0; j < shapes - 1; j++)
        sum += shape[j] * AT(coefficient[j]);
    return sum;
}

/* Mass added at r strengthens gravity at every radius above, where a mode feels it through
 * rho U b / r. That is tabulated at each element's nodes, and then its integral over all above. */
TARGET static void integrate_gravity_term(const wi_kernel_points *s, const wi_mode_lanes *modes,
                                          int pass) {
    const wi_mesh *mesh = s->mesh;
    vec total = ZERO;
    for (int e = mesh->elements - 1; e >= s->lowest_gravity; e--) {
        double half = (mesh->element[e].top - mesh->element[e].bottom) / 2;
        AT(modes->gravity_term[e][WI_NODES]) = total;
        for (int q = 0; q < WI_NODES; q++) {
            const wi_radial_point *node = &s->nodes[e * WI_NODES + q];
            vec u = expand(modes->vector[e][WI_U], modes->shapes[e], node->value[WI_U], pass);
            vec v = expand(modes->vector[e][WI_V], modes->shapes[e], node->value[WI_V], pass);
            vec gravity_term = node->sample[WI_RHO] / node->r * u * (2 * u - AT(modes->k) * v);
            AT(modes->gravity_term[e][q]) = gravity_term;
            total += mesh->weight[q] * half * gravity_term;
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

/* `scales` take an energy to the change in ln omega, and to that in 1/Q. */
TARGET static inline void point_kernels(const wi_kernel_points *all, size_t i,
                                        const wi_mode_lanes *modes, const vec *scales, int pass,
                                        size_t stride, loose_vec *kernel) {
    const wi_radial_point *s = &all->radii[i];
    const wi_sensitivity *d = &all->sensitivities[i];
    wi_kind kind = all->mesh->settings.kind;
    unsigned wanted = all->wanted[i];
    double r = s->r, rho = s->sample[WI_RHO];
    vec y[WI_FIELDS], slope[WI_FIELDS], k = AT(modes->k), x = AT(modes->dispersion);
    for (int f = 0; f < WI_FIELDS; f++) {
        y[f] = slope[f] = ZERO;
        if (wi_has_field(kind, f) && (f != WI_P || wanted & WI_GRAVITY_KERNELS)) {
            wi_lanes *vector = modes->vector[s->element][f];
            y[f] = expand(vector, modes->shapes[s->element], s->value[f], pass);
            slope[f] = r * expand(vector, modes->shapes[s->element], s->slope[f], pass);
        }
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

    vec square = AT(modes->square), to_log_omega = scales[0], per_square = scales[1];
    for (int p = 0; p < WI_PARAMETERS; p++)
        if (wanted >> p & 1)
            kernel[p * stride] = to_log_omega * energy(d->change[p], strain, x);
    for (int p = WI_KERNEL_DECAY_MU; p <= WI_KERNEL_DECAY_KAPPA; p++)
        if (wanted >> p & 1)
            kernel[p * stride] = per_square * energy(d->lossy[p - WI_KERNEL_DECAY_MU], strain, x);
    if (!(wanted & WI_GRAVITY_KERNELS))
        return;

    vec above = ZERO;
    if (kind != WI_TOROIDAL) {
        above = AT(modes->gravity_term[s->element][WI_NODES]);
        for (int q = 0; q < WI_NODES; q++)
            above += d->tail[q] * AT(modes->gravity_term[s->element][q]);
    }
    vec density = r * r * (2 * WI_FOUR_PI_G * (rho * U * U - above) - square * (U * U + V * V)) +
                  2 * r * (U * slope[WI_P] + k * V * y[WI_P] - s->sample[WI_GRAVITY] * U * b);
    if (wanted >> WI_KERNEL_DENSITY & 1)
        kernel[WI_KERNEL_DENSITY * stride] += to_log_omega * rho * density;

    /* A boundary's kernel is the jump in the energy density's Legendre transform. */
    strain[WI_C] = -a * a;
    strain[WI_F] = ZERO;
    strain[WI_L] -= 2 * slope[WI_V] * c;
    if (wanted >> WI_KERNEL_BOUNDARY & 1)
        kernel[WI_KERNEL_BOUNDARY * stride] =
            to_log_omega * (energy(d->set, strain, x) + rho * density);
}

TARGET static void kernels(const wi_kernel_points *all, const wi_mode_lanes *modes, size_t stride,
                           double *out) {
    stride /= WIDTH;
    for (int pass = 0; pass < PASSES; pass++) {
        vec per_square = 1 / AT(modes->square);
        vec scales[2] = {per_square / (2 - 2 * AT(modes->feedback)), per_square};
        integrate_gravity_term(all, modes, pass);
        for (size_t i = 0; i < all->count; i++) {
            loose_vec *kernel = (loose_vec *)out + i * stride + pass;
            if (all->radii[i].element >= 0)
                point_kernels(all, i, modes, scales, pass, all->count * stride, kernel);
            for (int p = 0; p < WI_KERNELS && all->radii[i].element < 0; p++)
                kernel[p * all->count * stride] = ZERO;
        }
    }
}

TARGET static void integrate(const wi_weights *w, wi_lanes *kernels, wi_lanes *sum) {
    for (size_t i = 0; i < w->count; i++)
        for (int pass = 0; pass < PASSES; pass++)
            AT(sum[w->column[i]]) += w->value[i] * AT(kernels[w->row[i]]);
}
