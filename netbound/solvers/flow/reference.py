"""The networkx solver: slow, independent of the kernel, and always there.
Flows are counted from each link's lower capacity, its `fixed_flow`. Some optimal flow keeps within each link's
`flow_bound`, which therefore stands in for an unlimited capacity.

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
    """A `Solver` on networkx's network simplex, with no warm starts. A scenario is a capacity for each random link."""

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
        """Return each scenario's optimal cost and, if `priced`, a row of its random links' shadow prices."""
        rows, random_links = scenarios.shape
        values = np.empty(rows)
        prices = np.empty((rows if priced else 0, random_links))
        for row, scenario in enumerate(scenarios):
            values[row], flows = self._optimum(scenario)
            if priced:
                prices[row] = self.problem.prices(self._potentials(scenario, flows))
        return values, prices

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        """Return each scenario's exact cost, and the shadow prices of the random links at the positions `priced`.

        The cost includes the price on each random supply and demand, which the flow's own cost leaves out.
        """
        problem = self.problem
        costs = []
        prices = np.empty((len(scenarios), len(priced)), np.int64)
        for row, scenario in enumerate(scenarios):
            solution, _ = self.solve(scenario)
            costs.append(solution.value + exact_cost(problem.amount_prices, scenario))
            reduced_costs = problem.reduced_costs(solution.potentials)
            prices[row] = np.maximum(-reduced_costs[problem.random[priced]], 0)
        return Duals(to_wide(costs), prices)

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints, Ints]:
        """Return each scenario's optimal cost, a row of its flows, and a row of its nodes' potentials."""
        solutions = [solution for solution, _ in map(self.solve, scenarios)]
        values = np.array([solution.value for solution in solutions], np.float64)
        flows = np.array([solution.flows for solution in solutions])
        potentials = np.array([solution.potentials for solution in solutions])
        return values, flows, potentials

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        """Return, by scenario and trial, two weighted sums of how the optimal cost changes over the trial's steps.

        A step sets one link's capacity, either outright or as an addition to the scenario's, and keeps the trial's
        earlier steps. Its change in cost is measured from the scenario, and it has one weight for each sum.
        """
        sums = np.zeros((len(scenarios), len(trials), 2))
        for row, scenario in enumerate(scenarios):
            before = self.problem.capacities(scenario)
            cost_before, _ = self._optimum_at(before)
            for trial, (first, end) in enumerate(pairwise(trials.starts)):
                changed = before.copy()
                for step in range(first, end):
                    link, capacity, is_added = trials.steps[step]
                    changed[link] = before[link] + capacity if is_added else capacity
                    cost, _ = self._optimum_at(changed)
                    sums[row, trial] += trials.weights[step] * float(cost - cost_before)
        return sums

    def sample(
        self, sampler: Sampler, seed: int, first: int, rows: int, controls: Sequence[Control]
    ) -> tuple[Floats, Floats]:
        """Draw and solve `rows` samples, from number `first` on. Return their costs, and their control variates."""
        scenarios = sampler.draw(seed, first, rows)
        values, _ = self.sequence(scenarios, priced=False)
        return values, np.column_stack([control.at(scenarios) for control in controls])

    def walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> Floats:
        """Solve every combination of the factors' points. Return the mean cost, and then each mean `priced` shadow
        price.

        A factor is a group of random links with a list of outcomes, its points. Links in no factor are as in `start`.
        """
        terms = []
        for weight, scenario in scenarios_of(start, factors):
            value, prices = self.sequence(scenario[None, :], priced=len(priced) > 0)
            terms.append(weight * np.append(value, prices.ravel()[priced]))
        return np.array([math.fsum(column) for column in zip(*terms, strict=True)])

    def _optimum(self, scenario: Ints) -> tuple[int, Ints]:
        return self._optimum_at(self.problem.capacities(scenario))

    def _optimum_at(self, capacities: Ints) -> tuple[int, Ints]:
        """Return the least cost and an optimal flow, given a capacity for every link."""
        problem = self.problem
        if not problem.nodes:
            return 0, np.zeros(0, np.int64)
        ends = problem.ends.tolist()
        costs = problem.cost.tolist()
        graph = nx.MultiDiGraph()
        for node, supply in enumerate(problem.supply.tolist()):
            graph.add_node(node, demand=-supply)
        for link, capacity in enumerate(np.minimum(capacities, problem.flow_bound).tolist()):
            graph.add_edge(*ends[link], key=link, weight=costs[link], capacity=capacity)
        try:
            _, flow = nx.network_simplex(graph)
        except nx.NetworkXUnfeasible:
            raise NoFlowError from None
        flows = np.array([flow[initial][terminal][link] for link, (initial, terminal) in enumerate(ends)], np.int64)
        return exact_cost(problem.cost, flows + problem.fixed_flow), flows

    def _potentials(self, scenario: Ints, flows: Ints) -> Ints:
        """Return node potentials that prove a flow optimal.

        They are minus the shortest distances in the residual network, by Bellman-Ford from every node at once.
        """
        problem = self.problem
        forward = flows < problem.capacities(scenario)
        backward = flows > 0
        tails, heads = np.concatenate([problem.ends[forward], problem.ends[backward, ::-1]]).T
        costs = np.concatenate([problem.cost[forward], -problem.cost[backward]])
        distance = np.zeros(problem.nodes, np.int64)
        for _ in range(problem.nodes):
            offers = distance[tails] + costs
            if (offers >= distance[heads]).all():
                break
            np.minimum.at(distance, heads, offers)
        return -distance
