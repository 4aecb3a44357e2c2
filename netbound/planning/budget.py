"""What is left of a run's solves and seconds, and shares of that for each piece of work."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from netbound.expectation.evaluator import Evaluator

LEAST_TIMED_SECONDS = 0.04  # a shorter walk says more about overheads than about speed
PARALLEL_EFFICIENCY = 0.9
MARGIN = 0.85  # of the time left, for a walk: a little more gains little, and one cut short loses much


class Budget:
    """Either limit may be infinite. With no time limit, no decision made from a budget reads the clock."""

    def __init__(self, evaluator: Evaluator, solves: float, seconds: float, parent: Budget | None = None) -> None:
        self.evaluator = evaluator
        self.solves, self.seconds = solves, seconds
        self._first_solve, self._start = evaluator.solves, time.monotonic()
        self.whole: Budget = parent.whole if parent else self
        self._owed = 0.0

    @cached_property
    def _rate(self) -> float:
        return PARALLEL_EFFICIENCY * self.evaluator.pool.workers / self.evaluator.solver.seconds_per_solve

    @property
    def solves_left(self) -> float:
        return self.solves - (self.evaluator.solves - self._first_solve)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self._start)

    @property
    def used(self) -> float:
        """The larger of the shares used of the two limits."""
        pairs = (self.solves_left, self.solves), (self.seconds_left, self.seconds)
        return max((1 - left / whole if whole > 0 else 1 for left, whole in pairs if whole < math.inf), default=0)

    @property
    def timed(self) -> bool:
        """Whether the time will run out before the solves do."""
        return self.affordable() < self.solves_left

    def allows(self, solves: float) -> bool:
        return solves <= self.solves_left and self.seconds_left > 0

    def affordable(self, cost: float = 1) -> float:
        """How many solves are left, if each takes `cost` times as long as a step of a walk."""
        return max(0.0, min(self.solves_left, self.seconds_left * self.whole._rate / cost))

    def walkable(self, cost: float = 1) -> float:
        """As `affordable`, for a walk that must finish."""
        return self.affordable(cost) * (MARGIN if self.timed else 1)

    @property
    def seconds_worth(self) -> float:
        """What is left, for work that solves nothing."""
        return max(0.0, min(self.seconds_left, self.solves_left * self.evaluator.seconds_per_sample))

    def charge(self, seconds: float) -> None:
        """Count work that solves nothing as the samples that could be solved in the time that it should take."""
        self.whole._owed += seconds / self.evaluator.seconds_per_sample
        solves, self.whole._owed = divmod(self.whole._owed, 1)
        self.evaluator.count(int(max(0, min(solves, self.whole.solves_left))))

    def share(self, fraction: float) -> Budget:
        solves, seconds = (
            left if left == math.inf else fraction * left for left in (self.solves_left, self.seconds_left)
        )
        return Budget(self.evaluator, solves, seconds, self)

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Learn the speed of a walk from the one that runs inside."""
        solves, start = self.evaluator.solves, time.monotonic()
        yield
        if (seconds := time.monotonic() - start) > LEAST_TIMED_SECONDS:
            self.whole._rate = (self.evaluator.solves - solves) / seconds
