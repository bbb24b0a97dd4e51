/* The secular function and the count of modes, for the searches of root_search.h. Real numbers
 * only; the file that includes this defines SEARCH, the name of its function, besides those of
 * lane_arithmetic.h. */
#include "root_search.h"
#include "stiffness.h"
#include "vector_loops.h"

/* The product of the pivots, as mantissa and exponent, and how many are negative. Each is scaled
 * so that the product is the secular function of the propagator matrices without its exponential
 * growth: free of poles, and independent of how the layers are cut. */
typedef struct {
    vec mantissa;
    mask exponent, count;
} pivot_product;

enum { BIAS = 1023, MANTISSA_BITS = 52, MOST_EXPONENT = 900, FIRST_STRIDE = 4 };

INLINE void include(pivot_product *t, vec factor) {
    mask bits = (mask)absolute(t->mantissa * factor);
    mask exponent = (bits >> MANTISSA_BITS) - BIAS;
    exponent &= exponent <= BIAS; /* a NaN stays one */
    t->exponent += exponent;
    t->mantissa = (vec)(bits - exponent * ((int64_t)1 << MANTISSA_BITS));
}

INLINE void include_scalar(pivot_product *t, vec pivot, vec weight) {
    t->count -= pivot < 0;
    include(t, pivot * weight);
}

INLINE void include_block(pivot_product *t, vec pivot, vec corner, vec weight) {
    t->count -= (pivot < 0) + 2 * ((pivot >= 0) & (corner < 0));
    include(t, pivot * weight);
}

/* exp(2 Re(nu) d)/cosh^2(nu d) */
INLINE vec growth(vec nu2, vec t) {
    vec decay = larger(nu2, ZERO), sum = 1 + square_root(decay) * t;
    return sum * sum + (decay - nu2) * t * t;
}

/* The t of vertical_of, as a fraction that is divided out only often enough to stay in range. */
INLINE vec t_alone(vec nu2, cut c) {
    vec x = c.d * c.d * c.shrink * nu2;
    fraction r = lambert(x);
    vec above = 1e-10 * (r.below - x * r.above), below = 1e-10 * r.below;
    for (int i = 1; i <= c.doublings; i++, x *= 4) {
        vec next = below * below + x * above * above;
        above *= below;
        below = next;
        if (i % 4 == 0) {
            above /= below;
            below = ZERO + 1;
        }
    }
    return c.d * above / below;
}

/* The step of cross_scalar, with its pivot scaled by 2t/modulus > 0 so that it divides once. */
INLINE void eliminate_scalar(const material *m, const wave *w, symmetric *z, pivot_product *total) {
    vec b2 = vertical_squared(w, m->s_slowness);
    cut c = cut_of(m->thickness, b2, size(b2));
    vec t = t_alone(b2, c), even = m->modulus * b2 * t, coupling = 1 - b2 * t * t;
    vec grown = growth(b2, t);
    for (int piece = 0; piece < c.pieces; piece++) {
        vec alike = z->ww + even, pivot = nonzero(coupling + 2 * t * m->per_modulus * alike);
        vec per = 1 / (pivot * grown);
        z->ww = even + coupling * grown * alike * per;
        include_scalar(total, pivot, pivot * per);
    }
}

INLINE void eliminate_solid(const material *m, const wave *w, symmetric *z, pivot_product *t) {
    stiffness e;
    solid_stiffness(m, w, &e);
    vec grown = growth(e.p.nu2, e.p.t) * growth(e.s.nu2, e.s.t);
    vec weight = 4 / (e.even.ww * e.odd.vv * grown);
    for (int piece = 0; piece < e.pieces; piece++) {
        step crossed = cross_solid(&e, z);
        include_block(t, crossed.pivot, crossed.corner, weight);
    }
}

TARGET static pivot_product secular_function(const wi_stacks *stacks, const material *materials,
                                             vec omega, vec s) {
    const material *m = materials + top_layer(stacks), *last = materials + stacks->layers - 1;
    vec b = omega * s, k2 = b * b + squared(omega * last->s_slowness), one = ZERO + 1;
    wave w = {square_root(k2), k2, omega, omega * omega};
    pivot_product t = {.mantissa = one};
    symmetric z = {ZERO, ZERO, ZERO};
    if (!stacks->rayleigh) {
        for (; m < last; m++)
            eliminate_scalar(m, &w, &z, &t);
        include_scalar(&t, z.ww + last->modulus * b, one);
        return t;
    }
    if (stacks->water) {
        z.ww += PINNED;
        for (; m < materials + stacks->water; m++)
            eliminate_scalar(m, &w, &z, &t);
        include_scalar(&t, cross_sea_floor(&w, &z).pivot, one);
    }
    for (; m < last; m++)
        eliminate_solid(m, &w, &z, &t);
    symmetric under = half_space(last, &w, root(vertical_squared(&w, last->p_slowness)), b);
    z = (symmetric){z.vv + under.vv, z.vw + under.vw, z.ww + under.ww};
    include_block(&t, determinant(z), z.vv + z.ww, one);
    return t;
}

/* Beyond the range of a double the size is flat, and the search falls back on the count. */
INLINE vec size_of(const pivot_product *t) {
    mask high = t->exponent > MOST_EXPONENT, low = t->exponent < -MOST_EXPONENT;
    mask exponent = (t->exponent & ~(high | low)) + (high & MOST_EXPONENT) - (low & MOST_EXPONENT);
    vec mantissa = either(high | low, 1 + 0 * t->mantissa, t->mantissa);
    return mantissa * (vec)((exponent + BIAS) << MANTISSA_BITS);
}

typedef struct {
    const wi_cases *cases;
    const wi_roots *roots;
    size_t begin, count, stride, next, index[WIDTH];
    uint8_t finished[WI_CASE_BLOCK];
    int64_t model[WIDTH];
    int stale; /* the materials are not those of `model` */
    wi_root_search searches[WIDTH];
} case_block;

/* Cases are taken in strides that halve, so that most have finished neighbours on both sides.
 * Returns `count` when none is left. */
INLINE size_t next_case(case_block *t) {
    while (t->stride) {
        size_t found = t->next, widest = t->stride == FIRST_STRIDE;
        t->next += (widest ? 1 : 2) * t->stride;
        if (found + 1 < t->count)
            return found;
        t->next = t->stride /= 2;
        if (widest)
            return t->count - 1;
    }
    return t->count;
}

INLINE wi_neighbours neighbours(const case_block *t, size_t place) {
    size_t before = place, after = place;
    while (before > 0 && place - before < FIRST_STRIDE && !t->finished[before])
        before--;
    while (after + 1 < t->count && after - place < FIRST_STRIDE && !t->finished[after])
        after++;
    if (!t->finished[before] || !t->finished[after])
        before = after = place;
    return (wi_neighbours){t->begin + before, t->begin + after};
}

/* Give a lane that is free the next case that needs a search. */
TARGET static void assign(case_block *t, int lane) {
    wi_root_search *search = t->searches + lane;
    for (size_t place; !wi_searching(search) && (place = next_case(t)) < t->count;) {
        size_t index = t->index[lane] = t->begin + place;
        if (t->model[lane] != t->cases->model[index]) {
            t->model[lane] = t->cases->model[index];
            wi_search_set_model(search, &t->cases->stacks, (size_t)t->model[lane]);
            t->stale = 1;
        }
        t->roots->failed[index] = 0;
        wi_search_start(search, t->cases, t->roots, index, neighbours(t, place));
    }
}

TARGET wi_status SEARCH(const wi_cases *cases, const wi_roots *roots, size_t begin, size_t end) {
    material *materials = allocate((size_t)cases->stacks.layers, sizeof(material));
    if (!materials)
        return WI_NO_MEMORY;
    case_block t = {.cases = cases,
                    .roots = roots,
                    .begin = begin,
                    .count = end - begin,
                    .stride = FIRST_STRIDE,
                    .stale = 1};
    EACH_LANE {
        t.model[lane] = cases->model[begin];
        t.searches[lane].state = WI_FINISHED;
        wi_search_set_model(t.searches + lane, &cases->stacks, (size_t)t.model[lane]);
    }
    for (;;) {
        vec omega = ZERO + 1e-6, s = ZERO + 1; /* cheap work for idle lanes */
        int busy = 0;
        EACH_LANE {
            if (!wi_searching(t.searches + lane))
                assign(&t, lane);
            if (wi_searching(t.searches + lane)) {
                omega[lane] = t.searches[lane].omega;
                s[lane] = t.searches[lane].s;
                busy = 1;
            }
        }
        if (!busy)
            break;
        if (t.stale)
            load(&cases->stacks, t.model, materials);
        t.stale = 0;
        pivot_product result = secular_function(&cases->stacks, materials, omega, s);
        vec sizes = size_of(&result);
        EACH_LANE {
            if (!wi_searching(t.searches + lane))
                continue;
            wi_search_advance(t.searches + lane, sizes[lane], (int)result.count[lane]);
            t.finished[t.index[lane] - begin] = t.searches[lane].state == WI_FINISHED;
            if (t.searches[lane].state == WI_FAILED)
                roots->failed[t.index[lane]] = 1;
        }
    }
    free(materials);
    return WI_OK;
}
