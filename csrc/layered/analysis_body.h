/* The body of wi_analyse. The file that includes it defines ANALYSE, the name of its function,
 * besides those of numbers.h. */
#include "energy.h"

/* Partials of group velocity need the slope of those of phase velocity along the branch. An
 * imaginary step in frequency gives it with no difference taken, and so exactly. */
static const double IMAGINARY_STEP = 1e-30;

/* Motion that is this much below its peak may be lost in rounding. */
static const double FAINT = 1e-11;

/* The items in the lanes. Lanes from `used` on repeat the first. */
typedef struct {
    const wi_analysis *out;
    size_t item[WIDTH], layers;
    int used;
} batch;

INLINE void put(const batch *b, wi_parts parts, size_t offset, size_t stride, num value) {
    vec re = real_part(value), im = imaginary_part(value);
    for (int lane = 0; parts.real && lane < b->used; lane++)
        parts.real[offset + b->item[lane] * stride] = re[lane];
    for (int lane = 0; parts.imaginary && lane < b->used; lane++)
        parts.imaginary[offset + b->item[lane] * stride] = im[lane];
}

INLINE void put_layer(const batch *b, wi_parts parts, int plane, int j, num value) {
    put(b, parts, (size_t)plane * b->out->items * b->layers + (size_t)j, b->layers, value);
}

TARGET static void blank_part(double *values, size_t planes, size_t items, size_t item, size_t n) {
    for (size_t plane = 0; values && plane < planes; plane++)
        for (size_t j = 0; j < n; j++)
            values[(plane * items + item) * n + j] = NAN;
}

TARGET static void blank(const wi_analysis *out, size_t item, size_t layers) {
    const struct {
        wi_parts parts;
        size_t planes, n;
    } all[] = {{out->correction, 1, 1},
               {out->group, 1, 1},
               {out->loss, 1, 1},
               {out->ellipticity, 1, 1},
               {out->partials, WI_PARTIALS, layers},
               {out->motion, WI_MOTIONS, layers}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        blank_part(all[i].parts.real, all[i].planes, out->items, item, all[i].n);
        blank_part(all[i].parts.imaginary, all[i].planes, out->items, item, all[i].n);
    }
}

/* dU/dp = (U/c)(2 - U/c) dc/dp + (U/c)^2 omega d(dc/dp)/d(omega) */
TARGET static void put_partials(const batch *b, const shape *s, const slopes *all, num factor,
                                vec ratio) {
    vec own = ZERO, stepped = ZERO + 1;
    if (b->out->along) {
        own = ratio * (2 - ratio);
        stepped = ratio * ratio / IMAGINARY_STEP;
    }
    for (int j = 0; j < s->stacks->layers; j++) {
        const material *m = s->materials + j;
        num per[WI_PARTIALS] = {[WI_THICKNESS] = factor,
                                [WI_VP] = mul(factor, m->p_slowness),
                                [WI_VS] = mul(factor, m->s_slowness),
                                [WI_DENSITY] = scale(1 / m->density, factor)};
        for (int p = 0; p < WI_PARTIALS; p++) {
            num value = j < top_layer(s->stacks) ? constant(0) : mul(all[j].by[p], per[p]);
            vec re = real_part(value), im = own * re + stepped * imaginary_part(value);
            put_layer(b, b->out->partials, p, j, number(re, im));
        }
    }
}

TARGET static void put_motion(const batch *b, const shape *s) {
    const wi_stacks *stacks = s->stacks;
    for (int j = 0; j < stacks->layers; j++) {
        num zero = constant(0), motion[WI_MOTIONS] = {zero, zero, zero, zero};
        if (j >= top_layer(stacks)) {
            const node *n = s->nodes + s->layers[j].top;
            symmetric z = impedance_at(s, s->layers[j].top);
            if (j < stacks->water) {
                num per_omega = inverse(s->w.omega);
                motion[WI_MOTION_V] =
                    mul(mul(mul(s->w.k, n->w), s->materials[j].modulus), per_omega);
                motion[WI_MOTION_W] = mul(mul(z.ww, n->w), per_omega);
                motion[WI_TRACTION_P] = times(-1, mul(s->w.omega, n->w));
            } else {
                motion[WI_MOTION_V] = n->v;
                motion[WI_MOTION_W] = n->w;
                motion[WI_TRACTION_T] = dot(z.vv, n->v, z.vw, n->w);
                motion[WI_TRACTION_P] = dot(z.vw, n->v, z.ww, n->w);
            }
        }
        for (int i = 0; i < WI_MOTIONS; i++)
            put_layer(b, b->out->motion, i, j, motion[i]);
    }
}

TARGET static void report(const batch *b, const shape *s, slopes *all) {
    const wi_analysis *out = b->out;
    num per_k = constant(0), speeds = per_k, loss = per_k;
    for (int j = top_layer(s->stacks); j < s->stacks->layers; j++) {
        const material *m = s->materials + j;
        all[j] = layer_slopes(s, j);
        per_k = add(per_k, all[j].k);
        speeds = add(speeds, add(all[j].by[WI_VP], all[j].by[WI_VS]));
        loss =
            add(loss, add(scale(m->loss_p, all[j].by[WI_VP]), scale(m->loss_s, all[j].by[WI_VS])));
    }
    /* Speeds and frequency scale together, so that the sum of v dc/dv is c^2/U. */
    num group = mul(mul(s->w.omega, per_k), inverse(speeds));
    num factor = mul(s->w.omega, inverse(mul(s->w.k2, per_k)));
    const node *surface = s->nodes + s->layers[s->stacks->water].top;
    mask faint = size(surface->v) + size(surface->w) < FAINT;
    put(b, out->correction, 0, 1, times(-1, mul(s->residual, inverse(per_k))));
    put(b, out->group, 0, 1, group);
    put(b, out->loss, 0, 1, mul(loss, factor));
    put(b, out->ellipticity, 0, 1,
        pick(faint, constant(NAN), mul(surface->v, inverse(surface->w))));
    if (out->partials.real)
        put_partials(b, s, all, factor,
                     real_part(group) * real_part(s->w.k) / real_part(s->w.omega));
    if (out->motion.real)
        put_motion(b, s);
}

/* Set the wave in each lane, and the materials if they are not those of `model` already. */
TARGET static void prepare(const wi_cases *cases, const batch *b, int64_t *model, shape *s) {
    const wi_analysis *out = b->out;
    int stale = 0;
    EACH_LANE {
        size_t item = b->item[lane < b->used ? lane : 0], index = item % cases->count;
        double omega = cases->omega[index], step = out->along ? IMAGINARY_STEP * omega : 0;
        double k_imaginary = out->along                  ? step / out->along[item]
                             : out->wavenumber_imaginary ? out->wavenumber_imaginary[item]
                                                         : 0;
        set_lane(&s->w.omega, lane, omega, step);
        set_lane(&s->w.k, lane, out->wavenumber[item], k_imaginary);
        stale |= model[lane] != cases->model[index];
        model[lane] = cases->model[index];
    }
    s->w.k2 = squared(s->w.k);
    s->w.omega2 = squared(s->w.omega);
    if (stale)
        load(s->stacks, model, s->materials);
}

TARGET wi_status ANALYSE(const wi_cases *cases, const wi_analysis *out, size_t begin, size_t end) {
    size_t layers = (size_t)cases->stacks.layers;
    shape s = {.stacks = &cases->stacks,
               .materials = allocate(layers, sizeof(material)),
               .layers = allocate(layers, sizeof(layer))};
    slopes *all = allocate(layers, sizeof(slopes));
    wi_status status = s.materials && s.layers && all ? WI_OK : WI_NO_MEMORY;
    int64_t model[WIDTH];
    EACH_LANE model[lane] = -1;
    for (size_t item = begin; item < end && status == WI_OK;) {
        batch b = {.out = out, .layers = layers};
        for (; item < end && b.used < WIDTH; item++) {
            if (isfinite(out->wavenumber[item]))
                b.item[b.used++] = item;
            else
                blank(out, item, layers);
        }
        if (!b.used)
            break;
        prepare(cases, &b, model, &s);
        if ((status = find_shape(&s)) == WI_OK)
            report(&b, &s, all);
    }
    free(s.materials);
    free(s.layers);
    free(s.nodes);
    free(all);
    return status;
}
