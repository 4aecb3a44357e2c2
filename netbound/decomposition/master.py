"""The master problem: the point at which the highest optimality cut is lowest, within the constraints and a box.
Theta is the variable that lies above every cut, and a whole variable is one that must be an integer. A box gives each
variable's range. A row is a constraint or a cut, written weights @ x + epigraph * theta >= floor in integers. HiGHS is
a floating-point solver, and the exact simplex is our own. Either gives multipliers for the rows, from which
`proved_bound` derives a bound in exact arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class MasterTuning:
    """The numbers of variables up to which the exact simplex is the first choice, and up to which it is the last."""

    few_variables: int = FEW_VARIABLES
    most_exact_variables: int = MOST_EXACT_VARIABLES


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
        *,
        tuning: MasterTuning | None = None,
    ) -> None:
        self.constraints = constraints
        self.cuts = cuts
        self.whole = whole
        self.sizes = sizes
        self.check = check
        self.tuning = tuning or MasterTuning()
        self.rows: list[Inequality] = []
        self._constraints_in = 0  # how many of each list are among the rows
        self._cuts_in = 0

    def solve(self, box: Box, exactly: bool = False) -> MasterSolution:
        """Return a proved bound and a best point of the relaxation, in which whole variables may take any value.

        A small program goes to the exact simplex; `exactly` raises the limit on what counts as small. A larger one goes
        to HiGHS, and then to the exact simplex if HiGHS settles nothing and the size still allows it.
        """
        self._add_new_rows()
        # With no multipliers, the proof only checks whether the box itself is empty.
        is_plainly_infeasible = proved_bound(self.rows, {}, box) == math.inf
        if is_plainly_infeasible:
            return MasterSolution(math.inf, None)
        variables = len(self.whole)
        most_without_highs = self.tuning.most_exact_variables if exactly else self.tuning.few_variables
        if variables > most_without_highs:
            found = self._solve_on_highs(box)
            if self._is_conclusive(found) or variables > self.tuning.most_exact_variables:
                return found
        return self._solve_exactly(box)

    def whole_point(self, box: Box, seconds: float) -> Point | None:
        """Return a good point with whole variables whole, if HiGHS finds one in the time."""
        self._add_new_rows()
        values = self._scaled.load(box).solve_whole(self.whole, seconds)
        if values is None:
            return None
        return exact_point(self._scaled.point(values), self.whole, box, self.constraints)

    @cached_property
    def _exact(self) -> ExactSimplex:
        return ExactSimplex(self.rows, len(self.whole))

    @cached_property
    def _scaled(self) -> _ScaledMaster:
        """The program as HiGHS sees it, with each variable in units of a power of two near its typical size.

        Such a scaling rounds nothing. A whole variable is not scaled, so that it stays an integer.
        """
        powers_of_two = 2 ** np.floor(np.log2(self.sizes))
        return _ScaledMaster(self.rows, units=np.where(self.whole, 1, powers_of_two))

    def _add_new_rows(self) -> None:
        """Turn the constraints and the cuts that were added since the last solve into rows."""
        for constraint in self.constraints[self._constraints_in :]:
            self.rows.extend(constraint.inequalities(self.whole))
        self._constraints_in = len(self.constraints)
        for cut in self.cuts[self._cuts_in :]:
            self.rows.append(cut.inequality())
        self._cuts_in = len(self.cuts)

    def _is_conclusive(self, found: MasterSolution) -> bool:
        """Return whether a solution proves infeasibility, or has a point and (if there are cuts) a finite bound."""
        if found.bound == math.inf:
            return True
        return found.point is not None and (found.bound > -math.inf or not self.cuts)

    def _solve_exactly(self, box: Box) -> MasterSolution:
        """Solve by the exact simplex. There is no point if the program is infeasible or unbounded."""
        point, multipliers = self._exact.solve(box, self.check)
        bound = proved_bound(self.rows, multipliers, box)
        is_unbounded = bool(self.cuts) and bound == -math.inf
        return MasterSolution(bound, None if is_unbounded else point)

    def _solve_on_highs(self, box: Box) -> MasterSolution:
        """Have HiGHS propose a point and multipliers. Make the point exact, and prove a bound from the multipliers."""
        scaled = self._scaled
        proof_box = with_derived_maxima(self.rows, box)  # a variable with no maximum can spoil the proof
        model = scaled.load(box)
        proposal = model.solve()
        multipliers = scaled.multipliers(proposal.multipliers)
        bound = proved_bound(self.rows, multipliers, proof_box)
        if proposal.status != "optimal":
            return MasterSolution(bound, None)
        # HiGHS found an optimum, but rounding in its multipliers has spoilt the proof.
        if bound == -math.inf and self.cuts:
            bound = proved_bound(self.rows, self._nudged_multipliers(model, multipliers), proof_box)
        none_whole = [False] * len(self.whole)
        return MasterSolution(bound, exact_point(scaled.point(proposal.values), none_whole, box, self.constraints))

    def _nudged_multipliers(self, model: Highs, multipliers: dict[int, int]) -> dict[int, int]:
        """Return other multipliers, where rounding in these has left a bound that falls as some variables grow.

        The program is solved again with those variables made slightly cheaper, so that the sign has room to spare.
        """
        falling = [j for j, weight in combined(self.rows, multipliers).weights.items() if weight > 0]
        costs = self._scaled.costs
        nudged = costs.copy()
        nudged[falling] -= NUDGE
        model.set_costs(nudged)
        proposal = model.solve()
        model.set_costs(costs)
        return self._scaled.multipliers(proposal.multipliers)


class _ThetaScale(NamedTuple):
    """The objective, theta, is `origin` plus `unit` times the column that HiGHS sees."""

    origin: int
    unit: float


class _ScaledMaster:
    """The master's rows as HiGHS sees them: each variable in its own unit, and theta in that of the first cut."""

    def __init__(self, rows: Sequence[Inequality], units: Floats) -> None:
        self.rows = rows
        self.units = units
        no_room = np.zeros(len(units) + 1)  # until a box is loaded
        self._model = Highs(self.costs, no_room, no_room)
        self._divisors: list[float] = []  # by which each row was scaled
        self._theta: _ThetaScale | None = None

    @property
    def costs(self) -> Floats:
        """The objective is theta alone, which is the last column."""
        return np.append(np.zeros(len(self.units)), 1)

    def load(self, box: Box) -> Highs:
        """Return the program, with every row so far and within this box."""
        for row in self.rows[len(self._divisors) :]:
            self._add(row)
        theta_limit = math.inf if self._theta else 0.0  # with no cut, a free theta would make it unbounded
        low, high = box.ends
        self._model.set_box(np.append(low / self.units, -theta_limit), np.append(high / self.units, theta_limit))
        return self._model

    def point(self, values: Floats) -> list[float]:
        """Return the variables of a solution in their true units, without theta."""
        return [float(value) for value in values[:-1] * self.units]

    def multipliers(self, scaled: Floats) -> dict[int, int]:
        """Return the positive multipliers of the unscaled rows, as whole numbers in the same proportions."""
        active = np.flatnonzero((scaled > 0) & np.isfinite(scaled)).tolist()
        numerators, _ = over_one_denominator(scaled[at] / self._divisors[at] for at in active)
        return dict(zip(active, numerators, strict=True))

    def _add(self, row: Inequality) -> None:
        """Scale a row and give it to HiGHS. A constraint's largest weight becomes 1, and so does a cut's on theta."""
        columns = list(row.weights)
        weights = np.array([float(weight) for weight in row.weights.values()]) * self.units[columns]
        largest_weight = float(np.abs(weights).max(initial=0)) or 1.0
        is_cut = bool(row.epigraph)
        if is_cut:
            # The first cut fixes theta's scale: its own constant becomes about 0, and its steepest slope STEEPEST.
            if self._theta is None:
                unit = largest_weight / row.epigraph / STEEPEST if columns else 1
                self._theta = _ThetaScale(origin=row.floor // row.epigraph, unit=unit)
            divisor = row.epigraph * self._theta.unit
            floor = row.floor - row.epigraph * self._theta.origin
            columns.append(len(self.units))
            weights = np.append(weights, divisor)
        else:
            divisor = largest_weight
            floor = row.floor
        self._model.add_row(columns, weights / divisor, floor / divisor, math.inf)
        self._divisors.append(divisor)
