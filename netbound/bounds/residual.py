"""The room that the optimal all-low flow leaves, as a network of its own.

A circulation here is a change to that flow. Its arcs are each link's room up, each link's room down, and
one for each random link's capacity above its lowest. The separable and block bounds share this room out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import UNLIMITED, Factor, Ints, Problem


class Residual:
    def __init__(self, evaluator: Evaluator) -> None:
        self.problem = problem = evaluator.problem
        self.potentials = evaluator.at_low.potentials  # they leave no unlimited arc with a negative reduced cost
        self.value = evaluator.at_low.value
        link, sign, self.room = problem.room_left(evaluator.at_low.flows)
        self.ends, self.cost = problem.directed(link, sign)
        self.first_extra = len(self.room) - len(problem.low)
        self.scarce = (self.room < UNLIMITED) & (np.arange(len(self.room)) < self.first_extra)

    def network(self, arcs: Ints | None = None, scale: int = 1, toll: int = 0) -> Problem:
        """These arcs, or all. A scenario sets every one. Costs are multiplied, and then scarce arcs tolled."""
        arcs = np.arange(len(self.room)) if arcs is None else arcs
        problem = self.problem
        return problem.derived(
            self.ends[arcs],
            self.cost[arcs] * scale + toll * self.scarce[arcs],
            self.room[arcs],
            supply=np.zeros_like(problem.supply),
            potential=self.potentials * scale,
            reach=np.full(len(arcs), problem.reach[problem.random].sum() + self.room[self.scarce].sum()),
            random=np.arange(len(arcs)),
        )

    def extra(self, chain: Factor) -> Factor:
        """A chain, as capacities of the extra arcs."""
        return replace(chain, links=self.first_extra + chain.links, capacities=chain.capacities - chain.capacities[0])
