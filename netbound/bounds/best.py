"""The best bounds so far. They start from the tangent at the all-low scenario, and only narrow."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from netbound.bounds import check_order
from netbound.expectation.evaluator import Evaluator

CLOSED, CLOSED_COST = 1e-13, 1e-9  # of the larger end, on the grid and as a cost: a narrower gap is rounding
HISTORY_SPACING = 1.02  # entries nearer than this ratio of solves are merged


class NarrowEnough(Exception):
    """The bracket has closed, or met its target."""


class BestBounds:
    """Values are on the grid. `is_enough` sees them in the user's units."""

    def __init__(self, evaluator: Evaluator, is_enough: Callable[[float, float], bool]) -> None:
        self.evaluator, self._is_enough = evaluator, is_enough
        self.upper = Fraction(evaluator.at_low.value)
        self.lower = self.upper - Fraction(evaluator.tangent_saving * (1 + CLOSED / 10))
        self.lower_method, self.upper_method = "tangent", "greatest" if evaluator.problem.corners_occur else "all-low"
        self._scale = max(abs(float(self.lower)), evaluator.turnover)
        self.history = [(evaluator.solves, *self.bracket)]

    @property
    def bracket(self) -> tuple[float, float]:
        problem = self.evaluator.problem
        return problem.in_user_units(self.lower, -1), problem.in_user_units(self.upper, 1)

    @property
    def gap(self) -> float:
        return float(self.upper - self.lower)

    @property
    def closed(self) -> bool:
        cost = max(map(abs, self.bracket)) / float(self.evaluator.problem.unit)
        return self.gap <= min(CLOSED * float(max(abs(self.lower), abs(self.upper))), CLOSED_COST * cost)

    def offer(self, method: str, lower: float | Fraction = -math.inf, upper: float | Fraction = math.inf) -> None:
        """Take each side that is an improvement. Raises NarrowEnough."""
        before, problem = (self.lower, self.upper), self.evaluator.problem
        check_order(float(max(lower, self.lower)), float(min(upper, self.upper)), self._scale)
        if lower > self.lower and (floor := problem.widened(lower, -1)) > self.lower:
            self.lower, self.lower_method = min(floor, self.upper), method
        if upper < self.upper and (ceiling := problem.widened(upper, 1)) < self.upper:
            self.upper, self.upper_method = max(ceiling, self.lower), method
        if (self.lower, self.upper) != before:
            if len(self.history) > 1 and self.evaluator.solves < HISTORY_SPACING * self.history[-2][0]:
                self.history.pop()
            self.history.append((self.evaluator.solves, *self.bracket))
        if self.closed or self._is_enough(*self.bracket):
            raise NarrowEnough
