"""The nodal lower bound.

Split each link's cost between its two ends, in a way that may depend on that link's own capacity, and let
every node choose the flows on its links alone, keeping only its own balance. An optimal flow of the whole
network is one such choice and costs the same, so the nodes' optima sum to no more than the true cost. That
holds for any split. Sampling only improves the split; each node's expectation comes from a convolution.

All is measured from the Jensen potentials. A link's `threshold` at a node is the potential above which the
node wants to fill the link (if it leads out) or empty it (if it leads in).
"""

from __future__ import annotations

from functools import cache

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan
from netbound.bounds.knapsack import Half, expected_gain
from netbound.bounds.nodal_ascent import SECONDS_PER_END, Ascent, LinkValues
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.clusters import grouped
from netbound.problem.factors.coarse import merged
from netbound.problem.integer import Marginal, Problem

MOST_VALUES = 32  # of one link; more are merged, which can only lower the bound
WORK = 12_000_000  # link ends sorted in the ascent, when the bound is asked for by name: about a second
SECONDS_PER_LINK = 3e-4  # to value a split
ROUNDING = 1e-14  # of the terms summed, given up to cover floating point


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: value(evaluator))


def value(evaluator: Evaluator) -> float:
    """Return the bound after a fixed amount of ascent, so that every run gives the same result."""
    if not len(evaluator.problem.random):
        return evaluator.at_mean.value
    split = Split(evaluator)
    split.ascent.climb(
        seconds=WORK * SECONDS_PER_END,
        fixed_steps=True,
        share_used=lambda: 0.0,
        charge=lambda _: evaluator.check_deadline(),
    )
    return split.value()


class Split:
    """A split of each link's cost between its ends. `ascent` improves it, and `value` is a bound at any time."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        self.is_loop = problem.ends[:, 0] == problem.ends[:, 1]
        self.marginals = _capacity_marginals(problem, loops=np.flatnonzero(self.is_loop))
        self.table = LinkValues.of(self.marginals)
        self.reduced_costs = problem.reduced_costs(evaluator.at_mean.potentials).astype(np.float64)
        self.ascent = Ascent(problem, self.table, self.reduced_costs)

    def value(self) -> float:
        """Return the nodes' dual values at the Jensen potentials, plus what each node gains by moving its own."""
        problem = self.problem
        table = self.table
        # The thresholds of each value of each link, at the link's two ends.
        at_initial = self.ascent.shift[table.band] + self.reduced_costs[table.link] / 2
        at_terminal = at_initial - self.reduced_costs[table.link]

        # Jensen's dual value is replaced link by link: its term comes off, and those of the two ends go on.
        jensen_terms = (np.maximum(-self.reduced_costs, 0) * ~self.is_loop) @ problem.capacities(problem.mean)
        unit_terms = np.maximum(-at_initial, 0) + np.maximum(at_terminal, 0)
        split_terms = (table.probability * table.value) @ unit_terms
        gain = float(jensen_terms - split_terms - ROUNDING * (jensen_terms + split_terms))

        for node, ends in zip(self.ascent.nodes, grouped(self.ascent.end_node), strict=True):
            self.evaluator.check_deadline()
            halves = [self._half(int(end), at_initial, at_terminal) for end in ends]
            gain += expected_gain(float(problem.supply[node]), halves)
        return self.evaluator.at_mean.value + max(0.0, gain)

    def _half(self, end: int, at_initial: Floats, at_terminal: Floats) -> Half:
        """Return a link as one end sees it. The initial ends are numbered first, and then the terminal ones."""
        inward = end >= self.problem.links
        link = end % self.problem.links
        thresholds = at_terminal if inward else at_initial
        own = slice(self.table.first[link], self.table.first[link + 1])
        return Half(inward, self.marginals[link], thresholds[own])


def _capacity_marginals(problem: Problem, loops: Ints) -> list[Marginal]:
    """Return a distribution for every link's capacity, random or not, such that all are independent."""
    capacities = np.minimum(problem.capacity, problem.flow_bound).astype(np.float64).tolist()
    certain = {amount: _certain(amount) for amount in set(capacities)}
    marginals = [certain[amount] for amount in capacities]
    # A joint table's links stay at their means. The independent links then get their own distributions.
    for link, mean in zip(problem.random, problem.mean.tolist(), strict=True):
        marginals[link] = _certain(float(mean))
    coarse = cache(lambda marginal: merged(marginal, MOST_VALUES))
    for position in problem.alone.tolist():
        marginals[problem.random[position]] = coarse(problem.marginals[position])
    # A self-loop keeps its part of Jensen's bound: as two links of one node, its ends would not be independent.
    for link in loops:
        marginals[link] = _certain(0.0)
    return marginals


def _certain(amount: float) -> Marginal:
    return Marginal(np.array([amount]), np.ones(1))
