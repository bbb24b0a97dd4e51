/* The matrices of one element, from Rayleigh's principle. */
#ifndef WI_ASSEMBLY_H
#define WI_ASSEMBLY_H

#include "mesh.h"

enum { WI_RULES = 4, WI_LONGEST_RULE = 4 << (WI_RULES - 1) };

/* Gauss rules of 4, 8, 16 and 32 points. */
typedef struct {
    double node[WI_RULES][WI_LONGEST_RULE], weight[WI_RULES][WI_LONGEST_RULE];
} wi_rules;

void wi_rules_init(wi_rules *rules);

/* Everything that multiplies the unknowns in the energy: the moduli set by set, then these. */
enum { WI_DENSITY = WI_SETS * WI_MODULI, WI_DENSITY_SQUARED, WI_WEIGHT, WI_FACTORS };

/* Quadrature weights at an element's nodes that have each factor folded in. They come from its
 * Legendre moments, taken knot interval by knot interval, so kinks are integrated exactly. */
typedef struct {
    double weight[WI_FACTORS][WI_NODES];
} wi_material;

/* Also sets the element's roughness. */
wi_status wi_project_material(const wi_mesh *mesh, const wi_rules *rules, wi_element *element,
                              wi_material *material);

void wi_assemble(const wi_mesh *mesh, const wi_material *material, wi_element *element);

#endif
