"""Whether every scenario has a feasible flow, where the all-low scenario alone does not settle it.

A cut blocks the flow inwards or outwards. Capacities are worst at their lowest either way. Inwards, demands are worst
at their highest and supplies at their lowest; outwards it is the reverse. So two corners settle it. A joint table may
hold neither corner, and if one fails its rows are tried in turn.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netbound.arrays import Ints
from netbound.errors import InfeasibleError, InputError
from netbound.network.distribution import Column, Distribution
from netbound.network.exact import Number
from netbound.network.fixing import in_scenario
from netbound.network.model import Network
from netbound.network.witness import Cut
from netbound.problem.cuts import find_cut
from netbound.problem.scales import flow_rounding, out_of_range
from netbound.problem.standard import StandardForm
from netbound.solvers.flow.solver import Solver

MOST_NUMBERS = 10**8  # solves times links, in the search through the rows of several tables
BATCH_NUMBERS = 2**20
FLOAT_NOISE = 1e-15


class Corners:
    """Solves the network with one aim: to miss the amounts that must be met by as little as it can."""

    def __init__(self, form: StandardForm, solver: Solver, source: str) -> None:
        self.form, self.source = form, source
        problem = self.problem = solver.problem
        cost = np.zeros_like(problem.cost)
        cost[form.must_fill], cost[form.relief] = -1, 1
        self.solver = solver.on(replace(problem, cost=cost, potential=np.zeros_like(problem.potential)))
        self.must_fill = np.isin(problem.random, form.must_fill)
        self.raised = {
            kind: np.isin(problem.random, [i for (what, _), i in form.amounts.items() if what == kind])
            for kind in ("demand", "supply")
        }
        self._corners_differ = any(raised.any() for raised in self.raised.values())
        self.rounding = flow_rounding(problem)

    def blocked(self, shift: Ints | int = 0) -> tuple[str, tuple[int, ...]] | None:
        """An infeasible scenario: which amounts are at their highest, and the row of each joint table."""
        self.numbers_left = MOST_NUMBERS
        for kind, raised in self.raised.items():
            corner: Ints = np.where(raised, self.problem.high, self.problem.low)
            if (self._corners_differ or kind == "demand") and self._misses(corner[None, :] + shift)[0]:
                self.solver = self.solver.solve(corner + shift)[1]
                if (rows := self._search(corner, shift, ())) is not None:
                    return kind, rows
        return None

    def _search(self, corner: Ints, shift: Ints | int, rows: tuple[int, ...]) -> tuple[int, ...] | None:
        if len(rows) == len(self.problem.joints):
            return rows
        joint, batch = self.problem.joints[len(rows)], max(1, BATCH_NUMBERS // len(corner))
        for first in range(0, len(joint), batch):
            scenarios = np.tile(corner, (min(batch, len(joint) - first), 1))
            scenarios[:, joint.links] = joint.capacities[first : first + batch]
            self.numbers_left -= len(scenarios) * self.problem.links * bool(rows)
            if self.numbers_left < 0:
                cause = "the joint tables have too many rows together to prove that every scenario is feasible"
                raise InputError.at(self.source, None, f"{cause}; set shortage_cost, or merge the tables")
            misses = self._misses(scenarios + shift)
            for row in np.argsort(-misses, kind="stable")[: np.count_nonzero(misses)].tolist():
                if (found := self._search(scenarios[row], shift, (*rows, first + row))) is not None:
                    return found
        return None

    def _misses(self, scenarios: Ints) -> np.typing.NDArray[np.float64]:
        owed = scenarios[:, self.must_fill].sum(axis=1).astype(np.float64)
        missed = self.solver.sequence(scenarios, priced=False)[0] + owed
        return np.where(missed > self.rounding + FLOAT_NOISE * owed, missed, 0)

    def cut(self, network: Network, raised: str, rows: tuple[int, ...]) -> Cut | None:
        """The exact proof for what `blocked` found, in a network with no decisions."""
        columns = (self.form.links[self.problem.random[joint.links[0]]].capacity for joint in self.problem.joints)
        tables = [column.table for column in columns if isinstance(column, Column)]
        row_of = dict(zip(map(id, tables), rows, strict=True))
        words = {f"row {table.numbers[row_of[id(table)]]:,} of {table.title}": None for table in tables}

        def pick(kind: str, amount: Distribution) -> Number:
            if isinstance(amount, Column):
                return amount.in_row(row_of[id(amount.table)])
            if kind in ("supply", "demand"):
                plural = "supplies" if kind == "supply" else "demands"
                words[f"{plural} at their {'highest' if kind == raised else 'lowest'}"] = None
            return amount.high if kind == raised else amount.low

        cut = find_cut(in_scenario(network, pick), ())
        return cut and replace(cut, scenario=", ".join(words))


def require_feasible(network: Network, form: StandardForm, solver: Solver) -> None:
    """Raises InfeasibleError. Without penalties in the form, the first solve does this instead."""
    if form.relief or form.must_fill:
        corners = Corners(form, solver, network.source)
        if scenario := corners.blocked():
            cut = corners.cut(network, *scenario)
            raise InfeasibleError(network.source, cut) if cut else out_of_range(network.source, network.links)
