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
TARGET static inline void fill(const wi_element *element, const wi_layout *layout, vec k, vec x,
                               vec shift, vec *a) {
    vec k2 = k * k, k2_x = k2 * x, k_x = k * x;
    const wi_link *link = layout->link;
    for (; link < layout->link + layout->elastic; link++) {
        const wi_entry *c = &element->stiffness[link->entry];
        a[link->place] =
            c->stiff + x * c->stiff_x + k2 * c->stiff_k2 + k2_x * c->stiff_k2_x - shift * c->mass;
    }
    for (; link < layout->link + layout->potential; link++) {
        const wi_entry *c = &element->stiffness[link->entry];
        a[link->place] = c->stiff + k2 * c->stiff_k2;
    }
    for (; link < layout->link + layout->links; link++) {
        const wi_entry *c = &element->stiffness[link->entry];
        a[link->place] = k * c->stiff + k_x * c->stiff_x;
    }
}

TARGET static inline vec invert(vec pivot, vec *negatives) {
    pivot += where(pivot == 0, ZERO + TINY_PIVOT);
    *negatives += where(pivot < 0, ZERO + 1);
    return 1 / pivot;
}

/* Columns j and j + 1 of `rows` rows from row i down: subtract their products with the first
 * `depth` columns, and then `pair` times the first from the second. */
TARGET static inline __attribute__((always_inline)) void
update_rows(vec *a, int i, int rows, int j, int depth, vec (*scaled)[2], vec pair) {
    vec *row[4], first[4], second[4];
    for (int r = 0; r < rows; r++) {
        row[r] = a + wi_triangle(i + r);
        first[r] = row[r][j];
        second[r] = row[r][j + 1];
    }
    for (int c = 0; c < depth; c++)
        for (int r = 0; r < rows; r++) {
            first[r] -= row[r][c] * scaled[c][0];
            second[r] -= row[r][c] * scaled[c][1];
        }
    for (int r = 0; r < rows; r++) {
        row[r][j] = first[r];
        row[r][j + 1] = second[r] - first[r] * pair;
    }
}

/* Eliminate the first m of n unknowns by L D L^T, two columns at a time. Those columns then hold
 * L D below the diagonal and 1 / D on it; the rest is the Schur complement. Row n, the force, is
 * thereby substituted forward. Returns the number of negative pivots. */
TARGET static inline vec eliminate(vec *a, int n, int m) {
    vec scaled[WI_SLOTS][2], inverse[WI_SLOTS], negatives = ZERO;
    for (int j = 0; j < n; j += 2) {
        vec *upper = a + wi_triangle(j), *lower = upper + j + 1, pair = ZERO;
        vec d0 = upper[j], off = lower[j], d1 = lower[j + 1];
        int depth = j < m ? j : m;
        for (int c = 0; c < depth; c++) {
            scaled[c][0] = upper[c] * inverse[c];
            scaled[c][1] = lower[c] * inverse[c];
            d0 -= upper[c] * scaled[c][0];
            off -= lower[c] * scaled[c][0];
            d1 -= lower[c] * scaled[c][1];
        }
        if (j < m) {
            inverse[j] = d0 = invert(d0, &negatives);
            pair = off * d0;
            d1 -= off * pair;
        }
        if (j + 1 < m)
            inverse[j + 1] = d1 = invert(d1, &negatives);
        upper[j] = d0, lower[j] = off, lower[j + 1] = d1;

        int i = j + 2;
        for (; i + 3 <= n; i += 4)
            update_rows(a, i, 4, j, depth, scaled, pair);
        if (i + 1 <= n)
            update_rows(a, i, 2, j, depth, scaled, pair), i += 2;
        if (i <= n)
            update_rows(a, i, 1, j, depth, scaled, pair);
    }
    return negatives;
}

/* An element hands its upper vertex on to the next one; the top element has none to hand on. */
static inline int eliminated(const wi_problems *p, int e) {
    const wi_unknowns *u = &p->plan->layout[e]->unknowns;
    return e == p->mesh->elements - 1 ? u->size : u->size - u->shared;
}

/* A fluid's V has no vertex values. They stay in the list, fixed at 0 unless a solid has them. */
TARGET static inline void add_boundaries(const wi_problems *p, int e, int pass, vec *a) {
    const wi_mesh *mesh = p->mesh;
    const wi_unknowns *u = &p->plan->layout[e]->unknowns;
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

/* Each element's triangle has one more row, for the force `inertia` if `loaded`. */
TARGET static vec factor(const wi_problems *p, int pass, int loaded) {
    vec *a = (vec *)p->factor, *below = a, negatives = ZERO;
    wi_lanes *force = p->inertia;
    for (int e = p->plan->first; e < p->mesh->elements; e++) {
        const wi_layout *layout = p->plan->layout[e];
        int n = layout->unknowns.size, shared = layout->unknowns.shared;
        fill(&p->mesh->element[e], layout, AT(p->k), AT(p->dispersion), AT(p->shift), a);
        add_boundaries(p, e, pass, a);
        vec *last = a + wi_triangle(n);
        last[n] = ZERO;
        for (int i = 0; i < n; i++, force++)
            last[i] = *(loaded ? &AT(*force) : &last[n]);
        if (e > p->plan->first) {
            int m = eliminated(p, e - 1);
            for (int i = 0; i < shared; i++) {
                last[i] += below[wi_triangle(m + shared) + m + i];
                for (int j = 0; j <= i; j++)
                    a[wi_triangle(i) + j] += below[wi_triangle(m + i) + m + j];
            }
        }
        negatives += eliminate(a, n, eliminated(p, e));
        below = a;
        a += wi_triangle(n + 1);
    }
    return negatives;
}

/* One element's part of y = (K - shift M)^-1 force; `above` is the next element's part. */
TARGET static inline void substitute_back(const vec *a, int n, int m, const vec *above, vec *y) {
    for (int i = 0; i < n; i++)
        y[i] = *(i < m ? &a[wi_triangle(n) + i] : &above[i - m]);
    int i = n - 1;
    for (; i > 0; i -= 2) {
        const vec *lower = a + wi_triangle(i), *upper = lower - i;
        if (i < m)
            y[i] *= lower[i];
        if (i - 1 < m)
            y[i - 1] = (y[i - 1] - lower[i - 1] * y[i]) * upper[i - 1];
        vec first = y[i], second = y[i - 1];
        for (int c = (i - 1 < m ? i - 1 : m) - 1; c >= 0; c--)
            y[c] -= lower[c] * first + upper[c] * second;
    }
    if (i == 0)
        y[0] *= a[0];
}

/* One element's M y, which couples only unknowns of the same displacement. */
TARGET static inline void apply_mass(const wi_element *element, const wi_layout *layout,
                                     const vec *y, vec *out) {
    for (int i = 0; i < layout->unknowns.size; i++)
        out[i] = ZERO;
    for (int f = WI_U; f <= WI_V; f++) {
        const unsigned char *member = layout->member[f];
        int count = layout->members[f];
        for (int i = 0; i < count; i += 4) {
            vec sum[4] = {ZERO, ZERO, ZERO, ZERO};
            for (int j = 0; j < count; j++)
                for (int r = 0; r < 4; r++)
                    sum[r] += element->mass[f][j][i + r] * y[member[j]];
            for (int r = 0; r < 4; r++)
                out[i + r < count ? member[i + r] : WI_SLOTS] = sum[r];
        }
    }
}

TARGET static void count(const wi_problems *p, wi_step *out) {
    for (int pass = 0; pass < PASSES; pass++)
        AT(out->negatives) = factor(p, pass, 0);
}

TARGET static void step(const wi_problems *p, wi_step *out) {
    const wi_plan *plan = p->plan;
    for (int pass = 0; pass < PASSES; pass++) {
        AT(out->negatives) = factor(p, pass, 1);
        vec overlap = ZERO, norm = ZERO, y[WI_SLOTS], product[WI_SLOTS + 1], scale;
        vec above[WI_FIELDS] = {ZERO, ZERO, ZERO}, *a = (vec *)p->factor;
        for (int e = plan->first; e < p->mesh->elements; e++)
            a += wi_triangle(plan->layout[e]->unknowns.size + 1);
        for (int e = p->mesh->elements - 1, at = plan->size; e >= plan->first; e--) {
            int n = plan->layout[e]->unknowns.size;
            a -= wi_triangle(n + 1), at -= n;
            substitute_back(a, n, eliminated(p, e), above, y);
            apply_mass(&p->mesh->element[e], plan->layout[e], y, product);
            for (int i = 0; i < plan->layout[e]->unknowns.shared; i++)
                above[i] = y[i];
            for (int i = 0; i < n; i++) {
                overlap += y[i] * AT(p->inertia[at + i]);
                norm += y[i] * product[i];
                AT(p->vector[at + i]) = y[i];
                AT(p->inertia[at + i]) = product[i];
            }
        }
        AT(out->overlap) = overlap;
        AT(out->norm) = scale = norm;
        for (int lane = 0; lane < WIDTH; lane++)
            scale[lane] = 1 / sqrt(norm[lane]);
        for (int i = 0; i < plan->size; i++) {
            AT(p->vector[i]) *= scale;
            AT(p->inertia[i]) *= scale;
        }
    }
}

/* The coefficients of an entry, each summed over y_i y_j. */
typedef struct {
    vec plain, x, k2, k2_x;
} form;

/* Halves of the quadratic forms, from entries without the factor k and from those with it. */
typedef struct {
    form real, loss, real_k, loss_k;
} forms;

TARGET static inline void add_forms(const wi_element *element, const wi_layout *layout, wi_lanes *y,
                                    int pass, forms *sum) {
    static const double WEIGHT[2] = {1, 0.5};
    const wi_link *link = layout->link;
    for (; link < layout->link + layout->potential; link++) {
        const wi_entry *c = &element->stiffness[link->entry], *loss = &element->loss[link->entry];
        vec product = AT(y[link->row]) * AT(y[link->column]) * WEIGHT[link->row == link->column];
        sum->real.k2 += c->stiff_k2 * product;
        if (link >= layout->link + layout->elastic)
            continue;
        sum->real.x += c->stiff_x * product;
        sum->real.k2_x += c->stiff_k2_x * product;
        sum->loss.plain += loss->stiff * product;
        sum->loss.x += loss->stiff_x * product;
        sum->loss.k2 += loss->stiff_k2 * product;
        sum->loss.k2_x += loss->stiff_k2_x * product;
    }
    for (; link < layout->link + layout->links; link++) {
        const wi_entry *c = &element->stiffness[link->entry], *loss = &element->loss[link->entry];
        vec product = AT(y[link->row]) * AT(y[link->column]);
        sum->real_k.plain += c->stiff * product;
        sum->real_k.x += c->stiff_x * product;
        sum->loss_k.plain += loss->stiff * product;
        sum->loss_k.x += loss->stiff_x * product;
    }
}

TARGET static void energies(const wi_problems *p, wi_energies *out) {
    const wi_mesh *mesh = p->mesh;
    for (int pass = 0; pass < PASSES; pass++) {
        forms s = {0};
        vec kinetic[2] = {ZERO, ZERO};
        wi_lanes *y = p->vector, *b = p->inertia;
        for (int e = p->plan->first; e < mesh->elements; e++) {
            int n = p->plan->layout[e]->unknowns.size;
            add_forms(&mesh->element[e], p->plan->layout[e], y, pass, &s);
            for (int i = 0; i < n && e < mesh->mantle; i++)
                kinetic[e >= mesh->inner_core] += AT(y[i]) * AT(b[i]);
            y += n, b += n;
        }
        vec k = AT(p->k), x = AT(p->dispersion);
        AT(out->slope) =
            2 * (s.real_k.plain + x * s.real_k.x + 2 * k * (s.real.k2 + x * s.real.k2_x));
        AT(out->dispersive) = 2 * (s.real.x + k * (s.real_k.x + k * s.real.k2_x));
        AT(out->loss) =
            2 * (s.loss.plain + x * s.loss.x +
                 k * (s.loss_k.plain + x * s.loss_k.x + k * (s.loss.k2 + x * s.loss.k2_x)));
        AT(out->inner_core) = kinetic[0];
        AT(out->outer_core) = kinetic[1];
    }
}

TARGET static void products(double (*left)[WI_SHAPES], double (*right)[WI_SHAPES],
                            double (*out)[WI_SHAPES]) {
    enum { PART = WIDTH < 4 ? WIDTH : 4, PARTS = WI_SHAPES / PART, ROWS = PART / 2 * 2 };
    typedef double part __attribute__((vector_size(8 * PART), aligned(8), may_alias));
    for (int i = 0; i < WI_SHAPES; i += ROWS) {
        part sum[ROWS][PARTS] = {{{0}}};
        for (int q = 0; q < WI_NODES; q++)
            for (int r = 0; r < ROWS; r++)
                for (int j = 0; j < PARTS; j++)
                    sum[r][j] += left[q][i + r] * ((part *)right[q])[j];
        for (int r = 0; r < ROWS; r++)
            for (int j = 0; j < PARTS; j++)
                ((part *)out[i + r])[j] += sum[r][j];
    }
}

#include "kernels_body.h"

const wi_lane_code NAME = {count, step, energies, kernels, products};
