"""Short ways between two nodes, over links that are always open."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Ints
from netbound.problem.integer import Problem


def ways_round(problem: Problem, usable: NDArray[np.bool_], pairs: Ints) -> dict[int, int]:
    """Return, by position in `pairs`, the cost of the cheapest path of at most two usable links, where there is one."""
    # For each node, the cost to or from each neighbour. A node is its own neighbour, so that one link is a path too.
    leaving: list[dict[int, int]] = [{node: 0} for node in range(problem.nodes)]
    entering: list[dict[int, int]] = [{node: 0} for node in range(problem.nodes)]
    tails, heads = problem.ends.T
    usable = usable & (tails != heads)
    for (tail, head), cost in zip(problem.ends[usable].tolist(), problem.cost[usable].tolist(), strict=True):
        cheapest = min(cost, leaving[tail].get(head, cost))
        leaving[tail][head] = cheapest
        entering[head][tail] = cheapest
    ways = {}
    for position, (tail, head) in enumerate(pairs.tolist()):
        few, many = sorted((leaving[tail], entering[head]), key=len)  # it is quicker to go through the shorter
        costs = [cost + many[via] for via, cost in few.items() if via in many]
        if costs:
            ways[position] = min(costs)
    return ways
