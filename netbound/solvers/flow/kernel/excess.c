/* The convolutions that value a policy. Every shortcut errs upwards.
 *
 * A sum is kept on a lattice. A term that falls between two cells is split between them with its mean kept, which by
 * convexity cannot lower an expected excess. Each term is counted from its likeliest point, so that point is not split. */
#include <math.h>

#include "exports.h"

#define NEGLIGIBLE 1e-30 /* a cell this light at either end is charged as if it were at the very top */

static Int gcd(Int a, Int b) {
    while (b) {
        Int rest = a % b;
        a = b, b = rest;
    }
    return a < 0 ? -a : a;
}

static Int floor_division(Int a, Int b) { return a / b - (a % b < 0); }

/* For each link, the sum over t of (price of term t, less that of the next) * E max(0, base + its terms up to t).
 * Prices fall along a link's terms. A link with no terms is charged `base_price`. */
EXPORT Int nb_excess(Int links, const Int *base, const double *base_price, const Int *first_term, const Int *first_point,
                     const Int *amount, const double *probability, const double *price, Int cells, double *space,
                     Int room, double *charge) {
    for (Int e = 0; e < links; e++) {
        Int first = first_term[e], last = first_term[e + 1], step = 0, top = base[e];
        double range = 0, size = 0;
        for (Int t = first; t < last; t++) {
            Int least = amount[first_point[t]], most = least;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                least = MIN(least, amount[k]), most = MAX(most, amount[k]);
                step = gcd(amount[k] - amount[first_point[t]], step);
            }
            range += (double)(most - least), size += (double)MAX(most, -least), top += MAX(most, 0);
        }
        charge[e] = size > 0x1p61 ? INFINITY : first == last ? base_price[e] * (double)MAX(base[e], 0) : 0;
        if (top <= 0 || size > 0x1p61 || first == last || price[first] == 0) continue;
        for (step = MAX(step, 1); range / (double)step > (double)cells;) step *= 2;

        double *mass = space, *next = space + room, lost = 0;
        Int origin = base[e], width = 1; /* cell i stands for origin + i * step */
        mass[0] = 1;
        for (Int t = first; t < last; t++) {
            Int likeliest = first_point[t], low = 0, high = 0;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++)
                if (probability[k] > probability[likeliest]) likeliest = k;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                Int cell = floor_division(amount[k] - amount[likeliest], step);
                low = MIN(low, cell), high = MAX(high, cell + 1);
            }
            memset(next, 0, (width + high - low) * sizeof(double));
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                Int cell = floor_division(amount[k] - amount[likeliest], step);
                double up = (double)(amount[k] - amount[likeliest] - cell * step) / (double)step, *to = next + cell - low;
                for (Int i = 0; i < width; i++) to[i] += probability[k] * (1 - up) * mass[i];
                for (Int i = 0; up > 0 && i < width; i++) to[i + 1] += probability[k] * up * mass[i];
            }
            Int begin = 0, end = width + high - low;
            while (end - begin > 1 && next[begin] < NEGLIGIBLE) lost += next[begin++];
            while (end - begin > 1 && next[end - 1] < NEGLIGIBLE) lost += next[--end];
            origin += amount[likeliest] + (low + begin) * step, width = end - begin;
            memcpy(mass, next + begin, width * sizeof(double));

            double dearer = price[t] - (t + 1 < last ? price[t + 1] : 0);
            double excess = lost * ((double)top + (double)step * (double)(last - first));
            for (Int i = width - 1; dearer > 0 && i >= 0 && origin + i * step > 0; i--)
                excess += mass[i] * (double)(origin + i * step);
            charge[e] += dearer * excess;
        }
    }
    return 0;
}
