/* The body of lanes.h. The file that includes it defines WIDTH, the doubles in one of its
 * vectors; TARGET, the attribute that enables its instructions; and NAME, that of its table. */
#include <math.h>
#include <stdint.h>

typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef int64_t mask __attribute__((vector_size(8 * WIDTH)));

/* A processor with narrower vectors takes the lanes in several passes. */
enum { PASSES = WI_LANES / WIDTH };
#define AT(lanes) (((vec *)(lanes))[pass])

/* A short loop of constant length, which the compiler unrolls. */
#define EACH(i, count) for (int i = 0; i < (count); i++)

static const vec ZERO = {0};

#include "energies_body.h"
#include "kernels_body.h"
#include "step_body.h"

TARGET static void multiply(int depth, wi_table left, wi_table right, wi_table out) {
    enum { PART = WIDTH < 4 ? WIDTH : 4, PARTS = WI_SHAPES / PART, ROWS = PART };
    typedef double part __attribute__((vector_size(8 * PART), aligned(8), may_alias));
    for (int i = 0; i < WI_SHAPES; i += ROWS) {
        part sum[ROWS][PARTS];
        for (int r = 0; r < ROWS; r++)
            for (int j = 0; j < PARTS; j++)
                sum[r][j] = ((part *)(out.first + (i + r) * out.stride))[j];
        for (int q = 0; q < depth; q++)
            for (int r = 0; r < ROWS; r++)
                for (int j = 0; j < PARTS; j++)
                    sum[r][j] += left.first[(i + r) * left.stride + q] *
                                 ((part *)(right.first + q * right.stride))[j];
        for (int r = 0; r < ROWS; r++)
            for (int j = 0; j < PARTS; j++)
                ((part *)(out.first + (i + r) * out.stride))[j] = sum[r][j];
    }
}

const wi_lane_code NAME = {step, energies, kernels, multiply};
