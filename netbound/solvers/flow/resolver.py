"""Solves one network again and again, with other capacities, costs and supplies each time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.integer import Problem
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.compiled import CompiledSolver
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

    A row of data has the capacities and the costs of the first links, and then the supplies.
    """

    problem: Problem
    home: Ints | None  # None is the networkx solver

    @classmethod
    def of(cls, ends: Ints, data: Ints, solver: str = "auto") -> Resolver:
        """`data` is a typical row for all the links."""
        capacity, cost, supply = np.split(data, [len(ends), 2 * len(ends)])
        chosen = solver_for(problem := Problem.plain(ends, cost, capacity, supply), solver)
        return cls(problem, chosen.solve(NOTHING)[1].home if isinstance(chosen, CompiledSolver) else None)

    def solve(self, data: Ints, reprice: bool, kept: int = 0, marginals: bool = False) -> Resolved:
        """Unless `reprice` is set, the costs stay those of `home`. `kept` is how many of the flows are wanted."""
        return (
            self._on_networkx(data, kept)
            if self.home is None
            else self._on_kernel(data, OTHER_COSTS if reprice else SAME_COSTS, kept, marginals)[0]
        )

    def moved(self, data: Ints) -> Resolver:
        """Return a resolver whose home is optimal for this one row."""
        return replace(self, home=self._on_kernel(data[None, :], NEAR_COSTS, 0, False)[1].state)

    def _on_kernel(self, data: Ints, reprice: int, kept: int, marginals: bool) -> tuple[Resolved, Simplex]:
        problem, rows, simplex = self.problem, len(data), Simplex(self.problem, self.home)
        shapes = (rows, kept), (rows * marginals, 2, problem.nodes), (problem.links,)
        flows, costs, space = (np.empty(shape, np.int64) for shape in shapes)
        values, varied = np.empty(rows), (data.shape[1] - problem.nodes) // 2
        simplex.call(
            "resolve",
            home=self.home,
            data=data,
            rows=rows,
            varied=varied,
            reprice=reprice,
            all_flows=space,
            values=values,
            kept=kept,
            flows=flows,
            marginals=costs if marginals else None,
        )
        return Resolved(values, flows, costs), simplex

    def _on_networkx(self, data: Ints, kept: int) -> Resolved:
        problem, varied, solutions = self.problem, (data.shape[1] - self.problem.nodes) // 2, []
        for row in data:
            capacity = np.append(row[:varied], problem.capacity[varied:])
            cost = np.append(row[varied : 2 * varied], problem.cost[varied:])
            alone = Problem.plain(problem.ends, cost, capacity, row[2 * varied :])
            solutions.append(solver_for(alone, "networkx").flows(np.zeros((1, 0), np.int64))[:2])
        values, flows = map(np.concatenate, zip(*solutions, strict=True))
        return Resolved(values, flows[:, :kept], NOTHING)
