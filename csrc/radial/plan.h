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

/* Bounds on a group of modes, with k = sqrt(l(l+1)). */
typedef struct {
    double omega; /* highest frequency */
    double k_min, k_max;
    double slowness; /* least k / omega: the steepest ray */
    int floor;       /* the lowest element that may be used; a rigid base lies under it */
} wi_reach;

typedef struct {
    int first;             /* the lowest element in use */
    int clamped;           /* whether its base is rigid */
    int size;              /* length of an eigenvector */
    int undertones;        /* gravity modes of the fluids, all below the seismic band */
    wi_order *order;       /* [elements] */
    wi_unknowns *unknowns; /* [elements] */
    double *decay;         /* [elements + 1] e-foldings at each vertex; scratch */
} wi_plan;

wi_status wi_plan_init(wi_plan *plan, const wi_mesh *mesh);
void wi_plan_free(wi_plan *plan);
void wi_plan_choose(wi_plan *plan, const wi_mesh *mesh, wi_reach reach);

#endif
