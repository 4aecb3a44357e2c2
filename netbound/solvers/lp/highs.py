"""A linear program on HiGHS, in floating point. What it returns is a proposal, which the caller must check."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints

TOLERANCE = 1e-9  # tighter than HiGHS's own, so that its proposals pass the exact checks more often
LEAST_SECONDS = 1e-3  # of a time limit, which must be positive
OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_rel_gap": 0.0,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e30,
}
OLDEST = (1, 10)  # the first highspy that gives a dual ray
MISSING = "needs HiGHS 1.10 or later: install netbound's `decide` extra, or highspy itself"


def is_installed() -> bool:
    """Return whether a highspy that is new enough can be imported."""
    if importlib.util.find_spec("highspy") is None:
        return False
    try:
        major_and_minor = importlib.metadata.version("highspy").split(".")[:2]
        return tuple(map(int, major_and_minor)) >= OLDEST
    except (importlib.metadata.PackageNotFoundError, ValueError):  # built by hand, and so taken on trust
        return True


class Proposal(NamedTuple):
    """If the program seems infeasible, `multipliers` are a ray that should show it."""

    status: Literal["optimal", "infeasible", "unknown"]
    values: Floats
    multipliers: Floats
    objective: float = math.nan


class Highs:
    """Minimises costs @ x over a box and some rows. Each solve starts from the last basis."""

    def __init__(self, costs: Floats, low: Floats, high: Floats) -> None:
        import highspy

        self._model = highspy.Highs()
        self._status = highspy.HighsModelStatus
        self._columns = np.arange(len(costs), dtype=np.int32)
        for name, value in OPTIONS.items():
            self._model.setOptionValue(name, value)
        self._model.addVars(len(costs), low, high)
        self.set_costs(costs)

    def add_row(
        self, columns: Sequence[int] | Ints, weights: Sequence[float] | Floats, low: float, high: float
    ) -> None:
        """Add the row low <= weights @ x[columns] <= high."""
        self._model.addRow(low, high, len(columns), np.array(columns, np.int32), np.array(weights, np.float64))

    def add_balances(self, ends: Ints, supply: Floats) -> None:
        """Add a row for each node, that outflow - inflow = supply. The first columns are the flows on these links.

        `ends` has a row for each link, with the numbers of its initial and its terminal node.
        """
        # Half 2 * link is a link's initial end, and the next its terminal end. A self-loop is in no balance.
        node_of_half = ends.ravel()
        halves = np.flatnonzero(np.repeat(ends[:, 0] != ends[:, 1], 2))
        # HiGHS takes the entries row after row, with the place where each row starts.
        halves = halves[np.argsort(node_of_half[halves], kind="stable")]
        starts = np.searchsorted(node_of_half[halves], np.arange(len(supply))).astype(np.int32)
        columns = (halves // 2).astype(np.int32)
        signs = np.where(halves % 2 == 0, 1.0, -1.0)
        self._model.addRows(len(supply), supply, supply, len(halves), starts, columns, signs)

    def set_costs(self, costs: Floats) -> None:
        self._model.changeColsCost(len(costs), self._columns, costs)

    def set_box(self, low: Floats, high: Floats) -> None:
        """Set the ranges of the first variables."""
        self._model.changeColsBounds(len(low), self._columns, low, high)

    def solve(self, cold: bool = False) -> Proposal:
        """Solve from the last basis, or if `cold`, from none."""
        model = self._model
        nothing = np.zeros(0)
        if cold:
            model.clearSolver()
        for _ in range(2):  # a warm start can lose its way, and then a cold one is tried
            model.run()
            status = model.getModelStatus()
            if status == self._status.kOptimal:
                solution = model.getSolution()
                return Proposal(
                    status="optimal",
                    values=np.array(solution.col_value),
                    multipliers=np.array(solution.row_dual),
                    objective=model.getObjectiveValue(),
                )
            if status == self._status.kInfeasible:
                _, found, ray = model.getDualRay()
                return Proposal("infeasible", values=nothing, multipliers=np.array(ray) if found else nothing)
            if status == self._status.kUnbounded:
                break
            model.clearSolver()
        return Proposal("unknown", values=nothing, multipliers=nothing)

    def solve_whole(self, whole: Sequence[bool], seconds: float, finished: bool = False) -> Floats | None:
        """Return the best point with these variables whole that HiGHS finds; if `finished`, only an optimal one.

        Whole means integer. Return None if it has no such point within `seconds`.
        """
        model = self._model
        columns = np.flatnonzero(whole).astype(np.int32)
        model.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        model.setOptionValue("time_limit", max(seconds, LEAST_SECONDS))
        model.run()
        solution = model.getSolution()
        found = model.getModelStatus() == self._status.kOptimal if finished else solution.value_valid
        values = np.array(solution.col_value) if found else None
        # Leave the model a linear program again.
        model.setOptionValue("time_limit", math.inf)
        model.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), np.uint8))
        return values
