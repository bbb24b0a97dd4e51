/* With a = r U', b = 2U - kV and c = r V' - V + kU, the potential energy per unit radius is
 *     C a^2 + 2F ab + (A - N) b^2 + L c^2 + N (k^2 - 2) V^2
 *       + rho (2 r^2 U P' + 2k r V P + 4 pi G rho r^2 U^2 - 2 g r U b)
 *       + (r^2 P'^2 + k^2 P^2) / (4 pi G),
 * and the kinetic energy omega^2 rho r^2 (U^2 + V^2). A toroidal mode has b = U = P = 0. In a
 * radial mode P' = -4 pi G rho U, which cancels every term in G but that with g. */
#include "assembly.h"

#include <string.h>

#include "lanes.h"

/* A field's shape functions at the nodes, and after them r times their derivatives. */
typedef struct {
    double by_node[2 * WI_NODES][WI_SHAPES], by_shape[WI_SHAPES][2 * WI_NODES];
} shapes;

typedef struct {
    const wi_lane_loops *loops;
    double r[WI_NODES];
    const shapes *field[WI_FIELDS];
} basis;

/* A matrix over the shape functions of two fields. */
typedef double block[WI_SHAPES][WI_SHAPES];

/* The terms of a stiffness, by what multiplies them. */
enum { PLAIN, X, K2, K2_X, TERMS };

typedef struct {
    block same[2][TERMS], cross[2];
} stiffness;

typedef struct {
    stiffness real, loss;
    block mass[2], attraction[2], potential, potential_k2;
} blocks;

/* The integrand of a block between fields f and g: at each node, the factors of
 * (value, r slope) of f times (value, r slope) of g. */
typedef struct {
    double value_value[WI_NODES], value_slope[WI_NODES];
    double slope_value[WI_NODES], slope_slope[WI_NODES];
    int has_slope; /* of f: whether the second row is to be read */
} integrand;

/* Add the integral of a block to `out`. */
static void integrate(const basis *b, int f, int g, const integrand *in, block out) {
    const double (*value)[WI_SHAPES] = b->field[g]->by_node, (*slope)[WI_SHAPES] = value + WI_NODES;
    double right[2 * WI_NODES][WI_SHAPES];
    for (int q = 0; q < WI_NODES; q++)
        for (int j = 0; j < WI_SHAPES; j++)
            right[q][j] = in->value_value[q] * value[q][j] + in->value_slope[q] * slope[q][j];
    for (int q = 0; q < WI_NODES && in->has_slope; q++)
        for (int j = 0; j < WI_SHAPES; j++)
            right[WI_NODES + q][j] =
                in->slope_value[q] * value[q][j] + in->slope_slope[q] * slope[q][j];
    b->loops->multiply(
        WI_NODES * (1 + in->has_slope), (wi_table){(double *)b->field[f]->by_shape, 2 * WI_NODES},
        (wi_table){(double *)right, WI_SHAPES}, (wi_table){(double *)out, WI_SHAPES});
}

/* The elastic energy of one set of moduli, as the term PLAIN or X and its part with k^2. */
static void add_elastic(const basis *b, wi_kind kind, const wi_material *material, int set,
                        int term, stiffness *out) {
    integrand uu = {.has_slope = 1}, uv = uu, vv = uu, uu_k2 = {0}, vv_k2 = {0};
    for (int q = 0; q < WI_NODES; q++) {
        const double *m = material->weight[q] + set * WI_MODULI;
        double A = m[WI_A], C = m[WI_C], F = m[WI_F], L = m[WI_L], N = m[WI_N];
        uu.value_value[q] = 4 * (A - N);
        uu.value_slope[q] = uu.slope_value[q] = 2 * F;
        uu.slope_slope[q] = C;
        uu_k2.value_value[q] = L;
        uv.value_value[q] = -2 * (A - N) - L;
        uv.value_slope[q] = L;
        uv.slope_value[q] = -F;
        vv.value_value[q] = L - 2 * N;
        vv.value_slope[q] = vv.slope_value[q] = -L;
        vv.slope_slope[q] = L;
        vv_k2.value_value[q] = kind == WI_TOROIDAL ? N : A;
    }
    if (kind != WI_TOROIDAL)
        integrate(b, WI_U, WI_U, &uu, out->same[WI_U][term]);
    if (kind != WI_RADIAL) {
        integrate(b, WI_V, WI_V, &vv, out->same[WI_V][term]);
        integrate(b, WI_V, WI_V, &vv_k2, out->same[WI_V][K2 + term]);
    }
    if (kind == WI_SPHEROIDAL) {
        integrate(b, WI_U, WI_U, &uu_k2, out->same[WI_U][K2 + term]);
        integrate(b, WI_U, WI_V, &uv, out->cross[term]);
    }
}

static void add_gravity(const basis *b, const wi_mesh *mesh, const wi_material *material,
                        const wi_element *element, blocks *out) {
    int radial = mesh->settings.kind == WI_RADIAL;
    integrand uu = {0}, uv = {0}, up = {0}, vp = {0}, pp = {.has_slope = 1}, pp_k2 = {0};
    for (int q = 0; q < WI_NODES; q++) {
        double r = b->r[q], weight = material->weight[q][WI_WEIGHT];
        double self = WI_FOUR_PI_G * material->weight[q][WI_DENSITY_SQUARED] * r * r;
        uu.value_value[q] = (radial ? 0 : self) - 4 * weight * r;
        uv.value_value[q] = weight * r;
        up.value_slope[q] = vp.value_value[q] = material->weight[q][WI_DENSITY] * r;
        pp.slope_slope[q] = pp_k2.value_value[q] =
            mesh->weight[q] * (element->top - element->bottom) / (2 * WI_FOUR_PI_G);
    }
    integrate(b, WI_U, WI_U, &uu, out->real.same[WI_U][PLAIN]);
    if (radial)
        return;
    integrate(b, WI_U, WI_V, &uv, out->real.cross[PLAIN]);
    integrate(b, WI_U, WI_P, &up, out->attraction[WI_U]);
    integrate(b, WI_V, WI_P, &vp, out->attraction[WI_V]);
    integrate(b, WI_P, WI_P, &pp, out->potential);
    integrate(b, WI_P, WI_P, &pp_k2, out->potential_k2);
}

static void tabulate(const wi_element *element, int field, const double *r, shapes *out) {
    for (int q = 0; q < WI_NODES; q++) {
        double *value = out->by_node[q], *slope = out->by_node[WI_NODES + q];
        wi_shapes(element, field, r[q], value, slope);
        for (int j = 0; j < WI_SHAPES; j++) {
            out->by_shape[j][q] = value[j];
            out->by_shape[j][WI_NODES + q] = slope[j] *= r[q];
        }
    }
}

static wi_same_field same_field_entry(const block *terms, size_t i, size_t j, double mass) {
    return (wi_same_field){terms[PLAIN][i][j], terms[X][i][j], terms[K2][i][j], terms[K2_X][i][j],
                           mass};
}

static wi_cross_field cross_field_entry(const block *terms, size_t i, size_t j) {
    return (wi_cross_field){terms[PLAIN][i][j], terms[X][i][j], terms[PLAIN][j][i], terms[X][j][i]};
}

/* Put side by side what the solver reads together. */
static void pack(const wi_mesh *mesh, const blocks *in, wi_matrices *out) {
    for (int place = 0; place < mesh->fields && place < WI_P; place++) {
        int f = wi_field_of(mesh, place);
        memcpy(out->mass[place], in->mass[f], sizeof(block));
        for (size_t i = 0, pair = 0; i < WI_SHAPES; i++)
            for (size_t j = 0; j <= i; j++, pair++) {
                out->same[place][pair] =
                    same_field_entry(in->real.same[f], i, j, in->mass[f][i][j]);
                out->loss_same[place][pair] = same_field_entry(in->loss.same[f], i, j, 0);
            }
    }
    for (size_t i = 0, pair = 0; i < WI_SHAPES && mesh->fields > 1; i++)
        for (size_t j = 0; j <= i; j++, pair++) {
            const block *a = in->attraction;
            out->coupling[pair] = (wi_coupling){cross_field_entry(in->real.cross, i, j),
                                                a[WI_U][i][j],
                                                a[WI_U][j][i],
                                                a[WI_V][i][j],
                                                a[WI_V][j][i],
                                                in->potential[i][j],
                                                in->potential_k2[i][j]};
            out->loss_cross[pair] = cross_field_entry(in->loss.cross, i, j);
        }
}

void wi_assemble(const wi_mesh *mesh, const wi_material *material, const wi_element *element) {
    wi_kind kind = mesh->settings.kind;
    basis b = {.loops = wi_choose_lanes(mesh->settings.simd)};
    integrand inertia = {0};
    for (int q = 0; q < WI_NODES; q++) {
        b.r[q] = element->bottom + (element->top - element->bottom) * (1 + mesh->node[q]) / 2;
        inertia.value_value[q] = material->weight[q][WI_DENSITY] * b.r[q] * b.r[q];
    }
    /* In a solid, the fields have the same shape functions. */
    shapes tables[WI_FIELDS];
    for (int f = 0; f < WI_FIELDS; f++) {
        if (f == 0 || element->fluid)
            tabulate(element, f, b.r, &tables[f]);
        b.field[f] = &tables[element->fluid ? f : 0];
    }

    blocks sum = {0};
    add_elastic(&b, kind, material, WI_ELASTIC, PLAIN, &sum.real);
    add_elastic(&b, kind, material, WI_LOSS, PLAIN, &sum.loss);
    if (mesh->settings.law.points) {
        add_elastic(&b, kind, material, WI_DISPERSIVE, X, &sum.real);
        add_elastic(&b, kind, material, WI_LOSS_DISPERSIVE, X, &sum.loss);
    }
    if (kind != WI_TOROIDAL)
        add_gravity(&b, mesh, material, element, &sum);
    for (int f = WI_U; f <= WI_V; f++)
        if (wi_has_field(kind, f))
            integrate(&b, f, f, &inertia, sum.mass[f]);
    pack(mesh, &sum, element->matrices);
}
