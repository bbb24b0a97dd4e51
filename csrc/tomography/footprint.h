/* The nodes of a grid that a path feels, and by how much.
 *
 * The weight falls away from the great circle as (1 - y^2 / a^2)^2 / a. The half-width a is a share
 * of the first Fresnel zone's, and never so small that a path could pass between the nodes. */
#ifndef WI_FOOTPRINT_H
#define WI_FOOTPRINT_H

#include <stdint.h>

#include "common.h"

/* Ring r holds the nodes first[r] to first[r + 1] - 1, eastward from `west` in steps of step[r].
 * Angles are in radians, and `node` is [node, xyz] on the unit sphere. */
typedef struct {
    size_t rings;
    const double *latitude, *step, *node;
    const int64_t *first;
    double west;
} wi_rings;

/* `ends` is [path, 2, xyz]. A path whose ends are together or opposite feels nothing.
 * a^2 = least_width^2 + fresnel sin x sin(D - x) / sin D, at the distance x along a path of D. */
typedef struct {
    size_t count;
    const double *ends;
    double least_width, fresnel;
} wi_paths;

/* counts[path]: the number of nodes that each feels. */
void wi_count_footprints(const wi_rings *grid, const wi_paths *paths, int64_t *counts);

/* Path p fills the entries offset[p] to offset[p + 1] - 1, with weights whose sum is 1. Unless they
 * are NULL, the last two arrays get the weight times cos 2 psi and sin 2 psi, for the azimuth psi.
 */
void wi_fill_footprints(const wi_rings *grid, const wi_paths *paths, const int64_t *offset,
                        int32_t *node, float *weight, float *cosine, float *sine);

#endif
