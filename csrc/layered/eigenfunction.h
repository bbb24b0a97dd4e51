/* A mode's motion at every interface, by a twisted factorisation: impedances are carried from the
 * top and from the bottom, the two meet where the mode is largest, and back substitution carries
 * the motion from there in the directions in which it decays. */
#ifndef WI_EIGENFUNCTION_H
#define WI_EIGENFUNCTION_H

#include "stiffness.h"

/* An interface between pieces. The sea floor has two: one for the water and one for the solid. */
typedef struct {
    symmetric above, below;        /* the impedance of all on either side; `below` has W reversed */
    matrix from_below, from_above; /* the motion here, per that at the next node and the last */
    num v, w;
} node;

typedef struct {
    stiffness e;
    size_t top; /* its first node */
} layer;

typedef struct {
    const wi_stacks *stacks;
    material *materials;
    layer *layers;
    node *nodes;
    size_t count, capacity, scalar; /* nodes: in use, allocated, and with one unknown */
    wave w;
    num a, b;           /* rates of decay in the half-space */
    mask twist;         /* the node where the factorisations meet */
    symmetric at_twist; /* the whole impedance there, singular at a root */
    vec least;          /* about its smaller eigenvalue */
    num residual;       /* the energy of the motion, zero at a root */
} eigenfunction;

enum { MOST_NODES = 1 << 20 };

INLINE int is_scalar(const wi_stacks *stacks, int j) {
    return !stacks->rayleigh || j < stacks->water;
}

TARGET static wi_status cut_layers(eigenfunction *s) {
    const wi_stacks *stacks = s->stacks;
    int last = stacks->layers - 1;
    size_t top = 0;
    for (int j = top_layer(stacks); j < last; j++) {
        layer *l = s->layers + j;
        if (is_scalar(stacks, j))
            scalar_stiffness(s->materials + j, &s->w, &l->e);
        else
            solid_stiffness(s->materials + j, &s->w, &l->e);
        l->top = top;
        top += (size_t)l->e.pieces + (j + 1 == stacks->water);
    }
    s->layers[last].top = top;
    s->count = top + 1;
    s->scalar = s->layers[stacks->water].top;
    /* Rounding must not put a root at its cut-off, where the mode fills the half-space. */
    num b2 = vertical_squared(&s->w, s->materials[last].s_slowness);
    vec floor = 1e-17 * real_part(s->w.k2);
    b2 = pick(size(b2) < 100 * floor, number(larger(real_part(b2), floor), imaginary_part(b2)), b2);
    s->a = root(vertical_squared(&s->w, s->materials[last].p_slowness));
    s->b = root(b2);
    if (s->count > s->capacity) {
        free(s->nodes);
        s->capacity = s->count + s->count / 4;
        s->nodes = s->count > MOST_NODES ? NULL : allocate(s->capacity, sizeof(node));
    }
    return s->nodes ? WI_OK : WI_NO_MEMORY;
}

TARGET static void sweep_down(eigenfunction *s) {
    const wi_stacks *stacks = s->stacks;
    symmetric z = {constant(0), constant(0), constant(stacks->water ? PINNED : 0)};
    node *n = s->nodes;
    for (int j = top_layer(stacks); j + 1 < stacks->layers; j++) {
        const stiffness *e = &s->layers[j].e;
        for (int piece = 0; piece < e->pieces; piece++, n++) {
            n->above = z;
            if (is_scalar(stacks, j))
                n->from_below = cross_scalar(e, &z).back;
            else
                n->from_below = cross_solid(e, &z).back;
        }
        if (j + 1 == stacks->water) {
            n->above = z;
            n++->from_below = cross_sea_floor(&s->w, &z).back;
        }
    }
    n->above = z;
}

/* Rounding can make a sum vanish anywhere; it is only known to the size of its terms. */
INLINE vec rounding(num a, num b) {
    return 1e-15 * (size(a) + size(b));
}

/* Make node i the twist if the impedances nearly cancel there. */
INLINE void try_twist(eigenfunction *s, size_t i, symmetric below) {
    const symmetric *above = &s->nodes[i].above;
    s->nodes[i].below = below;
    symmetric m = {constant(1), constant(0), add(above->ww, below.ww)};
    vec smallness = size(m.ww);
    if (i >= s->scalar) {
        m.vv = add(above->vv, below.vv);
        m.vw = sub(above->vw, below.vw);
        smallness = size(determinant(m)) / (size(m.vv) + size(m.ww) + 1e-300);
    }
    smallness += rounding(above->ww, below.ww);
    mask better = smallness < s->least;
    s->least = either(better, smallness, s->least);
    s->twist = (better & (int64_t)i) | (~better & s->twist);
    s->at_twist =
        (symmetric){pick(better, m.vv, s->at_twist.vv), pick(better, m.vw, s->at_twist.vw),
                    pick(better, m.ww, s->at_twist.ww)};
}

TARGET static void sweep_up(eigenfunction *s) {
    const wi_stacks *stacks = s->stacks;
    const material *last = s->materials + stacks->layers - 1;
    symmetric z = half_space(last, &s->w, s->a, s->b);
    z.vw = times(-1, z.vw);
    size_t i = s->count - 1;
    s->least = ZERO + INFINITY;
    s->twist = (mask)ZERO;
    s->at_twist = z;
    try_twist(s, i, z);
    for (int j = stacks->layers - 2; j >= top_layer(stacks); j--) {
        if (j + 1 == stacks->water) {
            num factor = mul(s->w.omega, inverse(nonzero(determinant(z))));
            matrix floor = {constant(0), mul(factor, z.vw), constant(0), mul(factor, z.vv)};
            s->nodes[i].from_above = floor;
            z.ww = times(-1, mul(s->w.omega, floor.ww));
            try_twist(s, --i, z);
        }
        const stiffness *e = &s->layers[j].e;
        for (int piece = 0; piece < e->pieces; piece++) {
            matrix g;
            if (is_scalar(stacks, j))
                g = cross_scalar(e, &z).back;
            else
                g = cross_solid(e, &z).back;
            s->nodes[i].from_above = (matrix){g.vv, times(-1, g.vw), times(-1, g.wv), g.ww};
            try_twist(s, --i, z);
        }
    }
}

/* In the lanes given, set a node's motion from its neighbour's. */
INLINE void propagate_motion(node *n, const matrix *g, const node *from, mask lanes) {
    n->v = pick(lanes, dot(g->vv, from->v, g->vw, from->w), n->v);
    n->w = pick(lanes, dot(g->wv, from->v, g->ww, from->w), n->w);
}

TARGET static void back_substitute(eigenfunction *s) {
    symmetric m = s->at_twist;
    mask by_w = (s->twist < (int64_t)s->scalar) | (size(m.vv) > size(m.ww));
    num ratio = times(-1, mul(m.vw, inverse(nonzero(pick(by_w, m.vv, m.ww)))));
    num v = pick(by_w, ratio, constant(1)), w = pick(by_w, constant(1), ratio);
    s->residual = mad(m.vw, ratio, pick(by_w, m.ww, m.vv));
    for (size_t i = 0; i < s->count; i++) {
        node *n = s->nodes + i;
        n->v = v;
        n->w = w;
        if (i > 0)
            propagate_motion(n, &n->from_above, n - 1, s->twist < (int64_t)i);
    }
    for (size_t i = s->count - 1; i-- > 0;)
        propagate_motion(s->nodes + i, &s->nodes[i].from_below, s->nodes + i + 1,
                         s->twist > (int64_t)i);
}

/* The same three sweeps for Love waves, which touch only ww and W. */
TARGET static void love_eigenfunction(eigenfunction *s) {
    int first = top_layer(s->stacks), last = s->stacks->layers - 1;
    symmetric z = {constant(0), constant(0), constant(0)};
    node *nodes = s->nodes;
    size_t i = 0;
    for (const layer *l = s->layers + first; l < s->layers + last; l++) {
        for (int piece = 0; piece < l->e.pieces; piece++, i++) {
            nodes[i].above.ww = z.ww;
            nodes[i].from_below.ww = cross_scalar(&l->e, &z).back.ww;
        }
    }
    nodes[i].above.ww = z.ww;
    z.ww = mul(s->materials[last].modulus, s->b);
    vec least = ZERO + INFINITY;
    mask twist = (mask)ZERO;
    num residual = z.ww;
    for (int j = last;; i--) {
        num sum = add(nodes[i].above.ww, z.ww);
        vec smallness = size(sum) + rounding(nodes[i].above.ww, z.ww);
        mask better = smallness < least;
        least = either(better, smallness, least);
        twist = (better & (int64_t)i) | (~better & twist);
        residual = pick(better, sum, residual);
        nodes[i].below.ww = z.ww;
        if (i == 0)
            break;
        j -= i == s->layers[j].top;
        nodes[i].from_above.ww = cross_scalar(&s->layers[j].e, &z).back.ww;
    }
    s->twist = twist;
    s->residual = residual;
    num one = nodes[0].w = constant(1);
    for (i = 1; i < s->count; i++)
        nodes[i].w = pick(twist < (int64_t)i, mul(nodes[i].from_above.ww, nodes[i - 1].w), one);
    for (i = s->count - 1; i-- > 0;)
        nodes[i].w =
            pick(twist > (int64_t)i, mul(nodes[i].from_below.ww, nodes[i + 1].w), nodes[i].w);
}

/* Traction per motion at a node, from the sweep that has not yet passed the twist. */
INLINE symmetric impedance_at(const eigenfunction *s, size_t i) {
    const node *n = s->nodes + i;
    mask upper = s->twist >= (int64_t)i;
    num ww = pick(upper, n->above.ww, times(-1, n->below.ww));
    if (!s->stacks->rayleigh)
        return (symmetric){constant(0), constant(0), ww};
    return (symmetric){pick(upper, n->above.vv, times(-1, n->below.vv)),
                       pick(upper, n->above.vw, n->below.vw), ww};
}

TARGET static wi_status find_eigenfunction(eigenfunction *s) {
    wi_status status = cut_layers(s);
    if (status != WI_OK)
        return status;
    if (s->stacks->rayleigh) {
        sweep_down(s);
        sweep_up(s);
        back_substitute(s);
    } else {
        love_eigenfunction(s);
    }
    return WI_OK;
}

#endif
