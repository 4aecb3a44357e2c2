/* The first solve of a problem, and the way into and out of a basis. */
#include "basis.h"

#define SMALL_TREE 8 /* nodes: `grow` goes on for as long as the trees that it meets are no larger */

EXPORT Int nb_state_bytes(Int nodes, Int links) {
    return sizeof(Wide) + (nodes + 1) * (sizeof(Node) + sizeof(Runs) + sizeof(Int)) + links * sizeof(Link) +
           (2 * links + AT_ONCE) * sizeof(Arc);
}

EXPORT Int nb_scratch_bytes(Int nodes, Int links) {
    return sizeof(Simplex) + (links + 1) * sizeof(Candidate) + (nodes + 2) * (sizeof(Int) + 2 * sizeof(int));
}

/* Point a simplex at its arrays. `s` is zeroed, and has `nb_scratch_bytes`; `state` has `nb_state_bytes`. */
EXPORT Int nb_attach(Simplex *s, Wide *state, Int nodes, Int links) {
    s->nodes = (int)nodes;
    s->links = (int)links;
    s->patience = 100 + 10 * (nodes + links);
    s->state_bytes = nb_state_bytes(nodes, links);
    s->objective = state;
    s->node = (Node *)(state + 1);
    s->runs = (Runs *)(s->node + nodes + 1);
    s->potential = (Int *)(s->runs + nodes + 1);
    s->link = (Link *)(s->potential + nodes + 1);
    s->arc = (Arc *)(s->link + links);
    s->candidate = (Candidate *)(s + 1);
    s->excess = (Int *)(s->candidate + links + 1);
    s->queue = (int *)(s->excess + nodes + 2);
    s->side = s->queue + nodes + 2;
    return OPTIMAL;
}

/* Fill a zeroed state with the cold basis: every node a root, every link at its cheaper bound. No unlimited link may
 * have a negative reduced cost under `potential`. The `fixed` flows are outside the problem, but count in its cost. */
EXPORT Int nb_start(Simplex *s, const Int *ends, const Int *cost, const Int *capacity, const Int *fixed,
                    const Int *supply, const Int *potential) {
    Node *node = s->node;
    for (int v = 0; v < s->nodes; v++) {
        node[v].parent = s->nodes;
        node[v].link = -1;
        node[v].size = 1;
        node[v].room_down = supply[v];
        s->potential[v] = potential[v];
    }
    node[s->nodes].size = s->nodes + 1;
    for (int i = 0; i < s->links; i++) {
        Link *link = s->link + i;
        int initial = (int)ends[2 * i];
        link->end[0] = initial;
        int terminal = (int)ends[2 * i + 1];
        link->end[1] = terminal;
        link->capacity = capacity[i];
        link->state = cost[i] - potential[initial] + potential[terminal] < 0 ? FULL : EMPTY;
        s->runs[initial].bound[link->state]++;
        s->runs[terminal].bound[2 - link->state]++;
        Int flow = link->state == FULL ? capacity[i] : 0;
        node[initial].room_down -= flow;
        node[terminal].room_down += flow;
        add_product(s->objective, cost[i], flow + fixed[i]);
    }
    for (int v = 0, filled = 0; v < s->nodes; v++) { /* from the length of each run to its end */
        for (int run = 0; run < 4; run++) {
            filled += s->runs[v].bound[run];
            s->runs[v].bound[run] = filled;
        }
        node[v].room_up = -node[v].room_down;
        add_product(s->objective, potential[v], node[v].room_down); /* the imaginary link's cost */
        suspect(s, v);
    }
    for (int half = 0; half < 2 * s->links; half++) { /* filling each run backwards leaves its start */
        Link *link = s->link + (half >> 1);
        int end = half & 1;
        int run = end ? 2 - link->state : link->state;
        int at = --s->runs[link->end[end]].bound[run];
        link->arc[end] = at;
        Arc arc = {end ? -cost[half >> 1] : cost[half >> 1], link->end[1 - end], half};
        s->arc[at] = arc;
    }
    return OPTIMAL;
}

/* Pivots at the root of one large tree, as it takes in small ones. As in Dijkstra's method the candidates stay in a
 * heap, and the rise of the potentials is put off to the end; so a long path costs its length, not the square.
 * `sign` and the result are as for `pivot`. */
int grow(Simplex *s, int root, Int sign) {
    Node *node = s->node;
    Candidate *heap = s->candidate;
    Int risen = 0;
    int count = 0;
    int listed = 0;
    int found = 1;
    list_subtree(s, root, sign * LIFT, 0);
    for (;;) {
        Int violation = -(sign > 0 ? node[root].room_up : node[root].room_down);
        if (violation <= 0)
            break;
        /* Add to the heap the links of the nodes that have been taken in since the last time. */
        for (int all = list_candidates(s, sign, listed, count); count < all; count++) {
            for (int i = count; i && heap[i].reduced_cost < heap[(i - 1) / 2].reduced_cost; i = (i - 1) / 2) {
                Candidate held = heap[i];
                heap[i] = heap[(i - 1) / 2];
                heap[(i - 1) / 2] = held;
            }
        }
        listed = s->side_length;
        found = count > 0;
        if (!found)
            break;
        Candidate chosen = heap[0];
        heap[0] = heap[--count];
        sift_down(heap, count, 0);
        int half = (int)chosen.half;
        const Link *link = s->link + (half >> 1);
        Int apart = s->potential[link->end[0]] - s->potential[link->end[1]];
        if (-LIFT / 2 < apart && apart < LIFT / 2)
            continue; /* its far end has been taken in since */
        add_product(s->objective, chosen.reduced_cost - risen, violation);
        risen = chosen.reduced_cost;
        if (link->capacity < violation) {
            flip(s, half, 0);
            continue;
        }
        int other = link->end[(half & 1) ^ (sign > 0)];
        while (node[other].link >= 0)
            other = node[other].parent;
        int small = node[other].size <= SMALL_TREE;
        if (small)
            list_subtree(s, other, sign * (LIFT - risen), listed);
        exchange(s, root, half, sign, violation);
        if (!small)
            break;
        root = other;
    }
    for (int i = 0; i < s->side_length; i++)
        s->potential[s->side[i]] += sign * (risen - LIFT);
    return found;
}

/* After the first solve, join the trees of each component by pivots that move no flow. Small trees go first, since a
 * pivot costs the size of its tree. */
EXPORT Int nb_join_trees(Simplex *s) {
    for (Int size = 2; size <= 2 * (Int)s->nodes; size *= 2) {
        for (int v = 0; v < s->nodes; v++)
            if (s->node[v].link < 0 && s->node[v].size < size && !pivot(s, v, 1, 0))
                pivot(s, v, -1, 0);
    }
    s->stalled = 0;
    return optimise(s, NO_LIMIT, 1); /* empties the queue, which a copy of the state would lack */
}

/* Write out each link's flow, and each node's potential less node 0's. `potentials` may be null. */
EXPORT Int nb_read(const Simplex *s, Int *flows, Int *potentials) {
    for (int i = 0; i < s->links; i++)
        flows[i] = s->link[i].state == FULL ? s->link[i].capacity : 0;
    for (int v = 0; v < s->nodes; v++) {
        const Node *node = s->node + v;
        if (potentials)
            potentials[v] = s->potential[v] - s->potential[0];
        if (node->link >= 0)
            flows[node->link] = s->link[node->link].end[0] == v ? node->room_down : node->room_up;
    }
    return OPTIMAL;
}

/* After INFEASIBLE: nodes that cannot send out, or cannot take in, as much as they must. Returns how many. */
EXPORT Int nb_blocking_cut(const Simplex *s, Int *nodes) {
    for (int i = 0; i < s->side_length; i++)
        nodes[i] = s->side[i];
    return s->side_length;
}
