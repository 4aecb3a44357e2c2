/* Coordinate descent on a policy. With all else fixed, the best rerouting for one point of one variable is a
 * circulation of least convex cost, and so is the best change to the plan. Both are found by cancelling negative
 * cycles. */
#include "loads.h"

#define PLAN (-1)       /* in place of a variable */
#define WAITING 2       /* as `seen` */
#define MOST_DEGREE 400 /* of a node with more halves, a search sees only some */
#define LONGEST_PUSH 0x1p44

typedef struct { /* whose circulation is being improved */
    Int variable, point;
    Int touched, queued, serial;
} Turn;

EXPORT Int nb_load_bytes(void) {
    return sizeof(Load);
}

static inline Int start_of(const Tuner *t, Int half) {
    return t->ends[half];
}
static inline Int end_of(const Tuner *t, Int half) {
    return t->ends[half ^ 1];
}

/* The turn's own flow on a link. */
static inline double sent(const Tuner *t, const Turn *turn, Int e) {
    return t->slot[e] < 0 ? 0 : t->amount[t->entry[t->slot[e]].amounts + turn->point];
}

/* A link's charge when the turn sends `amount` on it. The toll keeps reroutings short. */
static inline double charge_for(const Tuner *t, const Turn *turn, Int e, double amount) {
    Int own = t->slot[e] >= 0 && t->slot[e] == t->own_entry[e];
    return charge(t, e, amount, own ? turn->point : -1) + t->toll * fabs(amount);
}

/* Work out the charge on one more step along link `e`, and on one against it. */
static void set_slopes(Tuner *t, const Turn *turn, Int e) {
    double amount = sent(t, turn, e);
    double now = charge_for(t, turn, e, amount);
    t->slope[2 * e] = charge_for(t, turn, e, amount + 1) - now;
    t->slope[2 * e + 1] = charge_for(t, turn, e, amount - 1) - now;
    t->work += 4;
}

/* The reduced cost of one more step on a half, with its charge. */
static inline double reduced(const Tuner *t, const Turn *turn, Int half) {
    double cost = half & 1 ? -t->cost[half >> 1] : t->cost[half >> 1];
    return cost + t->slope[half] - t->potential[start_of(t, half)] + t->potential[end_of(t, half)];
}

/* ---- The search: Bellman-Ford from the halves of negative reduced cost, lowest label first ----
 *
 * A cycle must come back to the start of such a half. `look_back` finds how far the nearest nodes are from one, and the
 * labels count that distance in, so that the search need only go about half way round. */

/* Note that the search has seen a node, so that `forget` can clear it. */
static inline void touch(Tuner *t, Turn *turn, Int v) {
    if (!t->label[v].seen) {
        t->label[v].seen = 1;
        t->label[v].from = -1;
        t->touched[turn->touched++] = v;
    }
}

/* Add a node to the heap, unless that is full. */
static inline void enqueue(Tuner *t, Turn *turn, Int v, double key) {
    if (turn->queued == t->heap_size)
        return;
    Queued fresh = {key, v};
    Int i = turn->queued++;
    for (; i && t->heap[(i - 1) / 2].label > key; i = (i - 1) / 2)
        t->heap[i] = t->heap[(i - 1) / 2];
    t->heap[i] = fresh;
}

/* The plan's search covers the whole network, and goes in turn instead: lowest first would circle in one place. */
static inline void queue(Tuner *t, Turn *turn, Int v) {
    touch(t, turn, v);
    if (turn->variable != PLAN) {
        enqueue(t, turn, v, t->label[v].label);
    } else if (t->label[v].seen != WAITING) {
        t->label[v].seen = WAITING;
        enqueue(t, turn, v, (double)turn->serial++);
    }
}

/* Take the first node from the heap. */
static Queued lowest(Tuner *t, Turn *turn) {
    Queued *heap = t->heap;
    Queued first = heap[0];
    Queued last = heap[--turn->queued];
    Int i = 0;
    while (2 * i + 1 < turn->queued) {
        Int child = 2 * i + 1;
        child += child + 1 < turn->queued && heap[child + 1].label < heap[child].label;
        if (last.label <= heap[child].label)
            break;
        heap[i] = heap[child];
        i = child;
    }
    heap[i] = last;
    return first;
}

/* Clear the labels and the heap, for the next search. */
static void forget(Tuner *t, Turn *turn) {
    while (turn->touched) {
        Label *node = t->label + t->touched[--turn->touched];
        node->label = node->nearer = 0;
        node->seen = 0;
    }
    turn->queued = 0;
}

/* Dijkstra's method, backwards from the nodes that are queued, to at most `radius`. */
static void look_back(Tuner *t, Turn *turn, double radius, Int most_work) {
    Label *node = t->label;
    Int starts = turn->touched;
    for (Int limit = t->work + most_work; turn->queued;) {
        Queued next = lowest(t, turn);
        Int v = next.node;
        Int first = t->first_half[v];
        Int degree = t->first_half[v + 1] - first;
        if (next.label > node[v].nearer)
            continue;
        if (t->work + degree > limit) {
            radius = next.label;
            break;
        }
        t->work += 4 + degree;
        for (Int i = first; i < first + degree; i++) {
            Int w = end_of(t, t->halves[i]);
            double cost = reduced(t, turn, t->halves[i] ^ 1);
            double distance = next.label + MAX(cost, 0);
            if (distance < (node[w].seen ? node[w].nearer : radius)) {
                touch(t, turn, w);
                node[w].nearer = distance;
                enqueue(t, turn, w, distance);
            }
        }
    }
    turn->queued = 0;
    for (Int i = 0; i < turn->touched; i++)
        node[t->touched[i]].nearer = MAX(radius - node[t->touched[i]].nearer, 0);
    for (Int i = 0; i < starts; i++)
        queue(t, turn, t->touched[i]);
}

/* The length of a negative cycle, which is left in `cycle`; or 0. */
static Int search(Tuner *t, Turn *turn, Int most_work) {
    Label *node = t->label;
    double least_gain = t->toll / 2;
    for (Int limit = t->work + most_work; turn->queued && t->work < limit;) {
        Queued next = lowest(t, turn);
        Int v = next.node;
        Int first = t->first_half[v];
        Int degree = t->first_half[v + 1] - first;
        if (turn->variable == PLAN) {
            node[v].seen = 1;
            next.label = node[v].label;
        }
        if (next.label > node[v].label)
            continue;
        if (degree > MOST_DEGREE && turn->variable != PLAN) {
            first += t->work % (degree - MOST_DEGREE + 1);
            degree = MOST_DEGREE;
        }
        t->work += 4 + degree;
        for (Int i = first; i < first + degree; i++) {
            Int half = t->halves[i];
            Int w = end_of(t, half);
            Int length = 1;
            Int u = v;
            double label = next.label + reduced(t, turn, half) + node[v].nearer - node[w].nearer;
            if (!(label < node[w].label - least_gain))
                continue;
            if (node[w].seen) {
                /* If w is on the way back from v, this half closes a cycle. */
                t->cycle[0] = half;
                for (; u != w && node[u].from >= 0; u = start_of(t, node[u].from))
                    t->cycle[length++] = node[u].from;
                t->work += length / 2;
                if (u == w)
                    return length;
            }
            node[w].label = label;
            queue(t, turn, w);
            node[w].from = (int)half;
        }
    }
    return 0;
}

/* ---- Pushing flow round the cycle ---- */

/* The cost of the last of so many steps round the cycle, which has `length` halves. */
static double last_step_cost(Tuner *t, const Turn *turn, Int length, double steps) {
    double total = 0;
    for (Int i = 0; i < length; i++) {
        Int e = t->cycle[i] >> 1;
        double sign = t->cycle[i] & 1 ? -1 : 1;
        double amount = sent(t, turn, e) + sign * steps;
        total += sign * t->cost[e] + (charge_for(t, turn, e, amount) - charge_for(t, turn, e, amount - sign));
    }
    t->work += 3 * length;
    return total;
}

/* Send as many steps round the cycle as gain, found by doubling and then bisection. Returns whether any did. */
static int push(Tuner *t, Turn *turn, Int length) {
    double good = 0;
    double bad = 1;
    Int variable = turn->variable;
    Int fresh = 0;
    /* A variable needs room for an entry on each link that it has not used yet. */
    for (Int i = 0; variable != PLAN && i < length; i++)
        fresh += t->slot[t->cycle[i] >> 1] < 0;
    if (fresh && t->first_entry[variable] + t->entries[variable] + fresh > t->first_entry[variable + 1])
        return 0;
    while (bad < LONGEST_PUSH && last_step_cost(t, turn, length, bad) < 0) {
        good = bad;
        bad *= 2;
    }
    while (bad - good > 1) {
        double middle = floor((good + bad) / 2);
        if (last_step_cost(t, turn, length, middle) < 0)
            good = middle;
        else
            bad = middle;
    }
    for (Int i = 0; good && i < length; i++) {
        Int e = t->cycle[i] >> 1;
        if (variable != PLAN && t->slot[e] < 0) {
            t->slot[e] = t->first_entry[variable] + t->entries[variable]++;
            t->entry[t->slot[e]].link = e;
        }
        double *flow = variable == PLAN ? t->planned + e : t->amount + t->entry[t->slot[e]].amounts + turn->point;
        *flow += t->cycle[i] & 1 ? -good : good;
        set_slopes(t, turn, e);
    }
    return good > 0;
}

/* ---- One variable, and the plan ---- */

/* Cancel a few negative cycles in the rerouting for the turn's point. */
static void improve_point(Tuner *t, Turn *turn, Int most_work) {
    Entry *entry = t->entry + t->first_entry[turn->variable];
    for (Int i = 0; i < t->entries[turn->variable]; i++)
        set_slopes(t, turn, entry[i].link);
    for (int cycles = 0; cycles < t->most_cycles; cycles++) {
        double gain = 0;
        for (Int i = 0; i < 2 * t->entries[turn->variable]; i++) {
            Int half = 2 * entry[i / 2].link + i % 2;
            double cost = reduced(t, turn, half);
            if (cost < 0 && !t->label[start_of(t, half)].seen)
                queue(t, turn, start_of(t, half));
            gain = MAX(gain, -cost);
        }
        look_back(t, turn, gain / 2, most_work / 4);
        Int length = search(t, turn, most_work);
        forget(t, turn);
        if (!length || !push(t, turn, length))
            return;
    }
}

/* Improve the rerouting for each point of one variable, with the others held fixed. */
static void improve_variable(Tuner *t, Int variable, Int most_work) {
    Int first = t->first_entry[variable];
    Int own = t->own_links[variable];
    Int kept = 0;
    Int points = t->first_point[variable + 1] - t->first_point[variable];
    Turn turn = {variable, 0, 0, 0, 0};
    Turn none = {PLAN, 0, 0, 0, 0};
    for (Int at = first; at < first + t->entries[variable]; at++) { /* take its terms out of the loads */
        Int e = t->entry[at].link;
        Int *before = t->head + e;
        t->slot[e] = at;
        if (at < first + own)
            continue;
        while (*before != at)
            before = &t->entry[*before].next;
        *before = t->entry[at].next;
        rebuild(t, e);
    }
    for (; turn.point < points; turn.point++)
        improve_point(t, &turn, most_work);

    for (Int i = 0, count = t->entries[variable]; i < count; i++) { /* and put them back */
        Int e = t->entry[first + i].link;
        Int moves = 0;
        double *amount = t->amount + t->entry[first + i].amounts;
        double *place = t->amount + t->entry[first + kept].amounts;
        double usual = amount[t->likeliest[variable]]; /* that much is better in the plan */
        for (Int k = 0; k < points; k++) {
            double change = amount[k] - usual;
            amount[k] = 0;
            place[k] = change;
            moves |= change != 0;
        }
        t->planned[e] += usual;
        t->slot[e] = -1;
        t->entry[first + kept].link = e;
        if (i >= own && moves)
            join(t, first + kept);
        kept += i < own || moves;
        set_slopes(t, &none, e);
    }
    t->entries[variable] = kept;
}

/* Improve the listed variables in turn, until `most_work` is done. `search_work` is the most for one search for a
 * cycle. Returns how many were improved. */
EXPORT Int nb_improve_variables(Tuner *t, const Int *variables, Int count, Int search_work, Int most_work) {
    Int done = 0;
    for (Int limit = t->work + most_work; done < count && t->work < limit; done++)
        improve_variable(t, variables[done], search_work);
    return done;
}

/* Set the toll, and improve the plan. The labels that are left make potentials, which keep the variables' searches
 * near. */
EXPORT Int nb_improve_plan(Tuner *t, double toll, Int most_work) {
    Turn turn = {PLAN, 0, 0, 0, 0};
    t->toll = toll;
    for (Int e = 0; e < t->links; e++) {
        rebuild(t, e);
        set_slopes(t, &turn, e);
    }
    for (Int v = 0; v < t->nodes; v++)
        queue(t, &turn, v);
    Int limit = t->work + most_work;
    for (;;) {
        Int length = search(t, &turn, limit - t->work);
        if (!length)
            break;
        int gained = push(t, &turn, length);
        for (Int i = 0; i < length; i++) {
            t->label[end_of(t, t->cycle[i])].from = -1;
            if (gained || length > 1)
                queue(t, &turn, end_of(t, t->cycle[i]));
        }
    }
    for (Int v = 0; v < t->nodes; v++)
        t->potential[v] -= t->label[v].label;
    forget(t, &turn);
    return 0;
}
