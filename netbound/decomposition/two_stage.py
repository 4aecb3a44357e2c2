"""A two-stage problem: its first-stage constraints, the feasibility cuts found so far, and its recourse oracle.
A point, or choice, is a value for each decision. The oracle solves the network on a grid of integer units, for choices
that shift no capacity by more than its leeway. A whole decision must be an integer, and a set of scenarios `is_truth`
if it has them all. An oracle's `allowance` is the most that rounding to its grid has moved a cost.
"""

from __future__ import annotations

import math
from fractions import Fraction

from netbound.decomposition.context import SearchContext
from netbound.decomposition.first_stage import box_of, effects_of, stated_constraints
from netbound.decomposition.master import Master
from netbound.decomposition.recourse import Evaluation, Recourse
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.sizes import largest_amount, sizes_of
from netbound.decomposition.trust_region import TrustRegion
from netbound.network.exact import Number, magnitude
from netbound.solvers.lp.linear import OptimalityCut, Point

LEEWAY_GROWTH = 4  # times the furthest shift so far, so that the oracle is seldom made again
MOST_DENOMINATOR = 10**9  # of a choice for which the grid is made again
CLOSED = 1e-11  # of an objective: a smaller difference is not worth another cut


class TwoStage:
    """Every search over this problem, whatever its scenarios, shares its constraints and its trust region."""

    def __init__(self, setting: SearchContext) -> None:
        """Collect the limits and the constraints on the decisions, and make the first oracle.

        `amount` is a typical scale for the flows, and `sizes` has a value for each decision that would be large.
        """
        network = setting.network
        self.setting = setting
        self.box = box_of(network)
        self.constraints = stated_constraints(network)
        self.stated = len(self.constraints)  # those that follow are feasibility cuts
        self.whole = [decision.whole for decision in network.decisions]

        amount = largest_amount(network)
        self.sizes = sizes_of(network, amount)
        self.trust_region = TrustRegion(self.sizes, setting.tuning.region)

        # Every effect of a unit of a decision is a multiple of the grain, so whole choices lie on the grid.
        denominators = (step.denominator for weights in effects_of(network).values() for step in weights.values())
        self._grain = Fraction(1, math.lcm(*denominators))
        self.recourse = Recourse(setting, math.ceil(LEEWAY_GROWTH * amount), self._grain)

    @property
    def grid_step(self) -> Fraction:
        """A step such that every choice made of its multiples lies on the grid."""
        return self.recourse.problem.flow_unit / self._grain

    def master(self, cuts: list[OptimalityCut]) -> Master:
        """Return a master problem over these cuts. It also sees the cuts and constraints that are added later."""
        setting = self.setting
        return Master(self.constraints, cuts, self.whole, self.sizes, setting.check, tuning=setting.tuning.master)

    def is_whole(self, point: Point) -> bool:
        """Return whether each decision that must be a whole number is one."""
        return all(value.denominator == 1 for value, whole in zip(point, self.whole, strict=True) if whole)

    def keeps_constraints(self, point: Point) -> bool:
        """Return whether a point is within the box, and keeps the constraints that are known so far."""
        return self.box.holds(point) and all(constraint.holds(point) for constraint in self.constraints)

    def is_feasible(self, point: Point) -> bool:
        """Return whether a point keeps every constraint and scenario feasible. If not, a cut may have been added."""
        if not self.keeps_constraints(point):
            return False
        self._cover(point)
        cut = self.recourse.feasibility_cut(point)
        if cut:
            self.constraints.append(cut)
        return cut is None

    def evaluate(self, point: Point, scenarios: ScenarioSet, to_beat: float = math.inf) -> Evaluation:
        """Return a cut and an upper bound for a feasible point, over a set of scenarios.

        A point between grid points gets a loose upper bound. That matters only over all the scenarios, and only if the
        point may cost less than `to_beat`. In that case the oracle is replaced by one with a finer grid, if there is
        one.
        """
        self._cover(point)
        found = self.recourse.evaluate(point, scenarios.on(self.recourse))
        lower = found.cut.at(point)
        if not (scenarios.is_truth and lower < to_beat):
            return found
        is_off_grid = found.upper - lower > CLOSED * abs(float(lower)) + found.rounding
        finer = self._recourse_through(point) if is_off_grid else None
        if finer is None:
            return found
        self.recourse = finer
        return finer.evaluate(point, scenarios.on(finer))

    def greatest(self, point: Point) -> Number:
        """Return a total that no scenario exceeds at this choice."""
        self._cover(point)
        return self.recourse.greatest(point)

    def _cover(self, point: Point) -> None:
        """Make the oracle again with more leeway, if this point is beyond it."""
        if not self.recourse.covers(point):
            furthest = max(map(magnitude, self.recourse.shifts(point)))
            self.recourse = Recourse(self.setting, math.ceil(LEEWAY_GROWTH * furthest), self._grain)

    def _recourse_through(self, point: Point) -> Recourse | None:
        """Return an oracle whose grid passes through a point, or None if that would round the data more.

        The grid's step must divide what the point adds to each capacity. None is also returned if that step would be
        too fine.
        """
        shifts = self.recourse.shifts(point)
        denominator = math.lcm(self._grain.denominator, *(shift.denominator for shift in shifts))
        if denominator > MOST_DENOMINATOR:
            return None
        finer = Recourse(self.setting, self.recourse.leeway, Fraction(1, denominator))
        return finer if finer.problem.allowance <= self.recourse.problem.allowance else None
