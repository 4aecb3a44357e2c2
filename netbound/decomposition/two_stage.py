"""A two-stage problem: its first-stage constraints, the feasibility cuts found so far, and its recourse oracle."""

from __future__ import annotations

import math
from fractions import Fraction

from netbound.decomposition.first_stage import box_of, effects_of, stated_constraints
from netbound.decomposition.master import Master
from netbound.decomposition.recourse import Evaluation, Recourse, Setting
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.sizes import largest_amount, sizes_of
from netbound.network.exact import Number, magnitude
from netbound.solvers.lp.linear import OptimalityCut, Point

LEEWAY_GROWTH = 4
FIRST_RADIUS = 0.02  # of the trust region, as a share of each decision's size
MOST_DENOMINATOR = 10**9  # of a choice for which the grid is made again
CLOSED = 1e-11  # of an objective: a smaller difference is not worth another cut


class TwoStage:
    """Every search over this problem, whatever its scenarios, shares its constraints and its trust region's radius."""

    def __init__(self, setting: Setting) -> None:
        self.setting, network = setting, setting.network
        self.box, self.constraints = box_of(network), stated_constraints(network)
        self.stated = len(self.constraints)  # the rest are feasibility cuts
        self.whole = [one.whole for one in network.decisions]
        amount = largest_amount(network)
        self.sizes, self.radius = sizes_of(network, amount), FIRST_RADIUS
        steps = (step.denominator for weights in effects_of(network).values() for step in weights.values())
        self._grain = Fraction(1, math.lcm(*steps))
        self.recourse = Recourse(setting, math.ceil(LEEWAY_GROWTH * amount), self._grain)

    @property
    def grid_step(self) -> Fraction:
        """A step such that every choice made of its multiples lies on the grid."""
        return self.recourse.problem.flow_unit / self._grain

    def master(self, cuts: list[OptimalityCut]) -> Master:
        return Master(self.constraints, cuts, self.whole, self.sizes, self.setting.check)

    def is_whole(self, point: Point) -> bool:
        return not any(x.denominator > 1 for x, whole in zip(point, self.whole, strict=True) if whole)

    def is_feasible(self, point: Point) -> bool:
        """Return whether a point keeps every constraint and scenario feasible. If not, a cut may have been added."""
        if not (self.box.holds(point) and all(one.holds(point) for one in self.constraints)):
            return False
        self._cover(point)
        if cut := self.recourse.feasibility_cut(point):
            self.constraints.append(cut)
        return not cut

    def evaluate(self, point: Point, scenarios: ScenarioSet, to_beat: float = math.inf) -> Evaluation:
        """Evaluate a feasible point. If it may beat `to_beat` but lies between grid points, a finer grid is tried."""
        self._cover(point)
        found = self.recourse.evaluate(point, scenarios.on(self.recourse))
        lower = found.cut.at(point)
        if scenarios.is_truth and lower < to_beat and found.upper - lower > CLOSED * abs(float(lower)) + found.rounding:
            denominator = math.lcm(self._grain.denominator, *(one.denominator for one in self.recourse.shifts(point)))
            if denominator <= MOST_DENOMINATOR:
                finer = Recourse(self.setting, self.recourse.leeway, Fraction(1, denominator))
                if finer.problem.allowance <= self.recourse.problem.allowance:
                    self.recourse = finer
                    return finer.evaluate(point, scenarios.on(finer))
        return found

    def greatest(self, point: Point) -> Number:
        self._cover(point)
        return self.recourse.greatest(point)

    def _cover(self, point: Point) -> None:
        if not self.recourse.covers(point):
            furthest = max(map(magnitude, self.recourse.shifts(point)))
            self.recourse = Recourse(self.setting, math.ceil(LEEWAY_GROWTH * furthest), self._grain)
