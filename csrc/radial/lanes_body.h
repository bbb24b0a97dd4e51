/* The body of lanes.h. The file that includes it defines WIDTH, the doubles in one of its
 * vectors; TARGET, the attribute that enables its instructions; and NAME, that of its table. */
#include <math.h>
#include <stdint.h>

typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef int64_t mask __attribute__((vector_size(8 * WIDTH)));

/* A processor with narrower vectors takes the lanes in several passes. */
enum { PASSES = WI_LANES / WIDTH };
#define AT(lanes) (((vec *)(lanes))[pass])

static const vec ZERO = {0};

/* A pivot this small, in absolute terms, has vanished by chance. */
static const double TINY_PIVOT = 1e-100;
static const double RIGID = 1e40;

TARGET static inline vec where(mask condition, vec value) {
    return (vec)(condition & (mask)value);
}

/* The lower triangle of one element's K - shift M. */
TARGET static inline void fill(const wi_element *element, const wi_unknowns *u, vec k, vec x,
                               vec shift, vec *a) {
    vec k2 = k * k, k2_x = k2 * x, scale[2] = {ZERO + 1, k};
    for (int i = 0; i < u->size; i++) {
        const wi_entry *row = element->stiffness + wi_triangle(u->slot[i]);
        const double *mass = element->mass + wi_triangle(u->slot[i]);
        for (int j = 0; j <= i; j++) {
            const wi_entry *c = row + u->slot[j];
            vec sum = c->stiff + x * c->stiff_x + k2 * c->stiff_k2 + k2_x * c->stiff_k2_x -
                      shift * mass[u->slot[j]];
            *a++ = sum * scale[(u->field[i] ^ u->field[j]) & WI_V];
        }
    }
}

/* Subtract from column j, rows j to n - 1, its products with the first `depth` columns. */
TARGET static inline void update_column(vec *a, int n, int j, int depth, const vec *scaled) {
    int i = j;
    for (; i + 3 < n; i += 4) {
        vec *r0 = a + wi_triangle(i), *r1 = r0 + i + 1, *r2 = r1 + i + 2, *r3 = r2 + i + 3;
        vec s0 = r0[j], s1 = r1[j], s2 = r2[j], s3 = r3[j];
        for (int c = 0; c < depth; c++) {
            s0 -= r0[c] * scaled[c];
            s1 -= r1[c] * scaled[c];
            s2 -= r2[c] * scaled[c];
            s3 -= r3[c] * scaled[c];
        }
        r0[j] = s0, r1[j] = s1, r2[j] = s2, r3[j] = s3;
    }
    for (; i < n; i++) {
        vec *row = a + wi_triangle(i), sum = row[j];
        for (int c = 0; c < depth; c++)
            sum -= row[c] * scaled[c];
        row[j] = sum;
    }
}

/* Eliminate the first m of n unknowns by L D L^T. Those columns then hold L D below the diagonal
 * and 1 / D on it; the rest is the Schur complement. Returns the number of negative pivots. */
TARGET static inline vec eliminate(vec *a, int n, int m) {
    vec scaled[WI_SLOTS], inverse[WI_SLOTS], negatives = ZERO;
    for (int j = 0; j < n; j++) {
        vec *row = a + wi_triangle(j);
        int depth = j < m ? j : m;
        for (int c = 0; c < depth; c++)
            scaled[c] = row[c] * inverse[c];
        update_column(a, n, j, depth, scaled);
        if (j < m) {
            vec pivot = row[j] + where(row[j] == 0, ZERO + TINY_PIVOT);
            negatives += where(pivot < 0, ZERO + 1);
            row[j] = inverse[j] = 1 / pivot;
        }
    }
    return negatives;
}

/* An element hands its upper vertex on to the next one; the top element has none to hand on. */
static inline int eliminated(const wi_problems *p, int e) {
    const wi_unknowns *u = &p->plan->unknowns[e];
    return e == p->mesh->elements - 1 ? u->size : u->size - u->shared;
}

/* A fluid's V has no vertex values. They stay in the list, fixed at 0 unless a solid has them. */
TARGET static inline void add_boundaries(const wi_problems *p, int e, int pass, vec *a) {
    const wi_mesh *mesh = p->mesh;
    const wi_unknowns *u = &p->plan->unknowns[e];
    int fluid = mesh->element[e].fluid;
    if (e == p->plan->first && p->plan->clamped)
        for (int i = 0; i < u->shared; i++)
            a[wi_triangle(i) + i] += RIGID;
    if (mesh->settings.kind != WI_SPHEROIDAL)
        return;
    if (fluid && e > p->plan->first && mesh->element[e - 1].fluid)
        a[wi_triangle(WI_V) + WI_V] += RIGID;
    if (e == mesh->elements - 1) {
        a[wi_triangle(u->size) - 1] += AT(p->exterior);
        if (fluid)
            a[wi_triangle(u->size - 1) - 1] += RIGID;
    }
}

TARGET static vec factor(const wi_problems *p, int pass) {
    vec *a = (vec *)p->factor, *below = a, negatives = ZERO;
    for (int e = p->plan->first; e < p->mesh->elements; e++) {
        const wi_unknowns *u = &p->plan->unknowns[e];
        fill(&p->mesh->element[e], u, AT(p->k), AT(p->dispersion), AT(p->shift), a);
        add_boundaries(p, e, pass, a);
        if (e > p->plan->first) {
            int m = eliminated(p, e - 1);
            for (int i = 0; i < u->shared; i++)
                for (int j = 0; j <= i; j++)
                    a[wi_triangle(i) + j] += below[wi_triangle(m + i) + m + j];
        }
        negatives += eliminate(a, u->size, eliminated(p, e));
        below = a;
        a += wi_triangle(u->size);
    }
    return negatives;
}

/* vector = (K - shift M)^-1 inertia, from the factors. */
TARGET static void substitute(const wi_problems *p, int pass) {
    const vec *a = (const vec *)p->factor;
    wi_lanes *y = p->vector, *b = p->inertia;
    vec z[WI_SLOTS], carried[WI_FIELDS] = {ZERO, ZERO, ZERO};
    for (int e = p->plan->first; e < p->mesh->elements; e++) {
        const wi_unknowns *u = &p->plan->unknowns[e];
        int n = u->size, m = eliminated(p, e);
        for (int i = 0; i < n; a += ++i) {
            vec even = AT(b[i]) + (i < u->shared ? carried[i] : ZERO), odd = ZERO;
            int depth = i < m ? i : m, c = 0;
            for (; c + 1 < depth; c += 2) {
                even -= a[c] * z[c];
                odd -= a[c + 1] * z[c + 1];
            }
            if (c < depth)
                even -= a[c] * z[c];
            if (i < m)
                z[i] = (AT(y[i]) = even + odd) * a[i];
            else
                carried[i - m] = even + odd;
        }
        y += n, b += n;
    }
    for (int e = p->mesh->elements - 1; e >= p->plan->first; e--) {
        int n = p->plan->unknowns[e].size, m = eliminated(p, e);
        y -= n;
        for (int i = 0; i < m; i++)
            z[i] = AT(y[i]);
        for (int i = n - 1; i >= 0; i--) {
            a -= i + 1;
            if (i < m)
                AT(y[i]) = z[i] * a[i];
            else
                AT(y[i]) = AT(y[n + i - m]);
            vec value = AT(y[i]);
            for (int c = (i < m ? i : m) - 1; c >= 0; c--)
                z[c] -= a[c] * value;
        }
    }
}

/* One element's M y, which couples only unknowns of the same displacement. */
TARGET static inline void apply_mass(const wi_element *element, const wi_unknowns *u, wi_lanes *y,
                                     int pass, vec *out) {
    int member[WI_FIELDS][WI_SHAPES], members[WI_FIELDS] = {0};
    for (int i = 0; i < u->size; i++) {
        int f = u->field[i];
        out[i] = ZERO;
        if (f == WI_P)
            continue;
        const double *mass = element->mass + wi_triangle(u->slot[i]);
        vec value = AT(y[i]), sum = mass[u->slot[i]] * value;
        for (int c = 0; c < members[f]; c++) {
            int j = member[f][c];
            sum += mass[u->slot[j]] * AT(y[j]);
            out[j] += mass[u->slot[j]] * value;
        }
        out[i] = sum;
        member[f][members[f]++] = i;
    }
}

TARGET static void count(const wi_problems *p, wi_step *out) {
    for (int pass = 0; pass < PASSES; pass++)
        AT(out->negatives) = factor(p, pass);
}

TARGET static void step(const wi_problems *p, wi_step *out) {
    for (int pass = 0; pass < PASSES; pass++) {
        AT(out->negatives) = factor(p, pass);
        substitute(p, pass);
        vec overlap = ZERO, norm = ZERO, product[WI_SLOTS], scale;
        wi_lanes *y = p->vector, *b = p->inertia;
        for (int e = p->plan->first; e < p->mesh->elements; e++) {
            const wi_unknowns *u = &p->plan->unknowns[e];
            apply_mass(&p->mesh->element[e], u, y, pass, product);
            for (int i = 0; i < u->size; i++, y++, b++) {
                overlap += AT(*y) * AT(*b);
                norm += AT(*y) * product[i];
                AT(*b) = product[i];
            }
        }
        AT(out->overlap) = overlap;
        AT(out->norm) = scale = norm;
        for (int lane = 0; lane < WIDTH; lane++)
            scale[lane] = 1 / sqrt(norm[lane]);
        for (int i = 0; i < p->plan->size; i++) {
            AT(p->vector[i]) *= scale;
            AT(p->inertia[i]) *= scale;
        }
    }
}

/* The coefficients of an entry, each summed over y_i y_j. */
typedef struct {
    vec plain, x, k2, k2_x;
} form;

TARGET static inline void add_form(form *sum, const wi_entry *c, vec product) {
    sum->plain += c->stiff * product;
    sum->x += c->stiff_x * product;
    sum->k2 += c->stiff_k2 * product;
    sum->k2_x += c->stiff_k2_x * product;
}

TARGET static void energies(const wi_problems *p, wi_energies *out) {
    const wi_mesh *mesh = p->mesh;
    for (int pass = 0; pass < PASSES; pass++) {
        /* Halves of the forms: of entries without the factor k, and of those with it. */
        form real = {0}, loss = {0}, real_k = {0}, loss_k = {0};
        vec kinetic[3] = {ZERO, ZERO, ZERO};
        wi_lanes *y = p->vector, *b = p->inertia;
        for (int e = p->plan->first; e < mesh->elements; e++) {
            const wi_unknowns *u = &p->plan->unknowns[e];
            const wi_element *element = &mesh->element[e];
            for (int i = 0; i < u->size; i++) {
                int row = wi_triangle(u->slot[i]);
                for (int j = 0; j <= i; j++) {
                    vec product = AT(y[i]) * AT(y[j]) * (i == j ? 0.5 : 1);
                    int entry = row + u->slot[j];
                    if ((u->field[i] ^ u->field[j]) & WI_V) {
                        add_form(&real_k, &element->stiffness[entry], product);
                        add_form(&loss_k, &element->loss[entry], product);
                    } else {
                        add_form(&real, &element->stiffness[entry], product);
                        add_form(&loss, &element->loss[entry], product);
                    }
                }
                kinetic[(e >= mesh->inner_core) + (e >= mesh->mantle)] += AT(y[i]) * AT(b[i]);
            }
            y += u->size, b += u->size;
        }
        vec k = AT(p->k), x = AT(p->dispersion);
        AT(out->slope) = 2 * (real_k.plain + x * real_k.x + 2 * k * (real.k2 + x * real.k2_x));
        AT(out->dispersive) = 2 * (real.x + k * (real_k.x + k * real.k2_x));
        AT(out->loss) = 2 * (loss.plain + x * loss.x +
                             k * (loss_k.plain + x * loss_k.x + k * (loss.k2 + x * loss.k2_x)));
        AT(out->inner_core) = kinetic[0];
        AT(out->outer_core) = kinetic[1];
    }
}

const wi_lane_code NAME = {count, step, energies};
