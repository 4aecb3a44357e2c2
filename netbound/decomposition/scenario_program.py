"""One scenario's flows and the decisions together, as one program on HiGHS. It gives estimates and proposals only.
A moved link is one to whose capacity the decisions add. The grid is the network in integer units. A scenario is a
capacity for each random link, on the grid; a random supply or demand is such a link too, with a price `weight` on each
unit. `recourse.moves` has, for each moved link, what a unit of each decision adds. A whole decision must be an integer.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.integer import UNLIMITED
from netbound.solvers.lp.highs import Highs
from netbound.solvers.lp.linear import Point
from netbound.solvers.lp.rounding import exact_point


class ScenarioProgram:
    """Its columns are the flows, then the moved links' own capacities, and last the decisions.

    A moved link's own capacity is a fixed column, so that changing the scenario changes only the columns' limits.
    """

    def __init__(self, problem: TwoStage) -> None:
        """Build the program. Only the decisions have their limits until a scenario is loaded."""
        recourse = problem.recourse
        self.problem = problem
        self.grid = recourse.problem
        self._moved_links = self.grid.random[recourse.moved]
        self._may_be_unlimited = np.array([recourse.form.width(link) is None for link in range(self.grid.links)])
        self._first_decision = self.grid.links + len(recourse.moved)  # the number of its column

        costs = self._column_costs()
        low = np.zeros(len(costs))
        high = np.zeros(len(costs))
        low[self._first_decision :], high[self._first_decision :] = problem.box.ends
        self._model = Highs(costs, low, high)
        self._add_rows()

    def relaxed_optimum(self, scenario: Ints) -> float:
        """Return the least total in a scenario, with whole decisions relaxed. It is nan if HiGHS finds none."""
        self._load(scenario)
        grid = self.grid
        # The program leaves out the cost of the lower capacities, and the price on the random supply and demand.
        constant = grid.cost.astype(np.float64) @ grid.fixed_flow + grid.weight @ scenario
        return self._model.solve().objective + float(constant) * float(grid.unit)

    def best_choice(self, scenario: Ints, seconds: float) -> Point | None:
        """Return the choice that HiGHS takes to be best in a scenario, if it finishes in the time."""
        self._load(scenario)
        problem = self.problem
        whole_columns = [False] * self._first_decision + problem.whole
        values = self._model.solve_whole(whole_columns, seconds, finished=True)
        if values is None:
            return None
        return exact_point(values[self._first_decision :].tolist(), problem.whole, problem.box, problem.constraints)

    def _column_costs(self) -> Floats:
        """Return the cost of a unit of each column, in the user's units."""
        grid = self.grid
        recourse = self.problem.recourse
        cost_step = float(grid.unit / grid.flow_unit)
        decision_costs = np.array([float(decision.cost) for decision in self.problem.setting.network.decisions])
        # Where a decision adds to a supply or a demand, it also pays the standard form's price on that amount.
        for row, price in zip(recourse.moves, grid.weight[recourse.moved].tolist(), strict=True):
            decision_costs[list(row)] += price * cost_step * np.array(list(row.values()), float)
        return np.concatenate([grid.cost * cost_step, np.zeros(len(recourse.moved)), decision_costs], dtype=np.float64)

    def _add_rows(self) -> None:
        """Add the nodes' balances, the moved links' capacities, and the stated constraints on the decisions."""
        grid = self.grid
        problem = self.problem
        self._model.add_balances(grid.ends, grid.supply.astype(np.float64) * float(grid.flow_unit))
        for at, (link, row) in enumerate(zip(self._moved_links.tolist(), problem.recourse.moves, strict=True)):
            # The link's own capacity, plus what the decisions add, less its flow, is at least 0.
            columns = [link, grid.links + at, *self._columns_of(row)]
            self._model.add_row(columns, [-1, 1, *map(float, row.values())], 0, math.inf)
        for constraint in problem.constraints[: problem.stated]:
            weights = [float(weight) for weight in constraint.weights.values()]
            self._model.add_row(self._columns_of(constraint.weights), weights, *constraint.ends)

    def _columns_of(self, decisions: Iterable[int]) -> list[int]:
        return [self._first_decision + j for j in decisions]

    def _load(self, scenario: Ints) -> None:
        """Limit the flows by a scenario's capacities, and fix the moved links' own capacities at them."""
        grid = self.grid
        on_grid = grid.capacities(scenario)
        capacities = on_grid * float(grid.flow_unit)
        own_capacities = capacities[self._moved_links]
        # On the grid, a random capacity's "unlimited" value is held as a bound on the link's flow. Undo that here.
        stands_for_unlimited = self._may_be_unlimited & (on_grid >= grid.flow_bound)
        capacities[(on_grid == UNLIMITED) | stands_for_unlimited] = math.inf
        capacities[self._moved_links] = math.inf  # their rows limit them
        self._model.set_box(np.append(np.zeros(grid.links), own_capacities), np.append(capacities, own_capacities))
