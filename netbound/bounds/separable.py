"""The separable upper bound, after Wallace (1987). Its solves grow in line with the clusters.

Start from the optimal all-low flow, and share out the room that it leaves on each link, up and down. A
cluster turns its own extra capacity into a saving by rerouting within its share. The shares are disjoint,
so all the reroutings fit at once in every scenario, and the expected savings add. A cluster's expected
saving is itself bounded by a chain, since its links share a node.

The first clusters would waste room on small savings, so each unit of room bears a toll, which falls from
pass to pass. A cluster gives back its share before it chooses again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.bounds import Plan
from netbound.expectation.evaluator import Evaluator
from netbound.factors import clusters
from netbound.factors.chains import Cluster
from netbound.factors.product import Factor
from netbound.flow.solver import Solver
from netbound.network.grid import cost_headroom
from netbound.network.problem import UNLIMITED, Ints

TOLLS = (1.0, 0.6, 0.35, 0.2, 0.1, 0.04, 0.0)  # as shares of a typical shadow price


def plan(evaluator: Evaluator, refine: int) -> Plan:
    groups = promising(evaluator)
    return Plan(1 + len(TOLLS) * len(groups), lambda: min(values(evaluator, groups)))


def promising(evaluator: Evaluator) -> list[Ints]:
    """The clusters that can save something alone, the richest first."""
    problem = evaluator.problem
    worth = problem.prices(evaluator.at_low.potentials) * problem.headroom
    groups = [group for group in clusters.by_end(problem, clusters.TERMINAL) if worth[group].any()]
    return sorted(groups, key=lambda group: -worth[group].sum())


def values(
    evaluator: Evaluator, groups: Sequence[Ints], tolls: Sequence[float] = TOLLS, allows: Callable[[int], bool] = bool
) -> Iterator[float]:
    """The bound at the start and after each solve, for as long as `allows` grants one."""
    yield evaluator.at_low.value
    if not groups:
        return
    problem = evaluator.problem
    prices = problem.prices(evaluator.at_low.potentials)
    typical = float(np.median(prices[prices > 0]))
    residual = _Residual(evaluator)
    shares = [_Share(Cluster.of(problem, group)) for group in groups]
    total = 0.0
    for toll in tolls:
        solver = residual.solver(toll * typical)
        for share in shares:
            if not allows(1):
                return
            share.chain = share.chain or share.cluster.chain(share.cluster.best_breakpoint(prices))
            total -= share.change
            solver = residual.reroute(solver, share, share.chain)
            total += share.change
            evaluator.count(1)
            yield evaluator.at_low.value + total
        total = math.fsum(share.change for share in shares)


@dataclass
class _Share:
    """A cluster's reserved room, and the expected change in cost that it makes with it."""

    cluster: Cluster
    chain: Factor | None = None
    arcs: Ints | None = None
    amounts: Ints | None = None
    change: float = 0.0


class _Residual:
    """The all-low flow's residual network: arcs for room up, for room down, and for extra capacity."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        flows = evaluator.at_low.flows
        up, down = flows < problem.capacity, flows > 0
        spare = np.where(problem.capacity == UNLIMITED, UNLIMITED, problem.capacity - flows)
        self.ends = np.concatenate([problem.ends[up], problem.ends[down, ::-1], problem.ends[problem.random]])
        self.cost = np.concatenate([problem.cost[up], -problem.cost[down], problem.cost[problem.random]])
        self.room = np.concatenate([spare[up], flows[down], np.zeros_like(problem.low)])
        self.first_extra = len(self.room) - len(problem.low)
        self.scarce = (self.room < UNLIMITED) & (np.arange(len(self.room)) < self.first_extra)

    def solver(self, toll: float) -> Solver:
        problem = self.problem
        scale = cost_headroom(problem, 2 * toll)
        cost = self.cost * max(scale, 1) + int(toll * scale) * self.scarce
        residual = problem.derived(
            self.ends,
            cost,
            self.room,
            supply=np.zeros_like(problem.supply),
            potential=self.evaluator.at_low.potentials * max(scale, 1),
            reach=np.full(len(cost), problem.reach[problem.random].sum()),
            random=np.arange(len(cost)),
        )
        return self.evaluator.solver.on(residual)

    def reroute(self, solver: Solver, share: _Share, chain: Factor) -> Solver:
        """Choose the cluster's rerouting for its upper point; at its lower point it changes nothing."""
        if share.arcs is not None and share.amounts is not None:
            self.room[share.arcs] += share.amounts
        scenario = self.room.copy()
        scenario[self.first_extra + chain.links] = chain.capacities[-1] - chain.capacities[0]
        solution, solver = solver.solve(scenario)
        used = np.flatnonzero(solution.flows)
        cost = sum(c * x for c, x in zip(self.cost[used].tolist(), solution.flows[used].tolist(), strict=True))
        share.change = float(chain.probabilities[-1]) * cost
        share.arcs = used[self.scarce[used]]
        share.amounts = solution.flows[share.arcs]
        self.room[share.arcs] -= share.amounts
        return solver
