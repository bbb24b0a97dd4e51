/* Which unknowns a group of modes needs: the elements that they reach, and an order for each.
 *
 * An eigenvector lists its unknowns by element, then by shape function (see wi_shape_of), then by
 * field. So the value at a shared vertex stands twice. */
#ifndef WI_PLAN_H
#define WI_PLAN_H

#include "mesh.h"

/* Bounds on a group of modes, with k = sqrt(l(l+1)). */
typedef struct {
    double omega; /* highest frequency */
    double k_min, k_max;
    double slowness;  /* least k / omega: the steepest ray */
    double tolerance; /* relative, in frequency */
    int floor;        /* the lowest element that may be used; a rigid base lies under it */
} wi_mode_bounds;

typedef struct {
    int first;             /* the lowest element in use */
    int clamped;           /* whether its base is rigid */
    int size;              /* length of an eigenvector */
    size_t entries;        /* in the triangles of all its elements */
    int undertones;        /* gravity modes of the fluids, all below the seismic band */
    unsigned char *shapes; /* [elements] how many shape functions are in use; 0 below `first` */
    double *decay;         /* [elements + 1] e-foldings at each vertex; scratch */
} wi_plan;

wi_status wi_plan_init(wi_plan *plan, const wi_mesh *mesh);
void wi_plan_free(wi_plan *plan);
void wi_plan_choose(wi_plan *plan, const wi_mesh *mesh, wi_mode_bounds bounds);

#endif
