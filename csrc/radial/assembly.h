/* The matrices of one element, from Rayleigh's principle. */
#ifndef WI_ASSEMBLY_H
#define WI_ASSEMBLY_H

#include "material.h"

/* Fill the element's matrices, which the caller has allocated. */
void wi_assemble(const wi_mesh *mesh, const wi_material *material, const wi_element *element);

#endif
