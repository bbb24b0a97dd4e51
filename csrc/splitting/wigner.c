#include "wigner.h"

#include <math.h>
#include <string.h>

static inline double parity(int n) {
    return n % 2 ? -1 : 1;
}

void wi_ladder(int l, double *ladder) {
    for (int m = -l; m <= l; m++)
        ladder[l + m] = sqrt((double)(l - m) * (l + m + 1));
}

/* The binomial coefficient (2l, l + n) over 4^l. */
static double binomial_share(int l, int n) {
    double share = 1;
    for (int j = 1; j <= l; j++)
        share *= 1 - 0.5 / j;
    for (int j = 1; j <= n || j <= -n; j++)
        share *= (double)(l - j + 1) / (l + j);
    return share;
}

/* d_{mn} for m = l down to `last`, into centre[m * stride]. The start may be far below the least
 * double, so its logarithm is carried apart. */
static void descend(int l, int n, double theta, const double *ladder, int last, double *centre,
                    int stride) {
    const double tiny = 1e-30, huge = 1e100;
    double c = wi_max(cos(theta / 2), tiny), s = wi_max(sin(theta / 2), tiny);
    double cosine = cos(theta), cosecant = 1 / (2 * s * c);
    double exponent = log(binomial_share(l, n)) / 2 + l * log(2 * s * c) + n * log(c / s);
    double scale = exp(exponent), value = parity(l - n), previous = 0;
    for (int m = l, rescaled = 0; m >= last; m--) {
        centre[m * stride] = value * scale;
        if (m == last)
            break;
        double next = 2 * (n - m * cosine) * cosecant * value - ladder[l + m] * previous;
        previous = value;
        value = next * (1 / ladder[l + m - 1]);
        if (fabs(value) > huge) {
            value /= huge;
            previous /= huge;
            scale = exp(exponent + ++rescaled * log(huge));
        }
    }
}

void wi_wigner_d(int l, int n, double theta, const double *ladder, double *d) {
    int peak = (int)lround(n * cos(theta));
    descend(l, n, theta, ladder, peak, d + l, 1);
    descend(l, -n, theta, ladder, 1 - peak, d + l, -1);
    for (int m = -l; m < peak; m++)
        d[l + m] *= parity(m - n);
}

/* The symbols are the elements of a tensor operator of rank s, and so an eigenvector of the
 * Casimir operator with the eigenvalue s(s+1). */
void wi_three_j(int l, int s, int t, const double *ladder, double *symbol) {
    memset(symbol, 0, (2 * (size_t)l + 1) * sizeof *symbol);
    if (s > 2 * l)
        return;
    int last = 2 * l - t;
    symbol[0] = 1;
    for (int i = 0; i < last / 2; i++) {
        double m = i - l, diagonal = 2 * (l * (l + 1.0) - m * (m + t)) - s * (s + 1);
        double below = i ? ladder[i + t - 1] * ladder[i - 1] * symbol[i - 1] : 0;
        symbol[i + 1] = (diagonal * symbol[i] - below) / (ladder[i + t] * ladder[i]);
    }
    for (int i = last / 2 + 1; i <= last; i++)
        symbol[i] = parity(s - t) * symbol[last - i];
    double sum = 0;
    for (int i = 0; i <= last; i++)
        sum += wi_square(symbol[i]);
    double scale = 1 / sqrt((2 * s + 1) * sum);
    for (int i = 0; i <= last; i++)
        symbol[i] *= parity(i + s + t) * scale;
}

void wi_gaunt(int l, int degree, const double *ladder, double *gaunt) {
    size_t size = 2 * (size_t)l + 1;
    for (int s = 0; s <= degree; s += 2) {
        double reduced = 0;
        for (int t = 0; t <= s; t++) {
            double *row = gaunt + (s * (s + 1) / 2 + t) * size;
            wi_three_j(l, s, t, ladder, row);
            if (t == 0)
                reduced = size * sqrt(2 * s + 1) * row[l];
            for (int m = -l; m <= l; m++)
                row[l + m] *= parity(m) * reduced * (t ? sqrt(2) : 1);
        }
    }
}
