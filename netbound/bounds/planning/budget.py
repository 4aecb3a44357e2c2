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
    """Either limit may be infinite. With no time limit, no decision made from a budget reads the clock.

    A limit on solves also limits the `work` that solves nothing, to as long as those solves would take as samples. That
    is counted in the seconds that it should take, and not by the clock.
    """

    def __init__(self, evaluator: Evaluator, solves: float, seconds: float, parent: Budget | None = None) -> None:
        self.evaluator = evaluator
        self.solves, self.seconds, self.work = solves, seconds, solves * evaluator.seconds_per_sample
        self.total: Budget = parent.total if parent else self
        self._measured = 0.0
        self._worked: float = self.total._worked if parent else 0.0
        self._first_solve, self._start, self._first_work = evaluator.solves, time.monotonic(), self._worked

    @cached_property
    def _expected(self) -> float:
        return PARALLEL_EFFICIENCY * self.evaluator.pool.workers / self.evaluator.solver.seconds_per_solve

    @property
    def _rate(self) -> float:
        """Solves a second, in a walk."""
        return self._measured or self.total._measured or self.total._expected

    @property
    def solves_left(self) -> float:
        return self.solves - (self.evaluator.solves - self._first_solve)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self._start)

    @property
    def work_left(self) -> float:
        return self.work - (self.total._worked - self._first_work)

    @property
    def shares_used(self) -> list[float]:
        """Of the solves, the seconds and the work."""
        pairs = (self.solves_left, self.solves), (self.seconds_left, self.seconds), (self.work_left, self.work)
        return [0 if limit == math.inf else 1 - left / limit if limit > 0 else 1 for left, limit in pairs]

    @property
    def used(self) -> float:
        return max(self.shares_used)

    @property
    def spent(self) -> float:
        """The larger of the shares used of the user's two limits."""
        return max(self.shares_used[:2])

    @property
    def timed(self) -> bool:
        """Whether the time will run out before the solves do."""
        return self.affordable() < self.solves_left

    def is_used_up(self) -> bool:
        return self.used >= 1

    def allows(self, solves: float) -> bool:
        return solves <= self.solves_left and self.seconds_left > 0

    def affordable(self, cost: float = 1) -> float:
        """How many solves are left, if each takes `cost` times as long as a step of a walk."""
        return max(0.0, min(self.solves_left, self.seconds_left * self._rate / cost))

    def walkable(self, cost: float = 1) -> float:
        """As `affordable`, for a walk that must finish."""
        return self.affordable(cost) * (MARGIN if self.timed else 1)

    @property
    def seconds_worth(self) -> float:
        """What is left, for work that solves nothing."""
        return max(0.0, min(self.seconds_left, self.work_left))

    def charge(self, seconds: float) -> None:
        """Count work that solves nothing, and let the run end here if it must."""
        self.total._worked += seconds
        self.evaluator.count(0)

    def share(self, fraction: float) -> Budget:
        limits = self.solves_left, self.seconds_left, self.work_left
        solves, seconds, work = (left if left == math.inf else fraction * left for left in limits)
        part = Budget(self.evaluator, solves, seconds, self)
        part.work = work
        return part

    @contextmanager
    def timing(self, lasting: bool = True) -> Iterator[None]:
        """Learn the speed of a walk from the one that runs inside: for the whole run, or for this share alone."""
        solves, start = self.evaluator.solves, time.monotonic()
        yield
        if (seconds := time.monotonic() - start) > LEAST_TIMED_SECONDS:
            (self.total if lasting else self)._measured = (self.evaluator.solves - solves) / seconds
