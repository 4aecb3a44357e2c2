"""The separable upper bound, after Wallace (1987). Its solves grow in line with the clusters.
A cluster is a set of random links that share a node. Each reroutes within its own share of the capacity that is left by
the optimal flow with every link at its lowest. Its chain is a stand-in distribution, whose two points have its links
all low or all raised.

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

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan
from netbound.bounds.clustered import require_chains
from netbound.bounds.residual import Residual
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors import clusters
from netbound.problem.factors.chains import SCARCE_RETURNS, Cluster
from netbound.problem.integer import Factor, Problem, exact_cost
from netbound.problem.scales import cost_headroom

PASSES = 7  # the last has no toll
# As shares of a typical shadow price: the first toll admits only the best savings, and the last nearly all.
FIRST_TOLL = 0.15 * 1.33**5
LAST_TOLL = 0.07


@dataclass
class _Share:
    """A cluster's reserved capacity, and the expected change in cost that it makes with it."""

    links: Ints
    chain: Factor | None = None
    arcs: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    amounts: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    change: float = 0.0


def plan(evaluator: Evaluator, refine: int) -> Plan:
    """Take the clusters by terminal node that can save something alone, the most promising first."""
    problem = evaluator.problem
    likely_savings = evaluator.low_prices * problem.headroom
    groups = clusters.ranked(clusters.by_end(problem, clusters.TERMINAL), likely_savings)
    return Plan(1 + PASSES * len(groups), lambda: min([evaluator.at_low.value, *_values(evaluator, groups)]))


def _values(evaluator: Evaluator, groups: Sequence[Ints]) -> Iterator[float]:
    """Yield the bound after each solve: one for each cluster in each pass.

    The bound is the cost with every capacity at its lowest, plus the expected change that each cluster makes by
    rerouting within its own share of the residual capacity. A toll on that capacity falls from pass to pass.
    """
    problem = evaluator.problem
    residual = Residual(evaluator)
    prices = evaluator.low_prices
    typical_price = float(np.median(prices[prices > 0])) if prices.any() else 0.0
    shares = [_Share(group) for group in groups]
    spare = residual.capacity.copy()
    change = 0.0
    for toll_share in [*np.geomspace(FIRST_TOLL, LAST_TOLL, PASSES - 1), 0]:
        toll = toll_share * typical_price
        # Costs are scaled up, within what the solver's integers allow, so that the toll loses little by rounding.
        scale = cost_headroom(problem, toll + 1)
        solver = evaluator.solver.on(residual.network(scale=max(scale, 1), toll=int(toll * scale)))
        for share in shares:
            if share.chain is None:
                share.chain = residual.extra(_two_point_chain(problem, share.links, prices))
            # The cluster gives its share back,
            spare[share.arcs] += share.amounts
            change -= share.change
            # reroutes at its upper point (at the lower one nothing changes),
            scenario = spare.copy()
            scenario[share.chain.links] = share.chain.capacities[-1]
            solution, solver = solver.solve(scenario)
            share.change = float(share.chain.probabilities[-1]) * exact_cost(residual.cost, solution.flows)
            change += share.change
            # and reserves the capacity that it used.
            share.arcs = np.flatnonzero(solution.flows * residual.scarce)
            share.amounts = solution.flows[share.arcs]
            spare[share.arcs] -= share.amounts
            evaluator.count(1)
            yield evaluator.at_low.value + change


def _two_point_chain(problem: Problem, links: Ints, prices: Floats) -> Factor:
    """Return a checked stand-in for a cluster's capacities, in which its links are all low or all raised together."""
    cluster = Cluster.of(problem, links)
    chain = cluster.chain(cluster.best_breakpoint(prices, SCARCE_RETURNS))
    require_chains(problem, [chain])
    return chain
