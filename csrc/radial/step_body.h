/* The part of lanes_body.h that factors K - shift M and solves with it.
 *
 * Elements are eliminated from the bottom up. An element's matrix is a triangle of square tiles,
 * each of which joins the fields of one shape function to those of another. Its `side` is the
 * number of fields, a constant wherever these functions are inlined, so a tile stays in registers.
 * The last tile is the upper vertex, which is handed on to the next element. */

/* A pivot this small, in absolute terms, has vanished by chance. */
static const double TINY_PIVOT = 1e-100;
static const double RIGID = 1e40;

enum { TILE = WI_FIELDS * WI_FIELDS };

/* Run a statement with `size` as a constant, so that the compiler unrolls its loops. */
/* clang-format off */
#define CASE(value, statement) case value: { enum { size = value }; statement; } break;
#define WITH_SIZE(value, s)                                                                        \
    switch (value) {                                                                               \
        CASE(3, s) CASE(4, s) CASE(5, s) CASE(6, s) CASE(7, s)                                     \
        CASE(8, s) CASE(9, s) CASE(10, s) CASE(11, s) CASE(12, s)                                  \
    }
/* clang-format on */
_Static_assert(WI_SHAPES == 12, "WITH_SIZE must list every number of shape functions");

/* What multiplies the coefficients of wi_matrices. */
typedef struct {
    vec x, k, k_x, k2, k2_x, shift;
} multipliers;

/* What passes from one element to the next. */
typedef struct {
    vec schur[TILE], vertex[WI_FIELDS];
    mask negatives;
    vec overlap, norm;
} sweep;

TARGET WI_INLINE vec same_field_entry(const wi_same_field *c, const multipliers *by) {
    return (c->plain + by->x * c->x + by->k2 * c->k2) + (by->k2_x * c->k2_x - by->shift * c->mass);
}

/* The tile of K - shift M for a pair of shape functions. */
TARGET WI_INLINE void fill(int side, const wi_matrices *m, size_t pair, const multipliers *by,
                           vec *tile) {
    tile[0] = same_field_entry(&m->same[0][pair], by);
    if (side == 1)
        return;
    const wi_coupling *c = &m->coupling[pair];
    tile[WI_U * side + WI_V] = by->k * c->cross.uv + by->k_x * c->cross.uv_x;
    tile[WI_U * side + WI_P] = c->up - ZERO;
    tile[WI_V * side + WI_U] = by->k * c->cross.vu + by->k_x * c->cross.vu_x;
    tile[WI_V * side + WI_V] = same_field_entry(&m->same[1][pair], by);
    tile[WI_V * side + WI_P] = by->k * c->vp;
    tile[WI_P * side + WI_U] = c->pu - ZERO;
    tile[WI_P * side + WI_V] = by->k * c->pv;
    tile[WI_P * side + WI_P] = c->pp + by->k2 * c->pp_k2;
}

/* GCC would load a vector again for each use, and loads are what limits a product of tiles. */
TARGET WI_INLINE vec once(const volatile vec *address) {
    return *address;
}

/* tile -= left right^T over `count` tiles of each; only its lower half if `half`. */
TARGET WI_INLINE void subtract_products(int side, int half, size_t count, const vec *left,
                                        const vec *right, vec *tile) {
    for (; count > 0; count--, left += side * side, right += side * side)
        EACH(t, side) {
            vec a[WI_FIELDS];
            EACH(r, side)
                a[r] = once(&left[r * side + t]);
            EACH(s, side) {
                vec b = once(&right[s * side + t]);
                EACH(r, side)
                    if (!half || s <= r)
                        tile[r * side + s] -= a[r] * b;
            }
        }
}

/* Finish a tile below the diagonal tile `pivots`: store it as L, and as L D in `scaled`. */
TARGET WI_INLINE void divide_tile(int side, vec *tile, const vec *pivots, vec *scaled, vec *out) {
    EACH(s, side) {
        EACH(t, s)
            EACH(r, side)
                tile[r * side + s] -= tile[r * side + t] * pivots[s * side + t];
        vec inverse = pivots[s * side + s];
        EACH(r, side) {
            scaled[r * side + s] = tile[r * side + s];
            out[r * side + s] = tile[r * side + s] * inverse;
        }
    }
}

/* Factor a tile on the diagonal: `out` gets L below its own diagonal, and 1 / D on it. */
TARGET WI_INLINE void factor_tile(int side, vec *tile, vec *out, mask *negatives) {
    EACH(s, side) {
        vec pivot = tile[s * side + s] + TINY_PIVOT, inverse = 1 / pivot;
        *negatives -= pivot < 0;
        out[s * side + s] = inverse;
        EACH(r, side)
            if (r > s) {
                vec share = out[r * side + s] = tile[r * side + s] * inverse;
                EACH(t, side)
                    if (t > s && t <= r)
                        tile[r * side + t] -= share * tile[t * side + s];
            }
    }
}

/* L D L^T of an element of n shape functions, row by row. */
TARGET WI_INLINE void eliminate(int side, size_t n, const wi_problems *p, int e, int pass,
                                const multipliers *by, vec *a, sweep *carry) {
    const wi_element *element = &p->mesh->element[e];
    const size_t area = (size_t)(side * side);
    int top = e == p->mesh->elements - 1, fluid = side > 1 && element->fluid;
    vec scaled[WI_SHAPES * TILE], tile[TILE], *row = a;
    for (size_t i = 0; i < n; i++, row += i * area) {
        size_t shape = wi_shape_of(i, n), first = wi_triangle(shape);
        const vec *other = a;
        for (size_t j = 0; j < i; j++, other += j * area) {
            fill(side, element->matrices, first + j, by, tile);
            subtract_products(side, 0, j, scaled, other, tile);
            divide_tile(side, tile, other + j * area, scaled + j * area, row + j * area);
        }
        fill(side, element->matrices, first + shape, by, tile);
        subtract_products(side, 1, i, scaled, row, tile);
        if (i == 0)
            EACH(r, side)
                EACH(s, r + 1)
                    tile[r * side + s] += carry->schur[r * side + s];

        /* A fluid's V has one interior function more than its U, and none at its vertices. The
         * unknowns that stand for nothing are held at 0, unless a solid shares them. */
        int fluid_below = i == 0 && e > p->plan->first && element[-1].fluid;
        if (fluid && i == n - 2)
            tile[WI_U * side + WI_U] += RIGID;
        if (fluid && (fluid_below || (top && i == n - 1)))
            tile[WI_V * side + WI_V] += RIGID;

        if (i < n - 1 || top) {
            if (side > 1 && i == n - 1)
                tile[WI_P * side + WI_P] += AT(p->exterior);
            factor_tile(side, tile, row + i * area, &carry->negatives);
        } else {
            EACH(r, side)
                EACH(s, r + 1)
                    carry->schur[r * side + s] = tile[r * side + s];
        }
    }
}

/* One element's part of y = D^-1 L^-1 force. `y` and `force` have PASSES vectors to an unknown. */
TARGET WI_INLINE void substitute_forward(int side, size_t n, int top, const vec *a,
                                         const vec *force, vec scale, vec *y, sweep *carry) {
    vec z[WI_SLOTS], sum[WI_FIELDS];
    for (size_t i = 0; i < n; i++, a += side * side, force += side * PASSES, y += side * PASSES) {
        EACH(r, side)
            sum[r] = scale * force[r * PASSES];
        if (i == 0)
            EACH(r, side)
                sum[r] += carry->vertex[r];
        vec *known = z;
        for (size_t j = 0; j < i; j++, a += side * side, known += side)
            EACH(t, side)
                EACH(r, side)
                    sum[r] -= a[r * side + t] * known[t];
        if (i == n - 1 && !top) {
            EACH(r, side)
                carry->vertex[r] = sum[r];
            return;
        }
        EACH(r, side) {
            EACH(t, r)
                sum[r] -= a[r * side + t] * sum[t];
            known[r] = sum[r];
            y[r * PASSES] = sum[r] * a[r * side + r];
        }
    }
}

/* Then its part of L^-T y, in place. `a` is the end of its triangle. */
TARGET WI_INLINE void substitute_back(int side, size_t n, int top, const vec *a, vec *y,
                                      sweep *carry) {
    for (size_t i = n; i-- > 0;) {
        vec known[WI_FIELDS], *rest = y + i * side * PASSES;
        a -= side * side;
        if (i == n - 1 && !top) {
            EACH(r, side)
                known[r] = carry->vertex[r];
        } else {
            EACH(r, side)
                known[r] = rest[r * PASSES];
            EACH(up, side)
                EACH(t, side - 1 - up) {
                    known[t] -= a[(side - 1 - up) * side + t] * known[side - 1 - up];
                }
        }
        EACH(r, side)
            rest[r * PASSES] = known[r];
        for (size_t j = 0; j < i; j++) {
            a -= side * side, rest -= side * PASSES;
            EACH(t, side) {
                vec value = rest[t * PASSES];
                EACH(r, side)
                    value -= a[r * side + t] * known[r];
                rest[t * PASSES] = value;
            }
        }
    }
    EACH(r, side)
        carry->vertex[r] = y[r * PASSES];
}

/* Replace one displacement's part of the force by that of M y, and add to y force and y M y. */
TARGET WI_INLINE void apply_mass(size_t n, const double (*mass)[WI_SHAPES], size_t stride,
                                 const vec *y, vec *force, sweep *carry) {
    vec value[WI_SHAPES], overlap = ZERO, norm = ZERO;
    for (size_t j = 0; j < n; j++)
        value[j] = y[j * stride];
    _Pragma("GCC unroll 1") for (size_t i = 0; i < n; i++, y += stride, force += stride) {
        const double *row = mass[wi_shape_of(i, n)];
        vec sum = row[0] * value[0];
        for (size_t j = 1; j < n; j++)
            sum += row[wi_shape_of(j, n)] * value[j];
        overlap += *y * *force;
        norm += *y * sum;
        *force = sum;
    }
    carry->overlap += overlap;
    carry->norm += norm;
}

/* Each pass has a stretch of the factor to itself. */
static inline vec *first_triangle(const wi_problems *p, int pass) {
    return (vec *)p->factor + pass * p->plan->entries;
}

TARGET static void sweep_up(const wi_problems *p, int pass, int parts, sweep *carry) {
    size_t side = (size_t)p->mesh->fields;
    vec *a = first_triangle(p, pass), *y = &AT(p->vector[0]), *force = &AT(p->inertia[0]);
    vec k = AT(p->k), x = AT(p->dispersion), scale = AT(p->scale);
    multipliers by = {x, k, k * x, k * k, k * k * x, AT(p->shift)};
    for (size_t r = 0; r < side && p->plan->clamped; r++)
        carry->schur[r * side + r] += RIGID;
    for (int e = p->plan->first; e < p->mesh->elements; e++) {
        size_t n = p->plan->shapes[e];
        int top = e == p->mesh->elements - 1;
        if (parts & WI_FACTOR && side > 1)
            eliminate(WI_FIELDS, n, p, e, pass, &by, a, carry);
        else if (parts & WI_FACTOR)
            WITH_SIZE(n, eliminate(1, size, p, e, pass, &by, a, carry))
        if (parts & WI_SOLVE && side > 1)
            substitute_forward(WI_FIELDS, n, top, a, force, scale, y, carry);
        else if (parts & WI_SOLVE)
            WITH_SIZE(n, substitute_forward(1, size, top, a, force, scale, y, carry))
        a += wi_triangle(n) * side * side, y += n * side * PASSES, force += n * side * PASSES;
    }
}

TARGET static void sweep_down(const wi_problems *p, int pass, sweep *carry) {
    size_t side = (size_t)p->mesh->fields, at = (size_t)p->plan->size;
    vec *a = first_triangle(p, pass + 1);
    for (int e = p->mesh->elements - 1; e >= p->plan->first; e--) {
        size_t n = p->plan->shapes[e];
        int top = e == p->mesh->elements - 1;
        at -= n * side;
        vec *y = &AT(p->vector[at]), *force = &AT(p->inertia[at]);
        if (side > 1)
            substitute_back(WI_FIELDS, n, top, a, y, carry);
        else
            WITH_SIZE(n, substitute_back(1, size, top, a, y, carry))
        a -= wi_triangle(n) * side * side;
        const wi_matrices *m = p->mesh->element[e].matrices;
        for (size_t f = 0; f < 1 + (side > 1); f++, y += PASSES, force += PASSES)
            WITH_SIZE(n, apply_mass(size, m->mass[f], side * PASSES, y, force, carry))
    }
}

TARGET static void step(wi_problems *p, int parts, wi_step *out) {
    for (int pass = 0; pass < PASSES; pass++) {
        sweep carry = {0};
        sweep_up(p, pass, parts, &carry);
        for (int lane = 0; lane < WIDTH && parts & WI_FACTOR; lane++)
            out->negatives[pass * WIDTH + lane] = (double)carry.negatives[lane];
        if (parts & WI_SOLVE) {
            sweep_down(p, pass, &carry);
            AT(out->overlap) = carry.overlap * AT(p->scale);
            AT(out->norm) = carry.norm;
        }
    }
    for (int lane = 0; lane < WI_LANES && parts & WI_SOLVE; lane++)
        p->scale[lane] = 1 / sqrt(out->norm[lane]);
}
