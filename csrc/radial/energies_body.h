/* The part of lanes_body.h that evaluates the quadratic forms of eigenvectors. */

/* The coefficients of an entry, each summed over y_i y_j. */
typedef struct {
    vec plain, x, k2, k2_x, k, k_x;
} form;

TARGET WI_INLINE void add_same_field(const wi_same_field *c, vec product, form *sum) {
    sum->plain += c->plain * product;
    sum->x += c->x * product;
    sum->k2 += c->k2 * product;
    sum->k2_x += c->k2_x * product;
}

TARGET WI_INLINE void add_cross_field(const wi_cross_field *c, vec uv, vec vu, form *sum) {
    sum->k += c->uv * uv + c->vu * vu;
    sum->k_x += c->uv_x * uv + c->vu_x * vu;
}

/* Add a pair of shape functions, with the fields `a` and `b`, to halves of the forms. The real
 * one leaves out the terms that depend on neither k nor x. */
TARGET WI_INLINE void add_pair(int side, const wi_matrices *m, size_t pair, const vec *a,
                               wi_lanes *b, int pass, form *real, form *loss) {
    EACH(f, 1 + (side > 1)) {
        add_same_field(&m->same[f][pair], a[f] * AT(b[f]), real);
        add_same_field(&m->loss_same[f][pair], a[f] * AT(b[f]), loss);
    }
    if (side == 1)
        return;
    const wi_coupling *c = &m->coupling[pair];
    vec uv = a[WI_U] * AT(b[WI_V]), vu = a[WI_V] * AT(b[WI_U]);
    add_cross_field(&c->cross, uv, vu, real);
    add_cross_field(&m->loss_cross[pair], uv, vu, loss);
    real->k += c->vp * a[WI_V] * AT(b[WI_P]) + c->pv * a[WI_P] * AT(b[WI_V]);
    real->k2 += c->pp_k2 * a[WI_P] * AT(b[WI_P]);
}

TARGET WI_INLINE void find_energies(int side, const wi_problems *p, int pass, wi_energies *out) {
    const wi_mesh *mesh = p->mesh;
    form real = {0}, loss = {0};
    vec kinetic[2] = {ZERO, ZERO};
    wi_lanes *y = p->vector, *force = p->inertia;
    for (int e = p->plan->first; e < mesh->elements; e++) {
        const wi_matrices *m = mesh->element[e].matrices;
        size_t n = p->plan->shapes[e];
        for (size_t i = 0; i < n; i++) {
            size_t shape = wi_shape_of(i, n);
            vec a[WI_FIELDS];
            EACH(f, side)
                a[f] = AT(y[i * side + f]);
            for (size_t j = 0; j < i; j++)
                add_pair(side, m, wi_triangle(shape) + j, a, y + j * side, pass, &real, &loss);
            EACH(f, side)
                a[f] /= 2;
            add_pair(side, m, wi_triangle(shape) + shape, a, y + i * side, pass, &real, &loss);
        }
        for (size_t i = 0; i < n * side && e < mesh->mantle; i++)
            kinetic[e >= mesh->inner_core] += AT(y[i]) * AT(force[i]);
        y += n * side, force += n * side;
    }
    vec k = AT(p->k), x = AT(p->dispersion), square = AT(p->scale) * AT(p->scale);
    AT(out->slope) = 2 * square * (real.k + x * real.k_x + 2 * k * (real.k2 + x * real.k2_x));
    AT(out->dispersive) = 2 * square * (real.x + k * (real.k_x + k * real.k2_x));
    AT(out->loss) =
        2 * square *
        (loss.plain + x * loss.x + k * (loss.k + x * loss.k_x + k * (loss.k2 + x * loss.k2_x)));
    AT(out->inner_core) = square * kinetic[0];
    AT(out->outer_core) = square * kinetic[1];
}

TARGET static void energies(const wi_problems *p, wi_energies *out) {
    for (int pass = 0; pass < PASSES; pass++)
        if (p->mesh->fields > 1)
            find_energies(WI_FIELDS, p, pass, out);
        else
            find_energies(1, p, pass, out);
}
