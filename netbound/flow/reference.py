"""The networkx solver: slow, independent of the kernel, and always there.

It sees only the grid's whole numbers, since `networkx.network_simplex` can hang on floats.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from netbound.factors.product import Factor, scenarios_of
from netbound.flow.solver import NoFlowError, Solution
from netbound.problem.integer import Floats, Ints, Problem, exact_cost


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

    def walk(self, start: Ints, factors: Sequence[Factor]) -> float:
        return math.fsum(weight * self._optimum(scenario)[0] for weight, scenario in scenarios_of(start, factors))

    def _optimum(self, scenario: Ints) -> tuple[int, Ints]:
        problem = self.problem
        if not problem.nodes:
            return 0, np.zeros(0, np.int64)
        ends, costs = problem.ends.tolist(), problem.cost.tolist()
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(problem.supply.tolist()))
        for i, capacity in enumerate(np.minimum(problem.capacities(scenario), problem.reach).tolist()):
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
