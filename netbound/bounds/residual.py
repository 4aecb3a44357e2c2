"""The residual capacity that the optimal all-low flow leaves, as a network of its own.
The all-low scenario has every capacity at its lowest. Each link gives an arc up, for more flow, and an arc down, for
less, where there is room. Each random link also gives an extra arc, for its capacity above the lowest.

A circulation here is a change to that flow. The separable and block bounds share this residual capacity out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netbound.arrays import Ints
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import UNLIMITED, Factor, Problem


class Residual:
    """The arcs come in the order up, down, extra. A `scarce` arc is a limited one up or down, which must be shared."""

    def __init__(self, evaluator: Evaluator) -> None:
        """List the arcs. The extra ones start at `first_extra`, with no capacity until a scenario sets it."""
        self.problem = problem = evaluator.problem
        self.potentials = evaluator.at_low.potentials  # they leave no unlimited arc with a negative reduced cost
        self.value = evaluator.at_low.value
        flows = evaluator.at_low.flows
        up = np.flatnonzero(flows < problem.capacity)
        down = np.flatnonzero(flows > 0)
        spare = np.where(problem.capacity == UNLIMITED, UNLIMITED, problem.capacity - flows)
        self.capacity = np.concatenate([spare[up], flows[down], np.zeros_like(problem.low)])
        self.ends = np.concatenate([problem.ends[up], problem.ends[down, ::-1], problem.ends[problem.random]])
        self.cost = np.concatenate([problem.cost[up], -problem.cost[down], problem.cost[problem.random]])
        self.first_extra = len(up) + len(down)
        self.scarce = (self.capacity < UNLIMITED) & (np.arange(len(self.capacity)) < self.first_extra)

    def network(self, arcs: Ints | None = None, scale: int = 1, toll: int = 0) -> Problem:
        """Return a circulation problem on these arcs, or on all, in which a scenario sets every capacity.

        The costs are multiplied by `scale`, and then `toll` is added on the scarce arcs.
        """
        if arcs is None:
            arcs = np.arange(len(self.capacity))
        problem = self.problem
        # A cycle that saves anything has an extra or a scarce arc, so those together limit the flow on any arc.
        most_flow = problem.flow_bound[problem.random].sum() + self.capacity[self.scarce].sum()
        return problem.derived(
            ends=self.ends[arcs],
            cost=self.cost[arcs] * scale + toll * self.scarce[arcs],
            capacity=self.capacity[arcs],
            supply=np.zeros_like(problem.supply),
            potential=self.potentials * scale,
            flow_bound=np.full(len(arcs), most_flow),
            random=np.arange(len(arcs)),
        )

    def extra(self, chain: Factor) -> Factor:
        """Return a chain as capacities of the extra arcs, which carry what it has above its lowest point."""
        return replace(chain, links=self.first_extra + chain.links, capacities=chain.capacities - chain.capacities[0])
