#include "tomography/footprint.h"

#include <math.h>

/* In radians. Towards the antipode the Fresnel zone covers the globe, and this theory fails. */
#define WIDEST 0.35

typedef struct {
    double pole[3], leaving[3], returning[3], middle[3];
    double least_squared, fresnel, end_width, widest, south, north;
    int is_long;
} band;

/* Where entries go. With no `node` they are only counted. */
typedef struct {
    int64_t count, room;
    int32_t *node;
    float *weight, *cosine, *sine;
} entries;

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void cross(const double *a, const double *b, double *out) {
    for (int i = 0; i < 3; i++)
        out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static int make_band(const wi_paths *paths, size_t path, band *b) {
    const double *start = paths->ends + 6 * path, *end = start + 3;
    cross(start, end, b->pole);
    double sine = sqrt(dot(b->pole, b->pole)), cosine = dot(start, end);
    if (!(sine > 1e-9 && sine < 2))
        return 0;
    for (int i = 0; i < 3; i++) {
        b->pole[i] /= sine;
        b->middle[i] = start[i] - end[i];
    }
    cross(b->pole, start, b->leaving);
    cross(end, b->pole, b->returning);
    b->is_long = cosine < 0;
    b->end_width = paths->least_width;
    b->least_squared = wi_square(paths->least_width);
    b->fresnel = paths->fresnel / sine;
    b->widest = sqrt(b->least_squared + b->fresnel * (1 - cosine) / 2);
    b->widest = wi_max(wi_min(b->widest, WIDEST), paths->least_width);

    /* The arc passes the circle's highest or lowest point if both ends head towards it. */
    double top = sqrt(wi_max(1 - wi_square(b->pole[2]), 0)), margin = b->widest + b->end_width;
    int rises = b->leaving[2] > 0 && b->returning[2] > 0;
    int falls = b->leaving[2] < 0 && b->returning[2] < 0;
    b->north = asin(wi_min(rises ? top : wi_max(start[2], end[2]), 1)) + margin;
    b->south = asin(wi_max(falls ? -top : wi_min(start[2], end[2]), -1)) - margin;
    return 1;
}

/* The integral of the bell (1 - u^2)^2, from 0 at u = -1 to 1 at u = 1. */
static double ramp(double u) {
    u = wi_min(wi_max(u, -1), 1);
    return 0.5 + u * (15 - u * u * (10 - 3 * u * u)) / 16;
}

static double weight_at(const band *b, const double *node) {
    double from = dot(node, b->leaving), to = dot(node, b->returning), along = 1;
    if (wi_min(from, to) <= -b->end_width)
        return 0;
    if (wi_min(from, to) < b->end_width) {
        double first = ramp(from / b->end_width), last = ramp(to / b->end_width);
        along = !b->is_long ? first + last - 1 : dot(node, b->middle) > 0 ? first : last;
    }
    double width = b->least_squared + b->fresnel * wi_max(from, 0) * wi_max(to, 0);
    width = wi_min(width, wi_square(b->widest));
    double across = 1 - wi_square(dot(node, b->pole)) / width;
    return across > 0 ? along * across * across / sqrt(width) : 0;
}

static void visit(const wi_rings *grid, const band *b, size_t ring, int64_t place, entries *out) {
    int64_t index = grid->first[ring] + place;
    const double *node = grid->node + 3 * index;
    double weight = weight_at(b, node);
    if (!(weight > 1e-12))
        return;
    int64_t entry = out->count++;
    if (entry >= out->room)
        return;
    out->node[entry] = (int32_t)index;
    out->weight[entry] = (float)weight;
    if (!out->cosine)
        return;
    double east[3] = {-node[1], node[0], 0}, north[3];
    if (dot(east, east) < 1e-20) { /* at a pole, north is along the node's own meridian */
        east[0] = -sin(grid->west);
        east[1] = cos(grid->west);
    }
    cross(node, east, north);
    double eastward = dot(b->pole, north), northward = -dot(b->pole, east);
    weight /= wi_square(eastward) + wi_square(northward) + 1e-300;
    out->cosine[entry] = (float)(weight * (wi_square(northward) - wi_square(eastward)));
    out->sine[entry] = (float)(weight * 2 * northward * eastward);
}

/* The nodes of a ring from the longitude `from`, east of the grid's edge, over `span`. */
static void visit_arc(const wi_rings *grid, const band *b, size_t ring, double from, double span,
                      entries *out) {
    double count = (double)(grid->first[ring + 1] - grid->first[ring]), step = grid->step[ring];
    from -= 2 * WI_PI * floor(from / (2 * WI_PI));
    double first = ceil(from / step), stop = wi_min(ceil((from + span) / step), count);
    double wrapped = wi_min(wi_min(ceil((from + span - 2 * WI_PI) / step), first), count);
    for (double place = 0; place < wrapped; place++)
        visit(grid, b, ring, (int64_t)place, out);
    for (double place = wi_max(first, 0); place < stop; place++)
        visit(grid, b, ring, (int64_t)place, out);
}

/* On a ring, node . pole = reach cos(longitude - that of the pole) + lift. */
static void visit_band(const wi_rings *grid, const band *b, entries *out) {
    double tilt = hypot(b->pole[0], b->pole[1]);
    double centre = atan2(b->pole[1], b->pole[0]) - grid->west;
    for (size_t ring = 0; ring < grid->rings; ring++) {
        if (grid->latitude[ring] < b->south || grid->latitude[ring] > b->north)
            continue;
        const double *node = grid->node + 3 * grid->first[ring];
        double reach = tilt * sqrt(node[0] * node[0] + node[1] * node[1]) + 1e-300;
        double lift = b->pole[2] * node[2];
        double most = (b->widest - lift) / reach, least = (-b->widest - lift) / reach;
        if (!(most > -1 && least < 1))
            continue;
        double inner = most < 1 ? acos(most) : 0, outer = least > -1 ? acos(least) : WI_PI;
        if (most >= 1 && least <= -1) {
            visit_arc(grid, b, ring, 0, 3 * WI_PI, out);
        } else if (most >= 1) {
            visit_arc(grid, b, ring, centre - outer, 2 * outer, out);
        } else if (least <= -1) {
            visit_arc(grid, b, ring, centre + inner, 2 * (WI_PI - inner), out);
        } else {
            visit_arc(grid, b, ring, centre + inner, outer - inner, out);
            visit_arc(grid, b, ring, centre - outer, outer - inner, out);
        }
    }
}

void wi_count_footprints(const wi_rings *grid, const wi_paths *paths, int64_t *counts) {
    WI_OMP(parallel for schedule(dynamic, 256))
    for (size_t path = 0; path < paths->count; path++) {
        band b;
        entries out = {0};
        if (make_band(paths, path, &b))
            visit_band(grid, &b, &out);
        counts[path] = out.count;
    }
}

void wi_fill_footprints(const wi_rings *grid, const wi_paths *paths, const int64_t *offset,
                        int32_t *node, float *weight, float *cosine, float *sine) {
    WI_OMP(parallel for schedule(dynamic, 256))
    for (size_t path = 0; path < paths->count; path++) {
        band b;
        int64_t first = offset[path];
        entries out = {0, offset[path + 1] - first, node + first, weight + first, NULL, NULL};
        if (cosine) {
            out.cosine = cosine + first;
            out.sine = sine + first;
        }
        if (!make_band(paths, path, &b))
            continue;
        visit_band(grid, &b, &out);
        double sum = 0;
        for (int64_t entry = 0; entry < out.room; entry++)
            sum += out.weight[entry];
        float factor = (float)(1 / (sum + 1e-30));
        for (int64_t entry = 0; entry < out.room; entry++)
            out.weight[entry] *= factor;
        for (int64_t entry = 0; cosine && entry < out.room; entry++) {
            out.cosine[entry] *= factor;
            out.sine[entry] *= factor;
        }
    }
}
