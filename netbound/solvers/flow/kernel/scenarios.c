/* The loops over scenarios. Each starts from an optimal basis, and they share these arguments:
 *
 *   links, count     the random links; a scenario has a capacity for each
 *   space            scratch space, of `nb_home_bytes`
 *   state            a copy of the basis at which the simplex stands, to come back to
 *   scenarios, rows  the scenarios, end to end, and how many they are
 */
#include "basis.h"
#include "draws.h"

#define MOST_FACTORS 64  /* a walk over as many would never end */
#define COPY_PER_NODE 16 /* links that can be copied in the time that a pivot spends on one node */

/* ---- A new scenario ---- */

/* A random link that is FULL at home. `at` is its position in a scenario, and `capacity` is what it has at home. */
typedef struct {
    Int at, initial, terminal, reduced_cost, capacity;
} Full;

/* The same for a TREE link, with the room that more capacity adds to. */
typedef struct {
    Int at;
    Int *room;
    Int capacity;
} InTree;

/* A basis to come back to, with what a change of each capacity does there. A random scenario is nearer to the means
 * than to another random scenario. */
typedef struct {
    const void *state;
    const Int *links;
    Int count, full_count, tree_count;
    Full *full;
    InTree *tree;
    int *order; /* the nodes, children before parents */
} Home;

EXPORT Int nb_home_bytes(Int nodes, Int count) {
    return count * (sizeof(Full) + sizeof(InTree)) + nodes * sizeof(int) + 8;
}

/* The simplex must stand at `state`. */
static Home make_home(Simplex *s, const void *state, const Int *links, Int count, void *space) {
    Home home = {state, links, count, 0, 0, space, (InTree *)((Full *)space + count), NULL};
    home.order = (int *)(home.tree + count);
    for (Int j = 0; j < count; j++) {
        const Link *link = s->link + links[j];
        Node *initial = s->node + link->end[0];
        Node *terminal = s->node + link->end[1];
        Full full = {j, link->end[0], link->end[1], reduced_cost(s, links[j]), link->capacity};
        InTree tree = {j, initial->link == links[j] ? &initial->room_up : &terminal->room_down, link->capacity};
        if (link->state == FULL)
            home.full[home.full_count++] = full;
        if (link->state == TREE)
            home.tree[home.tree_count++] = tree;
    }
    s->side_length = 0;
    for (int root = 0; root < s->nodes; root++)
        if (s->node[root].link < 0)
            list_subtree(s, root, 0, s->side_length);
    for (int i = 0; i < s->nodes; i++)
        home.order[i] = s->side[s->nodes - 1 - i];
    return home;
}

/* Change the capacities one by one if few change. Else go home, and pass all the displaced flow up in one sweep. */
static inline void load(Simplex *s, const Home *home, const Int *capacity) {
    const Int *links = home->links;
    const Int count = home->count;
    Link *link = s->link;
    Int changes = 0;
    Int *excess = s->excess;
    Int most = s->nodes / 2;
    for (Int j = 0; j < count && changes <= most; j++)
        changes += link[links[j]].capacity != capacity[j];
    if (changes <= most) {
        for (Int j = 0; j < count; j++)
            if (link[links[j]].capacity != capacity[j])
                set_capacity(s, links[j], capacity[j]);
        return;
    }
    if (home->state != s->objective)
        memcpy(s->objective, home->state, s->state_bytes);
    for (Int j = 0; j < count; j++)
        link[links[j]].capacity = capacity[j];
    for (const InTree *tree = home->tree, *end = tree + home->tree_count; tree < end; tree++)
        *tree->room += capacity[tree->at] - tree->capacity;
    Wide objective = *s->objective;
    for (const Full *full = home->full, *end = full + home->full_count; full < end; full++) {
        Int change = capacity[full->at] - full->capacity;
        add_product(&objective, full->reduced_cost, change);
        excess[full->terminal] += change;
        excess[full->initial] -= change;
    }
    *s->objective = objective;
    for (int i = 0, nodes = s->nodes; i < nodes; i++) {
        int v = home->order[i];
        Node *node = s->node + v;
        Int passed = excess[v];
        node->room_up -= passed;
        node->room_down += passed;
        excess[v] = 0;
        excess[node->parent] += passed;
        suspect(s, v);
    }
}

/* Give `links` new capacities, ready for `nb_run`. */
EXPORT Int nb_change(Simplex *s, const Int *links, Int count, void *space, const Int *capacity) {
    Home home = make_home(s, s->objective, links, count, space);
    load(s, &home, capacity);
    return OPTIMAL;
}

/* ---- Separate scenarios ---- */

/* Solve each row. `prices` gets a row of shadow prices for each, and `flows` and `potentials` a row of
 * each; any may be null. */
EXPORT Int nb_sequence(Simplex *s, const Int *links, Int count, void *space, const void *state, const Int *scenarios,
                       Int rows, double *values, double *prices, Int *flows, Int *potentials) {
    Home home = make_home(s, state, links, count, space);
    for (Int row = 0; row < rows; row++) {
        load(s, &home, scenarios + row * count);
        if (optimise(s, NO_LIMIT, 1))
            return INFEASIBLE;
        values[row] = to_double(*s->objective);
        for (Int j = 0; prices && j < count; j++)
            *prices++ = (double)MAX(0, -reduced_cost(s, links[j]));
        if (flows)
            nb_read(s, flows + row * s->links, potentials + row * s->nodes);
    }
    return OPTIMAL;
}

/* Solve each row, and round nothing. `costs` gets the objective plus `amount_price` times each capacity, and `prices` a
 * row of the shadow prices of the `priced` links. */
EXPORT Int nb_duals(Simplex *s, const Int *links, Int count, void *space, const void *state, const Int *scenarios,
                    Int rows, const Int *amount_price, const Int *priced, Int width, Wide *costs, Int *prices) {
    Home home = make_home(s, state, links, count, space);
    for (Int row = 0; row < rows; row++) {
        load(s, &home, scenarios);
        if (optimise(s, NO_LIMIT, 1))
            return INFEASIBLE;
        Wide cost = *s->objective;
        for (Int j = 0; amount_price && j < count; j++)
            add_product(&cost, amount_price[j], scenarios[j]);
        costs[row] = cost;
        for (Int j = 0; j < width; j++)
            *prices++ = MAX(0, -reduced_cost(s, priced[j]));
        scenarios += count;
    }
    return OPTIMAL;
}

typedef struct {
    double weight, kink, centre;
} Term;

/* Draw and solve samples. Control c has the terms from first_term[c] to first_term[c + 1], and is the sum of their
 * weight * (min(capacity, kink) - centre), each at its `position`. `drawn` has room for a scenario and its points. */
EXPORT Int nb_sample(Simplex *s, const Int *links, Int count, void *space, const void *state, const Sampler *sampler,
                     Int first, Int rows, Int *drawn, const Int *first_term, Int width, const Int *position,
                     const Term *term, double *values, double *controls) {
    Home home = make_home(s, state, links, count, space);
    for (Int row = 0; row < rows; row++) {
        draw_scenario(*sampler, first + row, count, drawn + count, drawn);
        for (Int c = 0; c < width; c++) {
            double control = 0;
            for (Int k = first_term[c]; k < first_term[c + 1]; k++)
                control += term[k].weight * (MIN((double)drawn[position[k]], term[k].kink) - term[k].centre);
            *controls++ = control;
        }
        load(s, &home, drawn);
        if (optimise(s, NO_LIMIT, 1))
            return INFEASIBLE;
        values[row] = to_double(*s->objective);
    }
    return OPTIMAL;
}

typedef struct {
    Int link, capacity;
    Int relative; /* 1 adds the scenario's own capacity */
} Step;

/* The `Trials` of solver.py, from each row. `saved` has room for a state, and `sums` is zeroed. */
EXPORT Int nb_trials(Simplex *s, const Int *links, Int count, void *space, const void *state, const Int *scenarios,
                     Int rows, const Int *starts, Int trials, const Step *step, const double *weights, Wide *saved,
                     double *sums) {
    Home home = make_home(s, state, links, count, space);
    /* The links as they lie in `saved`. */
    const Link *before = (const Link *)((const char *)saved + ((char *)s->link - (char *)s->objective));
    for (Int row = 0; row < rows; row++) {
        load(s, &home, scenarios + row * count);
        if (optimise(s, NO_LIMIT, 1))
            return INFEASIBLE;
        memcpy(saved, s->objective, s->state_bytes);
        for (Int t = 0; t < trials; t++) {
            Int work = s->work;
            for (Int k = starts[t]; k < starts[t + 1]; k++) {
                set_capacity(s, step[k].link, step[k].capacity + step[k].relative * before[step[k].link].capacity);
                if (optimise(s, NO_LIMIT, 1))
                    return INFEASIBLE;
                double change = difference(*s->objective, *saved);
                sums[0] += weights[2 * k] * change;
                sums[1] += weights[2 * k + 1] * change;
            }
            /* Go back to the scenario, by a copy or by pivots, whichever is likely to be quicker. */
            if ((s->work - work) * COPY_PER_NODE > s->links) {
                memcpy(s->objective, saved, s->state_bytes);
            } else {
                for (Int k = starts[t]; k < starts[t + 1]; k++)
                    set_capacity(s, step[k].link, before[step[k].link].capacity);
                if (optimise(s, NO_LIMIT, 1))
                    return INFEASIBLE;
            }
            sums += 2;
        }
    }
    return OPTIMAL;
}

/* ---- A product of factors ---- */

typedef struct { /* where one factor stands in a walk */
    Int point, step, points, width;
    double weight; /* the probability of this factor's point and of all slower factors' points */
    const Int *link, *capacity;
    const double *probability;
} Digit;

/* The mean objective over a product, in reflected Gray order, and the mean shadow prices of the `priced` links.
 * Row f of `sizes` is factor f's (points, links); the other arrays hold the factors end to end. Every factor must stand
 * at its first point. Factor 0 moves most often. `means` is zeroed, and gets the objective first. */
EXPORT Int nb_walk(Simplex *s, const Int *sizes, Int factors, const Int *link, const Int *capacity,
                   const double *probability, const Int *priced, Int count, double *means) {
    Digit digit[MOST_FACTORS];
    if (factors >= MOST_FACTORS)
        return UNFINISHED;
    for (Int f = 0; f < factors; f++) {
        Digit fresh = {0, 1, sizes[2 * f], sizes[2 * f + 1], 1, link, capacity, probability};
        digit[f] = fresh;
        link += fresh.width;
        capacity += fresh.points * fresh.width;
        probability += fresh.points;
    }
    digit[factors].weight = 1;
    double total = 0;
    double lost = 0; /* Kahan's compensation */
    for (Int f = factors - 1;;) {
        if (optimise(s, NO_LIMIT, 1))
            return INFEASIBLE;
        for (; f >= 0; f--)
            digit[f].weight = digit[f + 1].weight * digit[f].probability[digit[f].point];
        double term = digit->weight * to_double(*s->objective) - lost;
        lost = (total + term) - total - term;
        total += term;
        for (Int j = 0; j < count; j++)
            means[1 + j] += digit->weight * (double)MAX(0, -reduced_cost(s, priced[j]));

        /* Move the first factor that can go on. Those before it are at an end, and turn round. */
        Digit *d = digit;
        for (f = 0; f < factors && (uint64_t)(d->point + d->step) >= (uint64_t)d->points; f++) {
            d->step = -d->step;
            d++;
        }
        if (f == factors)
            break;
        d->point += d->step;
        for (Int j = 0; j < d->width; j++)
            set_capacity(s, d->link[j], d->capacity[d->point * d->width + j]);
    }
    means[0] = total;
    return OPTIMAL;
}
