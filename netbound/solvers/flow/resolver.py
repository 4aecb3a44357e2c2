"""Solves one network again and again, with other capacities, costs and supplies each time.
A row of data has those three for one solve. The kernel is the network simplex in C; without it, networkx is used.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.integer import Problem
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.simplex import Simplex

SAME_COSTS, NEAR_COSTS, OTHER_COSTS = range(3)  # as in kernel/resolve.c


class Resolved(NamedTuple):
    """A row for each network. `marginals` has the cost of one more unit at each node, and then that of one fewer."""

    values: Floats
    flows: Ints
    marginals: Ints


@dataclass(frozen=True, eq=False)
class Resolver:
    """Every solve starts from the basis `home`, so its result depends on its own data alone.

    The data is in int64. It may cover only the first arcs; the others then keep their capacities and costs.
    """

    problem: Problem
    home: Ints | None  # None is the networkx solver

    @classmethod
    def of(cls, ends: Ints, data: FlowData, solver: str = "auto") -> Resolver:
        """Return a resolver for the arcs with these `ends`.

        `data` is a typical row for all the arcs. Its optimal basis becomes the home.
        """
        problem = Problem.plain(ends, data.cost, data.capacity, data.supply)
        chosen = solver_for(problem, solver)
        if not isinstance(chosen, CompiledSolver):
            return cls(problem, home=None)
        _, simplex = chosen.solve(NOTHING)  # no link is random, so the scenario is empty
        return cls(problem, home=simplex.home)

    def solve(self, data: FlowData, reprice: bool, kept: int = 0, marginals: bool = False) -> Resolved:
        """Return each row's optimal cost, its first `kept` flows and, if asked, its nodes' marginal costs.

        Unless `reprice` is set, the kernel keeps the costs of `home`.
        """
        if self.home is None:
            return self._on_networkx(data, kept)
        resolved, _ = self._on_kernel(data, OTHER_COSTS if reprice else SAME_COSTS, kept, marginals)
        return resolved

    def moved(self, data: FlowData) -> Resolver:
        """Return a resolver whose home is optimal for this one row."""
        _, simplex = self._on_kernel(data[None], NEAR_COSTS, kept=0, marginals=False)
        return replace(self, home=simplex.state)

    def _on_kernel(self, data: FlowData, reprice: int, kept: int, marginals: bool) -> tuple[Resolved, Simplex]:
        """Solve each row of the data with the compiled kernel. Also return the simplex, at the last row's optimum.

        `reprice` says whether the rows' costs are the same as the home basis's, near them, or unrelated. The flows on
        the first `kept` arcs are returned, and the nodes' marginal costs if `marginals` is set.
        """
        problem = self.problem
        rows = len(data)
        values = np.empty(rows)
        flows = np.empty((rows, kept), np.int64)
        costs = np.empty((rows if marginals else 0, 2, problem.nodes), np.int64)
        simplex = Simplex(problem, self.home)
        simplex.call(
            "resolve",
            home=self.home,
            data=data.values,
            rows=rows,
            varied=data.arcs,
            reprice=reprice,
            all_flows=np.empty(problem.links, np.int64),
            values=values,
            kept=kept,
            flows=flows,
            marginals=costs if marginals else None,
        )
        return Resolved(values, flows, marginals=costs), simplex

    def _on_networkx(self, data: FlowData, kept: int) -> Resolved:
        """Solve each row from scratch. This solver gives no marginal costs."""
        problem = self.problem
        values = []
        flows = []
        for row in data:
            capacity = np.append(row.capacity, problem.capacity[row.arcs :])
            cost = np.append(row.cost, problem.cost[row.arcs :])
            solver = solver_for(Problem.plain(problem.ends, cost, capacity, row.supply), "networkx")
            value, flow, _ = solver.flows(np.zeros((1, 0), np.int64))  # one scenario, with no random link
            values.append(value)
            flows.append(flow[:, :kept])
        return Resolved(np.concatenate(values), np.concatenate(flows), marginals=NOTHING)
