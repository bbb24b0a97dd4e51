#include "guesses.h"

#include <math.h>
#include <stdlib.h>

/* Ray parameters p, in s/rad, fall by this factor from that of a wave of 3.6 km/s. */
enum { RAYS = 48 };
static const double STEP = 0.85;

/* Add one shell's part of tau(p) / p, for waves whose speed is the root of `square`. */
static void add_shell(double bottom, double top, double square, const double *p, double *delay) {
    double horizontal = wi_square(2 / (bottom + top)), total = 1 / square;
    for (int j = 0; j < RAYS; j++)
        delay[j] += (top - bottom) * sqrt(wi_max(total / (p[j] * p[j]) - horizontal, 0));
}

void wi_guess_by_rays(const wi_mesh *mesh, size_t count, const double *l, const int *rank,
                      double *omega) {
    const wi_model *model = mesh->model;
    wi_kind kind = mesh->settings.kind;
    double p[RAYS], delay[RAYS];
    for (int j = 0; j < RAYS; j++) {
        p[j] = j ? STEP * p[j - 1] : model->radius[model->knots - 1] / 3.6;
        delay[j] = 1e-9 / wi_square(p[j]); /* so that it rises even where no ray travels */
    }
    /* An element is taken in a few shells. Shear waves of the inner core do not count. */
    enum { SHELLS = 3 };
    for (int e = 0; e < mesh->elements; e++)
        for (int i = 0; i < SHELLS; i++) {
            const wi_element *element = &mesh->element[e];
            double h = (element->top - element->bottom) / SHELLS, r = element->bottom + i * h;
            double s[WI_SAMPLE];
            wi_model_sample(model, wi_model_interval(model, r + h / 2, 0), r + h / 2, s);
            if (e >= mesh->mantle && !element->fluid)
                add_shell(r, r + h, s[WI_L] / s[WI_RHO], p, delay);
            if (kind == WI_SPHEROIDAL)
                add_shell(r, r + h, s[WI_C] / s[WI_RHO], p, delay);
        }
    for (size_t i = 0; i < count; i++) {
        double cycles = rank[i] + (kind == WI_TOROIDAL ? 0.25 : rank[i] > 0 ? 0 : 0.02);
        double phase = WI_PI * cycles / (l[i] + 0.5);
        int j = wi_find_interval(RAYS, delay, phase);
        double share = wi_min(wi_max((phase - delay[j]) / (delay[j + 1] - delay[j]), 0), 1);
        double ray = p[j] + share * (p[j + 1] - p[j]);
        omega[i] = kind == WI_RADIAL ? 5e-3 * (rank[i] + 1) : (l[i] + 0.5) / ray;
    }
}

/* One mode in so many of a branch is an anchor: it is solved roughly, and the others are
 * interpolated. A gap in l wider than this ends a branch. */
enum { STRIDE = 8 };

typedef struct {
    size_t mode; /* in the whole list */
    double region;
} anchor;

/* Modes of like order and rank need like meshes. */
static int by_region(const void *a, const void *b) {
    const anchor *x = a, *y = b;
    if (x->region != y->region)
        return x->region < y->region ? -1 : 1;
    return (x->mode > y->mode) - (x->mode < y->mode);
}

static size_t choose_anchors(size_t count, const double *l, const int *rank, anchor *anchors) {
    size_t chosen = 0;
    for (size_t i = 0, place = 0; i < count; i++) {
        int last = i + 1 == count || rank[i + 1] != rank[i] || l[i + 1] > l[i] + STRIDE;
        if (last || place % STRIDE == 0)
            anchors[chosen++] = (anchor){i, floor(l[i] / (2 * STRIDE))};
        place = last ? 0 : place + 1;
    }
    qsort(anchors, chosen, sizeof *anchors, by_region);
    return chosen;
}

/* Put each anchor's frequency and slope in its place in the whole list. */
static wi_status solve_anchors(const wi_mesh *mesh, const double *l, const int *rank,
                               const anchor *anchors, size_t count, double *omega, double *slope) {
    double *order = malloc((count + 1) * (2 + WI_PROPERTIES) * sizeof(double));
    int *ranks = malloc((count + 1) * sizeof(int));
    wi_status status = WI_NO_MEMORY;
    if (order && ranks) {
        double *guess = order + count, *found = guess + count;
        for (size_t i = 0; i < count; i++)
            order[i] = l[anchors[i].mode], ranks[i] = rank[anchors[i].mode];
        wi_guess_by_rays(mesh, count, order, ranks, guess);
        wi_requests requests = {count, order, ranks, guess, WI_RAY_GUESS_ERROR, .rough = 1};
        status = wi_solve_modes(mesh, requests, (wi_solutions){found, NULL});
        for (size_t i = 0; i < count && !status; i++, found += WI_PROPERTIES) {
            omega[anchors[i].mode] = found[WI_OMEGA];
            slope[anchors[i].mode] = found[WI_SLOPE] / (1 - found[WI_FEEDBACK]);
        }
    }
    free(order);
    free(ranks);
    return status;
}

/* Fill in the frequencies that are 0, each run of which lies between two anchors of one branch. */
static void interpolate(size_t count, const double *l, const double *slope, double *omega) {
    for (size_t left = 0, right = 1; right < count; right++) {
        if (omega[right] == 0)
            continue;
        for (size_t i = left + 1; i < right; i++)
            omega[i] = wi_guess_between(l, omega, slope, left, right, l[i]);
        left = right;
    }
}

wi_status wi_guess_along_branches(const wi_mesh *mesh, size_t count, const double *l,
                                  const int *rank, double *omega) {
    anchor *anchors = malloc((count + 1) * sizeof *anchors);
    double *slope = calloc(count + 1, sizeof(double));
    wi_status status = WI_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        omega[i] = 0;
    if (anchors && slope)
        status = solve_anchors(mesh, l, rank, anchors, choose_anchors(count, l, rank, anchors),
                               omega, slope);
    if (!status)
        interpolate(count, l, slope, omega);
    /* An anchor above the mesh's omega_max has no frequency, and nor then have its neighbours. */
    for (size_t i = 0; i < count; i++)
        omega[i] = omega[i] > 0 ? omega[i] : mesh->settings.omega_max;
    free(anchors);
    free(slope);
    return status;
}
