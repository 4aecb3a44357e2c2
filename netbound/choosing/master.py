"""The master problem, on HiGHS: the choice at which the highest of some planes is lowest, within the limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from netbound.choosing.limits import Limit
from netbound.problem.integer import Floats

TOLERANCE = 1e-9
STEEPEST = 1e3  # the first plane's slope, after scaling: far above the tolerance, and far below 1 / tolerance
OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,
}
Status = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class Plane:
    """Touches a convex function from below."""

    at: Floats
    value: float
    slope: Floats


class Answer(NamedTuple):
    """`bound` is inf if nothing keeps the limits, and -inf if nothing is known. It may come with no choice."""

    bound: float
    choice: Floats | None


class Master:
    """The lists `limits` and `planes` may grow between solves. The first limits are the decisions' own.

    Each decision is counted in its own `unit`, and the total from the first plane's value.
    """

    def __init__(self, limits: Sequence[Limit], planes: Sequence[Plane], whole: Sequence[bool], sizes: Floats) -> None:
        self.limits, self.planes, self.count = limits, planes, len(whole)
        self.whole = np.flatnonzero(whole).astype(np.int32)
        self.unit = np.where(whole, 1, 2 ** np.floor(np.log2(sizes)))
        self.low, self.high = np.array([_ends(limit) for limit in limits[: self.count]]).reshape(-1, 2).T
        self.low, self.high = (
            np.where(whole, np.ceil(self.low), self.low),
            np.where(whole, np.floor(self.high), self.high),
        )
        self._limits_in, self._planes_in, self._origin, self._cost_unit = self.count, 0, 0.0, 1.0
        self._highs = highspy.Highs()
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(self.count + 1, np.zeros(self.count + 1), np.zeros(self.count + 1))
        self._highs.changeColCost(self.count, 1.0)

    def solve(self, whole: bool, seconds: float = math.inf, box: tuple[Floats, Floats] | None = None) -> Answer:
        """Unless `whole`, whole decisions may take any value. With no plane yet, any choice within the limits."""
        highs, whole = self._highs, whole and bool(len(self.whole))
        self._catch_up()
        low, high = (
            (self.low, self.high) if box is None else (np.maximum(self.low, box[0]), np.minimum(self.high, box[1]))
        )
        if whole:
            low, high = low.copy(), high.copy()
            low[self.whole], high[self.whole] = np.ceil(low[self.whole]), np.floor(high[self.whole])
        if (low > high).any():
            return Answer(math.inf, None)
        free = math.inf if self._planes_in else 0.0
        every = np.arange(self.count + 1, dtype=np.int32)
        highs.changeColsBounds(len(every), every, np.append(low / self.unit, -free), np.append(high / self.unit, free))
        highs.changeColsIntegrality(len(self.whole), self.whole, np.full(len(self.whole), whole, np.uint8))
        for _ in range(2):  # a warm start can lose its way
            highs.setOptionValue("time_limit", max(seconds, 1e-3) + (0 if whole else highs.getRunTime()))
            highs.run()
            if (status := highs.getModelStatus()) in (Status.kOptimal, Status.kTimeLimit, Status.kUnbounded):
                break
            highs.clearSolver()
        info = highs.getInfo()
        if status == Status.kInfeasible or (status == Status.kUnboundedOrInfeasible and not self._planes_in):
            return Answer(math.inf, None)
        if status != Status.kOptimal and not (whole and status == Status.kTimeLimit):
            return Answer(-math.inf, None)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible or status == Status.kOptimal
        choice = np.clip(np.array(highs.getSolution().col_value[:-1]) * self.unit, low, high) if found else None
        return Answer(
            self._origin + self._cost_unit * (info.mip_dual_bound if whole else info.objective_function_value), choice
        )

    def _catch_up(self) -> None:
        for limit in self.limits[self._limits_in :]:
            columns = np.array(list(limit.weights), np.int32)
            weights = np.array(list(map(float, limit.weights.values()))) * self.unit[columns]
            size = float(2 ** np.floor(np.log2(np.abs(weights).max()))) if len(weights) else 1.0
            self._highs.addRow(*(end / size for end in _ends(limit)), len(columns), columns, weights / size)
        for plane in self.planes[self._planes_in :]:
            if plane is self.planes[0]:
                self._origin = plane.value
                self._cost_unit = (
                    float(max(np.abs(plane.slope * self.unit).max(initial=0), TOLERANCE * abs(plane.value)) or STEEPEST)
                    / STEEPEST
                )
            row = np.append(-plane.slope * self.unit / self._cost_unit, 1)
            columns, floor = (
                np.flatnonzero(row).astype(np.int32),
                plane.value - self._origin - float(plane.slope @ plane.at),
            )
            self._highs.addRow(floor / self._cost_unit, math.inf, len(columns), columns, row[columns])
        self._limits_in, self._planes_in = len(self.limits), len(self.planes)


def _ends(limit: Limit) -> tuple[float, float]:
    return -math.inf if limit.low is None else float(limit.low), math.inf if limit.high is None else float(limit.high)
