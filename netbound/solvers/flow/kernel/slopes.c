/* Learns convex broken lines from observed slopes (Powell, Ruszczynski and Topaloglu, 2004). */
#include "exports.h"

#define MEMORY 4.0 /* the n-th observation of a slope has the step MEMORY / (MEMORY - 1 + n) */

/* Make one line's slopes rise, by pooling neighbours that fall. A piece that was never seen copies one that was.
 * `weight` and `start` are scratch space, for each pool's visits and its first piece. */
static void make_convex(double *slope, const double *visits, Int pieces, double *weight, Int *start) {
    Int pools = 0;
    for (Int k = 0; k < pieces; k++) {
        if (!visits[k])
            continue;
        double mean = slope[k];
        double total = visits[k];
        Int first = pools ? k : 0;
        while (pools && slope[start[pools - 1]] > mean) {
            first = start[--pools];
            mean += (slope[first] - mean) * weight[pools] / (weight[pools] + total);
            total += weight[pools];
        }
        slope[first] = mean;
        weight[pools] = total;
        start[pools++] = first;
    }
    for (Int pool = 0; pool < pools; pool++)
        for (Int k = start[pool] + 1; k < (pool + 1 < pools ? start[pool + 1] : pieces); k++)
            slope[k] = slope[start[pool]];
}

/* Line v has the pieces from first[v] to first[v + 1]. An observation whose piece is -1 is left out.
 * There are `count` observations. `weight` and `start` have room for the pieces of any one line. */
EXPORT Int nb_learn(double *slope, double *visits, const Int *first, Int lines, const Int *piece,
                    const double *observed, Int count, double *weight, Int *start) {
    for (Int i = 0; i < count; i++)
        if (piece[i] >= 0)
            slope[piece[i]] += (observed[i] - slope[piece[i]]) * MEMORY / (MEMORY + visits[piece[i]]++);
    for (Int v = 0; v < lines; v++)
        make_convex(slope + first[v], visits + first[v], first[v + 1] - first[v], weight, start);
    return 0;
}
