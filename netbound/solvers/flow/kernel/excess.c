/* The convolutions that value a policy. Every shortcut errs upwards.
 *
 * A sum is kept on a lattice. A term that falls between two cells is split between them with its mean kept, which by
 * convexity cannot lower an expected excess. Each term is counted from its likeliest point, so that point is not split.
 */
#include <math.h>

#include "exports.h"

#define NEGLIGIBLE 1e-30   /* a cell this light at either end is charged as if it were at the very top */
#define LARGEST_SUM 0x1p61 /* beyond this, the whole numbers below could overflow */

static Int gcd(Int a, Int b) {
    while (b) {
        Int rest = a % b;
        a = b;
        b = rest;
    }
    return a < 0 ? -a : a;
}

static Int floor_division(Int a, Int b) {
    return a / b - (a % b < 0);
}

/* For each link, the sum over t of (price of term t, less that of the next) * E max(0, base + its terms up to t).
 * Prices fall along a link's terms. A link with no terms is charged `base_price`.
 *
 *   first_term           for each link, where its terms begin; and then where the last link's end
 *   first_point          the same for each term's points
 *   amount, probability  of each point
 *   price                of each term
 *   cells                the most steps of the lattice that a link's range may span
 *   space, room          scratch space for two distributions, of `room` cells each
 *   charge               gets the result for each link
 */
EXPORT Int nb_excess(Int links, const Int *base, const double *base_price, const Int *first_term,
                     const Int *first_point, const Int *amount, const double *probability, const double *price,
                     Int cells, double *space, Int room, double *charge) {
    for (Int e = 0; e < links; e++) {
        /* The finest step that holds every sum exactly, and how far the sums can reach. */
        Int first = first_term[e];
        Int last = first_term[e + 1];
        Int step = 0;
        Int top = base[e];
        double range = 0;
        double size = 0;
        for (Int t = first; t < last; t++) {
            Int least = amount[first_point[t]];
            Int most = least;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                least = MIN(least, amount[k]);
                most = MAX(most, amount[k]);
                step = gcd(amount[k] - amount[first_point[t]], step);
            }
            range += (double)(most - least);
            size += (double)MAX(most, -least);
            top += MAX(most, 0);
        }
        if (size > LARGEST_SUM)
            charge[e] = INFINITY;
        else if (first == last)
            charge[e] = base_price[e] * (double)MAX(base[e], 0);
        else
            charge[e] = 0;
        if (top <= 0 || size > LARGEST_SUM || first == last || price[first] == 0)
            continue;
        step = MAX(step, 1);
        while (range / (double)step > (double)cells)
            step *= 2;

        double *mass = space;
        double *next = space + room;
        double lost = 0;
        Int origin = base[e]; /* cell i stands for origin + i * step */
        Int width = 1;
        mass[0] = 1;
        for (Int t = first; t < last; t++) {
            /* Convolve the sum so far with this term. */
            Int likeliest = first_point[t];
            Int low = 0;
            Int high = 0;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++)
                if (probability[k] > probability[likeliest])
                    likeliest = k;
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                Int cell = floor_division(amount[k] - amount[likeliest], step);
                low = MIN(low, cell);
                high = MAX(high, cell + 1);
            }
            memset(next, 0, (width + high - low) * sizeof(double));
            for (Int k = first_point[t]; k < first_point[t + 1]; k++) {
                Int cell = floor_division(amount[k] - amount[likeliest], step);
                double up = (double)(amount[k] - amount[likeliest] - cell * step) / (double)step;
                double *to = next + cell - low;
                for (Int i = 0; i < width; i++)
                    to[i] += probability[k] * (1 - up) * mass[i];
                for (Int i = 0; up > 0 && i < width; i++)
                    to[i + 1] += probability[k] * up * mass[i];
            }

            /* Trim the negligible ends. */
            Int begin = 0;
            Int end = width + high - low;
            while (end - begin > 1 && next[begin] < NEGLIGIBLE)
                lost += next[begin++];
            while (end - begin > 1 && next[end - 1] < NEGLIGIBLE)
                lost += next[--end];
            origin += amount[likeliest] + (low + begin) * step;
            width = end - begin;
            memcpy(mass, next + begin, width * sizeof(double));

            /* Charge the sum so far. */
            double dearer = price[t] - (t + 1 < last ? price[t + 1] : 0);
            double excess = lost * ((double)top + (double)step * (double)(last - first));
            for (Int i = width - 1; dearer > 0 && i >= 0 && origin + i * step > 0; i--)
                excess += mass[i] * (double)(origin + i * step);
            charge[e] += dearer * excess;
        }
    }
    return 0;
}
