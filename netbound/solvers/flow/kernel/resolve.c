/* Solves networks in which any capacity, cost or supply may change. Every capacity must be finite, since a link whose
 * reduced cost turns negative is filled. Node 0 is the hub, which balances the others. */
#include "basis.h"

#define NO_WAY ((Int)1 << 61)

enum { SAME_COSTS, NEAR_COSTS, OTHER_COSTS }; /* mirrored in resolver.py */

/* Make every node a root, and keep the potentials. Where all the costs have moved, the errors of a tree's potentials
 * would add up along its paths, and the old potentials are a better start. */
static void drop_tree(Simplex *s) {
    for (int v = 0; v < s->nodes; v++) {
        Node *node = s->node + v;
        if (node->link >= 0)
            leave(s, 2 * node->link + 1);
        node->parent = s->nodes;
        node->link = -1;
        node->size = 1;
    }
}

/* Keep the tree, and work out everything else again. `capacity` and `cost` are for the first `varied` links,
 * and `cost` may be null if the costs stay. */
static void reload(Simplex *s, const Int *capacity, const Int *cost, const Int *supply, Int varied) {
    Node *node = s->node;
    Int *excess = s->excess;
    Int *potential = s->potential;
    Wide objective = {0, 0};
    s->side_length = 0;
    for (int root = 0; root < s->nodes; root++)
        if (node[root].link < 0)
            list_subtree(s, root, 0, s->side_length);
    for (Int i = 0; i < varied; i++)
        s->link[i].capacity = capacity[i];
    for (Int i = 0; cost && i < varied; i++) {
        s->arc[s->link[i].arc[0]].cost = cost[i];
        s->arc[s->link[i].arc[1]].cost = -cost[i];
    }

    /* New potentials, from the roots down, give each tree link a reduced cost of zero. */
    for (int i = 0; cost && i < s->nodes; i++) {
        int v = s->side[i];
        if (node[v].link < 0)
            continue;
        const Link *link = s->link + node[v].link;
        potential[v] = potential[node[v].parent] + s->arc[link->arc[link->end[0] != v]].cost;
    }

    /* Put each other link at its cheaper bound, and find what that leaves over at each node. */
    for (int v = 1; v < s->nodes; v++) {
        excess[v] = supply[v];
        excess[0] -= supply[v];
    }
    for (int i = 0; i < s->links; i++) {
        const Link *link = s->link + i;
        if (cost && link->state != TREE) {
            Int reduced = reduced_cost(s, i);
            int half = 2 * i + (link->state == FULL);
            if (link->state == FULL ? reduced > 0 : reduced < 0) {
                enter(s, half);
                leave(s, half);
            }
        }
        if (link->state != FULL)
            continue;
        excess[link->end[0]] -= link->capacity;
        excess[link->end[1]] += link->capacity;
        add_product(&objective, s->arc[link->arc[0]].cost, link->capacity);
    }

    /* The tree links carry what is left over up to the roots, children before parents. */
    for (int i = s->nodes - 1; i >= 0; i--) {
        int v = s->side[i];
        Int up = excess[v];
        excess[v] = 0;
        node[v].room_down = up;
        node[v].room_up = -up;
        if (node[v].link < 0) {
            add_product(&objective, potential[v], up);
        } else {
            const Link *link = s->link + node[v].link;
            Int *room = link->end[0] == v ? &node[v].room_up : &node[v].room_down;
            *room += link->capacity;
            add_product(&objective, s->arc[link->arc[link->end[0] != v]].cost, up);
            excess[node[v].parent] += up;
        }
        suspect(s, v);
    }
    *s->objective = objective;
}

/* Let a unit pass along a link, if `open`. Returns whether that shortens a way to the hub or from it. */
static inline int relax(Int *to_hub, Int *from_hub, int tail, int head, Int cost, int open) {
    int nearer = open && tail && to_hub[head] < NO_WAY && cost + to_hub[head] < to_hub[tail];
    int sooner = open && head && from_hub[tail] < NO_WAY && from_hub[tail] + cost < from_hub[head];
    if (nearer)
        to_hub[tail] = cost + to_hub[head];
    if (sooner)
        from_hub[head] = from_hub[tail] + cost;
    return nearer | sooner;
}

/* The true cost of one more unit at each node, and of one fewer: shortest paths in the residual network. The links
 * after the first `inner` all touch the hub, so that one pass over them is enough. */
static void marginal_costs(const Simplex *s, const Int *flows, Int inner, Int *more, Int *fewer) {
    for (int v = 0; v < s->nodes; v++)
        more[v] = fewer[v] = v ? NO_WAY : 0;
    for (Int last = s->links, changed = 1; changed; last = inner) {
        changed = 0;
        for (Int i = last - 1; i >= 0; i--) {
            const Link *link = s->link + i;
            Int cost = s->arc[link->arc[0]].cost;
            changed |= relax(more, fewer, link->end[0], link->end[1], cost, flows[i] < link->capacity);
            changed |= relax(more, fewer, link->end[1], link->end[0], -cost, flows[i] > 0);
        }
    }
}

/* Solve each row of `data` from the basis `home`. A row has the capacities and the costs of the first `varied` links,
 * and then the supplies. Each row of `flows` gets the first `kept` flows, and each of `marginals`, which may be null,
 * the two lists of `marginal_costs`. `all` has room for every flow. `reprice` says how far the costs
 * are from those of `home`. */
EXPORT Int nb_resolve(Simplex *s, const void *home, const Int *data, Int rows, Int varied, Int reprice, Int *all,
                      double *values, Int kept, Int *flows, Int *marginals) {
    for (Int row = 0; row < rows; row++) {
        memcpy(s->objective, home, s->state_bytes);
        if (reprice == OTHER_COSTS)
            drop_tree(s);
        reload(s, data, reprice != SAME_COSTS ? data + varied : NULL, data + 2 * varied, varied);
        if (optimise(s, NO_LIMIT, reprice != OTHER_COSTS))
            return INFEASIBLE;
        values[row] = to_double(*s->objective);
        if (kept || marginals)
            nb_read(s, all, NULL);
        memcpy(flows + row * kept, all, kept * sizeof(Int));
        if (marginals)
            marginal_costs(s, all, varied, marginals + 2 * row * s->nodes, marginals + (2 * row + 1) * s->nodes);
        data += 2 * varied + s->nodes;
    }
    return OPTIMAL;
}
