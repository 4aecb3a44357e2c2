"""A multicut master over a sample, which needs far fewer iterations when the decisions are many.
The grid is the network in integer units, and a moved capacity is one to which the decisions add. `recourse` solves the
scenarios on that grid. A cut's slopes are along the moved capacities, and a choice's shift is what it adds to them.
HiGHS is a floating-point solver, so a proof uses only the exact cut that is mixed from its multipliers.

Each group of samples keeps its own cuts (Birge and Louveaux, 1988). HiGHS proposes a point, and a mixture of each
group's cuts. Any mixture is a valid cut, so it is summed exactly and handed to the master that proves the bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.wide import wide_sum
from netbound.solvers.lp.highs import Highs
from netbound.solvers.lp.linear import Box, OptimalityCut, Point
from netbound.solvers.lp.rounding import exact_point

MOST_GROUPS = 30  # each adds a row to the program at every step
MIXTURE_STEPS = 2**40  # the shares of a group's cuts are whole multiples of its inverse


class MulticutProposal(NamedTuple):
    """The best point in a box, and the one cut that sums up why."""

    point: Point | None
    cut: OptimalityCut


class _GroupCut(NamedTuple):
    """A cut on the summed cost of one group of samples."""

    group: int
    terms: list[int]  # on the grid: the constant, and then the slope along each moved capacity


class Multicut:
    """Serves one sample, and the grid that the problem has when it is made.

    The program's columns are the decisions, and then each group's share of the mean cost.
    """

    def __init__(self, problem: TwoStage, first: Evaluation) -> None:
        """Divide the sample into groups of neighbouring rows, and take their first cuts from the evaluation `first`."""
        self.problem = problem
        self.recourse = problem.recourse
        self._samples = len(first.costs)
        self._groups = min(MOST_GROUPS, self._samples)
        self._group_edges = np.arange(self._groups + 1) * self._samples // self._groups

        self._moves = np.zeros((len(self.recourse.moves), len(problem.whole)))  # by moved capacity and decision
        for row, moves in zip(self._moves, self.recourse.moves, strict=True):
            row[list(moves)] = list(moves.values())

        # These turn a sum on the grid into its share of the mean, in the user's units.
        grid = self.recourse.problem
        self._slope_unit = float(grid.unit / grid.flow_unit) / self._samples
        self._cost_unit = float(grid.unit) / self._samples

        decision_costs = [float(decision.cost) for decision in problem.setting.network.decisions]
        costs = np.append(decision_costs, np.ones(self._groups))
        self._model = Highs(costs, np.full(len(costs), -math.inf), np.full(len(costs), math.inf))
        self._rows: list[_GroupCut | None] = []  # None stands for a constraint
        self._constraints_in = 0
        self.add(first)

    def add(self, found: Evaluation) -> None:
        """Add a cut for each group, from an evaluation of the sample."""
        starts = self._group_edges[:-1]
        slopes_by_group = np.add.reduceat(found.slopes.astype(object), starts)
        shift = self.recourse.grid_shift(found.point)[self.recourse.moved].astype(object)
        decisions = len(self.problem.whole)
        for group, slopes in enumerate(slopes_by_group):
            members = slice(self._group_edges[group], self._group_edges[group + 1])
            # The group's exact summed cost, carried back along its slopes to a shift of 0.
            constant = wide_sum(found.masses[members], found.exact_costs[members]) - slopes @ shift
            # The row says that the group's column, less the cut's slopes times the decisions, is at least the constant.
            columns = [*range(decisions), decisions + group]
            weights = np.append(-self._slope_unit * slopes.astype(np.float64) @ self._moves, 1)
            self._model.add_row(columns, weights, constant * self._cost_unit, math.inf)
            self._rows.append(_GroupCut(group, terms=[constant, *slopes]))

    def solve(self, box: Box) -> MulticutProposal | None:
        """Return what HiGHS proposes within a box, or None if it finds no optimum."""
        self._add_new_constraints()
        self._model.set_box(*box.ends)
        proposal = self._model.solve()
        if proposal.status != "optimal":
            return None
        cut = self._mixed_cut(proposal.multipliers)
        if cut is None:
            return None
        values = proposal.values[: len(self.problem.whole)].tolist()
        none_whole = [False] * len(values)
        return MulticutProposal(exact_point(values, none_whole, box, self.problem.constraints), cut)

    def _add_new_constraints(self) -> None:
        """Give HiGHS the first-stage constraints and feasibility cuts that it does not have yet."""
        for constraint in self.problem.constraints[self._constraints_in :]:
            weights = [float(weight) for weight in constraint.weights.values()]
            self._model.add_row(list(constraint.weights), weights, *constraint.ends)
            self._rows.append(None)
        self._constraints_in = len(self.problem.constraints)

    def _mixed_cut(self, multipliers: Floats) -> OptimalityCut | None:
        """Mix each group's cuts in proportion to their multipliers, and add them up. None if a group has no cut.

        The shares are integers that sum to MIXTURE_STEPS, so the mixture is exact. The sum is then divided down to a
        mean over the samples.
        """
        weights_by_group: dict[int, list[float]] = defaultdict(list)
        terms_by_group: dict[int, list[list[int]]] = defaultdict(list)
        for at in np.flatnonzero(multipliers > 0).tolist():
            row = self._rows[at]
            if row is not None:
                weights_by_group[row.group].append(multipliers[at])
                terms_by_group[row.group].append(row.terms)
        if len(weights_by_group) < self._groups:
            return None

        total = np.zeros(1 + len(self._moves), object)
        for group, weights in weights_by_group.items():
            total += np.array(_whole_shares(weights), object) @ np.array(terms_by_group[group], object)
        constant, *slopes = (Fraction(term, MIXTURE_STEPS * self._samples) for term in total)
        return self.recourse.cut_of(constant, slopes)


def _whole_shares(weights: list[float]) -> list[int]:
    """Return whole numbers in about these proportions, which add up to exactly MIXTURE_STEPS."""
    running = np.cumsum([0, *weights])
    rounded = np.rint(running / running[-1] * MIXTURE_STEPS).astype(np.int64)
    return list(np.diff(rounded).tolist())
