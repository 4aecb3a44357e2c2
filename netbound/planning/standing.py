"""The best bracket so far. It only narrows."""

from __future__ import annotations

import math
from collections.abc import Callable

from netbound.bounds import check_order
from netbound.expectation.evaluator import Evaluator

CLOSED = 1e-13  # of the larger end: a narrower gap is rounding
HISTORY_SPACING = 1.02  # entries nearer than this ratio of solves are merged


class NarrowEnough(Exception):
    """The bracket has closed, or met its target."""


class Standing:
    """Values are on the grid. `is_enough` sees them in the user's units."""

    def __init__(self, evaluator: Evaluator, is_enough: Callable[[float, float], bool]) -> None:
        self.evaluator, self._is_enough = evaluator, is_enough
        greatest = float(evaluator.at_low.value)
        self.lower, self.upper = greatest - evaluator.tangent_saving * (1 + CLOSED / 10), greatest
        self.lower_method, self.upper_method = "tangent", "greatest" if evaluator.problem.corners_occur else "all-low"
        self._scale = max(abs(self.lower), evaluator.turnover)
        self.history = [(evaluator.solves, *self.bracket)]

    @property
    def bracket(self) -> tuple[float, float]:
        problem = self.evaluator.problem
        return problem.in_user_units(self.lower, -1), problem.in_user_units(self.upper, 1)

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def closed(self) -> bool:
        return self.gap <= CLOSED * max(abs(self.lower), abs(self.upper))

    def offer(self, method: str, lower: float = -math.inf, upper: float = math.inf) -> None:
        """Take each side that is an improvement. Raises NarrowEnough."""
        before = self.lower, self.upper
        check_order(max(lower, self.lower), min(upper, self.upper), self._scale)
        if float(lower) > self.lower:
            self.lower, self.lower_method = min(float(lower), self.upper), method
        if float(upper) < self.upper:
            self.upper, self.upper_method = max(float(upper), self.lower), method
        if (self.lower, self.upper) != before:
            if len(self.history) > 1 and self.evaluator.solves < HISTORY_SPACING * self.history[-2][0]:
                self.history.pop()
            self.history.append((self.evaluator.solves, *self.bracket))
        if self.closed or self._is_enough(*self.bracket):
            raise NarrowEnough
