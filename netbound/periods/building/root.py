"""The problem before the first period: the choice at which the decisions' cost plus the highest cut is least. A choice
has a value for each decision. The cuts come from nested decomposition, and bound the cost of all the periods from
below. A whole choice has an integer for each decision that must be one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.decomposition.branching import Tree
from netbound.decomposition.first_stage import box_of, stated_constraints
from netbound.decomposition.master import Master
from netbound.network.exact import Number
from netbound.periods.building.parametric import Parametric
from netbound.periods.sddp.whole_cuts import WholeCut
from netbound.solvers.lp import highs
from netbound.solvers.lp.linear import Bound, Box, LinearConstraint, OptimalityCut, Point, dot
from netbound.solvers.lp.rounding import exact_point

MOST_BOXES = 64  # that one search for a whole choice opens, once it has any such choice
WHOLE_POINT_SECONDS = 1.0  # for HiGHS, where that many boxes gave none
FINEST_PART = 100  # of a grain, to which a choice is snapped
SNAP = 1e-5  # of a grain: a choice that is nearer than this to such a part stands for it


class RootSolution(NamedTuple):
    """`bound` is proved for every whole choice in the box, and is inf if there is none. `choice` is the best found."""

    bound: Bound
    choice: Point | None


class Root:
    """The master problem: it minimises the decisions' cost plus the cuts on the cost of all the periods.

    The learner's cuts are functions of the state, in which each decision is a part. They are rewritten here as
    functions of the decisions' values. A box is a lower and an upper limit for each decision.
    """

    def __init__(self, parametric: Parametric, most_flow: float, check: Callable[[], None]) -> None:
        """Start with no cuts. `most_flow` is the most that a link needs to carry. `check` may raise to end a solve.

        `box` has the decisions' own limits. `trial_box` is the same, but with a finite top for each that has no max.
        """
        self.parametric = parametric
        decisions = parametric.networks[0].decisions
        self.box = box_of(parametric.networks[0])
        # A decision with no max is first tried where it adds as much as all the amounts together.
        reach = [math.ceil(most_flow / unit) for unit in parametric.units]
        limits = zip(self.box.low, self.box.high, reach, strict=True)
        tops = (low + most if high is None else high for low, high, most in limits)
        self.trial_box = Box(self.box.low, tuple(tops))
        self._costs = [decision.cost for decision in decisions]
        self._whole = [decision.whole for decision in decisions]
        self._constraints = [one for network in parametric.networks for one in stated_constraints(network)]
        self._cuts: list[OptimalityCut] = []
        self._limits = 0  # how many feasibility cuts have been taken
        # The master keeps these two lists, and so sees whatever is appended to them.
        self._master = Master(self._constraints, self._cuts, self._whole, np.array(reach, float), check)

    def take_cuts(self, planes: Floats, limits: Sequence[WholeCut], flow_unit: int) -> None:
        """Add those of the optimality and feasibility cuts that are new. Neither list may ever lose one.

        `planes` has a column for each optimality cut: its constant, and then its slopes. `limits` are the feasibility
        cuts, in whole numbers, of which `flow_unit` make one unit of flow.
        """
        for plane in planes.T[len(self._cuts) :].tolist():
            constant, slopes = self._on_the_choice(*map(Fraction, plane))
            subgradient = tuple(slope + cost for slope, cost in zip(slopes, self._costs, strict=True))
            self._cuts.append(OptimalityCut(constant, subgradient))
        for limit in limits[self._limits :]:
            constant, slopes = self._on_the_choice(Fraction(limit.constant, flow_unit), *limit.slopes)
            weights = {number: slope for number, slope in enumerate(slopes) if slope}
            self._constraints.append(LinearConstraint("that no dead end is met", weights, None, -constant))
        self._limits = len(limits)

    def wider_box(self) -> Box:
        """Return the trial box in which the decisions with no max may go four times as far."""
        ends = zip(*self.box, self.trial_box.high, strict=True)
        tops = (low + 4 * (top - low) if high is None and top is not None else top for low, high, top in ends)
        return Box(self.box.low, tuple(tops))

    def solve(self, box: Box) -> RootSolution:
        """Return a proved lower bound over a box, and the best choice found in it, by branch and bound.

        The search ends when no box is open, or once MOST_BOXES have been solved and some choice is known in which the
        whole decisions are whole. The bound covers the boxes that are left open too.
        """
        tree = Tree(box, self._whole)
        best = RootSolution(math.inf, None)
        opened = 0
        while tree and (opened < MOST_BOXES or best.choice is None):
            opened += 1
            bound, point = self._master.solve(tree.box, exactly=not highs.is_installed())
            if point is None or bound >= best.bound:
                tree.close(bound)  # this box has no choice, or none better than the best
            else:
                was_split = tree.branch(bound, point)
                if not was_split:  # the point is whole where it must be, so it is the best in this box
                    tree.close(bound)
                    best = RootSolution(bound, point)
            if opened == MOST_BOXES and best.choice is None and highs.is_installed():
                # Ask HiGHS for any whole choice, so that the search can end. Its cost is not known, hence the inf.
                best = RootSolution(math.inf, self._master.whole_point(box, WHOLE_POINT_SECONDS))
        return RootSolution(tree.bound, best.choice)

    def tidied(self, choice: Point, grain: float) -> Point:
        """Return simple fractions next to a choice, if they keep every constraint. A vertex has many digits.

        Cuts are rounded, so a vertex may fall just short of the amount that avoids a great penalty. Every amount is a
        multiple of `grain`.
        """
        values = [_snapped(float(x), grain / unit) for x, unit in zip(choice, self.parametric.units, strict=True)]
        # Try the snapped values first, and then the choice as it is.
        for candidate in (values, list(map(float, choice))):
            if point := exact_point(candidate, self._whole, self.box, self._constraints):
                return point
        return choice

    def _on_the_choice(self, constant: Number, *slopes: Number) -> tuple[Number, list[Number]]:
        """Return the constant and the slopes that a linear function of the state has as one of the choice.

        A decision's part of the state is (its value - its least value) * its unit.
        """
        scaled = [slope * unit for slope, unit in zip(slopes, self.parametric.units, strict=True)]
        return constant - dot(scaled, self.parametric.least), scaled


def _snapped(value: float, step: float) -> float:
    """Return the simple part of a step that a value all but equals, or else the value."""
    steps = Fraction(value / step).limit_denominator(FINEST_PART)
    return float(steps * step) if abs(steps - value / step) <= SNAP else value
