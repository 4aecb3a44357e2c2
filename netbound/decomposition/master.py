"""The master problem: the point at which the highest optimality cut is lowest, within the constraints and a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import over_one_denominator
from netbound.solvers.lp.exact_simplex import ExactSimplex
from netbound.solvers.lp.highs import Highs
from netbound.solvers.lp.linear import Bound, Box, Inequality, LinearConstraint, OptimalityCut, Point
from netbound.solvers.lp.proof import combined, proved_bound, with_derived_maxima
from netbound.solvers.lp.rounding import exact_point

FEW_VARIABLES = 6  # up to here the exact simplex is as quick as HiGHS
MOST_EXACT_VARIABLES = 60  # beyond here it is too slow even as a last resort
STEEPEST = 1e3  # the first cut's slope, after scaling: far above HiGHS's tolerance, and far below its inverse
NUDGE = 1e-7  # off the scaled cost of a variable with no maximum, so that its reduced cost has a sure sign


class MasterSolution(NamedTuple):
    """`bound` is proved: inf if no point keeps the constraints, and -inf if nothing is known. `point` is exact."""

    bound: Bound
    point: Point | None


class Master:
    """The lists of constraints and cuts may grow between solves. `sizes` has a typical value for each variable."""

    def __init__(
        self,
        constraints: Sequence[LinearConstraint],
        cuts: Sequence[OptimalityCut],
        whole: Sequence[bool],
        sizes: Floats,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.constraints, self.cuts, self.whole, self.sizes, self.check = constraints, cuts, whole, sizes, check
        self.rows: list[Inequality] = []
        self._constraints_in = self._cuts_in = 0

    def solve(self, box: Box, exactly: bool = False) -> MasterSolution:
        """Solve the relaxation, in which whole variables may take any value. `exactly` avoids HiGHS if it can."""
        self._catch_up()
        if proved_bound(self.rows, {}, box) == math.inf:
            return MasterSolution(math.inf, None)
        variables = len(self.whole)
        if variables > (MOST_EXACT_VARIABLES if exactly else FEW_VARIABLES):
            found = self._solve_on_highs(box)
            sound = found.bound == math.inf or (found.point is not None and (found.bound > -math.inf or not self.cuts))
            if sound or variables > MOST_EXACT_VARIABLES:
                return found
        point, multipliers = self._exact.solve(box, self.check)
        bound = proved_bound(self.rows, multipliers, box)
        return MasterSolution(bound, None if self.cuts and bound == -math.inf else point)

    def whole_point(self, box: Box, seconds: float) -> Point | None:
        """Return a good point with whole variables whole, if HiGHS finds one in the time."""
        self._catch_up()
        values = self._scaled.load(box).solve_whole(self.whole, seconds)
        return None if values is None else exact_point(self._scaled.point(values), self.whole, box, self.constraints)

    @cached_property
    def _exact(self) -> ExactSimplex:
        return ExactSimplex(self.rows, len(self.whole))

    @cached_property
    def _scaled(self) -> _Scaled:
        return _Scaled(self.rows, np.where(self.whole, 1, 2 ** np.floor(np.log2(self.sizes))))

    def _catch_up(self) -> None:
        for constraint in self.constraints[self._constraints_in :]:
            self.rows += constraint.inequalities(self.whole)
        self.rows += (cut.inequality() for cut in self.cuts[self._cuts_in :])
        self._constraints_in, self._cuts_in = len(self.constraints), len(self.cuts)

    def _solve_on_highs(self, box: Box) -> MasterSolution:
        scaled, derived = self._scaled, with_derived_maxima(self.rows, box)
        model, costs = scaled.load(box), np.append(np.zeros(len(self.whole)), 1)
        proposal = model.solve()
        multipliers = scaled.multipliers(proposal.multipliers)
        bound = proved_bound(self.rows, multipliers, derived)
        if proposal.status != "optimal":
            return MasterSolution(bound, None)
        if bound == -math.inf and self.cuts:
            leaning = [j for j, weight in combined(self.rows, multipliers).weights.items() if weight > 0]
            model.set_costs(costs - NUDGE * np.isin(np.arange(len(costs)), leaning))
            bound = proved_bound(self.rows, scaled.multipliers(model.solve().multipliers), derived)
            model.set_costs(costs)
        relaxed = [False] * len(self.whole)
        return MasterSolution(bound, exact_point(scaled.point(proposal.values), relaxed, box, self.constraints))


class _Scaled:
    """The master's rows as HiGHS sees them: each variable in its own unit, and theta in that of the first cut."""

    def __init__(self, rows: Sequence[Inequality], units: Floats) -> None:
        self.rows, self.units, zeros = rows, units, np.zeros(len(units) + 1)
        self._model = Highs(np.append(zeros[1:], 1), zeros, zeros)
        self._divisors: list[float] = []
        self._theta: tuple[int, float] | None = None  # its origin and its unit

    def load(self, box: Box) -> Highs:
        for row in self.rows[len(self._divisors) :]:
            self._add(row)
        free = math.inf if self._theta else 0.0
        low, high = box.ends
        self._model.set_box(np.append(low / self.units, -free), np.append(high / self.units, free))
        return self._model

    def point(self, values: Floats) -> list[float]:
        return list(map(float, values[:-1] * self.units))

    def multipliers(self, scaled: Floats) -> dict[int, int]:
        active = np.flatnonzero((scaled > 0) & np.isfinite(scaled)).tolist()
        whole, _ = over_one_denominator(scaled[at] / self._divisors[at] for at in active)
        return dict(zip(active, whole, strict=True))

    def _add(self, row: Inequality) -> None:
        columns = list(row.weights)
        weights = np.array(list(map(float, row.weights.values()))) * self.units[columns]
        divisor, floor = float(np.abs(weights).max(initial=0)) or 1.0, row.floor
        if row.epigraph:
            self._theta = self._theta or (
                row.floor // row.epigraph,
                divisor / row.epigraph / STEEPEST if columns else 1,
            )
            origin, unit = self._theta
            divisor, floor = row.epigraph * unit, floor - row.epigraph * origin
            columns, weights = [*columns, len(self.units)], np.append(weights, divisor)
        self._model.add_row(columns, weights / divisor, floor / divisor, math.inf)
        self._divisors.append(divisor)
