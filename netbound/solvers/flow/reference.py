"""The networkx solver: slow, independent of the kernel, and always there.

It sees only the grid's whole numbers, since `networkx.network_simplex` can hang on floats.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.factors.product import scenarios_of
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor, Problem, exact_cost
from netbound.problem.wide import to_wide
from netbound.solvers.flow.solver import Control, Duals, NoFlowError, Solution, Trials


@dataclass(frozen=True, eq=False)
class NetworkxSolver:
    problem: Problem

    @property
    def seconds_per_solve(self) -> float:
        return 2e-4 + 2.5e-5 * self.problem.links

    def on(self, problem: Problem) -> NetworkxSolver:
        return NetworkxSolver(problem)

    def solve(self, scenario: Ints) -> tuple[Solution, NetworkxSolver]:
        value, flows = self._optimum(scenario)
        return Solution(value, flows, self._potentials(scenario, flows)), self

    def sequence(self, scenarios: Ints, priced: bool) -> tuple[Floats, Floats]:
        values, prices = np.empty(len(scenarios)), np.empty((len(scenarios) * priced, scenarios.shape[1]))
        for s, scenario in enumerate(scenarios):
            values[s], flows = self._optimum(scenario)
            if priced:
                prices[s] = self.problem.prices(self._potentials(scenario, flows))
        return values, prices

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        problem, costs, prices = self.problem, [], np.empty((len(scenarios), len(priced)), np.int64)
        for row, scenario in zip(prices, scenarios, strict=True):
            solution, _ = self.solve(scenario)
            costs.append(solution.value + exact_cost(problem.amount_prices, scenario))
            row[:] = np.maximum(-problem.reduced_costs(solution.potentials)[problem.random[priced]], 0)
        return Duals(to_wide(costs), prices)

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints, Ints]:
        values, flows = zip(*map(self._optimum, scenarios), strict=True)
        return np.array(values, np.float64), np.array(flows), np.array(list(map(self._potentials, scenarios, flows)))

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        sums = np.zeros((len(scenarios), len(trials), 2))
        for row, scenario in zip(sums, scenarios, strict=True):
            before, base = self.problem.capacities(scenario), self._optimum(scenario)[0]
            for pair, (first, last) in zip(row, pairwise(trials.starts), strict=True):
                changed = before.copy()
                for (link, capacity, relative), weights in zip(
                    trials.steps[first:last], trials.weights[first:last], strict=True
                ):
                    changed[link] = capacity + relative * before[link]
                    pair += weights * float(self._optimum_at(changed)[0] - base)
        return sums

    def sample(
        self, sampler: Sampler, seed: int, first: int, rows: int, controls: Sequence[Control]
    ) -> tuple[Floats, Floats]:
        scenarios = sampler.draw(seed, first, rows)
        return self.sequence(scenarios, priced=False)[0], np.column_stack([one.at(scenarios) for one in controls])

    def walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> Floats:
        terms = []
        for weight, scenario in scenarios_of(start, factors):
            value, prices = self.sequence(scenario[None, :], bool(len(priced)))
            terms.append(weight * np.append(value, prices.ravel()[priced]))
        return np.array([math.fsum(column) for column in zip(*terms, strict=True)])

    def _optimum(self, scenario: Ints) -> tuple[int, Ints]:
        return self._optimum_at(self.problem.capacities(scenario))

    def _optimum_at(self, capacities: Ints) -> tuple[int, Ints]:
        problem = self.problem
        if not problem.nodes:
            return 0, np.zeros(0, np.int64)
        ends, costs = problem.ends.tolist(), problem.cost.tolist()
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(problem.supply.tolist()))
        for i, capacity in enumerate(np.minimum(capacities, problem.flow_bound).tolist()):
            graph.add_edge(*ends[i], key=i, weight=costs[i], capacity=capacity)
        try:
            _, flow = nx.network_simplex(graph)
        except nx.NetworkXUnfeasible:
            raise NoFlowError from None
        flows = np.array([flow[initial][terminal][i] for i, (initial, terminal) in enumerate(ends)], np.int64)
        return exact_cost(problem.cost, flows + problem.fixed_flow), flows

    def _potentials(self, scenario: Ints, flows: Ints) -> Ints:
        """Minus the shortest distances in the residual network, by Bellman-Ford."""
        problem = self.problem
        forward, backward = flows < problem.capacities(scenario), flows > 0
        tails, heads = np.concatenate([problem.ends[forward], problem.ends[backward, ::-1]]).T
        costs = np.concatenate([problem.cost[forward], -problem.cost[backward]])
        distance = np.zeros(problem.nodes, np.int64)
        for _ in range(problem.nodes):
            offers = distance[tails] + costs
            if (offers >= distance[heads]).all():
                break
            np.minimum.at(distance, heads, offers)
        return -distance
