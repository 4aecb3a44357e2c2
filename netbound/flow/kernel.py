# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True, auto_pickle=False
"""A warm-started dual network simplex on 64-bit integers, and the scenario loops round it.

This file is Cython source and runs only when compiled; `compiled.py` is its Python face.

The problem: minimise the sum of cost * flow, with 0 <= flow <= capacity on each link and
outflow - inflow = supply at each node. A link's reduced cost is
cost - potential[initial node] + potential[terminal node].

Between pivots these hold:

* The TREE links form a forest, each of whose roots hangs from one imaginary top node by an imaginary
  link of capacity zero. After the first solve there is one tree for each component.
* A TREE link has reduced cost zero. An EMPTY link has no flow and reduced cost >= 0. A FULL link
  carries its capacity and has reduced cost <= 0. No capacity appears in these conditions, so the
  basis stays dual feasible when capacities change.
* The tree links balance every node. Their flows are kept as the room left in each direction, and the
  flow is optimal once no room is negative. Every node with a negative room is in the queue.
* Each node keeps its arcs in three runs: those that can carry more OUT of it, TREE arcs, and those
  that can carry more IN. A ratio test reads one run only.
* `objective` is the exact cost of the flow. Nothing is rounded, so nothing builds up over a walk.

Potentials may wrap round; only their differences are used. `problem/scales.py` keeps the numbers small
enough for the differences and the flows to fit.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.netbound.flow.layout import (
    DEAR_SUBTREE,
    EMPTY,
    FLIPS_BEFORE_HEAP,
    FULL,
    INFEASIBLE,
    LIFT,
    MOST_FACTORS,
    NETBOUND_DIGEST,
    NO_LIMIT,
    OPTIMAL,
    TREE,
    UNFINISHED,
    WINDOW,
    Arc,
    Candidate,
    Digit,
    Link,
    Node,
    Wide,
    add_product,
    to_double,
)

DIGEST = NETBOUND_DIGEST


def state_bytes(nodes: cython.Py_ssize_t, links: cython.Py_ssize_t) -> int:
    """The size of the buffer that holds a basis. Copying the buffer copies the solver."""
    per_node: cython.Py_ssize_t = cython.sizeof(Node) + cython.sizeof(cython.longlong)
    per_link: cython.Py_ssize_t = cython.sizeof(Link) + 2 * cython.sizeof(Arc)
    return int(cython.sizeof(Wide) + (nodes + 1) * per_node + links * per_link)


@cython.final
@cython.cclass
class Simplex:
    """Works in place on a state buffer. One thread at a time; the GIL is released in every loop."""

    nodes: cython.int  # also the index of the top node
    links: cython.int
    state: cython.uchar[::1]
    objective: cython.pointer[Wide]
    node: cython.pointer[Node]
    potential: cython.p_longlong
    link: cython.pointer[Link]
    arc: cython.pointer[Arc]

    scratch: cython.uchar[::1]
    candidate: cython.pointer[Candidate]
    excess: cython.p_longlong
    queue: cython.p_int
    queue_length: cython.int
    cursor: cython.int
    side: cython.p_int  # the subtree last listed, parents before children
    side_length: cython.int
    stalled: cython.longlong  # pivots since the objective last rose

    pivots = cython.declare(cython.longlong, visibility="readonly")
    patience = cython.declare(cython.longlong, visibility="public")  # stalled pivots before Bland's rule

    def __init__(self, nodes: cython.int, links: cython.int, state: cython.uchar[::1]) -> None:
        self.nodes, self.links, self.state = nodes, links, state
        self.patience = 100 + 10 * (cython.cast(cython.longlong, nodes) + links)
        self.objective = cython.cast(cython.pointer[Wide], cython.address(state[0]))
        self.node = cython.cast(cython.pointer[Node], self.objective + 1)
        self.potential = cython.cast(cython.p_longlong, self.node + nodes + 1)
        self.link = cython.cast(cython.pointer[Link], self.potential + nodes + 1)
        self.arc = cython.cast(cython.pointer[Arc], self.link + links)
        self.scratch = bytearray(cython.sizeof(Candidate) * (links + nodes + 3))
        self.candidate = cython.cast(cython.pointer[Candidate], cython.address(self.scratch[0]))
        self.excess = cython.cast(cython.p_longlong, self.candidate + links + 1)
        self.queue = cython.cast(cython.p_int, self.excess + nodes + 2)
        self.side = self.queue + nodes + 2

    # ---- The basis ------------------------------------------------------------------------------

    def start(
        self,
        ends: cython.const[cython.longlong][:, ::1],
        cost: cython.const[cython.longlong][::1],
        capacity: cython.const[cython.longlong][::1],
        supply: cython.const[cython.longlong][::1],
        potential: cython.const[cython.longlong][::1],
    ) -> None:
        """Fill a zeroed state with the cold basis: every node a root, every link at its cheaper bound.

        No unlimited link may have a negative reduced cost under `potential`.
        """
        i: cython.int
        e: cython.int
        node, link = self.node, self.link
        for i in range(self.nodes):
            node[i].parent, node[i].link, node[i].size = self.nodes, -1, 1
            node[i].room_down = supply[i]
            self.potential[i] = potential[i]
        node[self.nodes].size = self.nodes + 1
        for i in range(self.links):
            link[i].cost, link[i].capacity = cost[i], capacity[i]
            for e in range(2):
                link[i].end[e] = cython.cast(cython.int, ends[i, e])
            link[i].state = FULL if self.reduced_cost(i) < 0 else EMPTY
            for e in range(2):
                node[ends[i, e]].bound[2 - link[i].state if e else link[i].state] += 1
            if link[i].state == FULL:
                node[ends[i, 0]].room_down -= capacity[i]
                node[ends[i, 1]].room_down += capacity[i]
                add_product(self.objective, cost[i], capacity[i])
        filled: cython.int = 0
        for i in range(self.nodes):  # from the length of each run to its end
            for e in range(4):
                filled += node[i].bound[e]
                node[i].bound[e] = filled
            node[i].room_up = -node[i].room_down
            add_product(self.objective, potential[i], node[i].room_down)  # the imaginary link's cost
            self.suspect(i)
        for i in range(self.links):  # filling each run backwards leaves its start
            for e in range(2):
                run: cython.int = 2 - link[i].state if e else link[i].state
                node[ends[i, e]].bound[run] -= 1
                at: cython.int = node[ends[i, e]].bound[run]
                link[i].arc[e] = at
                self.arc[at] = Arc(-cost[i] if e else cost[i], link[i].end[1 - e], 2 * i + e)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reduced_cost(self, i: cython.int) -> cython.longlong:
        link = self.link + i
        return link.cost - self.potential[link.end[0]] + self.potential[link.end[1]]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def suspect(self, v: cython.int) -> cython.void:
        """Queue a node if its tree link is violated. No branch: the outcome cannot be predicted."""
        node = self.node + v
        new: cython.int = ((node.room_up | node.room_down) < 0) & (node.queued ^ 1)
        self.queue[self.queue_length] = v
        self.queue_length += new
        node.queued |= new

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_arc(self, half: cython.int, fence: cython.int, forward: cython.int) -> cython.void:
        """Move an arc over one of the two fences between its node's runs."""
        link = self.link + (half >> 1)
        bound: cython.p_int = self.node[link.end[half & 1]].bound
        here: cython.int = link.arc[half & 1]
        there: cython.int = bound[fence] - forward
        bound[fence] += 1 - 2 * forward
        mine, other = self.arc[here], self.arc[there]
        self.arc[here], self.arc[there] = other, mine
        self.link[other.half >> 1].arc[other.half & 1] = here
        link.arc[half & 1] = there

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, half: cython.int) -> cython.void:
        """Give TREE state to a link that can carry more away from the end `half`."""
        self.shift_arc(half, 1, 1)
        self.shift_arc(half ^ 1, 2, 0)
        self.link[half >> 1].state = TREE

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def leave(self, half: cython.int) -> cython.void:
        """Take TREE state from a link that can carry no more away from the end `half`."""
        self.shift_arc(half, 2, 1)
        self.shift_arc(half ^ 1, 1, 0)
        self.link[half >> 1].state = FULL - 2 * (half & 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def send(self, source: cython.int, target: cython.int, amount: cython.longlong, size: cython.int) -> cython.void:
        """Send flow through the tree, while `size` nodes move from below `target` to below `source`.

        The end with the smaller subtree cannot be the meeting point.
        """
        node = self.node
        while source != target:
            if node[source].size > node[target].size:
                source, target, amount, size = target, source, -amount, -size
            node[source].room_up -= amount
            node[source].room_down += amount
            node[source].size += size
            self.suspect(source)
            source = node[source].parent

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def list_subtree(self, top: cython.int, lift: cython.longlong) -> cython.void:
        """List a subtree in `side`, and add `lift` to its potentials."""
        node, arc, side = self.node, self.arc, self.side
        a: cython.int
        i: cython.int
        length: cython.int = 1
        side[0] = top
        for i in range(node[top].size):
            v = side[i]
            self.potential[v] += lift
            parent = node[v].parent
            for a in range(node[v].bound[1], node[v].bound[2]):
                side[length] = arc[a].other
                length += arc[a].other != parent
        self.side_length = length

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def hang(self, v: cython.int, top: cython.int, new: Node) -> cython.void:
        """Turn the subtree of `top` so that `v` heads it, and give `v` the tree link in `new`."""
        node = self.node
        total = node[top].size
        size = total
        while True:
            old = node[v]
            node[v].parent, node[v].link, node[v].size = new.parent, new.link, size
            node[v].room_up, node[v].room_down = new.room_up, new.room_down
            self.suspect(v)
            if v == top:
                return
            new.parent, new.link, size = v, old.link, total - old.size
            new.room_up, new.room_down = old.room_down, old.room_up
            v = old.parent

    # ---- One pivot ------------------------------------------------------------------------------

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def steepest(self) -> cython.int:
        """The node whose tree link should leave, or -1 when the flow is optimal.

        The dual steepest-edge weight of a tree link is the size of the subtree that it cuts off, so
        the rule that needs the fewest pivots also prefers the cheapest ones. Large subtrees are put
        off further still, since small pivots often mend their violations on the way.
        """
        node, queue = self.node, self.queue
        best: cython.int = -1
        best_score: cython.double = 0
        seen: cython.int = 0
        i, length = self.cursor, self.queue_length
        while seen < length and seen < WINDOW:
            if i >= length:
                i = 0
            v = queue[i]
            room = min(node[v].room_up, node[v].room_down)
            if room >= 0:
                node[v].queued = 0
                length -= 1
                queue[i] = queue[length]
                continue
            size: cython.double = node[v].size
            score: cython.double = cython.cast(cython.double, room) * room / (size * (size + DEAR_SUBTREE))
            if score > best_score:
                best, best_score = v, score
            i += 1
            seen += 1
        self.cursor, self.queue_length = (i if length > WINDOW else 0), length
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_violated(self) -> cython.int:
        """Bland's rule, which cannot cycle: the violated tree link with the least index."""
        node = self.node
        best: cython.int = -1
        i: cython.int
        for i in range(self.queue_length):
            v = self.queue[i]
            if (node[v].room_up | node[v].room_down) < 0 and (best < 0 or node[v].link < node[best].link):
                best = v
        return best

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def list_candidates(self, sign: cython.longlong) -> cython.int:
        """List the links that can carry more out of the lifted side (sign 1) or into it (sign -1)."""
        node, arc, potential, candidate = self.node, self.arc, self.potential, self.candidate
        i: cython.int
        a: cython.int
        count: cython.int = 0
        inward: cython.int = sign < 0
        for i in range(self.side_length):
            v = self.side[i]
            own = potential[v] - sign * LIFT
            for a in range(node[v].bound[2 * inward], node[v].bound[2 * inward + 1]):
                reduced_cost = sign * (arc[a].cost - own + potential[arc[a].other])
                candidate[count].reduced_cost = reduced_cost
                candidate[count].half = arc[a].half ^ inward
                count += reduced_cost < LIFT // 2
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def take_cheapest(self, count: cython.int, taken: cython.int) -> Candidate:
        """Remove the cheapest of `count` candidates, after `taken` others."""
        candidate = self.candidate
        i: cython.int
        best: cython.int = 0
        if taken < FLIPS_BEFORE_HEAP:
            least = candidate[0].reduced_cost
            for i in range(1, count):
                best = i if candidate[i].reduced_cost < least else best
                least = min(least, candidate[i].reduced_cost)
        elif taken == FLIPS_BEFORE_HEAP:
            for i in range(count // 2, -1, -1):
                sift_down(candidate, count, i)
        cheapest = candidate[best]
        candidate[best] = candidate[count - 1]
        if taken >= FLIPS_BEFORE_HEAP:
            sift_down(candidate, count - 1, 0)
        return cheapest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_first(self, count: cython.int) -> Candidate:
        """Bland's rule: of the cheapest candidates, the one with the least index."""
        best = self.candidate[0]
        i: cython.int
        for i in range(1, count):
            other = self.candidate[i]
            if other.reduced_cost < best.reduced_cost or (
                other.reduced_cost == best.reduced_cost and other.half < best.half
            ):
                best = other
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, top: cython.int, sign: cython.longlong, careful: cython.bint) -> cython.bint:
        """Drive out the tree link above `top`, which carries too much up (sign 1) or down (sign -1).

        The work is in line with the subtree and the cycle. False means that no link can take the
        flow over, and `side` is then a blocking cut.
        """
        node = self.node
        i: cython.int
        violation = -(node[top].room_up if sign > 0 else node[top].room_down)
        self.list_subtree(top, sign * LIFT)
        count = self.list_candidates(sign)

        # The ratio test, with bound flipping: a link too small for the violation is filled and passed.
        flips: cython.int = 0
        chosen: Candidate = Candidate(0, 0)
        half: cython.int = 0
        link = self.link
        while flips < count:
            chosen = self.take_first(count) if careful else self.take_cheapest(count - flips, flips)
            half = cython.cast(cython.int, chosen.half)
            link = self.link + (half >> 1)
            self.enter(half)
            if careful or link.capacity >= violation:
                break
            self.leave(half)
            if link.capacity:
                self.send(link.end[1 - (half & 1)], link.end[half & 1], link.capacity, 0)
                add_product(self.objective, chosen.reduced_cost, link.capacity)
                violation -= link.capacity
            flips += 1
        step = chosen.reduced_cost if flips < count else 0
        for i in range(self.side_length):
            self.potential[self.side[i]] += sign * (step - LIFT)
        if flips == count:
            return False
        add_product(self.objective, step, violation)
        self.stalled = 0 if step else self.stalled + 1
        self.pivots += 1

        # Send the violation round the new link's cycle, and move the subtree's weight along with it.
        inner: cython.int = link.end[(half & 1) ^ (sign < 0)]
        outer: cython.int = link.end[(half & 1) ^ (sign > 0)]
        amount = sign * violation
        v = inner
        while v != top:
            node[v].room_up += amount
            node[v].room_down -= amount
            v = node[v].parent
        self.send(outer, node[top].parent, amount, node[top].size)
        if node[top].link >= 0:
            self.leave(2 * node[top].link + ((self.link[node[top].link].end[0] == top) ^ (sign > 0)))
        new: Node = node[top]
        new.parent, new.link = outer, half >> 1
        new.room_up = link.capacity - violation if sign > 0 else violation
        new.room_down = link.capacity - new.room_up
        self.hang(inner, top, new)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def smaller_side(self, v: cython.int) -> cython.int:
        """Make `v` the root, so that the rest of its tree hangs below it. Returns the head of that rest."""
        node = self.node
        parent, root = node[v].parent, v
        while node[root].link >= 0:
            root = node[root].parent
        self.hang(v, root, node[root])
        return parent

    # ---- One solve ------------------------------------------------------------------------------

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def optimise(self, limit: cython.longlong, warm: cython.bint) -> cython.int:
        node = self.node
        limit += self.pivots
        while self.pivots < limit:
            top = self.steepest()
            if top < 0:
                self.stalled = 0
                return OPTIMAL
            careful: cython.bint = self.stalled >= self.patience
            if careful:
                top = self.first_violated()
            elif warm and 2 * node[top].size > self.nodes:
                top = self.smaller_side(top)
            if not self.pivot(top, 1 if node[top].room_up < 0 else -1, careful):
                return INFEASIBLE
        return UNFINISHED

    def run(self, limit: cython.longlong, warm: cython.bint) -> int:
        """Pivot until the flow is optimal, or `limit` times. `warm` says that the trees have been joined."""
        with cython.nogil:
            status = self.optimise(limit, warm)
        return int(status)

    def join_trees(self) -> None:
        """After the first solve, join the trees of each component by pivots that move no flow."""
        v: cython.int
        size: cython.longlong = 1
        with cython.nogil:
            while size <= self.nodes:  # small trees first, since a pivot costs the size of its tree
                size *= 2
                for v in range(self.nodes):
                    if self.node[v].link < 0 and self.node[v].size < size and not self.pivot(v, 1, False):
                        self.pivot(v, -1, False)
        self.stalled = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def set_capacity(self, i: cython.longlong, capacity: cython.longlong, at_once: cython.bint) -> cython.void:
        """Change a capacity. Unless `at_once`, the flow that it displaces waits in `excess` for `settle`."""
        link = self.link + i
        change = capacity - link.capacity
        link.capacity = capacity
        initial, terminal = link.end[0], link.end[1]
        if link.state == FULL:
            add_product(self.objective, self.reduced_cost(cython.cast(cython.int, i)), change)
            if not at_once:
                self.excess[terminal] += change
                self.excess[initial] -= change
            elif change:
                self.send(terminal, initial, change, 0)
        elif link.state == TREE:
            if self.node[initial].link == i:
                self.node[initial].room_up += change
                self.suspect(initial)
            else:
                self.node[terminal].room_down += change
                self.suspect(terminal)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self) -> cython.void:
        """Pass every node's excess up its tree, in one sweep from the leaves."""
        node, excess = self.node, self.excess
        root: cython.int
        i: cython.int
        for root in range(self.nodes):
            if node[root].link < 0:
                self.list_subtree(root, 0)
                for i in range(self.side_length - 1, -1, -1):
                    v = self.side[i]
                    node[v].room_up -= excess[v]
                    node[v].room_down += excess[v]
                    excess[node[v].parent] += excess[v]
                    excess[v] = 0
                    self.suspect(v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(
        self,
        links: cython.const[cython.longlong][::1],
        capacities: cython.pointer[cython.const[cython.longlong]],
        home: cython.pointer[cython.const[cython.uchar]],
    ) -> cython.void:
        """Give `links` new capacities: one by one if few change, else in a sweep, from `home` if given."""
        j: cython.Py_ssize_t
        changes: cython.int = 0
        for j in range(links.shape[0]):
            changes += self.link[links[j]].capacity != capacities[j]
        if 2 * changes <= self.nodes:
            for j in range(links.shape[0]):
                if self.link[links[j]].capacity != capacities[j]:
                    self.set_capacity(links[j], capacities[j], True)
            return
        if home:
            memcpy(self.objective, home, self.state.shape[0])
        for j in range(links.shape[0]):
            self.set_capacity(links[j], capacities[j], False)
        self.settle()

    def change(self, links: cython.const[cython.longlong][::1], capacities: cython.const[cython.longlong][::1]) -> None:
        """Give `links` new capacities, ready for `run`."""
        with cython.nogil:
            self.load(links, cython.address(capacities[0]), cython.NULL)

    def read(self, flows: cython.longlong[::1], potentials: cython.longlong[::1]) -> int:
        """Copy out the flows and the potentials, and return the exact objective."""
        i: cython.int
        for i in range(self.links):
            flows[i] = self.link[i].capacity if self.link[i].state == FULL else 0
        for i in range(self.nodes):
            node = self.node + i
            potentials[i] = self.potential[i] - self.potential[0]
            if node.link >= 0:
                flows[node.link] = node.room_down if self.link[node.link].end[0] == i else node.room_up
        high: object = self.objective.high
        return (high << 64) + self.objective.low  # type: ignore[operator, no-any-return]

    def add_constant(
        self, costs: cython.const[cython.longlong][::1], flows: cython.const[cython.longlong][::1]
    ) -> None:
        """Count the cost of flows that are outside the problem in the objective."""
        i: cython.Py_ssize_t
        for i in range(costs.shape[0]):
            add_product(self.objective, costs[i], flows[i])

    def blocking_cut(self) -> list[int]:
        """After INFEASIBLE: nodes that cannot send out, or cannot take in, as much as they must."""
        return [self.side[i] for i in range(self.side_length)]

    # ---- Many solves ----------------------------------------------------------------------------

    def sequence(
        self,
        links: cython.const[cython.longlong][::1],
        scenarios: cython.const[cython.longlong][:, ::1],
        home: cython.const[cython.uchar][::1],
        values: cython.double[::1],
        prices: cython.double[:, ::1],
    ) -> int:
        """Solve each row of capacities for `links`, and fill as many rows of shadow prices as there are.

        A row far from the last starts from the state `home`: a random scenario is nearer to the mean
        than to another random scenario.
        """
        s: cython.Py_ssize_t
        j: cython.Py_ssize_t
        status: cython.int = OPTIMAL
        with cython.nogil:
            for s in range(scenarios.shape[0]):
                self.load(links, cython.address(scenarios[s, 0]), cython.address(home[0]))
                status = self.optimise(NO_LIMIT, True)
                if status != OPTIMAL:
                    break
                values[s] = to_double(self.objective)
                if s < prices.shape[0]:
                    for j in range(links.shape[0]):
                        prices[s, j] = max(0, -self.reduced_cost(cython.cast(cython.int, links[j])))
        return int(status)

    def walk(
        self,
        sizes: cython.const[cython.longlong][:, ::1],
        links: cython.const[cython.longlong][::1],
        capacities: cython.const[cython.longlong][::1],
        probabilities: cython.const[cython.double][::1],
    ) -> tuple[int, float]:
        """The status, and the mean objective over a product of factors, in reflected Gray order.

        Row f of `sizes` is factor f's (points, links); the other arrays hold the factors end to end.
        Every factor must stand at its first point. Factor 0 moves most often.
        """
        count: cython.Py_ssize_t = sizes.shape[0]
        if count >= MOST_FACTORS:
            raise ValueError("too many factors for one walk")
        digit = cython.declare(Digit[MOST_FACTORS])
        f: cython.Py_ssize_t
        j: cython.Py_ssize_t
        d: cython.pointer[Digit] = digit
        d.point, d.step, d.weight = 0, 1, 1
        d.link, d.capacity = cython.address(links[0]), cython.address(capacities[0])
        d.probability = cython.address(probabilities[0])
        for f in range(count):
            d[f + 1] = d[f]
            d[f + 1].link += sizes[f, 1]
            d[f + 1].capacity += sizes[f, 0] * sizes[f, 1]
            d[f + 1].probability += sizes[f, 0]
        total: cython.double = 0
        lost: cython.double = 0  # Kahan's compensation
        f = count - 1
        with cython.nogil:
            while True:
                status = self.optimise(NO_LIMIT, True)
                if status != OPTIMAL:
                    break
                for j in range(f, -1, -1):
                    d[j].weight = d[j + 1].weight * d[j].probability[d[j].point]
                term = d.weight * to_double(self.objective) - lost
                lost = (total + term) - total - term
                total += term

                f = 0
                while f < count and not 0 <= d[f].point + d[f].step < sizes[f, 0]:
                    d[f].step = -d[f].step
                    f += 1
                if f == count:
                    break
                d[f].point += d[f].step
                for j in range(sizes[f, 1]):
                    self.set_capacity(d[f].link[j], d[f].capacity[d[f].point * sizes[f, 1] + j], True)
        return status, total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def sift_down(heap: cython.pointer[Candidate], count: cython.int, i: cython.int) -> cython.void:
    while 2 * i + 1 < count:
        child: cython.int = 2 * i + 1
        child += child + 1 < count and heap[child + 1].reduced_cost < heap[child].reduced_cost
        if heap[i].reduced_cost <= heap[child].reduced_cost:
            return
        heap[i], heap[child] = heap[child], heap[i]
        i = child
