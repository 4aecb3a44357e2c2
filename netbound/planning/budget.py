"""What is left of a run's solves and seconds, and shares of that for each piece of work."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from netbound.expectation.evaluator import Evaluator

LEAST_TIMED_SECONDS = 0.04  # a shorter walk says more about overheads than about speed
PARALLEL_EFFICIENCY = 0.9


class Budget:
    """Either limit may be infinite. With no time limit, no decision made from a budget reads the clock."""

    def __init__(self, evaluator: Evaluator, solves: float, seconds: float, parent: Budget | None = None) -> None:
        self.evaluator = evaluator
        self.solves, self.seconds = solves, seconds
        self._first_solve, self._start = evaluator.solves, time.monotonic()
        self._root: Budget = parent._root if parent else self
        self._rate = PARALLEL_EFFICIENCY * evaluator.pool.workers / evaluator.solver.seconds_per_solve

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
        return max(0.0, min(self.solves_left, self.seconds_left * self._root._rate / cost))

    def share(self, fraction: float) -> Budget:
        return Budget(self.evaluator, fraction * self.solves_left, fraction * self.seconds_left, self)

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Learn the speed of a walk from the one that runs inside."""
        solves, start = self.evaluator.solves, time.monotonic()
        yield
        if (seconds := time.monotonic() - start) > LEAST_TIMED_SECONDS:
            self._root._rate = (self.evaluator.solves - solves) / seconds
