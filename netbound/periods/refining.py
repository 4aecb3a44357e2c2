"""Solves twice where one grid cannot hold both the dearest cost and the digits of the cheapest. A grid turns the data
into whole steps for the resolver, a min-cost flow solver with a warm start. The first solve, on the coarse grid, gives
node potentials. Costs reduced by those have the same optimal flows, and the large ones can be cut down. What is left
fits on a far finer grid for the second solve. The marginals are the costs of one more and of one fewer unit at each
node.

The first solve rounds each cost by at most half a step. An arc whose reduced cost is more than one step for each node
has the same flow in every optimum (Tardos, 1985), also when that cost is cut down to such a size.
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
        """Return the flows on the first `kept` arcs, and the marginal costs if they are asked for.

        `data` is as for `Resolver.solve`, but in the user's units.
        """
        rows = self._for_every_arc(data)
        rounded = self.grid.whole(rows, self.plenty)
        coarse = self._coarse_marginals(rounded)
        potentials = coarse[:, 0]  # the costs of one more unit
        rounded.cost[:] = self._fine_costs(rows.cost, rounded.cost, potentials)
        fine = self.resolver.solve(rounded, reprice=True, kept=kept, marginals=marginals)

        flows = fine.flows / self.grid.flow
        if not marginals:
            return Refined(flows, np.zeros((0, 2, self.resolver.problem.nodes)))
        corrections = fine.marginals / self._finer
        corrected = np.stack([potentials, -potentials], axis=1) + corrections
        # A large correction may come from a cost that was cut down, and then the coarse value is the better one.
        uses_no_cut_cost = np.abs(corrections) < self._cost_limit / 2
        return Refined(flows, np.where(uses_no_cut_cost, corrected, coarse) / self.grid.cost)

    @property
    def _cost_limit(self) -> int:
        """The coarse steps to which a reduced cost is cut down."""
        return KEPT_STEPS * self.resolver.problem.nodes

    def _fine_costs(self, true_costs: Floats, coarse_costs: Ints, potentials: Ints) -> Ints:
        """Return the true costs in fine steps, once they are reduced by the potentials and cut down."""
        tails, heads = self.resolver.problem.ends.T
        reduced = coarse_costs - potentials[:, tails] + potentials[:, heads]
        rounded_away = true_costs * self.grid.cost - coarse_costs
        cut_down = np.clip(reduced + rounded_away, -self._cost_limit, self._cost_limit)
        fine: Ints = np.rint(cut_down * self._finer).astype(np.int64)
        return fine + 1  # so that no flow goes round a cycle for nothing

    def _for_every_arc(self, data: FlowData) -> FlowData:
        """Return the rows with the typical capacities and costs of the arcs that they leave out."""
        rows = FlowData(np.tile(self.typical.values, (len(data), 1)), self.typical.arcs)
        rows.capacity[:, : data.arcs] = data.capacity
        rows.cost[:, : data.arcs] = data.cost
        rows.supply[:] = data.supply
        return rows

    def _coarse_marginals(self, rounded: FlowData) -> Ints:
        """Solve on the coarse grid, and return the marginal costs.

        The networkx solver gives none, so there optimal potentials stand in for them.
        """
        # Only the compiled solver has a home, which is the basis that it starts from.
        if self.resolver.home is not None:
            return self.resolver.solve(rounded, reprice=True, marginals=True).marginals
        problem = self.resolver.problem
        found = []
        for row in rounded:
            solver = solver_for(Problem.plain(problem.ends, row.cost, row.capacity, row.supply), "networkx")
            _, _, (potentials,) = solver.flows(np.zeros((1, 0), np.int64))
            found.append([potentials, -potentials])
        return np.array(found, np.int64)
