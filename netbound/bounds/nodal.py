"""The nodal lower bound.
Split each link's cost between its two ends, in a way that may depend on that link's own capacity, and let every node
choose the flows on its links alone, keeping only its own balance. Any split gives a lower bound, and an ascent looks
for a good one.

An optimal flow of the whole network is one choice that the nodes could make, and costs the same, so the nodes' optima
sum to no more than the true cost. That holds for any split. Sampling only improves the split; each node's expectation
comes from a convolution.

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
        """Start from an even split of the reduced costs at the mean capacities.

        `table` lists every value of every link's capacity, since the split may differ from one value to the next.
        """
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        self.is_loop = problem.ends[:, 0] == problem.ends[:, 1]
        self.marginals = _capacity_marginals(problem, loops=np.flatnonzero(self.is_loop))
        self.table = LinkValues.of(self.marginals)
        self.reduced_costs = problem.reduced_costs(evaluator.at_mean.potentials).astype(np.float64)
        self.ascent = Ascent(problem, self.table, self.reduced_costs)

    def value(self) -> float:
        """Return the lower bound that the present split gives: Jensen's bound, plus a gain that is at least 0.

        The gain has two parts. At the potentials of the mean scenario, each link's term in the dual objective is
        replaced by the terms of its two ends. Then each node gains by moving its own potential in each scenario.
        """
        problem = self.problem
        table = self.table  # an entry for each value of each link's capacity

        # Each end of a link takes half of its reduced cost, and the ascent shifts cost from one end to the other.
        # That gives each entry a threshold at each end: the potential at which the node would change the link's flow.
        reduced_costs = self.reduced_costs[table.link]
        at_initial = self.ascent.shift[table.band] + reduced_costs / 2
        at_terminal = at_initial - reduced_costs

        # The dual objective subtracts, for each link, its capacity times what a unit of that capacity saves.
        jensen_savings = np.maximum(-self.reduced_costs, 0) * ~self.is_loop  # a self-loop keeps its term
        jensen_terms = jensen_savings @ problem.capacities(problem.mean)
        split_savings = np.maximum(-at_initial, 0) + np.maximum(at_terminal, 0)
        split_terms = (table.probability * table.value) @ split_savings
        rounding_allowance = ROUNDING * (jensen_terms + split_terms)
        gain = float(jensen_terms - split_terms - rounding_allowance)

        ends_by_node = grouped(self.ascent.end_node)
        for node, ends in zip(self.ascent.nodes, ends_by_node, strict=True):
            self.evaluator.check_deadline()
            halves = [self._half(int(end), at_initial, at_terminal) for end in ends]
            gain += expected_gain(float(problem.supply[node]), halves)
        jensen_bound = self.evaluator.at_mean.value
        return jensen_bound + max(0.0, gain)

    def _half(self, end: int, at_initial: Floats, at_terminal: Floats) -> Half:
        """Return a link as one end sees it. The initial ends are numbered first, and then the terminal ones."""
        inward = end >= self.problem.links
        link = end % self.problem.links
        thresholds = at_terminal if inward else at_initial
        own = slice(self.table.first[link], self.table.first[link + 1])
        return Half(inward, self.marginals[link], thresholds[own])


def _capacity_marginals(problem: Problem, loops: Ints) -> list[Marginal]:
    """Return a distribution for every link's capacity, random or not, such that all are independent.

    Each can only lower the bound: dependent links are put at their means, and a long distribution has its values
    merged. `loops` are the links from a node to itself.
    """
    # No link needs more than its flow bound, which makes the unlimited ones finite.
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
