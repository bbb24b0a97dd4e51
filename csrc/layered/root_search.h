/* The search for the roots of one case, as a state machine that asks for one sample at a time, so
 * that many searches can share the vector lanes.
 *
 * It sweeps towards higher phase velocity, halving intervals until the count of modes changes by
 * one across each, and then refines that root. Its variable is the vertical slowness s of
 * shear waves in the half-space, in which the secular function is smooth up to the cut-off s = 0.
 */
#ifndef WI_ROOT_SEARCH_H
#define WI_ROOT_SEARCH_H

#include "layered.h"

typedef struct {
    double s, size; /* size is that of the secular function, whose sign is (-1)^count */
    int count;
} wi_sample;

enum { WI_PENDING = 128, WI_SPEED_BINS = 24 };

/* What a search needs to know of a model at any frequency. */
typedef struct {
    const double *thickness, *vp, *vs;
    double cut_off;              /* the half-space's shear slowness */
    double slowest, softest;     /* the least speed of any layer, and of a solid one */
    double buried;               /* the least Vs that lies under a much higher one */
    double delay[WI_SPEED_BINS]; /* vertical shear travel time, binned by Vs */
} wi_model_summary;

/* Finished cases of the same model on either side in frequency. Their roots only suggest where to
 * sample first; what is found still rests on the count. */
typedef struct {
    size_t before, after;
} wi_neighbours;

enum { WI_GUESSES = 3 };

typedef struct {
    const wi_stacks *stacks;
    wi_model_summary summary;
    enum { WI_STARTING, WI_SWEEPING, WI_REFINING, WI_FINISHED, WI_FAILED } state;
    double s; /* where the next sample is wanted */
    double omega, fold_s, phase_limit;
    int first, end, rank; /* the modes wanted, and the number of roots behind `low` */
    long samples_left;
    int rechecking; /* the last sample's count is being checked at a point nearby */
    double *wavenumber;
    size_t stride;
    const double *near[2]; /* the neighbours' wavenumbers, or NULL */
    double near_period[2], share;
    int guessed_mode; /* the mode that `guesses` are for */
    double guesses[WI_GUESSES];
    wi_sample before, low;      /* the last two samples that the sweep has passed */
    wi_sample newest, far, old; /* while refining: a bracket, and the point that it replaced */
    int depth;
    wi_sample pending[WI_PENDING]; /* samples ahead of the sweep, the nearest last */
} wi_root_search;

void wi_search_set_model(wi_root_search *, const wi_stacks *, size_t model);

/* Begin a case of the present model, whose roots go to column `index` of `roots`. */
void wi_search_start(wi_root_search *, const wi_cases *, const wi_roots *, size_t index,
                     wi_neighbours);

/* Take the sample that was asked for, and ask for the next unless the search is over. */
void wi_search_advance(wi_root_search *, double size, int count);

static inline int wi_searching(const wi_root_search *search) {
    return search->state < WI_FINISHED;
}

#endif
