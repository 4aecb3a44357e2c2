"""The separable upper bound, after Wallace (1987). Its solves grow in line with the clusters.

Start from the optimal all-low flow, and share out the capacity that it leaves on each link, up and down. A
cluster turns its own extra capacity into a saving by rerouting within its share. The shares are disjoint,
so all the reroutings fit at once in every scenario, and the expected savings add. A cluster's expected
saving is itself bounded by a two-point chain, since its links share a node.

The first clusters would waste capacity on small savings, so each unit of capacity bears a toll, which falls from
pass to pass. A cluster gives back its share before it chooses again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from netbound.arrays import Ints
from netbound.bounds import Plan
from netbound.bounds.clustered import require_chains
from netbound.bounds.residual import Residual
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors import clusters
from netbound.problem.factors.chains import SCARCE_RETURNS, Cluster
from netbound.problem.integer import Factor, exact_cost
from netbound.problem.scales import cost_headroom

PASSES = 7
FIRST_TOLL, LAST_TOLL = 0.15 * 1.33**5, 0.07  # as shares of a typical shadow price


@dataclass
class _Share:
    """A cluster's reserved capacity, and the expected change in cost that it makes with it."""

    links: Ints
    chain: Factor | None = None
    arcs: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    amounts: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    change: float = 0.0


def plan(evaluator: Evaluator, refine: int) -> Plan:
    groups = clusters.by_end(evaluator.problem, clusters.TERMINAL)
    groups = clusters.ranked(groups, evaluator.low_prices * evaluator.problem.headroom)  # those that can save alone
    return Plan(1 + PASSES * len(groups), lambda: min([evaluator.at_low.value, *_values(evaluator, groups)]))


def _values(evaluator: Evaluator, groups: Sequence[Ints]) -> Iterator[float]:
    """The bound after each solve: one for each group in each pass."""
    problem, residual = evaluator.problem, Residual(evaluator)
    prices = evaluator.low_prices
    typical = float(np.median(prices[prices > 0])) if prices.any() else 0.0
    tolls = [*np.geomspace(FIRST_TOLL, LAST_TOLL, PASSES - 1), 0]
    shares, spare = [_Share(group) for group in groups], residual.capacity.copy()
    change = 0.0
    for toll in tolls:
        scale = cost_headroom(problem, toll * typical + 1)
        solver = evaluator.solver.on(residual.network(scale=max(scale, 1), toll=int(toll * typical * scale)))
        for share in shares:
            if share.chain is None:
                cluster = Cluster.of(problem, share.links)
                require_chains(problem, [chain := cluster.chain(cluster.best_breakpoint(prices, SCARCE_RETURNS))])
                share.chain = residual.extra(chain)
            spare[share.arcs] += share.amounts
            scenario = spare.copy()
            scenario[share.chain.links] = share.chain.capacities[-1]  # at its lower point, nothing changes
            solution, solver = solver.solve(scenario)
            change -= share.change
            share.change = float(share.chain.probabilities[-1]) * exact_cost(residual.cost, solution.flows)
            change += share.change
            share.arcs = np.flatnonzero(solution.flows * residual.scarce)
            share.amounts = solution.flows[share.arcs]
            spare[share.arcs] -= share.amounts
            evaluator.count(1)
            yield evaluator.at_low.value + change
