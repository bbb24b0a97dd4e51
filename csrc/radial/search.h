/* Inverse iteration inside a bracket. By Sylvester's law the negative pivots of K - omega^2 M
 * count the modes below omega. A mode of rank n is accepted between a shift with n modes below it
 * and one with n + 1, which proves its label. The first shift alone will do if it is within the
 * tolerance of the mode found: rank n then lies between the two, and a random vector converges to
 * the mode nearest its shift. So a good guess takes one factorisation, and a fair one takes another
 * just beyond the frequency that the first yields. */
#ifndef WI_SEARCH_H
#define WI_SEARCH_H

/* Errors, relative in frequency, at which a search may end. */
typedef struct {
    double plan;     /* of the unknowns */
    double label;    /* from the one shift that shows the rank */
    double shift;    /* from the last shift, at which the moduli were taken */
    double residual; /* of the eigenvector */
    double turn;     /* in radians, of the vector in its last step at that one shift */
} wi_tolerances;

/* The search for one mode. At most `rank` modes lie below `low`, and more lie below `high`. */
typedef struct {
    int rank;
    double omega;     /* the next shift, or the answer */
    double top;       /* the highest frequency that the plan holds to */
    double low, high; /* high is infinite until such a shift has been tried */
    int below_low, below_high;
    double stride;   /* relative step with which an open bracket is widened */
    int moved;       /* whether the shift has changed */
    int reopened;    /* see aim_past */
    int fresh;       /* whether the vector is still the seed */
    double residual; /* of the last solution, or 0 */
    int misses;      /* steps so far that did not point to this mode */
    enum { WI_SEARCHING, WI_FOUND, WI_ABOVE_TOP } state;
} wi_search;

typedef enum { WI_STAY, WI_MOVE, WI_START_AGAIN } wi_shift_action;

/* Take in one step's findings (see wi_step), and choose the next shift. It may WI_STAY, so that the
 * factorisation serves again; or WI_MOVE; or move and WI_START_AGAIN from a new seed. */
wi_shift_action wi_advance(wi_search *s, int below, double overlap, double norm,
                           wi_tolerances allowed);

#endif
