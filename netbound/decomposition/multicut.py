"""A multicut master over a sample, which needs far fewer iterations when the decisions are many.

Each group of samples keeps its own cuts (Birge and Louveaux, 1988). HiGHS proposes a point, and a mixture of each
group's cuts. Any mixture is a valid cut, so it is summed exactly and handed to the master that proves the bound.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.wide import wide_sum
from netbound.solvers.lp.highs import Highs
from netbound.solvers.lp.linear import Box, OptimalityCut, Point
from netbound.solvers.lp.rounding import exact_point

MOST_GROUPS = 30
MIXTURE_STEPS = 2**40  # the shares of a group's cuts are whole multiples of its inverse


class Multicut:
    """Serves one sample, and the grid that the problem has when it is made."""

    def __init__(self, problem: TwoStage, first: Evaluation) -> None:
        self.problem, self.recourse, self.count = problem, problem.recourse, len(first.costs)
        groups, grid = min(MOST_GROUPS, self.count), self.recourse.problem
        self._edges = np.arange(groups + 1) * self.count // groups
        self._moves = np.zeros((len(self.recourse.moves), len(problem.whole)))
        for row, moves in zip(self._moves, self.recourse.moves, strict=True):
            row[list(moves)] = list(moves.values())
        self._step, self._unit = float(grid.unit / grid.flow_unit) / self.count, float(grid.unit) / self.count
        costs = np.append([float(one.cost) for one in problem.setting.network.decisions], np.ones(groups))
        self._model = Highs(costs, np.full(len(costs), -math.inf), np.full(len(costs), math.inf))
        self._rows: list[tuple[int, list[int]] | None] = []  # a cut's group; then its constant and slopes on the grid
        self._constraints_in = 0
        self.add(first)

    def add(self, found: Evaluation) -> None:
        slopes = np.add.reduceat(found.slopes.astype(object), self._edges[:-1])
        anchor = self.recourse.grid_shift(found.point)[self.recourse.moved].astype(object)
        variables = len(self.problem.whole)
        for group, (own, first, last) in enumerate(zip(slopes, self._edges, self._edges[1:], strict=False)):
            constant = wide_sum(found.masses[first:last], found.exact_costs[first:last]) - own @ anchor
            weights = np.append(-self._step * own.astype(np.float64) @ self._moves, 1)
            self._model.add_row([*range(variables), variables + group], weights, constant * self._unit, math.inf)
            self._rows.append((group, [constant, *own]))

    def solve(self, box: Box) -> tuple[Point | None, OptimalityCut] | None:
        """Return the best point in a box, and the one cut that sums up why. Return None if HiGHS finds none."""
        problem, model = self.problem, self._model
        for one in problem.constraints[self._constraints_in :]:
            model.add_row(list(one.weights), list(map(float, one.weights.values())), *one.ends)
            self._rows.append(None)
        self._constraints_in = len(problem.constraints)
        model.set_box(*box.ends)
        if (proposal := model.solve()).status != "optimal":
            return None
        mixtures: dict[int, list[tuple[float, list[int]]]] = {}
        for at in np.flatnonzero(proposal.multipliers > 0).tolist():
            if row := self._rows[at]:
                mixtures.setdefault(row[0], []).append((proposal.multipliers[at], row[1]))
        if len(mixtures) < len(self._edges) - 1:
            return None
        total = np.zeros(1 + len(self._moves), object)
        for mixture in mixtures.values():
            reached = np.cumsum([0, *(share for share, _ in mixture)])
            shares = np.diff(np.rint(reached / reached[-1] * MIXTURE_STEPS).astype(np.int64)).astype(object)
            total += shares @ np.array([cut for _, cut in mixture], object)
        constant, *slopes = (Fraction(term, MIXTURE_STEPS * self.count) for term in total)
        floats = proposal.values[: len(problem.whole)].tolist()
        return exact_point(floats, [False] * len(floats), box, problem.constraints), self.recourse.cut_of(
            constant, slopes
        )
