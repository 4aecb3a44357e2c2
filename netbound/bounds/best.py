"""The best bounds so far. They start from the tangent at the all-low scenario, and only narrow.
That is the scenario with every capacity at its lowest. Values "on the grid" are in the integer problem's units. The
bracket is the pair of bounds. The evaluator solves scenarios and counts the solves.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from netbound.bounds import DOWN, UP, check_order
from netbound.expectation.evaluator import Evaluator

# A gap is only rounding if it is below both of these shares of the larger end.
CLOSED = 1e-13  # on the grid
CLOSED_COST = 1e-9  # as a cost, which an offset may make far smaller
HISTORY_SPACING = 1.02  # entries nearer than this ratio of solves are merged


class NarrowEnough(Exception):
    """The bracket has closed, or met its target."""


class BestBounds:
    """Values are on the grid. `is_enough` sees them in the user's units.

    `history` holds the solves so far, the lower bound and the upper bound, after each improvement.
    """

    def __init__(self, evaluator: Evaluator, is_enough: Callable[[float, float], bool]) -> None:
        """Start from one solve. The all-low cost is an upper bound, since more capacity never costs more.

        The cost is convex, so its tangent there, taken at the mean capacities, is a lower bound. `_scale` is the size
        of cost against which a crossing of the bounds is judged to be only rounding.
        """
        self.evaluator = evaluator
        self._is_enough = is_enough
        self.upper = Fraction(evaluator.at_low.value)
        # The bound is named the greatest cost only if the all-low corner is known to be the dearest scenario.
        self.upper_method = "greatest" if evaluator.problem.corners_occur else "all-low"
        most_saved = evaluator.tangent_saving * (1 + CLOSED / 10)  # a little more, to cover floating point
        self.lower = self.upper - Fraction(most_saved)
        self.lower_method = "tangent"
        self._scale = max(abs(float(self.lower)), evaluator.turnover)
        self.history = [(evaluator.solves, *self.bracket)]

    @property
    def bracket(self) -> tuple[float, float]:
        """The bounds in the user's units, rounded outwards."""
        problem = self.evaluator.problem
        return problem.in_user_units(self.lower, DOWN), problem.in_user_units(self.upper, UP)

    @property
    def gap(self) -> float:
        return float(self.upper - self.lower)

    @property
    def closed(self) -> bool:
        """Whether what is left of the gap is only rounding."""
        size_on_grid = float(max(abs(self.lower), abs(self.upper)))
        size_of_cost = max(map(abs, self.bracket)) / float(self.evaluator.problem.unit)
        return self.gap <= min(CLOSED * size_on_grid, CLOSED_COST * size_of_cost)

    def offer(self, method: str, lower: float | Fraction = -math.inf, upper: float | Fraction = math.inf) -> None:
        """Keep each of a method's bounds that is still an improvement once it is widened to cover rounding.

        Raise NarrowEnough if the bracket has then closed or met its target, which ends the search.
        """
        problem = self.evaluator.problem
        before = (self.lower, self.upper)
        check_order(float(max(lower, self.lower)), float(min(upper, self.upper)), self._scale)
        if lower > self.lower:
            floor = problem.widened(lower, DOWN)
            if floor > self.lower:
                self.lower = min(floor, self.upper)
                self.lower_method = method
        if upper < self.upper:
            ceiling = problem.widened(upper, UP)
            if ceiling < self.upper:
                self.upper = max(ceiling, self.lower)
                self.upper_method = method
        if (self.lower, self.upper) != before:
            self._record()
        if self.closed or self._is_enough(*self.bracket):
            raise NarrowEnough

    def _record(self) -> None:
        """Add the bracket to the history, in place of the last entry if that would crowd it."""
        solves = self.evaluator.solves
        if len(self.history) > 1:
            solves_before_last, _, _ = self.history[-2]
            if solves < HISTORY_SPACING * solves_before_last:
                self.history.pop()
        self.history.append((solves, *self.bracket))
