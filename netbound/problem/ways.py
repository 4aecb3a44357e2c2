"""Short ways between two nodes, over links that are always open."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Ints
from netbound.problem.integer import Problem


def ways_round(problem: Problem, usable: NDArray[np.bool_], pairs: Ints) -> dict[int, int]:
    """By position in `pairs`, the cost of the cheapest path of at most two usable links, where there is one."""
    leaving: list[dict[int, int]] = [{node: 0} for node in range(problem.nodes)]
    entering: list[dict[int, int]] = [{node: 0} for node in range(problem.nodes)]
    usable = usable & (problem.ends[:, 0] != problem.ends[:, 1])
    for (tail, head), cost in zip(problem.ends[usable].tolist(), problem.cost[usable].tolist(), strict=True):
        leaving[tail][head] = entering[head][tail] = min(cost, leaving[tail].get(head, cost))
    ways = {}
    for position, (tail, head) in enumerate(pairs.tolist()):
        few, many = sorted((leaving[tail], entering[head]), key=len)
        if costs := [cost + many[via] for via, cost in few.items() if via in many]:
            ways[position] = min(costs)
    return ways
