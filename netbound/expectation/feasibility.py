"""Whether every scenario has a feasible flow, where the all-low scenario alone does not settle it.
All-low has every random capacity at its lowest, and a corner has each at its lowest or its highest. An amount is a
supply or a demand, and a joint table lists values that are drawn together, a row at a time. In the standard form, which
is what is solved, a random amount is the capacity of a link. The `must_fill` links are the amounts that must be met in
full, and flow on a `relief` link is a fixed amount that was not met.

A cut blocks the flow inwards or outwards. Capacities are worst at their lowest either way. Inwards, demands are worst
at their highest and supplies at their lowest; outwards it is the reverse. So two corners settle it. A joint table may
hold neither corner, and if one fails its rows are tried in turn.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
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
BATCH_NUMBERS = 2**20  # capacities held at once
FLOAT_NOISE = 1e-15  # of the amount owed, which is summed in floating point


class Blocked(NamedTuple):
    """An infeasible scenario."""

    raised: str  # "demand" or "supply": the amounts that are at their highest. All else is at its lowest.
    rows: tuple[int, ...]  # of each joint table


class Corners:
    """Solves the network with one aim: to miss the amounts that must be met by as little as it can.

    Two corners are the worst: one with the demands raised to their highest, and one with the supplies. What a scenario
    owes is the sum of its `must_fill` capacities.
    """

    def __init__(self, form: StandardForm, solver: Solver, source: str) -> None:
        self.form = form
        self.source = source
        problem = self.problem = solver.problem
        # With these costs, the optimum plus all that is owed is the amount missed.
        cost = np.zeros_like(problem.cost)
        cost[form.must_fill] = -1
        cost[form.relief] = 1
        self.solver = solver.on(replace(problem, cost=cost, potential=np.zeros_like(problem.potential)))
        self.must_fill = np.isin(problem.random, form.must_fill)
        self.raised = {"demand": self._amounts_of("demand"), "supply": self._amounts_of("supply")}
        if not any(raised.any() for raised in self.raised.values()):
            del self.raised["supply"]  # the two corners are the same
        self.rounding = flow_rounding(problem)
        self._numbers_left = MOST_NUMBERS

    def _amounts_of(self, kind: str) -> NDArray[np.bool_]:
        """For each random link, whether it stands for an amount of this kind."""
        links = [link for (its_kind, _), link in self.form.amounts.items() if its_kind == kind]
        return np.isin(self.problem.random, links)

    def blocked(self, shift: Ints | int = 0) -> Blocked | None:
        """Return an infeasible scenario, if there is one once `shift` is added to the random capacities.

        A corner that misses an amount is not yet proof, since the joint tables may have no such rows. They are
        searched.
        """
        self._numbers_left = MOST_NUMBERS
        for kind, raised in self.raised.items():
            corner: Ints = np.where(raised, self.problem.high, self.problem.low)
            (missed,) = self._misses(corner[None, :] + shift)
            if not missed:
                continue
            _, self.solver = self.solver.solve(corner + shift)  # a warm start for the search
            rows = self._search(corner, shift, rows=())
            if rows is not None:
                return Blocked(kind, rows)
        return None

    def _search(self, corner: Ints, shift: Ints | int, rows: tuple[int, ...]) -> tuple[int, ...] | None:
        """Return a row of each joint table that together are infeasible, if there are any. The search is depth first.

        `corner` is infeasible. It has the first tables at `rows`, and each link of the others at its worst.
        """
        if len(rows) == len(self.problem.joints):
            return rows
        joint = self.problem.joints[len(rows)]
        batch = max(1, BATCH_NUMBERS // len(corner))
        for first in range(0, len(joint), batch):
            scenarios = np.tile(corner, (min(batch, len(joint) - first), 1))
            scenarios[:, joint.links] = joint.capacities[first : first + batch]
            if rows:  # one pass over the first table is always allowed
                self._spend(len(scenarios))
            misses = self._misses(scenarios + shift)
            worst_first = np.argsort(-misses, kind="stable")[: np.count_nonzero(misses)]
            for row in worst_first.tolist():
                found = self._search(scenarios[row], shift, (*rows, first + row))
                if found is not None:
                    return found
        return None

    def _spend(self, solves: int) -> None:
        """Raises InputError if the search has grown too long."""
        self._numbers_left -= solves * self.problem.links
        if self._numbers_left < 0:
            cause = "the joint tables have too many rows together to prove that every scenario is feasible"
            raise InputError.at(self.source, None, f"{cause}; set shortage_cost, or merge the tables")

    def _misses(self, scenarios: Ints) -> Floats:
        """For each scenario, the least amount that must go unmet. What rounding could explain counts as 0."""
        owed = scenarios[:, self.must_fill].sum(axis=1).astype(np.float64)
        optima, _ = self.solver.sequence(scenarios, priced=False)
        missed = optima + owed
        return np.where(missed > self.rounding + FLOAT_NOISE * owed, missed, 0)

    def cut(self, network: Network, raised: str, rows: tuple[int, ...]) -> Cut | None:
        """Return the cut that proves a scenario infeasible in exact numbers, or None if only rounding made it seem so.

        The scenario has the `raised` amounts ("demand" or "supply") at their highest, each joint table at its entry of
        `rows`, and all else at its lowest. The network has no decisions.
        """
        # Find the user's table behind each joint one, through the capacity of its first link.
        first_links = (self.problem.random[joint.links[0]] for joint in self.problem.joints)
        columns = (self.form.links[link].capacity for link in first_links)
        tables = [column.table for column in columns if isinstance(column, Column)]
        row_of = dict(zip(map(id, tables), rows, strict=True))
        phrases = [f"row {table.numbers[row_of[id(table)]]:,} of {table.title}" for table in tables]

        def pick(kind: str, amount: Distribution) -> Number:
            """Return a random amount's value in the scenario, and add to the scenario's description."""
            if isinstance(amount, Column):
                return amount.in_row(row_of[id(amount.table)])
            if kind in ("supply", "demand"):
                plural = "supplies" if kind == "supply" else "demands"
                extreme = "highest" if kind == raised else "lowest"
                phrases.append(f"{plural} at their {extreme}")
            return amount.high if kind == raised else amount.low

        cut = find_cut(in_scenario(network, pick), ())
        if not cut:
            return None
        return replace(cut, scenario=", ".join(dict.fromkeys(phrases)))


def require_feasible(network: Network, form: StandardForm, solver: Solver) -> None:
    """Raise InfeasibleError if some scenario has no feasible flow.

    This is needed only where the standard form turned a requirement into a penalty, which would hide that it is broken.
    Any other infeasible network fails at its first solve.
    """
    if not form.relief and not form.must_fill:
        return
    corners = Corners(form, solver, network.source)
    blocked = corners.blocked()
    if blocked is None:
        return
    cut = corners.cut(network, blocked.raised, blocked.rows)
    if cut:
        raise InfeasibleError(network.source, cut)
    raise out_of_range(network.source, network.links)  # it was rounding that closed the way
