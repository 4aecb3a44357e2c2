"""What a unit too many on a link, or a unit below zero, can cost at the most.

The prices are valid if each scenario has optimal potentials under which every reduced cost lies between -over and
under. A path of unlimited links bounds the difference of the potentials at its ends, under any optimal potentials.
Then either every node's potential is bounded against a root's, or else every difference by the dearest path there is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import UNLIMITED, Problem
from netbound.problem.ways import ways_round

MOST_ROUNDS = 400  # of Bellman-Ford; paths of more links get a cruder bound
EXACT, MARGIN = 2.0**50, 1e-12  # sums of costs beyond the first are rounded, by less than the second


@dataclass(frozen=True, eq=False)
class Prices:
    over: Floats
    under: Floats


def prices_for(problem: Problem) -> Prices:
    cost, (initial, terminal) = problem.cost.astype(np.float64), problem.ends.T
    dearest = float(np.sort(np.abs(cost))[-problem.nodes :].sum())
    ranges = _potential_ranges(problem)
    dump, draw = ranges or (np.full(problem.nodes, dearest), np.zeros(problem.nodes))
    ahead, back = dump[initial] + draw[terminal], dump[terminal] + draw[initial]
    for spans, pairs in ((ahead, problem.ends), (back, problem.ends[:, ::-1])):
        for link, span in ways_round(problem, problem.capacity == UNLIMITED, pairs).items():
            spans[link] = min(spans[link], span)
    margin = MARGIN * dearest * (dearest > EXACT)
    return Prices(np.maximum(ahead - cost, 0) + margin, np.maximum(back + cost, 0) + margin)


def _potential_ranges(problem: Problem) -> tuple[Floats, Floats] | None:
    """Prices at which each node could dump flow to a root, and draw from it, and the optimum stay as it is.

    Suppose that each node can settle its whole supply with the root directly. Split a flow into paths. One that ends in
    a dump can be given up at no loss, if the dump costs what the path and that settling could gain. So can one that
    starts with a draw, and one that does both.
    """
    root = _root(problem)
    if root is None:
        return None
    cost, (initial, terminal) = problem.cost.astype(np.float64), problem.ends.T
    inner, unlimited = (initial != root) & (terminal != root), problem.capacity == UNLIMITED
    at_root = np.where(np.arange(problem.nodes) == root, 0, np.inf)
    gains = []
    for sign, tails, heads in ((1, initial, terminal), (-1, terminal, initial)):  # dumps, then their mirror image
        settling, _ = _distances(at_root, heads[unlimited], tails[unlimited], cost[unlimited])
        owing = (sign * problem.supply > 0) & (at_root > 0)
        direct = (heads == root) & (problem.capacity >= sign * problem.supply[tails])
        np.minimum.at(settling, tails[direct], cost[direct])
        if np.isinf(settling[owing]).any():
            return None
        start = np.where(owing, -settling, np.inf)
        np.minimum.at(start, heads[tails == root], cost[tails == root])
        start[root] = np.inf
        gains.append(-_at_most(start, tails[inner], heads[inner], cost[inner]))
    dump, draw = gains
    draw = np.where(np.isfinite(draw), draw, draw[np.isfinite(draw)].min(initial=0))
    dump = np.maximum(dump, -_at_most(draw, initial[inner], terminal[inner], cost[inner]))
    dump[root] = draw[root] = 0
    tails, heads, spans = initial[unlimited], terminal[unlimited], cost[unlimited]
    return _distances(dump, heads, tails, spans)[0], _distances(draw, tails, heads, spans)[0]


def _root(problem: Problem) -> int | None:
    if problem.hub is not None:
        return problem.hub
    sides = [np.flatnonzero(sign * problem.supply > 0) for sign in (-1, 1)]
    return next((int(side[0]) for side in sides if len(side) == 1), None)


def _distances(start: Floats, tails: Ints, heads: Ints, cost: Floats) -> tuple[Floats, bool]:
    """The cheapest way to each node, each a true way, and whether they are final."""
    distance = start.copy()
    for _ in range(min(len(start), MOST_ROUNDS) + 1):
        offers = distance[tails] + cost
        if not (better := offers < distance[heads]).any():
            return distance, True
        np.minimum.at(distance, heads[better], offers[better])
    return distance, False


def _at_most(start: Floats, tails: Ints, heads: Ints, cost: Floats) -> Floats:
    """No more than the cheapest way to each node that visits no node twice."""
    distance, final = _distances(start, tails, heads, cost)
    cheapest = np.zeros(len(start))
    np.minimum.at(cheapest, tails, cost)
    return distance if final else np.full(len(start), start.min() + cheapest.sum())
