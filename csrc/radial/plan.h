/* Which unknowns a group of modes needs: the elements that they reach, and an order for each. */
#ifndef WI_PLAN_H
#define WI_PLAN_H

#include "mesh.h"

/* The polynomial degrees in one element; both are 0 below the cut-off. */
typedef struct {
    unsigned char displacement, potential;
} wi_order;

/* One element's unknowns, in the order of elimination. An eigenvector lists them element by
 * element, so the value at a shared vertex stands twice. */
typedef struct {
    int size;
    int shared; /* unknowns at each vertex: the first and the last of the list */
    unsigned char slot[WI_SLOTS], field[WI_SLOTS], shape[WI_SLOTS];
} wi_unknowns;

void wi_list_unknowns(const wi_mesh *mesh, int element, wi_order order, wi_unknowns *unknowns);

/* The length of that list. */
static inline int wi_count_unknowns(const wi_mesh *mesh, int element, wi_order order) {
    if (order.displacement == 0)
        return 0;
    if (mesh->settings.kind != WI_SPHEROIDAL)
        return order.displacement + 1;
    return 2 * order.displacement + order.potential + 3 + mesh->element[element].fluid;
}

/* One entry of an element's matrix: its index among all slots, and among the unknowns in use. */
typedef struct {
    unsigned short entry, place;
    unsigned char row, column;
} wi_link;

/* The entries that a choice of orders uses, sorted by kind so that loops over them are flat. */
typedef struct {
    wi_unknowns unknowns;
    int elastic;   /* links before this join U to U or V to V, */
    int potential; /* then before this U or P to P, */
    int links;     /* and the rest V to another field */
    wi_link link[WI_ENTRIES];
    int members[2];
    unsigned char member[2][WI_SHAPES]; /* the place of each shape function of U and of V */
} wi_layout;

/* Bounds on a group of modes, with k = sqrt(l(l+1)). */
typedef struct {
    double omega; /* highest frequency */
    double k_min, k_max;
    double slowness; /* least k / omega: the steepest ray */
    int floor;       /* the lowest element that may be used; a rigid base lies under it */
} wi_reach;

typedef struct {
    int first;                /* the lowest element in use */
    int clamped;              /* whether its base is rigid */
    int size;                 /* length of an eigenvector */
    int undertones;           /* gravity modes of the fluids, all below the seismic band */
    wi_order *order;          /* [elements] */
    const wi_layout **layout; /* [elements], from `first` on */
    wi_layout *known[WI_MAX_ORDER + 1][WI_MAX_ORDER + 1][2]; /* by orders and fluidity */
    double *decay; /* [elements + 1] e-foldings at each vertex; scratch */
} wi_plan;

wi_status wi_plan_init(wi_plan *plan, const wi_mesh *mesh);
void wi_plan_free(wi_plan *plan);
wi_status wi_plan_choose(wi_plan *plan, const wi_mesh *mesh, wi_reach reach);

#endif
