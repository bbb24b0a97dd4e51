/* The model within one element, as weights of a quadrature. */
#ifndef WI_MATERIAL_H
#define WI_MATERIAL_H

#include "mesh.h"

/* Tables over nodes, degrees or factors have this many rows, so that they multiply in blocks. */
enum { WI_PADDED = 2 * WI_SHAPES };

enum { WI_RULES = 4, WI_LONGEST_RULE = 4 << (WI_RULES - 1) };

/* Gauss rules of 4, 8, 16 and 32 points, and the matrix that takes a function's Legendre moments
 * to its values at an element's nodes, times their weights. */
typedef struct {
    double node[WI_RULES][WI_LONGEST_RULE], weight[WI_RULES][WI_LONGEST_RULE];
    double to_nodes[WI_PADDED][WI_NODES];
} wi_rules;

void wi_rules_init(wi_rules *rules, const wi_mesh *mesh);

/* Everything that multiplies the unknowns in the energy: the moduli set by set, then these. */
enum { WI_DENSITY = WI_SETS * WI_MODULI, WI_DENSITY_SQUARED, WI_WEIGHT, WI_FACTORS };

/* Quadrature weights, [node][factor], that have each factor folded in. They come from its Legendre
 * moments, taken knot interval by knot interval, so kinks are integrated exactly. */
typedef struct {
    double weight[WI_PADDED][WI_PADDED];
} wi_material;

/* Also sets the element's roughness. */
wi_status wi_project_material(const wi_mesh *mesh, const wi_rules *rules, wi_element *element,
                              wi_material *material);

#endif
