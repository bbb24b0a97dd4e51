#include "plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each element may use this share of the tolerance. The estimates below are upper bounds, so the
 * errors of the few elements that hold a mode's energy add up to less than the tolerance. */
static const double ELEMENT_SHARE = 0.3;

wi_status wi_plan_init(wi_plan *plan, const wi_mesh *mesh) {
    size_t n = (size_t)mesh->elements;
    *plan = (wi_plan){.shapes = malloc(n), .decay = malloc((n + 1) * sizeof(double))};
    return plan->shapes && plan->decay ? WI_OK : WI_NO_MEMORY;
}

void wi_plan_free(wi_plan *plan) {
    free(plan->shapes);
    free(plan->decay);
}

/* A lower bound on the e-foldings across an element; 0 if a wave can travel anywhere in it. */
static double decay_across(const wi_element *element, wi_mode_bounds bounds) {
    double ratio = 1 / (0.97 * element->grazing * bounds.slowness);
    if (!(ratio < 1))
        return 0;
    double h = element->top - element->bottom;
    double power = wi_max(bounds.k_min - 1.5, 0); /* near the centre a mode goes as r^(l - 1) */
    return power * sqrt(1 - ratio * ratio) * 2 * h / (element->top + element->bottom);
}

/* Whether a Stoneley wave on top of an element can lie at or below the group's frequency. */
static int holds_stoneley_wave(const wi_mesh *mesh, int e, wi_mode_bounds bounds) {
    const wi_element *element = &mesh->element[e];
    double margin = 0.95 - 2 / wi_max(bounds.k_min, 4); /* curvature and gravity slow it */
    return mesh->settings.kind == WI_SPHEROIDAL && element->stoneley > 0 &&
           margin * element->stoneley / element->top * bounds.slowness < 1;
}

/* How far each vertex is, in e-foldings, from any place where a mode can be large. */
static void find_decay(wi_plan *plan, const wi_mesh *mesh, wi_mode_bounds bounds) {
    double *decay = plan->decay;
    decay[mesh->elements] = 0;
    for (int e = mesh->elements - 1; e >= bounds.floor; e--) {
        double across = decay_across(&mesh->element[e], bounds);
        if (across == 0 || holds_stoneley_wave(mesh, e, bounds))
            decay[e + 1] = 0;
        decay[e] = across == 0 ? 0 : decay[e + 1] + across;
    }
    for (int e = bounds.floor; e < mesh->elements; e++)
        decay[e + 1] = wi_min(decay[e + 1], decay[e] + decay_across(&mesh->element[e], bounds));
}

/* Strain is a wave's traction times the model's compliance, so it has both their degrees: what
 * order p misses is the wave's part of degree j times what degree p - 1 - j misses of the model. */
static int least_order(double z, const double *roughness, double share, double allowed) {
    double wave[WI_MAX_ORDER] = {1}, error = 1;
    int p = 1;
    for (; p < WI_MAX_ORDER; p++) {
        error = wi_next_error(error, z, p);
        wave[p] = wi_min(error, 1);
        double rough = 0;
        for (int j = 0; j < p; j++)
            rough = wi_max(rough, wave[j] * roughness[p - 1 - j]);
        if (wave[p] + share * rough <= allowed)
            break;
    }
    return p;
}

static int choose_order(const wi_mesh *mesh, int e, wi_mode_bounds bounds, double allowed) {
    const wi_element *element = &mesh->element[e];
    double h = element->top - element->bottom, middle = (element->top + element->bottom) / 2;
    double total = bounds.omega / (0.97 * element->slowest);
    double vertical = total * total - wi_square(bounds.omega * bounds.slowness / element->top);
    double horizontal = (bounds.k_max + 2) / middle;
    double wavenumber = sqrt(wi_max(vertical, horizontal * horizontal));
    double z = wavenumber * h / 2, share = wi_min(1, h * horizontal);
    allowed /= wi_min(1, 2 * z) * wi_max(1, element->contrast / 3);

    int order = least_order(z, element->roughness, share, allowed);
    return order < 2 ? 2 : order;
}

/* Each unknown of U that no solid shares is one flow without divergence: an undertone, or the
 * tsunami. */
static int count_undertones(const wi_plan *plan, const wi_mesh *mesh) {
    int count = 0;
    for (int e = plan->first; e < mesh->elements && mesh->settings.kind == WI_SPHEROIDAL; e++)
        if (mesh->element[e].fluid) {
            int free_top = e == mesh->elements - 1 || mesh->element[e + 1].fluid;
            count += plan->shapes[e] - 3 + free_top;
        }
    return count;
}

/* The lowest element that the modes move. */
static int find_cut_off(const wi_plan *plan, const wi_mesh *mesh, wi_mode_bounds bounds,
                        double negligible) {
    int first = bounds.floor;
    while (first < mesh->elements - 1 &&
           wi_min(plan->decay[first], plan->decay[first + 1]) > negligible)
        first++;

    /* A thin sheet of core on a rigid base would guide a slow wave that the Earth does not have,
     * so whatever part of the core is kept must be deep enough to hold its Stoneley wave. */
    if (first >= mesh->inner_core && first < mesh->mantle) {
        double base = mesh->element[mesh->mantle].bottom * exp(-4 / wi_max(bounds.k_min, 1));
        while (first > 0 && mesh->element[first].fluid && mesh->element[first].bottom > base)
            first--;
    }
    return first;
}

void wi_plan_choose(wi_plan *plan, const wi_mesh *mesh, wi_mode_bounds bounds) {
    find_decay(plan, mesh, bounds);
    double allowed = ELEMENT_SHARE * bounds.tolerance, negligible = -0.5 * log(allowed / 2);
    plan->first = find_cut_off(plan, mesh, bounds, negligible);
    plan->clamped = plan->first > 0 || mesh->element[0].fluid;
    plan->size = 0;
    plan->entries = 0;
    memset(plan->shapes, 0, (size_t)plan->first);
    for (int e = plan->first; e < mesh->elements; e++) {
        double decay = wi_min(wi_min(plan->decay[e], plan->decay[e + 1]), negligible);
        int order = choose_order(mesh, e, bounds, decay > 0 ? allowed * exp(2 * decay) : allowed);
        plan->shapes[e] = (unsigned char)(order + 1 + (mesh->element[e].fluid && mesh->fields > 1));
        plan->size += plan->shapes[e] * mesh->fields;
        plan->entries += wi_triangle(plan->shapes[e]) * mesh->fields * mesh->fields;
    }
    plan->undertones = count_undertones(plan, mesh);
}
