/* The body of wi_analyse. The file that includes it defines ANALYSE, the name of its function,
 * besides those of lane_arithmetic.h. */
#include "energy.h"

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
               {{out->gamma, NULL}, WI_LOSSES, layers},
               {out->motion, WI_MOTIONS, layers}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        blank_part(all[i].parts.real, all[i].planes, out->items, item, all[i].n);
        blank_part(all[i].parts.imaginary, all[i].planes, out->items, item, all[i].n);
    }
}

/* Partials wait in `rows`, as [plane][layer], on their way from the lanes to the result. */
enum { IMAGINARY_ROWS = WI_PARTIALS, GAMMA_ROWS = 2 * WI_PARTIALS, ROWS = GAMMA_ROWS + WI_LOSSES };

TARGET static void put_rows(const batch *b, double *values, size_t planes, const vec *rows) {
    size_t layers = b->layers;
    for (size_t plane = 0; values && plane < planes; plane++, rows += layers) {
        for (int lane = 0; lane < b->used; lane++) {
            double *row = values + (plane * b->out->items + b->item[lane]) * layers;
            for (size_t j = 0; j < layers; j++)
                row[j] = rows[j][lane];
        }
    }
}

/* dU/dp = (U/c)(2 - U/c) dc/dp + (U/c)^2 d(dc/dp)/d(ln omega). Dual numbers carry that slope along
 * the branch. */
TARGET static void put_partials(const batch *b, const eigenfunction *s, const slopes *all,
                                num factor, vec ratio, vec *rows) {
    const wi_analysis *out = b->out;
    vec own = ZERO, stepped = ZERO + 1, per_loss = ZERO;
    if (out->along) {
        own = ratio * (2 - ratio);
        stepped = ratio * ratio;
    }
    for (int lane = 0; out->gamma_per_loss && lane < b->used; lane++)
        per_loss[lane] = out->gamma_per_loss[b->item[lane]];
    size_t n = b->layers, top = (size_t)top_layer(s->stacks);
    for (size_t j = 0; j < top; j++)
        for (size_t plane = 0; plane < ROWS; plane++)
            rows[plane * n + j] = ZERO;
    for (size_t j = top; j < n; j++) {
        const material *m = s->materials + j;
        num by_vp = mul(all[j].by[WI_VP], factor), by_vs = mul(all[j].by[WI_VS], factor);
        num by[WI_PARTIALS] = {[WI_THICKNESS] = mul(all[j].by[WI_THICKNESS], factor),
                               [WI_VP] = mul(by_vp, m->p_slowness),
                               [WI_VS] = mul(by_vs, m->s_slowness),
                               [WI_DENSITY] =
                                   scale(m->per_density, mul(all[j].by[WI_DENSITY], factor))};
        for (size_t p = 0; p < WI_PARTIALS; p++) {
            rows[p * n + j] = real_part(by[p]);
            rows[(IMAGINARY_ROWS + p) * n + j] =
                own * real_part(by[p]) + stepped * imaginary_part(by[p]);
        }
        rows[GAMMA_ROWS * n + j] = per_loss * real_part(by_vp);
        rows[(GAMMA_ROWS + 1) * n + j] = per_loss * real_part(by_vs);
    }
    put_rows(b, out->partials.real, WI_PARTIALS, rows);
    put_rows(b, out->partials.imaginary, WI_PARTIALS, rows + IMAGINARY_ROWS * n);
    put_rows(b, out->gamma, WI_LOSSES, rows + GAMMA_ROWS * n);
}

TARGET static void put_motion(const batch *b, const eigenfunction *s) {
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
                num v = motion[WI_MOTION_V] = stacks->rayleigh ? n->v : zero;
                motion[WI_MOTION_W] = n->w;
                motion[WI_TRACTION_T] = dot(z.vv, v, z.vw, n->w);
                motion[WI_TRACTION_P] = dot(z.vw, v, z.ww, n->w);
            }
        }
        for (int i = 0; i < WI_MOTIONS; i++)
            put_layer(b, b->out->motion, i, j, motion[i]);
    }
}

TARGET static void put_results(const batch *b, const eigenfunction *s, slopes *all, vec *rows) {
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
    num radial = s->stacks->rayleigh ? surface->v : constant(0);
    mask faint = size(radial) + size(surface->w) < FAINT;
    put(b, out->correction, 0, 1, times(-1, mul(s->residual, inverse(per_k))));
    put(b, out->group, 0, 1, group);
    put(b, out->loss, 0, 1, mul(loss, factor));
    put(b, out->ellipticity, 0, 1, pick(faint, constant(NAN), mul(radial, inverse(surface->w))));
    if (out->partials.real)
        put_partials(b, s, all, factor,
                     real_part(group) * real_part(s->w.k) / real_part(s->w.omega), rows);
    if (out->motion.real)
        put_motion(b, s);
}

/* Set the wave in each lane, and the materials if they are not those of `model` already. */
TARGET static void prepare(const wi_cases *cases, const batch *b, int64_t *model,
                           eigenfunction *s) {
    const wi_analysis *out = b->out;
    int stale = 0;
    EACH_LANE {
        size_t item = b->item[lane < b->used ? lane : 0], index = item % cases->count;
        double omega = cases->omega[index], step = out->along ? omega : 0;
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
    eigenfunction s = {.stacks = &cases->stacks,
                       .materials = allocate(layers, sizeof(material)),
                       .layers = allocate(layers, sizeof(layer))};
    slopes *all = allocate(layers, sizeof(slopes));
    vec *rows = allocate(ROWS * layers, sizeof(vec));
    wi_status status = s.materials && s.layers && all && rows ? WI_OK : WI_NO_MEMORY;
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
        if ((status = find_eigenfunction(&s)) == WI_OK)
            put_results(&b, &s, all, rows);
    }
    free(s.materials);
    free(s.layers);
    free(s.nodes);
    free(all);
    free(rows);
    return status;
}
