/* The symbols are those of assembly.c. */
#include "fields.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "legendre.h"

enum { PARAMETERS = WI_KERNEL_LOSS_KAPPA + 1 };

/* A radius, with all that does not depend on the mode. */
typedef struct {
    int element; /* -1 outside the mesh */
    double r, sample[WI_SAMPLE];
    double value[WI_FIELDS][WI_SHAPES], slope[WI_FIELDS][WI_SHAPES];
} station;

/* An eigenvector spread out by element, field and shape function. */
typedef double coefficients[WI_FIELDS][WI_SHAPES];

static void place(const wi_mesh *mesh, double r, int above, station *s) {
    const wi_model *model = mesh->model;
    above = r <= 0 || (above && r < model->radius[model->knots - 1]);
    int e = 0;
    while (e < mesh->elements && (above ? mesh->element[e].top <= r : mesh->element[e].top < r))
        e++;
    s->r = r;
    s->element = -1;
    if (e == mesh->elements || (above ? r < mesh->element[0].bottom : r <= mesh->element[0].bottom))
        return;
    s->element = e;
    wi_model_sample(model, wi_model_interval(model, r, above), r, s->sample);
    for (int f = 0; f < WI_FIELDS; f++)
        wi_shapes(&mesh->element[e], f, r, s->value[f], s->slope[f]);
}

static void unpack(const wi_mesh *mesh, wi_mode_set modes, size_t mode, coefficients *out) {
    size_t at = (size_t)modes.start[mode];
    memset(out, 0, mesh->elements * sizeof *out);
    for (int e = 0; e < mesh->elements; e++) {
        wi_unknowns u;
        wi_list_unknowns(mesh, e, modes.order[mode * mesh->elements + e], &u);
        for (int i = 0; i < u.size && at < modes.length; i++)
            out[e][u.field[i]][u.shape[i]] = modes.vectors[at++];
    }
}

static inline double dot(const double *a, const double *b) {
    double even = 0, odd = 0;
    for (int j = 0; j < WI_SHAPES; j += 2) {
        even += a[j] * b[j];
        odd += a[j + 1] * b[j + 1];
    }
    return even + odd;
}

/* y is U, V, P, U', V', P'. A radial mode's P itself is left at 0: nothing depends on it. */
static void evaluate(const wi_mesh *mesh, coefficients *mode, const station *s, double *y) {
    for (int f = 0; f < WI_FIELDS; f++) {
        int present = s->element >= 0 && wi_has_field(mesh->settings.kind, f);
        y[f] = present ? dot(mode[s->element][f], s->value[f]) : 0;
        y[WI_FIELDS + f] = present ? dot(mode[s->element][f], s->slope[f]) : 0;
    }
    if (mesh->settings.kind == WI_RADIAL && s->element >= 0)
        y[WI_FIELDS + WI_P] = -WI_FOUR_PI_G * s->sample[WI_RHO] * y[WI_U];
}

static station *place_all(const wi_mesh *mesh, wi_points points) {
    station *stations = malloc((points.count + 1) * sizeof *stations);
    for (size_t i = 0; stations && i < points.count; i++)
        place(mesh, points.radius[i], points.above[i], &stations[i]);
    return stations;
}

wi_status wi_eigenfunctions(const wi_mesh *mesh, wi_mode_set modes, wi_points points, double *out) {
    station *stations = place_all(mesh, points);
    int failed = 0;
    WI_OMP(parallel reduction(| : failed)) {
        coefficients *mode = malloc(mesh->elements * sizeof *mode);
        failed = !mode || !stations;
        WI_OMP(for)
        for (size_t m = 0; m < modes.count; m++) {
            if (failed)
                continue;
            unpack(mesh, modes, m, mode);
            for (size_t i = 0; i < points.count; i++) {
                double y[2 * WI_FIELDS];
                evaluate(mesh, mode, &stations[i], y);
                for (int f = 0; f < 2 * WI_FIELDS; f++)
                    out[(m * 2 * WI_FIELDS + f) * points.count + i] = y[f];
            }
        }
        free(mode);
    }
    free(stations);
    return failed ? WI_NO_MEMORY : WI_OK;
}

/* How the moduli at a station depend on each parameter. */
typedef struct {
    double set[WI_SETS][WI_MODULI];
    double change[PARAMETERS][2][WI_MODULI]; /* of the elastic and the dispersive set */
    double tail[WI_NODES]; /* weights that integrate from r to the top of its element */
} sensitivity;

/* The sample with one parameter changed by `step`, in the sense of its kernel. */
static void perturb(const double *sample, int fluid, int parameter, double step, double *column) {
    static const int MODULUS[] = {WI_L, WI_N, WI_C, WI_A};
    memcpy(column, sample, WI_COLUMNS * sizeof(double));
    double span = sample[WI_A] - 2 * sample[WI_L], eta = span != 0 ? sample[WI_F] / span : 1;
    if (parameter >= WI_KERNEL_LOSS_MU) {
        column[parameter == WI_KERNEL_LOSS_MU ? WI_LOSS_MU : WI_LOSS_KAPPA] += step;
    } else if (parameter == WI_KERNEL_DENSITY || (fluid && parameter == WI_KERNEL_VPV)) {
        for (int m = 0; m < WI_MODULI; m++)
            column[m] *= 1 + (parameter == WI_KERNEL_DENSITY ? step : 2 * step);
    } else if (!fluid && parameter == WI_KERNEL_ETA) {
        column[WI_F] *= 1 + step;
    } else if (!fluid) {
        column[MODULUS[parameter]] *= 1 + 2 * step;
        column[WI_F] = eta * (column[WI_A] - 2 * column[WI_L]);
    }
}

static void find_sensitivity(const wi_mesh *mesh, const station *s, double (*legendre)[WI_NODES],
                             sensitivity *out) {
    const wi_element *element = &mesh->element[s->element];
    const double step = 1e-5; /* the moduli are rational functions: this is good to 1e-10 */
    wi_moduli_sets(s->sample, mesh->settings.stiffening, out->set);
    for (int p = 0; p < PARAMETERS; p++) {
        double column[WI_COLUMNS], set[2][WI_SETS][WI_MODULI];
        for (int side = 0; side < 2; side++) {
            perturb(s->sample, element->fluid, p, side ? step : -step, column);
            wi_moduli_sets(column, mesh->settings.stiffening, set[side]);
        }
        for (int i = 0; i < 2; i++)
            for (int m = 0; m < WI_MODULI; m++)
                out->change[p][i][m] = (set[1][i][m] - set[0][i][m]) / (2 * step);
    }

    /* The integral of P_j from x to 1 is (P_{j-1} - P_{j+1}) / (2j + 1). */
    double half = (element->top - element->bottom) / 2, p[WI_NODES + 1];
    wi_legendre(WI_NODES + 1, (s->r - element->bottom) / half - 1, p);
    for (int q = 0; q < WI_NODES; q++) {
        double sum = 0;
        for (int j = 0; j < WI_NODES; j++)
            sum += legendre[q][j] * (p[j > 0 ? j - 1 : 0] - p[j + 1]);
        out->tail[q] = sum * mesh->weight[q] * half / 2;
    }
}

typedef struct {
    const wi_mesh *mesh;
    size_t count;
    station *stations, *nodes; /* [count], and [elements][WI_NODES] */
    sensitivity *sensitivities;
    int lowest; /* element with a station */
} survey;

/* Mass added at r strengthens gravity at every radius above, where the mode feels it through
 * rho U b / r. That is tabulated at an element's nodes, with its integral over all above. */
typedef struct {
    double at_node[WI_NODES], above;
} attraction;

static void find_attraction(const survey *s, coefficients *mode, double k, attraction *out) {
    const wi_mesh *mesh = s->mesh;
    double total = 0;
    for (int e = mesh->elements - 1; e >= s->lowest; e--) {
        double half = (mesh->element[e].top - mesh->element[e].bottom) / 2;
        out[e].above = total;
        for (int q = 0; q < WI_NODES; q++) {
            const station *node = &s->nodes[e * WI_NODES + q];
            double u = dot(mode[e][WI_U], node->value[WI_U]);
            double v = dot(mode[e][WI_V], node->value[WI_V]);
            out[e].at_node[q] = node->sample[WI_RHO] * u * (2 * u - k * v) / node->r;
            total += out[e].at_node[q] * mesh->weight[q] * half;
        }
    }
}

static inline double contract(const double *moduli, const double *strain) {
    double sum = 0;
    for (int m = 0; m < WI_MODULI; m++)
        sum += moduli[m] * strain[m];
    return sum;
}

typedef struct {
    double k, square, dispersion; /* square is omega^2 */
    double to_log_omega;          /* turns a change of energy into one of ln omega */
    coefficients *vector;
    attraction *pull;
} mode_state;

static void point_kernels(const survey *all, size_t i, const mode_state *mode, double *kernel) {
    const station *s = &all->stations[i];
    const sensitivity *d = &all->sensitivities[i];
    double y[2 * WI_FIELDS], r = s->r, k = mode->k, x = mode->dispersion, rho = s->sample[WI_RHO];
    evaluate(all->mesh, mode->vector, s, y);
    double U = y[WI_U], V = y[WI_V], a = r * y[WI_FIELDS + WI_U], dv = r * y[WI_FIELDS + WI_V];
    double b = all->mesh->settings.kind == WI_TOROIDAL ? 0 : 2 * U - k * V, c = dv - V + k * U;
    double strain[WI_MODULI] = {[WI_A] = b * b,
                                [WI_C] = a * a,
                                [WI_F] = 2 * a * b,
                                [WI_L] = c * c,
                                [WI_N] = (k * k - 2) * V * V - b * b};

    const attraction *pull = &mode->pull[s->element];
    double above = pull->above;
    for (int q = 0; q < WI_NODES; q++)
        above += d->tail[q] * pull->at_node[q];
    double density = r * r * (-mode->square * (U * U + V * V) + 2 * U * y[WI_FIELDS + WI_P]) +
                     2 * WI_FOUR_PI_G * r * r * (rho * U * U - above) + 2 * k * r * V * y[WI_P] -
                     2 * s->sample[WI_GRAVITY] * r * U * b;

    for (int p = 0; p < PARAMETERS; p++)
        kernel[p] = contract(d->change[p][0], strain) + x * contract(d->change[p][1], strain);
    kernel[WI_KERNEL_DENSITY] += rho * density;

    /* A boundary's kernel is the jump in the energy density's Legendre transform. */
    double m[WI_MODULI], bulk[WI_MODULI], shear[WI_MODULI];
    for (int j = 0; j < WI_MODULI; j++)
        m[j] = d->set[WI_ELASTIC][j] + x * d->set[WI_DISPERSIVE][j];
    kernel[WI_KERNEL_BOUNDARY] = contract(m, strain) + rho * density -
                                 2 * a * (m[WI_C] * a + m[WI_F] * b) - 2 * dv * m[WI_L] * c;
    for (int p = 0; p < PARAMETERS; p++)
        kernel[p] *= mode->to_log_omega;
    kernel[WI_KERNEL_BOUNDARY] *= mode->to_log_omega;

    wi_isotropic(wi_bulk(m), 0, bulk);
    wi_isotropic(0, wi_shear(m), shear);
    kernel[WI_KERNEL_DECAY_MU] = contract(shear, strain) / mode->square;
    kernel[WI_KERNEL_DECAY_KAPPA] = contract(bulk, strain) / mode->square;
}

static void mode_kernels(const survey *all, wi_mode_set modes, size_t m, mode_state *mode,
                         double *out) {
    const double *properties = modes.properties + m * WI_PROPERTIES;
    mode->k = sqrt(modes.l[m] * (modes.l[m] + 1));
    mode->square = wi_square(properties[WI_OMEGA]);
    mode->dispersion = wi_dispersion(all->mesh, properties[WI_OMEGA]);
    mode->to_log_omega = 1 / (2 * mode->square * (1 - properties[WI_FEEDBACK]));
    unpack(all->mesh, modes, m, mode->vector);
    find_attraction(all, mode->vector, mode->k, mode->pull);
    for (size_t i = 0; i < all->count; i++) {
        double kernel[WI_KERNELS] = {0};
        if (all->stations[i].element >= 0)
            point_kernels(all, i, mode, kernel);
        for (int p = 0; p < WI_KERNELS; p++)
            out[p * all->count + i] = kernel[p];
    }
}

static void prepare_survey(survey *s) {
    const wi_mesh *mesh = s->mesh;
    double legendre[WI_NODES][WI_NODES];
    for (int q = 0; q < WI_NODES; q++)
        wi_legendre(WI_NODES, mesh->node[q], legendre[q]);
    s->lowest = mesh->elements;
    for (size_t i = 0; i < s->count; i++)
        if (s->stations[i].element >= 0) {
            find_sensitivity(mesh, &s->stations[i], legendre, &s->sensitivities[i]);
            s->lowest = s->stations[i].element < s->lowest ? s->stations[i].element : s->lowest;
        }
    for (int e = s->lowest; e < mesh->elements; e++)
        for (int q = 0; q < WI_NODES; q++) {
            double bottom = mesh->element[e].bottom, h = mesh->element[e].top - bottom;
            place(mesh, bottom + h * (1 + mesh->node[q]) / 2, 1, &s->nodes[e * WI_NODES + q]);
        }
}

wi_status wi_kernels(const wi_mesh *mesh, wi_mode_set modes, wi_points points, double *out) {
    survey all = {.mesh = mesh,
                  .count = points.count,
                  .stations = place_all(mesh, points),
                  .nodes = calloc((size_t)mesh->elements * WI_NODES, sizeof(station)),
                  .sensitivities = malloc((points.count + 1) * sizeof(sensitivity))};
    int failed = !all.stations || !all.nodes || !all.sensitivities;
    if (!failed) {
        prepare_survey(&all);
        WI_OMP(parallel reduction(| : failed)) {
            mode_state mode = {.vector = malloc(mesh->elements * sizeof(coefficients)),
                               .pull = malloc(mesh->elements * sizeof(attraction))};
            failed = !mode.vector || !mode.pull;
            WI_OMP(for)
            for (size_t m = 0; m < modes.count; m++)
                if (!failed)
                    mode_kernels(&all, modes, m, &mode, out + m * WI_KERNELS * points.count);
            free(mode.vector);
            free(mode.pull);
        }
    }
    free(all.stations);
    free(all.nodes);
    free(all.sensitivities);
    return failed ? WI_NO_MEMORY : WI_OK;
}
