"""One scenario's flows and the decisions together, as one program on HiGHS. It gives estimates and proposals only."""

from __future__ import annotations

import math

import numpy as np

from netbound.arrays import Ints
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.integer import UNLIMITED
from netbound.solvers.lp.highs import Highs
from netbound.solvers.lp.linear import Point
from netbound.solvers.lp.rounding import exact_point


class ScenarioProgram:
    """Its columns are the flows, then the moved links' own capacities, and last the decisions."""

    def __init__(self, problem: TwoStage) -> None:
        recourse, grid = problem.recourse, problem.recourse.problem
        self.problem, self.grid, self._moved = problem, grid, grid.random[recourse.moved]
        self._endless = np.array([recourse.form.width(i) is None for i in range(grid.links)])
        step, first = float(grid.unit / grid.flow_unit), grid.links + len(recourse.moved)
        costs, low, high = np.zeros((3, first + len(problem.whole)))
        costs[: grid.links], costs[first:] = grid.cost * step, [one.cost for one in problem.setting.network.decisions]
        for row, weight in zip(recourse.moves, grid.weight[recourse.moved].tolist(), strict=True):
            costs[[first + j for j in row]] += weight * step * np.array(list(row.values()), float)
        low[first:], high[first:] = problem.box.ends
        model, self._first = Highs(costs, low, high), first
        model.add_balances(grid.ends, grid.supply.astype(np.float64) * float(grid.flow_unit))
        for at, (link, row) in enumerate(zip(self._moved.tolist(), recourse.moves, strict=True)):
            columns = [link, grid.links + at, *(first + j for j in row)]
            model.add_row(columns, [-1, 1, *map(float, row.values())], 0, math.inf)
        for one in problem.constraints[: problem.stated]:
            model.add_row([first + j for j in one.weights], list(map(float, one.weights.values())), *one.ends)
        self._model = model

    def relaxed_optimum(self, scenario: Ints) -> float:
        """Return the least total in a scenario, with whole decisions relaxed. It is nan if HiGHS finds none."""
        self._load(scenario)
        grid = self.grid
        constant = grid.cost.astype(np.float64) @ grid.fixed_flow + grid.weight @ scenario
        return self._model.solve().objective + float(constant) * float(grid.unit)

    def best_choice(self, scenario: Ints, seconds: float) -> Point | None:
        """Return the choice that HiGHS takes to be best in a scenario, if it finishes in the time."""
        self._load(scenario)
        problem = self.problem
        values = self._model.solve_whole([False] * self._first + problem.whole, seconds, finished=True)
        if values is None:
            return None
        return exact_point(values[self._first :].tolist(), problem.whole, problem.box, problem.constraints)

    def _load(self, scenario: Ints) -> None:
        grid, steps = self.grid, self.grid.capacities(scenario)
        capacity = steps * float(grid.flow_unit)
        own = capacity[self._moved]
        capacity[(steps == UNLIMITED) | (self._endless & (steps >= grid.flow_bound))] = capacity[self._moved] = math.inf
        self._model.set_box(np.append(np.zeros(grid.links), own), np.append(capacity, own))
