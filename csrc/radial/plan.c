#include "plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Each element may use this share of the tolerance. The estimates below are upper bounds, so the
 * errors of the few elements that hold a mode's energy add up to less than the tolerance. */
static const double ELEMENT_SHARE = 0.4;

static void append(wi_unknowns *unknowns, int field, int shape) {
    unknowns->slot[unknowns->size] = (unsigned char)wi_slot(field, shape);
    unknowns->field[unknowns->size] = (unsigned char)field;
    unknowns->shape[unknowns->size++] = (unsigned char)shape;
}

static void append_vertex(wi_unknowns *unknowns, wi_kind kind, int shape) {
    for (int f = 0; f < WI_FIELDS; f++)
        if (wi_has_field(kind, f))
            append(unknowns, f, shape);
}

void wi_list_unknowns(const wi_mesh *mesh, int element, wi_order order, wi_unknowns *unknowns) {
    wi_kind kind = mesh->settings.kind;
    unknowns->size = unknowns->shared = 0;
    if (order.displacement == 0)
        return;
    int last[WI_FIELDS] = {order.displacement, order.displacement + mesh->element[element].fluid,
                           order.potential};
    append_vertex(unknowns, kind, 0);
    unknowns->shared = unknowns->size;
    for (int f = 0; f < WI_FIELDS; f++)
        for (int shape = 2; shape <= last[f] && wi_has_field(kind, f); shape++)
            append(unknowns, f, shape);
    append_vertex(unknowns, kind, 1);
}

static void add_links(wi_layout *layout, int kind) {
    const wi_unknowns *u = &layout->unknowns;
    for (int i = 0; i < u->size; i++)
        for (int j = 0; j <= i; j++) {
            int f = u->field[i], g = u->field[j];
            if (kind == (f == g && f != WI_P ? 0 : f != WI_V && g != WI_V ? 1 : 2))
                layout->link[layout->links++] = (wi_link){
                    (unsigned short)(wi_triangle(u->slot[i]) + u->slot[j]),
                    (unsigned short)(wi_triangle(i) + j), (unsigned char)i, (unsigned char)j};
        }
}

static const wi_layout *find_layout(wi_plan *plan, const wi_mesh *mesh, int e) {
    wi_order order = plan->order[e];
    wi_layout **known = &plan->known[order.displacement][order.potential][mesh->element[e].fluid];
    if (*known || !(*known = calloc(1, sizeof **known)))
        return *known;
    wi_layout *layout = *known;
    wi_list_unknowns(mesh, e, order, &layout->unknowns);
    add_links(layout, 0);
    layout->elastic = layout->links;
    add_links(layout, 1);
    layout->potential = layout->links;
    add_links(layout, 2);
    for (int i = 0; i < layout->unknowns.size; i++) {
        int f = layout->unknowns.field[i];
        if (f != WI_P) {
            layout->member[f][layout->unknowns.shape[i]] = (unsigned char)i;
            layout->members[f]++;
        }
    }
    return layout;
}

wi_status wi_plan_init(wi_plan *plan, const wi_mesh *mesh) {
    size_t n = (size_t)mesh->elements;
    *plan = (wi_plan){.order = malloc(n * sizeof(wi_order)),
                      .layout = malloc(n * sizeof(wi_layout *)),
                      .decay = malloc((n + 1) * sizeof(double))};
    return plan->order && plan->layout && plan->decay ? WI_OK : WI_NO_MEMORY;
}

void wi_plan_free(wi_plan *plan) {
    free(plan->order);
    free(plan->layout);
    for (int p = 0; p <= WI_MAX_ORDER; p++)
        for (int q = 0; q <= WI_MAX_ORDER; q++)
            for (int fluid = 0; fluid < 2; fluid++)
                free(plan->known[p][q][fluid]);
    free(plan->decay);
}

/* A lower bound on the e-foldings across an element; 0 if a wave can travel anywhere in it. */
static double decay_across(const wi_element *element, wi_reach reach) {
    double ratio = 1 / (0.97 * element->grazing * reach.slowness);
    if (!(ratio < 1))
        return 0;
    double h = element->top - element->bottom;
    double power = wi_max(reach.k_min - 1.5, 0); /* near the centre a mode goes as r^(l - 1) */
    return power * sqrt(1 - ratio * ratio) * 2 * h / (element->top + element->bottom);
}

/* Whether a Stoneley wave on top of an element can lie at or below the group's frequency. */
static int holds_stoneley_wave(const wi_mesh *mesh, int e, wi_reach reach) {
    const wi_element *element = &mesh->element[e];
    double margin = 0.95 - 2 / wi_max(reach.k_min, 4); /* curvature and gravity slow it */
    return mesh->settings.kind == WI_SPHEROIDAL && element->stoneley > 0 &&
           margin * element->stoneley / element->top * reach.slowness < 1;
}

/* How far each vertex is, in e-foldings, from any place where a mode can be large. */
static void find_decay(wi_plan *plan, const wi_mesh *mesh, wi_reach reach) {
    double *decay = plan->decay;
    decay[mesh->elements] = 0;
    for (int e = mesh->elements - 1; e >= reach.floor; e--) {
        double across = decay_across(&mesh->element[e], reach);
        if (across == 0 || holds_stoneley_wave(mesh, e, reach))
            decay[e + 1] = 0;
        decay[e] = across == 0 ? 0 : decay[e + 1] + across;
    }
    for (int e = reach.floor; e < mesh->elements; e++)
        decay[e + 1] = wi_min(decay[e + 1], decay[e] + decay_across(&mesh->element[e], reach));
}

/* Strain is a wave's traction times the model's compliance, so it has both their degrees: what
 * order p misses is the wave's part of degree j times what degree p - 1 - j misses of the model. */
static unsigned char least_order(double z, const double *roughness, double share, double allowed) {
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
    return (unsigned char)p;
}

static wi_order choose_order(const wi_mesh *mesh, int e, wi_reach reach, double allowed) {
    const wi_element *element = &mesh->element[e];
    double h = element->top - element->bottom, middle = (element->top + element->bottom) / 2;
    double total = reach.omega / (0.97 * element->slowest);
    double vertical = total * total - wi_square(reach.omega * reach.slowness / element->top);
    double horizontal = (reach.k_max + 2) / middle;
    double wavenumber = sqrt(wi_max(vertical, horizontal * horizontal));
    double z = wavenumber * h / 2, share = wi_min(1, h * horizontal);
    allowed /= wi_min(1, 2 * z) * wi_max(1, element->contrast / 3);

    /* The potential holds about 4 pi G rho / omega^2 of the energy, at the lowest frequency that
     * a mode of this k has. */
    double lowest = wi_min(reach.omega, 5e-4 * (reach.k_min + 1));
    double potential = wi_min(1, 10 * WI_FOUR_PI_G / wi_square(lowest));
    unsigned char p = least_order(z, element->roughness, share, allowed);
    return (wi_order){p < 2 ? 2 : p, least_order(z, element->roughness, 0, allowed / potential)};
}

/* Each unknown of U that no solid shares is one flow without divergence: an undertone, or the
 * tsunami. */
static int count_undertones(const wi_plan *plan, const wi_mesh *mesh) {
    int count = 0;
    for (int e = plan->first; e < mesh->elements && mesh->settings.kind == WI_SPHEROIDAL; e++)
        if (mesh->element[e].fluid) {
            int free_top = e == mesh->elements - 1 || mesh->element[e + 1].fluid;
            count += plan->order[e].displacement - 1 + free_top;
        }
    return count;
}

/* The lowest element that the modes move. */
static int find_cut_off(const wi_plan *plan, const wi_mesh *mesh, wi_reach reach,
                        double negligible) {
    int first = reach.floor;
    while (first < mesh->elements - 1 &&
           wi_min(plan->decay[first], plan->decay[first + 1]) > negligible)
        first++;

    /* A thin sheet of core on a rigid base would guide a slow wave that the Earth does not have,
     * so whatever part of the core is kept must be deep enough to hold its Stoneley wave. */
    if (first >= mesh->inner_core && first < mesh->mantle) {
        double base = mesh->element[mesh->mantle].bottom * exp(-4 / wi_max(reach.k_min, 1));
        while (first > 0 && mesh->element[first].fluid && mesh->element[first].bottom > base)
            first--;
    }
    return first;
}

wi_status wi_plan_choose(wi_plan *plan, const wi_mesh *mesh, wi_reach reach) {
    find_decay(plan, mesh, reach);
    double allowed = ELEMENT_SHARE * mesh->settings.tolerance, negligible = -0.5 * log(allowed / 2);
    plan->first = find_cut_off(plan, mesh, reach, negligible);
    plan->clamped = plan->first > 0 || mesh->element[0].fluid;
    plan->size = 0;
    memset(plan->order, 0, plan->first * sizeof(wi_order));
    for (int e = plan->first; e < mesh->elements; e++) {
        double decay = wi_min(wi_min(plan->decay[e], plan->decay[e + 1]), negligible);
        plan->order[e] =
            choose_order(mesh, e, reach, decay > 0 ? allowed * exp(2 * decay) : allowed);
        if (!(plan->layout[e] = find_layout(plan, mesh, e)))
            return WI_NO_MEMORY;
        plan->size += plan->layout[e]->unknowns.size;
    }
    plan->undertones = count_undertones(plan, mesh);
    return WI_OK;
}
