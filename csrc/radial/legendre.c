#include "legendre.h"

#include <math.h>

#include "../common.h"

void wi_gauss(int count, double *node, double *weight) {
    for (int i = 0; i < (count + 1) / 2; i++) {
        double x = cos(WI_PI * (i + 0.75) / (count + 0.5)), slope = 1;
        for (int newton = 0; newton < 5; newton++) {
            double previous = 1, p = x;
            for (int j = 2; j <= count; j++) {
                double next = wi_next_legendre(j, x, p, previous);
                previous = p;
                p = next;
            }
            slope = count * (x * p - previous) / (x * x - 1);
            x -= p / slope;
        }
        node[i] = -x;
        node[count - 1 - i] = x;
        weight[i] = weight[count - 1 - i] = 2 / ((1 - x * x) * slope * slope);
    }
}
