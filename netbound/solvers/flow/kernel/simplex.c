/* The pivots of the dual network simplex. `basis.h` states the problem and the invariants. */
#include "basis.h"

#define WINDOW 64           /* suspects compared for one pivot: more gives fewer but dearer pivots */
#define DEAR_SUBTREE 16     /* nodes: beyond this, a pivot's cost counts against it more than its gain */
#define FLIPS_BEFORE_HEAP 6 /* after this many in one ratio test, a heap beats searching again */
#define GROWN_TREE 256      /* nodes: from here, a tree of the first solve is not listed anew for each pivot */

/* The node whose tree link should leave, or -1 when the flow is optimal.
 *
 * The dual steepest-edge weight of a tree link is the size of the subtree that it cuts off, so the rule that needs the
 * fewest pivots also prefers the cheapest ones. Large subtrees are put off further still, since small pivots often mend
 * their violations on the way. A positive float's bits rise with it, so the best score is found without a branch. */
static inline int steepest(Simplex *s) {
    Node *node = s->node;
    int *queue = s->queue;
    int length = s->queue_length;
    uint64_t best = 0;
    while (length && !best) {
        /* Score one window of the queue, and drop from it the nodes that are no longer violated. */
        int first = length > WINDOW && s->cursor < length ? MIN(s->cursor, length - WINDOW) : 0;
        int last = MIN(length, first + WINDOW);
        int kept = first;
        for (int i = first; i < last; i++) {
            int v = queue[i];
            Int room = MIN(node[v].room_up, node[v].room_down);
            float size = (float)node[v].size;
            float excess = (float)room;
            float score = excess * excess / (size * (size + DEAR_SUBTREE));
            uint32_t bits;
            memcpy(&bits, &score, sizeof bits);
            uint64_t key = ((uint64_t)bits << 32 | (uint32_t)v) & (uint64_t)(room >> 63); /* 0 if it has room */
            best = MAX(best, key);
            queue[kept] = v;
            int violated = room < 0;
            node[v].queued = violated;
            kept += violated;
        }
        s->cursor = kept;
        /* Fill the gap from the end of the queue. */
        for (int i = kept, tail = length - 1; i < last && tail >= last;)
            queue[i++] = queue[tail--];
        length -= last - kept;
    }
    s->queue_length = length;
    return best ? (int)(uint32_t)best : -1;
}

/* Bland's rule, which cannot cycle: the violated tree link with the least index, */
static int first_violated(const Simplex *s) {
    const Node *node = s->node;
    int best = -1;
    for (int i = 0; i < s->queue_length; i++) {
        int v = s->queue[i];
        if ((node[v].room_up | node[v].room_down) < 0 && (best < 0 || node[v].link < node[best].link))
            best = v;
    }
    return best;
}

/* and of the cheapest candidates, the one with the least index. */
static Candidate take_first(const Candidate *candidate, int count) {
    Candidate best = candidate[0];
    for (int i = 1; i < count; i++) {
        Candidate other = candidate[i];
        if (other.reduced_cost < best.reduced_cost ||
            (other.reduced_cost == best.reduced_cost && other.half < best.half)) {
            best = other;
        }
    }
    return best;
}

/* Remove the cheapest of `count` candidates, after `taken` others. */
static inline Candidate take_cheapest(Candidate *candidate, int count, int taken) {
    int best = 0;
    if (taken < FLIPS_BEFORE_HEAP) {
        Int least = candidate[0].reduced_cost;
        for (int i = 1; i < count; i++) {
            Int cost = candidate[i].reduced_cost;
            best += (i - best) & -(cost < least); /* best = i if it is cheaper, with no branch */
            least = MIN(least, cost);
        }
    } else if (taken == FLIPS_BEFORE_HEAP) {
        for (int i = count / 2; i >= 0; i--)
            sift_down(candidate, count, i);
    }
    Candidate cheapest = candidate[best];
    candidate[best] = candidate[count - 1];
    if (taken >= FLIPS_BEFORE_HEAP)
        sift_down(candidate, count - 1, 0);
    return cheapest;
}

/* Drive out the tree link above `top`, which carries too much up (sign 1) or down (sign -1). The work is in line with
 * the subtree and the cycle. 0 means that no link can take the flow over, and `side` is then a blocking cut.
 * `careful` asks for Bland's rule. */
int pivot(Simplex *s, int top, Int sign, int careful) {
    Int violation = -(sign > 0 ? s->node[top].room_up : s->node[top].room_down);
    list_subtree(s, top, sign * LIFT, 0);
    int count = list_candidates(s, sign, 0, 0);
    int flips = 0;

    /* The ratio test, with bound flipping. */
    Candidate chosen = {0, 0};
    for (; flips < count; flips++) {
        chosen = careful ? take_first(s->candidate, count) : take_cheapest(s->candidate, count - flips, flips);
        Int capacity = s->link[chosen.half >> 1].capacity;
        if (careful || capacity >= violation)
            break;
        flip(s, (int)chosen.half, chosen.reduced_cost);
        violation -= capacity;
    }
    Int step = flips < count ? chosen.reduced_cost : 0;
    Int *potential = s->potential;
    for (int i = 0, length = s->side_length; i < length; i++)
        potential[s->side[i]] += sign * (step - LIFT);
    if (flips == count)
        return 0;
    add_product(s->objective, step, violation);
    s->stalled = step ? 0 : s->stalled + 1;
    exchange(s, top, (int)chosen.half, sign, violation);
    return 1;
}

/* Make `v` the root, so that the rest of its tree hangs below it. Returns the head of that rest. */
static int smaller_side(Simplex *s, int v) {
    int parent = s->node[v].parent;
    int root = v;
    while (s->node[root].link >= 0)
        root = s->node[root].parent;
    hang(s, v, root, s->node[root]);
    return parent;
}

/* Pivot until the flow is optimal, or so much work is done. `warm` says that the trees have been joined. */
int optimise(Simplex *s, Int most_work, int warm) {
    const Node *node = s->node;
    for (Int limit = s->work + most_work; s->work < limit;) {
        int top = steepest(s);
        int careful = s->stalled >= s->patience;
        if (top < 0) {
            s->stalled = 0;
            return OPTIMAL;
        }
        if (careful)
            top = first_violated(s);
        else if (warm && 2 * node[top].size > s->nodes)
            top = smaller_side(s, top);
        Int sign = node[top].room_up < 0 ? 1 : -1;
        int growing = !warm && !careful && node[top].link < 0 && node[top].size >= GROWN_TREE;
        int found = growing ? grow(s, top, sign) : pivot(s, top, sign, careful);
        if (!found)
            return INFEASIBLE;
    }
    return UNFINISHED;
}

/* Returns OPTIMAL, INFEASIBLE, or UNFINISHED once `most_work` more nodes have been listed. */
EXPORT Int nb_run(Simplex *s, Int most_work, Int warm) {
    return optimise(s, most_work, (int)warm);
}
