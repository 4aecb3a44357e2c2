"""One stage with the cuts on its future, as a linear program. Its solutions are proposals, for `cuts.py` to prove."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import Number, over_one_denominator
from netbound.periods.cuts import Cut, Units
from netbound.periods.stage import Exact, Stage
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.exact_simplex import ExactSimplex
from netbound.solvers.lp.highs import Highs, Proposal
from netbound.solvers.lp.linear import Box, Inequality, LinearConstraint, Point
from netbound.solvers.lp.rounding import exact_point, simple_fraction

MULTIPLIER_BITS = 62


class Certificate(NamedTuple):
    """Whole potentials, and multipliers by cut: of an optimum, or of a ray if the stage is infeasible."""

    potentials: Exact
    multipliers: dict[int, int]


class StageProgram:
    """The columns are the arcs, the state, the supplies (which are held fixed), and the cost of the future.

    `amount` is a usual flow, by which HiGHS's numbers are scaled. The list of cuts may grow between solves.
    """

    def __init__(self, stage: Stage, units: Units, cuts: Sequence[Cut], amount: float) -> None:
        self.stage, self.units, self.cuts, nodes = stage, units, cuts, len(stage.names)
        self._flow, self._cost = (2.0 ** round(math.log2(size)) for size in (amount, units.usual_cost))
        later, every = np.arange(stage.own, nodes), np.arange(nodes)
        ends = np.vstack([stage.ends, np.column_stack([later, 0 * later]), np.column_stack([0 * every, every])])
        self._costs, self._low, self._high = np.zeros((3, len(ends) + 1))
        self._costs[-1], self._low[-1], self._high[:] = 1, -math.inf, math.inf
        self._model, self._rows = Highs(self._costs, self._low, self._high), 0
        self._model.add_balances(ends, np.zeros(nodes))

    def solve(self, data: FlowData, cold: bool = False) -> Proposal:
        """Return the flows, and the nodes' potentials followed by the cuts' multipliers, in the user's units."""
        stage, model = self.stage, self._model
        capacity, cost, supply = data.capacity, data.cost, data.supply
        for cut in self.cuts[self._rows :]:
            constant, slopes = self.units.in_floats(cut)
            unit, columns = (
                1 if cut.cause else self._cost,
                [*range(stage.arcs, stage.arcs + stage.states), len(self._costs) - 1],
            )
            model.add_row(columns, np.append(-slopes / unit, not cut.cause), constant / unit / self._flow, math.inf)
        self._rows = len(self.cuts)
        if (self._costs[: stage.arcs] != cost / self._cost).any():
            self._costs[: stage.arcs] = cost / self._cost
            model.set_costs(self._costs)
        self._high[: stage.arcs] = capacity / self._flow
        self._low[-1 - len(supply) : -1] = self._high[-1 - len(supply) : -1] = supply / self._flow
        model.set_box(self._low, self._high)
        status, values, duals, objective = model.solve(cold)
        duals[: len(supply)] = (duals[: len(supply)] - duals[:1]) * (self._cost if status == "optimal" else 1)
        flows = np.clip(values[: stage.arcs] * self._flow, 0, capacity) if status == "optimal" else values
        return Proposal(status, flows, duals, objective * self._flow * self._cost)

    def multipliers(self, proposal: Proposal) -> dict[int, int]:
        """Return the whole multipliers on the cuts, from an optimal proposal."""
        duals, whole = proposal.multipliers[len(self.stage.names) :], {}
        for k in np.flatnonzero(duals > 0).tolist():
            cut, weight = self.cuts[k], duals[k] * (self._cost if self.cuts[k].cause else 1)
            whole[k] = int(math.ldexp(weight, MULTIPLIER_BITS)) * (self.units.cost // cut.size if cut.cause else 1)
        return whole

    def ray(self, proposal: Proposal) -> Certificate | None:
        nodes, ray = len(self.stage.names), proposal.multipliers
        if not ray.any():
            return None
        simple = list(map(simple_fraction, (ray / np.abs(ray).max()).tolist()))
        used = [k for k, cut in enumerate(self.cuts[: self._rows]) if cut.cause and simple[nodes + k] > 0]
        whole, _ = over_one_denominator(
            [*simple[:nodes], *(Fraction(simple[nodes + k], self.cuts[k].size) for k in used)]
        )
        return Certificate(np.array(whole[:nodes], object), dict(zip(used, whole[nodes:], strict=True)))

    def exact_flows(self, data: FlowData, flows: Floats) -> Point | None:
        """Return exact flows near the floating-point ones, which keep every limit and balance; or None."""
        stage = self.stage
        balances = [LinearConstraint("", row, total, total) for row, total in self._balances(data)[1 : stage.own]]
        cuts = [
            LinearConstraint("", row, floor, None)
            for cut in self.cuts
            if cut.cause
            for row, floor in [self._on_arcs(cut, data)]
        ]
        return exact_point(flows.tolist(), [False] * stage.arcs, self._box(data), [*balances, *cuts])

    def solve_exactly(self, data: FlowData, check: Callable[[], None]) -> tuple[Point | None, Certificate]:
        """Solve on the master's exact simplex, which is slow, but which no range of costs can mislead."""
        stage, units, cost = self.stage, self.units, data.cost
        rows: list[tuple[dict[int, Number], int, Number]] = []
        for row, total in self._balances(data)[1 : stage.own]:
            rows += [(row, 0, total), ({arc: -weight for arc, weight in row.items()}, 0, -total)]
        for cut in self.cuts:
            row, floor = self._on_arcs(cut, data)
            if not cut.cause:
                row = {arc: row.get(arc, 0) - cost[arc] * units.cost for arc in range(stage.arcs)}
            rows.append((row, 0 if cut.cause else units.cost, floor))
        scales = [over_one_denominator((floor, *row.values()))[1] for row, _, floor in rows]
        point, found = ExactSimplex([Inequality.of(*row) for row in rows], stage.arcs).solve(self._box(data), check)
        weights, first = [found.get(at, 0) * scale for at, scale in enumerate(scales)], 2 * (stage.own - 1)
        multipliers = {k: weight for k, weight in enumerate(weights[first:]) if weight > 0}
        later = sum((weight * self.cuts[k].slopes for k, weight in multipliers.items()), np.zeros(stage.states, object))
        potentials = np.array(
            [0, *(a - b for a, b in zip(weights[:first:2], weights[1:first:2], strict=True)), *later], object
        )
        total = sum(weight for k, weight in multipliers.items() if not self.cuts[k].cause)
        return point, Certificate(potentials // (total or 1), multipliers)

    def _box(self, data: FlowData) -> Box:
        return Box((0,) * self.stage.arcs, tuple(None if top == math.inf else top for top in data.capacity))

    def _balances(self, data: FlowData) -> list[tuple[dict[int, Number], Number]]:
        rows: list[dict[int, Number]] = [{} for _ in self.stage.names]
        for arc, (initial, terminal) in enumerate(self.stage.ends.tolist()):
            if initial != terminal:
                rows[initial][arc], rows[terminal][arc] = 1, -1
        return list(zip(rows, data.supply, strict=True))

    def _on_arcs(self, cut: Cut, data: FlowData) -> tuple[dict[int, Number], Number]:
        """Return the weights on the flows, and the floor, with which a cut says that the future is dear enough."""
        stage = self.stage
        heads = enumerate((stage.ends[:, 1] - stage.own).tolist())
        floor = Fraction(cut.constant, self.units.flow) + (cut.slopes * data.supply[stage.own :]).sum()
        return {arc: -cut.slopes[head] for arc, head in heads if head >= 0 and cut.slopes[head]}, floor
