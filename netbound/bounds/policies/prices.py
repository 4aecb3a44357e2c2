"""What a unit too many on a link, or a unit below zero, can cost at the most.
These prices let a flow break its bounds without making the optimum cheaper. To dump is to send flow from a node
straight to a chosen root node, and to draw is the reverse. A node settles by sending its supply to the root along real
links. The root is one node through which any unit can be sent, by a dump and then a draw. The hub is the node that
takes up what supplies and demands leave over.

The prices are valid if each scenario has optimal potentials under which every reduced cost lies between -over and
under. A path of unlimited links bounds the difference of the potentials at its ends, under any optimal potentials.
Then either every node's potential is bounded against a root's, or else every difference by the dearest path there is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.problem.integer import UNLIMITED, Problem
from netbound.problem.ways import ways_round

MOST_ROUNDS = 400  # of Bellman-Ford; paths of more links get a cruder bound
EXACT = 2.0**50  # sums of costs up to this are exact in floating point
MARGIN = 1e-12  # of a larger sum, added to cover its rounding


@dataclass(frozen=True, eq=False)
class Prices:
    """For each link, the charge for a unit above its capacity, and for a unit below zero."""

    over: Floats
    under: Floats


class _RootPrices(NamedTuple):
    """For each node, prices at which it could dump flow to the root, and draw from it, and the optimum stay put."""

    dump: Floats
    draw: Floats


class _Arcs(NamedTuple):
    """Some links, for finding cheapest paths."""

    tails: Ints
    heads: Ints
    cost: Floats

    @classmethod
    def of(cls, problem: Problem) -> _Arcs:
        initial, terminal = problem.ends.T
        return cls(initial, terminal, problem.cost.astype(np.float64))

    def where(self, kept: NDArray[np.bool_]) -> _Arcs:
        return _Arcs(self.tails[kept], self.heads[kept], self.cost[kept])

    def reversed(self) -> _Arcs:
        return _Arcs(self.heads, self.tails, self.cost)

    def avoiding(self, node: int) -> _Arcs:
        return self.where((self.tails != node) & (self.heads != node))


def prices_for(problem: Problem) -> Prices:
    """Price each link by the most that it can cost to move a unit between its ends some other way.

    A unit over the capacity is taken off the link, which saves its cost, and is sent forwards another way. A unit below
    zero is cancelled by a unit on the link, which is sent back another way.
    """
    initial, terminal, cost = _Arcs.of(problem)
    dearest_path = float(np.sort(np.abs(cost))[-problem.nodes :].sum())
    root_prices = _root_prices(problem)
    # Without a root, no two optimal potentials need differ by more than the dearest simple path.
    if root_prices is None:
        root_prices = _RootPrices(dump=np.full(problem.nodes, dearest_path), draw=np.zeros(problem.nodes))
    forwards = root_prices.dump[initial] + root_prices.draw[terminal]
    backwards = root_prices.dump[terminal] + root_prices.draw[initial]
    # A short path of unlimited links may be cheaper than going through the root.
    for spans, pairs in ((forwards, problem.ends), (backwards, problem.ends[:, ::-1])):
        for link, span in ways_round(problem, problem.capacity == UNLIMITED, pairs).items():
            spans[link] = min(spans[link], span)
    margin = MARGIN * dearest_path if dearest_path > EXACT else 0.0
    return Prices(over=np.maximum(forwards - cost, 0) + margin, under=np.maximum(backwards + cost, 0) + margin)


def _root_prices(problem: Problem) -> _RootPrices | None:
    """Return prices for dumping and drawing that leave the optimum as it is, or None if this argument does not apply.

    Suppose that each node can settle its whole supply with the root directly. Split a flow into paths. One that ends in
    a dump can be given up at no loss, if the dump costs what the path and that settling could gain. So can one that
    starts with a draw, and one that does both.
    """
    root = _root(problem)
    if root is None:
        return None
    arcs = _Arcs.of(problem)
    dump = _dump_prices(arcs, problem.capacity, problem.supply, root)
    draw = _dump_prices(arcs.reversed(), problem.capacity, -problem.supply, root)  # a draw is a dump in the mirror
    if dump is None or draw is None:
        return None
    # Where no path limits the price of a draw, any finite price will do.
    is_limited = np.isfinite(draw)
    draw = np.where(is_limited, draw, draw[is_limited].min(initial=0))
    # A path from a draw to a dump must gain nothing either.
    dump = np.maximum(dump, -_simple_path_floor(draw, arcs.avoiding(root)))
    dump[root] = 0
    draw[root] = 0
    # A node can also dump or draw at another node's price, over unlimited links.
    unlimited = arcs.where(problem.capacity == UNLIMITED)
    dump, _ = _distances(dump, unlimited.reversed())
    draw, _ = _distances(draw, unlimited)
    return _RootPrices(dump, draw)


def _dump_prices(arcs: _Arcs, capacity: Ints, supply: Ints, root: int) -> Floats | None:
    """Return the most that a path could gain by ending in a dump at each node.

    Return None if some node with a supply has no sure way to send all of it to the root. A unit that goes along some
    path and is dumped need not settle, and the path may itself earn money. A dump that costs at least this gain is
    never worth using.
    """
    is_root = np.arange(len(supply)) == root
    # Settling takes a path of unlimited links, or one link to the root that is wide enough for the whole supply.
    settling, _ = _distances(np.where(is_root, 0, np.inf), arcs.where(capacity == UNLIMITED).reversed())
    direct = arcs.where((arcs.heads == root) & (capacity >= supply[arcs.tails]))
    np.minimum.at(settling, direct.tails, direct.cost)
    has_supply = (supply > 0) & ~is_root
    if np.isinf(settling[has_supply]).any():
        return None
    # A path starts at a node with a supply, which then need not settle that unit, or on a link from the root.
    start = np.where(has_supply, -settling, np.inf)
    from_root = arcs.where(arcs.tails == root)
    np.minimum.at(start, from_root.heads, from_root.cost)
    start[root] = np.inf
    return -_simple_path_floor(start, arcs.avoiding(root))


def _root(problem: Problem) -> int | None:
    """Return the hub, or else the only node with a demand, or else the only node with a supply."""
    if problem.hub is not None:
        return problem.hub
    for nodes in (np.flatnonzero(problem.supply < 0), np.flatnonzero(problem.supply > 0)):
        if len(nodes) == 1:
            return int(nodes[0])
    return None


def _distances(start: Floats, arcs: _Arcs) -> tuple[Floats, bool]:
    """Run Bellman-Ford from a cost for starting at each node. Return the distances, and whether they are final.

    Even if they are not, each is the cost of some real path.
    """
    distance = start.copy()
    for _ in range(min(len(start), MOST_ROUNDS) + 1):
        offers = distance[arcs.tails] + arcs.cost
        better = offers < distance[arcs.heads]
        if not better.any():
            return distance, True
        np.minimum.at(distance, arcs.heads[better], offers[better])
    return distance, False


def _simple_path_floor(start: Floats, arcs: _Arcs) -> Floats:
    """Return, for each node, no more than the cost of the cheapest path to it that visits no node twice.

    `start` has the cost of starting at each node. Bellman-Ford gives the answer, unless a negative cycle or a very long
    path keeps it from ending.
    """
    distance, is_final = _distances(start, arcs)
    if is_final:
        return distance
    # Such a path leaves each node at most once, so it earns at most what each node's best link does.
    cheapest_exit = np.zeros(len(start))
    np.minimum.at(cheapest_exit, arcs.tails, arcs.cost)
    return np.full(len(start), start.min() + cheapest_exit.sum())
