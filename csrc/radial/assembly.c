/* With a = r U', b = 2U - kV and c = r V' - V + kU, the potential energy per unit radius is
 *     C a^2 + 2F ab + (A - N) b^2 + L c^2 + N (k^2 - 2) V^2
 *       + rho (2 r^2 U P' + 2k r V P + 4 pi G rho r^2 U^2 - 2 g r U b)
 *       + (r^2 P'^2 + k^2 P^2) / (4 pi G),
 * and the kinetic energy omega^2 rho r^2 (U^2 + V^2). A toroidal mode has b = U = P = 0. In a
 * radial mode P' = -4 pi G rho U, which cancels every term in G but that with g. */
#include "assembly.h"

#include <string.h>

#include "lanes.h"
#include "legendre.h"

void wi_rules_init(wi_rules *rules) {
    for (int i = 0; i < WI_RULES; i++)
        wi_gauss(4 << i, rules->node[i], rules->weight[i]);
}

static int is_stable(const double *s, int fluid) {
    if (!(s[WI_RHO] > 0 && s[WI_C] > 0))
        return 0;
    return fluid ||
           (s[WI_L] > 0 && s[WI_N] > 0 && (s[WI_A] - s[WI_N]) * s[WI_C] > wi_square(s[WI_F]));
}

/* The factors whose roughness limits accuracy: they turn smooth tractions into strains. */
static const int ROUGH[] = {WI_C, WI_L};
enum { ROUGH_COUNT = 2 };

typedef struct {
    double legendre[WI_NODES][WI_FACTORS];        /* integral of factor P_j over [-1, 1] */
    double compliance[WI_MAX_ORDER][ROUGH_COUNT]; /* the same of first[] / factor - 1 */
    double compliance_square[ROUGH_COUNT], first[ROUGH_COUNT];
} moments;

static void add_point(const wi_mesh *mesh, const double *sample, double x, double weight,
                      moments *sum) {
    double set[WI_SETS][WI_MODULI], factor[WI_FACTORS], p[WI_NODES];
    wi_moduli_sets(sample, mesh->settings.stiffening, set);
    memcpy(factor, set, sizeof set);
    factor[WI_DENSITY] = sample[WI_RHO];
    factor[WI_DENSITY_SQUARED] = wi_square(sample[WI_RHO]);
    factor[WI_WEIGHT] = sample[WI_RHO] * sample[WI_GRAVITY];
    wi_legendre(WI_NODES, x, p);
    for (int j = 0; j < WI_NODES; j++)
        for (int f = 0; f < WI_FACTORS; f++)
            sum->legendre[j][f] += weight * p[j] * factor[f];

    for (int f = 0; f < ROUGH_COUNT; f++) {
        double modulus = sample[ROUGH[f]];
        if (sum->first[f] == 0)
            sum->first[f] = modulus;
        double change = modulus > 0 ? sum->first[f] / modulus - 1 : 0;
        sum->compliance_square[f] += weight * change * change;
        for (int j = 0; j < WI_MAX_ORDER; j++)
            sum->compliance[j][f] += weight * p[j] * change;
    }
}

/* Parseval's theorem gives what each degree leaves unfitted. */
static void set_roughness(const moments *sum, wi_element *element) {
    memset(element->roughness, 0, sizeof element->roughness);
    for (int f = 0; f < ROUGH_COUNT; f++) {
        double left = sum->compliance_square[f];
        for (int j = 0; j < WI_MAX_ORDER; j++) {
            left -= (j + 0.5) * wi_square(sum->compliance[j][f]);
            element->roughness[j] = wi_max(element->roughness[j], left / 2);
        }
    }
}

wi_status wi_project_material(const wi_mesh *mesh, const wi_rules *rules, wi_element *element,
                              wi_material *material) {
    const wi_model *model = mesh->model;
    double half = (element->top - element->bottom) / 2;
    moments sum = {0};
    int last = wi_model_interval(model, element->top, 0);
    for (int i = wi_model_interval(model, element->bottom, 1); i <= last; i++) {
        double low = wi_max(model->radius[i], element->bottom);
        double piece = (wi_min(model->radius[i + 1], element->top) - low) / 2;
        int rule = (piece > 0.01 * half) + (piece > 0.15 * half) + (piece > 0.6 * half);
        for (int q = 0; q < 4 << rule; q++) {
            double r = low + piece * (1 + rules->node[rule][q]), sample[WI_SAMPLE];
            wi_model_sample(model, i, r, sample);
            if (!is_stable(sample, element->fluid))
                return WI_UNSTABLE_MODEL;
            add_point(mesh, sample, (r - element->bottom) / half - 1,
                      rules->weight[rule][q] * piece / half, &sum);
        }
    }
    set_roughness(&sum, element);

    for (int q = 0; q < WI_NODES; q++) {
        double p[WI_NODES], value[WI_FACTORS] = {0};
        wi_legendre(WI_NODES, mesh->node[q], p);
        for (int j = 0; j < WI_NODES; j++)
            for (int f = 0; f < WI_FACTORS; f++)
                value[f] += (j + 0.5) * p[j] * sum.legendre[j][f];
        for (int f = 0; f < WI_FACTORS; f++)
            material->weight[f][q] = value[f] * mesh->weight[q] * half;
    }
    return WI_OK;
}

typedef double shape_table[WI_NODES][WI_SHAPES];

/* The shape functions at the nodes, and r times their derivatives. */
typedef struct {
    const wi_lane_code *code;
    double r[WI_NODES];
    shape_table value[WI_FIELDS], slope[WI_FIELDS];
} basis;

/* The integrand of a block between fields f and g: at each node, the factors of
 * (value, r slope) of f times (value, r slope) of g. */
typedef struct {
    double value_value[WI_NODES], value_slope[WI_NODES];
    double slope_value[WI_NODES], slope_slope[WI_NODES];
    int has_slope; /* of f: whether the second row is to be read */
} integrand;

static void mix(basis *b, int g, const double *of_value, const double *of_slope, shape_table out) {
    for (int q = 0; q < WI_NODES; q++)
        for (int j = 0; j < WI_SHAPES; j++)
            out[q][j] = of_value[q] * b->value[g][q][j] + of_slope[q] * b->slope[g][q][j];
}

/* Integrate a block into one member of each entry of a triangle. */
static void integrate(basis *b, int f, int g, const integrand *in, double *out) {
    const size_t stride = sizeof(wi_entry) / sizeof(double);
    shape_table right;
    double sum[WI_SHAPES][WI_SHAPES] = {{0}};
    mix(b, g, in->value_value, in->value_slope, right);
    b->code->products(b->value[f], right, sum);
    if (in->has_slope) {
        mix(b, g, in->slope_value, in->slope_slope, right);
        b->code->products(b->slope[f], right, sum);
    }
    for (int i = 0; i < WI_SHAPES; i++)
        for (int j = 0; j < WI_SHAPES; j++) {
            int row = wi_slot(f, i), column = wi_slot(g, j);
            if (row >= column)
                out[(wi_triangle(row) + column) * stride] += sum[i][j];
            else if (f != g)
                out[(wi_triangle(column) + row) * stride] += sum[i][j];
        }
}

/* The elastic energy of one set of moduli: its parts without and with k^2. */
static void add_elastic(basis *b, wi_kind kind, const double (*m)[WI_NODES], double *plain,
                        double *with_k2) {
    integrand uu = {.has_slope = 1}, uv = uu, vv = uu, uu_k2 = {0}, vv_k2 = {0};
    for (int q = 0; q < WI_NODES; q++) {
        double A = m[WI_A][q], C = m[WI_C][q], F = m[WI_F][q], L = m[WI_L][q], N = m[WI_N][q];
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
        integrate(b, WI_U, WI_U, &uu, plain);
    if (kind != WI_RADIAL) {
        integrate(b, WI_V, WI_V, &vv, plain);
        integrate(b, WI_V, WI_V, &vv_k2, with_k2);
    }
    if (kind == WI_SPHEROIDAL) {
        integrate(b, WI_U, WI_U, &uu_k2, with_k2);
        integrate(b, WI_U, WI_V, &uv, plain);
    }
}

static void add_gravity(basis *b, const wi_mesh *mesh, const wi_material *material,
                        wi_element *element) {
    int radial = mesh->settings.kind == WI_RADIAL;
    integrand uu = {0}, uv = {0}, up = {0}, vp = {0}, pp = {.has_slope = 1}, pp_k2 = {0};
    for (int q = 0; q < WI_NODES; q++) {
        double r = b->r[q], weight = material->weight[WI_WEIGHT][q];
        double self = WI_FOUR_PI_G * material->weight[WI_DENSITY_SQUARED][q] * r * r;
        uu.value_value[q] = (radial ? 0 : self) - 4 * weight * r;
        uv.value_value[q] = weight * r;
        up.value_slope[q] = vp.value_value[q] = material->weight[WI_DENSITY][q] * r;
        pp.slope_slope[q] = pp_k2.value_value[q] =
            mesh->weight[q] * (element->top - element->bottom) / (2 * WI_FOUR_PI_G);
    }
    double *plain = &element->stiffness[0].stiff;
    integrate(b, WI_U, WI_U, &uu, plain);
    if (radial)
        return;
    integrate(b, WI_U, WI_V, &uv, plain);
    integrate(b, WI_U, WI_P, &up, plain);
    integrate(b, WI_V, WI_P, &vp, plain);
    integrate(b, WI_P, WI_P, &pp, plain);
    integrate(b, WI_P, WI_P, &pp_k2, &element->stiffness[0].stiff_k2);
}

void wi_assemble(const wi_mesh *mesh, const wi_material *material, wi_element *element) {
    wi_kind kind = mesh->settings.kind;
    basis b;
    b.code = wi_choose_lanes(mesh->settings.simd);
    integrand inertia = {0};
    for (int q = 0; q < WI_NODES; q++) {
        double r = element->bottom + (element->top - element->bottom) * (1 + mesh->node[q]) / 2;
        b.r[q] = r;
        inertia.value_value[q] = material->weight[WI_DENSITY][q] * r * r;
        for (int f = 0; f < WI_FIELDS; f++) {
            wi_shapes(element, f, r, b.value[f][q], b.slope[f][q]);
            for (int j = 0; j < WI_SHAPES; j++)
                b.slope[f][q][j] *= r;
        }
    }
    memset(element->stiffness, 0, sizeof element->stiffness);
    memset(element->loss, 0, sizeof element->loss);

    wi_entry *real = element->stiffness, *loss = element->loss;
    const double (*set)[WI_NODES] = material->weight;
    add_elastic(&b, kind, set + WI_ELASTIC * WI_MODULI, &real->stiff, &real->stiff_k2);
    add_elastic(&b, kind, set + WI_LOSS * WI_MODULI, &loss->stiff, &loss->stiff_k2);
    if (mesh->settings.law.points) {
        add_elastic(&b, kind, set + WI_DISPERSIVE * WI_MODULI, &real->stiff_x, &real->stiff_k2_x);
        add_elastic(&b, kind, set + WI_LOSS_DISPERSIVE * WI_MODULI, &loss->stiff_x,
                    &loss->stiff_k2_x);
    }
    if (kind != WI_TOROIDAL)
        add_gravity(&b, mesh, material, element);
    for (int f = WI_U; f <= WI_V; f++)
        if (wi_has_field(kind, f))
            integrate(&b, f, f, &inertia, &real->mass);
    for (int f = WI_U; f <= WI_V; f++)
        for (int i = 0; i < WI_SHAPES; i++)
            for (int j = 0; j < WI_SHAPES; j++) {
                int a = wi_slot(f, i), c = wi_slot(f, j);
                element->mass[f][i][j] = real[a > c ? wi_triangle(a) + c : wi_triangle(c) + a].mass;
            }
}
