"""Solves twice where one grid cannot hold both the dearest cost and the digits of the cheapest.

The first solve rounds each cost by at most half a step, and gives node potentials. Costs reduced by potentials have the
same optimal flows. An arc whose reduced cost is more than one step for each node has the same flow in every optimum
(Tardos, 1985), also when that cost is cut down to such a size. What is left is small, and fits on a far finer grid.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.grid import Grid
from netbound.problem.integer import Problem
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.resolver import Resolver

KEPT_STEPS = 64  # for each node: a reduced cost is cut down to this. One would do for flows; marginal costs need more
MOST_ROUNDING = 2  # fine steps by which the second solve moves a cost


class Refined(NamedTuple):
    """In the user's units. `marginals` is laid out as in `Resolved`."""

    flows: Floats
    marginals: Floats


@dataclass(frozen=True, eq=False)
class Refiner:
    """Every node of the resolver's network must have an unlimited way to node 0, so that its potential is finite."""

    resolver: Resolver
    grid: Grid
    typical: FlowData  # the row of data that the resolver was made from, before rounding
    plenty: float  # the stand-in for an unlimited capacity

    @cached_property
    def _finer(self) -> int:
        """Fine steps to a coarse one: as many as keep every path cheaper than the dearest arc of the first solve."""
        problem = self.resolver.problem
        return max(1, int(np.abs(problem.cost).max()) // (KEPT_STEPS * problem.nodes**2))

    def resolves(self, denominator: int) -> bool:
        """Whether costs in such parts of a unit give optimal flows: no cycle's rounding then adds up to one part."""
        return MOST_ROUNDING * self.resolver.problem.nodes * denominator < self._finer * self.grid.cost

    def solve(self, data: FlowData, kept: int, marginals: bool = False) -> Refined:
        """`data` and `kept` are as for `Resolver.solve`, but in the user's units."""
        problem = self.resolver.problem
        rows = self._for_every_arc(data)
        whole = self.grid.whole(rows, self.plenty)
        rounded_away = rows.cost * self.grid.cost - whole.cost

        coarse = self._coarse_marginals(whole)
        potentials = coarse[:, 0]
        reduced = whole.cost - potentials[:, problem.ends[:, 0]] + potentials[:, problem.ends[:, 1]]
        limit = KEPT_STEPS * problem.nodes
        finer = self._finer
        whole.cost[:] = np.rint(np.clip(reduced + rounded_away, -limit, limit) * finer)
        whole.cost[:] += 1  # so that no flow goes round a cycle for nothing
        fine = self.resolver.solve(whole, reprice=True, kept=kept, marginals=marginals)

        flows = fine.flows / self.grid.flow
        if not marginals:
            return Refined(flows, np.zeros((0, 2, problem.nodes)))
        corrections = fine.marginals / finer
        corrected = np.stack([potentials, -potentials], axis=1) + corrections
        uses_no_cut_cost = np.abs(corrections) < limit / 2
        return Refined(flows, np.where(uses_no_cut_cost, corrected, coarse) / self.grid.cost)

    def _for_every_arc(self, data: FlowData) -> FlowData:
        """Return the rows with the typical capacities and costs of the arcs that they leave out."""
        rows = FlowData(np.tile(self.typical.values, (len(data), 1)), self.typical.arcs)
        rows.capacity[:, : data.arcs] = data.capacity
        rows.cost[:, : data.arcs] = data.cost
        rows.supply[:] = data.supply
        return rows

    def _coarse_marginals(self, whole: FlowData) -> Ints:
        """The networkx solver gives no marginal costs, so there optimal potentials stand in for them."""
        if self.resolver.home is not None:
            return self.resolver.solve(whole, reprice=True, marginals=True).marginals
        problem = self.resolver.problem
        found = []
        for row in whole:
            solver = solver_for(Problem.plain(problem.ends, row.cost, row.capacity, row.supply), "networkx")
            (potentials,) = solver.flows(np.zeros((1, 0), np.int64))[2]
            found.append([potentials, -potentials])
        return np.array(found, np.int64)
