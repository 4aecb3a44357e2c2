"""One stage with the cuts on its future, in exact arithmetic. It is slow, but no range of costs can mislead it. A stage
is one period's network. Node 0 is the hub, which gives or takes any amount. The nodes below `stage.own` are the
period's own and must balance. The rest belong to later periods, and what reaches them is the state. A cut with a
`cause` is a feasibility cut. Cuts are in whole numbers, in which `units.flow` and `units.cost` stand for one unit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.decomposition.master import MOST_EXACT_VARIABLES
from netbound.network.exact import Number, over_one_denominator
from netbound.periods.sddp.rebalancing import rebalanced
from netbound.periods.sddp.whole_cuts import WholeCut
from netbound.periods.stage import Exact, Stage
from netbound.periods.units import Units
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.exact_simplex import ExactSimplex
from netbound.solvers.lp.linear import Box, Inequality, LinearConstraint, Point
from netbound.solvers.lp.rounding import exact_point, simple_fraction


class Certificate(NamedTuple):
    """Whole potentials, and multipliers by cut: of an optimum, or of a ray if the stage is infeasible."""

    potentials: Exact
    multipliers: dict[int, int]


class _Row(NamedTuple):
    """weights @ flows + on_total * (the stage's cost with its future) >= floor."""

    weights: dict[int, Number]
    on_total: int
    floor: Number


def can_solve_exactly(stage: Stage) -> bool:
    return stage.arcs <= MOST_EXACT_VARIABLES


def exact_row(data: FlowData) -> FlowData:
    """Return the simple fractions that one row of floating-point data stands for."""
    values = [value if math.isinf(value) else simple_fraction(value) for value in data.values.tolist()]
    return FlowData(np.array(values, object), data.arcs)


@dataclass(frozen=True, eq=False)
class ExactProgram:
    """Each method takes one exact row of data, with the state that arrives in it. The list of cuts may grow."""

    stage: Stage
    units: Units
    cuts: Sequence[WholeCut]

    def flows_near(self, data: FlowData, flows: Floats, potentials: Floats) -> Point | None:
        """Return exact flows near these, which keep every limit, balance and feasibility cut; or None.

        `flows` and `potentials` come from a floating-point solver. The flows are first rounded and rebalanced along
        cheap paths. If that breaks a constraint, a general search for a nearby exact point is tried.
        """
        cut_rows = (self._cut_row(cut, data) for cut in self.cuts if cut.cause)
        limits = [LinearConstraint("", row.weights, row.floor, None) for row in cut_rows]
        balances = [LinearConstraint("", row.weights, row.floor, row.floor) for row in self._balances(data)]
        box = self._box(data)
        mended = rebalanced(self.stage, data, flows, potentials)
        if (
            mended is not None
            and box.holds(point := tuple(mended))
            and all(one.holds(point) for one in balances + limits)
        ):
            return point
        return exact_point(flows.tolist(), [False] * self.stage.arcs, box, balances + limits)

    def solve(self, data: FlowData, check: Callable[[], None]) -> tuple[Point | None, Certificate]:
        """Return the best flows, or None if none fit; and the duals that prove the optimum or the infeasibility."""
        balances = self._balances(data)
        # The simplex takes only inequalities, so each balance goes in once in each direction.
        reversed_balances = [_Row({arc: -one for arc, one in row.weights.items()}, 0, -row.floor) for row in balances]
        rows = [*balances, *reversed_balances, *(self._cut_row(cut, data) for cut in self.cuts)]
        simplex = ExactSimplex([Inequality.of(*row) for row in rows], self.stage.arcs)
        flows, on_scaled_rows = simplex.solve(self._box(data), check)

        # Each row was multiplied by its denominator on the way in.
        denominators = [over_one_denominator((row.floor, *row.weights.values()))[1] for row in rows]
        on_rows = np.array([on_scaled_rows.get(at, 0) * one for at, one in enumerate(denominators)], object)
        on_balances, on_reversed, on_cuts = np.split(on_rows, [len(balances), 2 * len(balances)])
        multipliers = {k: weight for k, weight in enumerate(on_cuts) if weight > 0}
        # A later node's potential is the cuts' slope there, weighted by their multipliers.
        at_later_nodes = np.zeros(self.stage.states, object)
        for k, weight in multipliers.items():
            at_later_nodes += weight * self.cuts[k].slopes
        potentials = np.array([0, *(on_balances - on_reversed), *at_later_nodes], object)
        # Scale so that the multipliers of the optimality cuts sum to 1. A ray has none of those.
        total = sum(weight for k, weight in multipliers.items() if not self.cuts[k].cause)
        return flows, Certificate(potentials // (total or 1), multipliers)

    def _box(self, data: FlowData) -> Box:
        capacities = tuple(None if capacity == math.inf else capacity for capacity in data.capacity)
        return Box((0,) * self.stage.arcs, capacities)

    def _balances(self, data: FlowData) -> list[_Row]:
        """Return outflow - inflow >= supply, for each own node."""
        rows = [_Row({}, 0, supply) for supply in data.supply]
        for arc, (initial, terminal) in enumerate(self.stage.ends.tolist()):
            if initial != terminal:
                rows[initial].weights[arc] = 1
                rows[terminal].weights[arc] = -1
        return rows[1 : self.stage.own]

    def _cut_row(self, cut: WholeCut, data: FlowData) -> _Row:
        """Return a cut with the state written out as what was on its way, plus the flows into it.

        An optimality cut says that the total is at least this period's cost plus the cut's value. A feasibility cut
        says that its value is at most 0, and so has neither costs nor the total.
        """
        stage = self.stage
        floor = Fraction(cut.constant, self.units.flow) + (cut.slopes * data.supply[stage.own :]).sum()
        weights: dict[int, Number] = {}
        for arc, terminal in enumerate(stage.ends[:, 1].tolist()):
            onward = cut.slopes[terminal - stage.own] if terminal >= stage.own else 0
            now = 0 if cut.cause else data.cost[arc] * self.units.cost
            if onward + now:
                weights[arc] = -(onward + now)
        return _Row(weights, on_total=0 if cut.cause else self.units.cost, floor=floor)
