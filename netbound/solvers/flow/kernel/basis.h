/* The basis of a dual network simplex on 64-bit integers, and the small steps that change it.
 *
 * The problem: minimise the sum of cost * flow, with 0 <= flow <= capacity on each link and outflow - inflow = supply
 * at each node. A link's reduced cost is cost - potential[initial node] + potential[terminal node].
 *
 * Between pivots these hold:
 *
 * - The TREE links form a forest, each of whose roots hangs from one imaginary top node by an imaginary link of
 *   capacity zero. After the first solve there is one tree for each component.
 * - A TREE link has reduced cost zero. An EMPTY link has no flow and reduced cost >= 0. A FULL link carries its
 *   capacity and has reduced cost <= 0. No capacity appears in these conditions, so the basis stays dual feasible when
 *   capacities change.
 * - The tree links balance every node. Their flows are kept as the room left in each direction, and the flow is
 *   optimal once no room is negative. Every node with a negative room is in the queue.
 * - Each node keeps its arcs in three runs: those that can carry more OUT of it, TREE arcs, and those that can carry
 *   more IN. A ratio test reads one run only.
 * - `objective` is the exact cost of the flow. Nothing is rounded, so nothing builds up over a walk.
 *
 * Potentials may wrap round; only their differences are used. `problem/scales.py` keeps the numbers small enough for
 * the differences and the flows to fit.
 */
#pragma once
#include "wide.h"

enum { OPTIMAL, INFEASIBLE, UNFINISHED }; /* mirrored in simplex.py */

/* A link's state is also its run at its initial node. At the other, its run is 2 - state. */
enum { EMPTY, TREE, FULL };

/* Tree arcs read with no branch, since few nodes have more. The state has as many spare at its end. */
#define AT_ONCE 3
#define NO_LIMIT ((Int)1 << 62)
#define LIFT ((Int)1 << 62) /* added to the potentials on one side of a cut, it prices that side's own links out */

typedef struct {
    Int room_up;   /* how much more the tree link can carry to the parent; negative is a violation */
    Int room_down; /* and from the parent */
    int parent;
    int link; /* the tree link to the parent, or -1 at a root */
    int size; /* of the subtree */
    int queued;
} Node;

typedef struct {
    int bound[4]; /* a node's arcs: OUT, TREE and IN lie between these */
} Runs;

typedef struct {
    Int capacity;
    int end[2]; /* initial node, terminal node */
    int arc[2]; /* where each end keeps its arc */
    int state;
} Link;

typedef struct { /* a link as seen from one of its ends */
    Int cost;    /* of going to the other end */
    int other;
    int half; /* 2 * link + (1 if seen from the terminal node) */
} Arc;

/* A link that could enter the tree. */
typedef struct {
    Int reduced_cost, half;
} Candidate;

/* Everything from `objective` to `arc` lies in one buffer, the state: copying that copies the solver. */
typedef struct {
    Int pivots, work; /* work counts the nodes listed. Python reads these two, and sets the next. */
    Int patience;     /* stalled pivots before Bland's rule */
    Int stalled;      /* pivots since the objective last rose */
    int nodes, links; /* `nodes` is also the index of the top node */
    size_t state_bytes;
    Wide *objective;
    Node *node;
    Runs *runs;
    Int *potential;
    Link *link;
    Arc *arc;
    Candidate *candidate;
    Int *excess;
    int *queue; /* the nodes whose tree links may be violated */
    int queue_length;
    int cursor; /* where the next search of the queue begins */
    int *side;  /* the subtree last listed, parents before children */
    int side_length;
} Simplex;

int optimise(Simplex *s, Int most_work, int warm);
int pivot(Simplex *s, int top, Int sign, int careful);
int grow(Simplex *s, int root, Int sign);
EXPORT Int nb_read(const Simplex *s, Int *flows, Int *potentials);

static inline Int reduced_cost(const Simplex *s, Int i) {
    const Link *link = s->link + i;
    return s->arc[link->arc[0]].cost - s->potential[link->end[0]] + s->potential[link->end[1]];
}

/* Queue a node if its tree link is violated. No branch: the outcome cannot be predicted. */
static inline void suspect(Simplex *s, int v) {
    Node *node = s->node + v;
    int length = s->queue_length;
    int fresh = ((node->room_up | node->room_down) < 0) & (node->queued ^ 1);
    s->queue[length] = v;
    node->queued |= fresh;
    s->queue_length = length + fresh;
}

/* Move an arc over one of the two fences between its node's runs: 1 is between OUT and TREE, and 2 between
 * TREE and IN. It goes to the later run if `forward` is 1, and to the earlier one if it is 0. */
static inline void shift_arc(Simplex *s, int half, int fence, int forward) {
    Link *link = s->link + (half >> 1);
    int *bound = s->runs[link->end[half & 1]].bound;
    int here = link->arc[half & 1];
    int there = bound[fence] - forward;
    Arc mine = s->arc[here];
    Arc other = s->arc[there];
    bound[fence] += 1 - 2 * forward;
    s->arc[here] = other;
    s->arc[there] = mine;
    s->link[other.half >> 1].arc[other.half & 1] = here;
    link->arc[half & 1] = there;
}

/* Give TREE state to a link that can carry more away from the end `half`. */
static inline void enter(Simplex *s, int half) {
    shift_arc(s, half, 1, 1);
    shift_arc(s, half ^ 1, 2, 0);
    s->link[half >> 1].state = TREE;
}

/* Take TREE state from a link that can carry no more away from the end `half`. */
static inline void leave(Simplex *s, int half) {
    shift_arc(s, half, 2, 1);
    shift_arc(s, half ^ 1, 1, 0);
    s->link[half >> 1].state = FULL - 2 * (half & 1);
}

/* Send flow through the tree, while `size` nodes move from below `target` to below `source`.
 * The end with the smaller subtree cannot be the meeting point. */
static inline void send(Simplex *s, int source, int target, Int amount, int size) {
    Node *node = s->node;
    int *queue = s->queue;
    int length = s->queue_length;
    while (source != target) {
        if (node[source].size > node[target].size) {
            int other = source;
            source = target;
            target = other;
            amount = -amount;
            size = -size;
        }
        Node *at = node + source;
        Int up = at->room_up - amount;
        at->room_up = up;
        Int down = at->room_down + amount;
        at->room_down = down;
        int fresh = ((up | down) < 0) & (at->queued ^ 1);
        at->size += size;
        at->queued |= fresh;
        queue[length] = source;
        length += fresh;
        source = at->parent;
    }
    s->queue_length = length;
}

/* Add a subtree to `side` from position `first` on, and add `lift` to its potentials. */
static inline void list_subtree(Simplex *s, int top, Int lift, int first) {
    const Node *node = s->node;
    const Runs *runs = s->runs;
    const Arc *arc = s->arc;
    int *side = s->side;
    int length = first + 1;
    int last = first + node[top].size;
    side[first] = top;
    for (int i = first; length < last; i++) {
        int v = side[i];
        int parent = node[v].parent;
        int a = runs[v].bound[1];
        int end = runs[v].bound[2];
        do {
            for (int k = 0; k < AT_ONCE; k++) {
                int other = arc[a].other;
                side[length] = other;
                length += (other != parent) & (a < end);
                a++;
            }
        } while (a < end);
    }
    for (int i = first; i < last; i++)
        s->potential[side[i]] += lift;
    s->side_length = last;
    s->work += last - first;
}

/* List the links that can carry more out of the lifted side (sign 1) or into it (sign -1), for its nodes from `first`
 * on. They go after the `count` that are there. */
static inline int list_candidates(Simplex *s, Int sign, int first, int count) {
    const Int *potential = s->potential;
    const Arc *arc = s->arc;
    Candidate *candidate = s->candidate;
    int inward = sign < 0;
    for (int i = first, last = s->side_length; i < last; i++) {
        int v = s->side[i];
        Int own = potential[v] - sign * LIFT;
        for (int a = s->runs[v].bound[2 * inward], end = s->runs[v].bound[2 * inward + 1]; a < end; a++) {
            Int cost = sign * (arc[a].cost - own + potential[arc[a].other]);
            candidate[count].reduced_cost = cost;
            candidate[count].half = arc[a].half ^ inward;
            count += cost < LIFT / 2;
        }
    }
    return count;
}

/* Turn the subtree of `top` so that `v` heads it, and give `v` the tree link in `fresh`. */
static inline void hang(Simplex *s, int v, int top, Node fresh) {
    Node *node = s->node;
    int total = node[top].size;
    fresh.size = total;
    for (;;) {
        Node old = node[v];
        fresh.queued = old.queued;
        node[v] = fresh;
        suspect(s, v);
        if (v == top)
            return;
        fresh.parent = v;
        fresh.link = old.link;
        fresh.size = total - old.size;
        fresh.room_up = old.room_down;
        fresh.room_down = old.room_up;
        v = old.parent;
    }
}

/* Fill a link that is too small for a violation, and pass on. */
static inline void flip(Simplex *s, int half, Int cost) {
    Link *link = s->link + (half >> 1);
    enter(s, half);
    leave(s, half);
    if (link->capacity) {
        send(s, link->end[1 - (half & 1)], link->end[half & 1], link->capacity, 0);
        add_product(s->objective, cost, link->capacity);
    }
}

/* Make `half` a tree link in place of that above `top`, and send the violation round its cycle. `sign` is 1 if the
 * old link carried too much up, and -1 if down. `inner` is the new link's end in the subtree of `top`. */
static inline void exchange(Simplex *s, int top, int half, Int sign, Int violation) {
    Node *node = s->node;
    Node fresh;
    Link *link = s->link + (half >> 1);
    int inner = link->end[(half & 1) ^ (sign < 0)];
    int outer = link->end[(half & 1) ^ (sign > 0)];
    Int amount = sign * violation;
    enter(s, half);
    for (int v = inner; v != top; v = node[v].parent) {
        node[v].room_up += amount;
        node[v].room_down -= amount;
    }
    send(s, outer, node[top].parent, amount, node[top].size);
    if (node[top].link >= 0) {
        int blocked_end = (s->link[node[top].link].end[0] == top) ^ (sign > 0);
        leave(s, 2 * node[top].link + blocked_end);
    }
    fresh.parent = outer;
    fresh.link = half >> 1;
    fresh.room_up = sign > 0 ? link->capacity - violation : violation;
    fresh.room_down = link->capacity - fresh.room_up;
    hang(s, inner, top, fresh);
    s->pivots++;
}

/* Move entry `i` down to its place in a heap of `count` candidates, the cheapest first. */
static inline void sift_down(Candidate *heap, int count, int i) {
    while (2 * i + 1 < count) {
        int child = 2 * i + 1;
        child += child + 1 < count && heap[child + 1].reduced_cost < heap[child].reduced_cost;
        if (heap[i].reduced_cost <= heap[child].reduced_cost)
            return;
        Candidate held = heap[i];
        heap[i] = heap[child];
        heap[child] = held;
        i = child;
    }
}

/* Change one capacity, and keep the flow balanced. */
static inline void set_capacity(Simplex *s, Int i, Int capacity) {
    Link *link = s->link + i;
    Int change = capacity - link->capacity;
    int initial = link->end[0];
    int terminal = link->end[1];
    link->capacity = capacity;
    if (link->state == FULL && change) {
        add_product(s->objective, reduced_cost(s, i), change);
        send(s, terminal, initial, change, 0);
    } else if (link->state == TREE) {
        if (s->node[initial].link == i) {
            s->node[initial].room_up += change;
            suspect(s, initial);
        } else {
            s->node[terminal].room_down += change;
            suspect(s, terminal);
        }
    }
}
