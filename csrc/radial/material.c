#include "material.h"

#include <string.h>

#include "lanes.h"
#include "legendre.h"

_Static_assert((int)WI_FACTORS <= WI_PADDED && (int)WI_NODES <= WI_PADDED, "tables must fit");

void wi_rules_init(wi_rules *rules, const wi_mesh *mesh) {
    for (int i = 0; i < WI_RULES; i++)
        wi_gauss(4 << i, rules->node[i], rules->weight[i]);
    memset(rules->to_nodes, 0, sizeof rules->to_nodes);
    for (int q = 0; q < WI_NODES; q++) {
        wi_legendre(WI_NODES, mesh->node[q], rules->to_nodes[q]);
        for (int j = 0; j < WI_NODES; j++)
            rules->to_nodes[q][j] *= (j + 0.5) * mesh->weight[q];
    }
}

/* out += left right, where `left` has `depth` columns and all else is WI_PADDED by WI_PADDED. */
static void multiply(const wi_mesh *mesh, int depth, wi_table left, double (*right)[WI_PADDED],
                     double (*out)[WI_PADDED]) {
    for (int i = 0; i < WI_PADDED; i += WI_SHAPES)
        for (int j = 0; j < WI_PADDED; j += WI_SHAPES)
            wi_choose_lanes(mesh->settings.simd)
                ->multiply(depth, (wi_table){left.first + i * left.stride, left.stride},
                           (wi_table){(double *)right + j, WI_PADDED},
                           (wi_table){(double *)out + i * WI_PADDED + j, WI_PADDED});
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

enum { BATCH = 2 * WI_LONGEST_RULE };

typedef struct {
    double legendre[WI_PADDED][WI_PADDED];        /* [j][factor] integral of factor P_j dr */
    double compliance[WI_MAX_ORDER][ROUGH_COUNT]; /* that of first[] / factor - 1 over [-1, 1] */
    double compliance_square[ROUGH_COUNT], first[ROUGH_COUNT];
    /* Points that wait to be summed, with their weights folded in. */
    int points;
    double x[BATCH], factor[BATCH][WI_PADDED], change[BATCH][ROUGH_COUNT];
} moments;

static void add_point(const wi_mesh *mesh, const double *sample, double x, double weight,
                      double half, moments *sum) {
    int at = sum->points++;
    double set[WI_SETS][WI_MODULI], factor[WI_PADDED] = {0};
    wi_moduli_sets(sample, mesh->settings.stiffening, set);
    memcpy(factor, set, sizeof set);
    factor[WI_DENSITY] = sample[WI_RHO];
    factor[WI_DENSITY_SQUARED] = wi_square(sample[WI_RHO]);
    factor[WI_WEIGHT] = sample[WI_RHO] * sample[WI_GRAVITY];
    sum->x[at] = x;
    for (int f = 0; f < WI_PADDED; f++)
        sum->factor[at][f] = weight * half * factor[f];

    for (int f = 0; f < ROUGH_COUNT; f++) {
        double modulus = sample[ROUGH[f]];
        if (sum->first[f] == 0)
            sum->first[f] = modulus;
        double change = modulus > 0 ? sum->first[f] / modulus - 1 : 0;
        sum->compliance_square[f] += weight * change * change;
        sum->change[at][f] = weight * change;
    }
}

static void sum_points(const wi_mesh *mesh, moments *sum) {
    double p[WI_PADDED][BATCH];
    for (int i = 0; i < sum->points; i++)
        p[0][i] = 1, p[1][i] = sum->x[i];
    for (int j = 2; j < WI_PADDED; j++)
        for (int i = 0; i < sum->points; i++)
            p[j][i] = wi_next_legendre(j, p[1][i], p[j - 1][i], p[j - 2][i]);
    multiply(mesh, sum->points, (wi_table){(double *)p, BATCH}, sum->factor, sum->legendre);
    for (int i = 0; i < sum->points; i++)
        for (int j = 0; j < WI_MAX_ORDER; j++)
            for (int f = 0; f < ROUGH_COUNT; f++)
                sum->compliance[j][f] += p[j][i] * sum->change[i][f];
    sum->points = 0;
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
        if (sum.points + (4 << rule) > BATCH)
            sum_points(mesh, &sum);
        for (int q = 0; q < 4 << rule; q++) {
            double r = low + piece * (1 + rules->node[rule][q]), sample[WI_SAMPLE];
            wi_model_sample(model, i, r, sample);
            if (!is_stable(sample, element->fluid))
                return WI_UNSTABLE_MODEL;
            add_point(mesh, sample, (r - element->bottom) / half - 1,
                      rules->weight[rule][q] * piece / half, half, &sum);
        }
    }
    sum_points(mesh, &sum);
    set_roughness(&sum, element);
    memset(material, 0, sizeof *material);
    multiply(mesh, WI_NODES, (wi_table){(double *)rules->to_nodes, WI_NODES}, sum.legendre,
             material->weight);
    return WI_OK;
}
