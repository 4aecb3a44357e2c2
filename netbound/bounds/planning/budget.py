"""What is left of a run's solves and seconds, and shares of that for each piece of work.
A walk solves scenarios in an order in which each differs little from the last, so its steps are the fastest solves.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from netbound.bounds.planning.settings import BUDGET_SETTINGS, BudgetSettings
from netbound.expectation.evaluator import Evaluator


class SharesUsed(NamedTuple):
    """How much of each limit of a budget is used, from 0 to 1."""

    solves: float
    seconds: float
    work: float


class Budget:
    """Either limit may be infinite. With no time limit, no decision made from a budget reads the clock.

    A limit on solves also limits the `work` that solves nothing, to as long as those solves would take as samples. That
    is counted in the seconds that it should take, and not by the clock.

    `total` is the whole run's budget, of which this one may be a share.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        solves: float,
        seconds: float,
        parent: Budget | None = None,
        settings: BudgetSettings = BUDGET_SETTINGS,
    ) -> None:
        """Start a budget now. The evaluator counts the solves, and `parent` is the budget of which this is a share.

        What is left is measured from the counts of solves, seconds and work at this moment.
        """
        self.evaluator = evaluator
        self.settings = settings
        self.solves = solves
        self.seconds = seconds
        self.work = solves * evaluator.seconds_per_sample
        self.total: Budget = parent.total if parent else self
        self._measured_rate = 0.0  # until a walk is timed
        self._worked: float = self.total._worked if parent else 0.0  # only the total's is kept up to date
        self._first_solve = evaluator.solves
        self._start = time.monotonic()
        self._first_work = self._worked

    @cached_property
    def _expected_rate(self) -> float:
        workers = self.settings.parallel_efficiency * self.evaluator.pool.workers
        return workers / self.evaluator.solver.seconds_per_solve

    @property
    def _rate(self) -> float:
        """Solves a second in a walk: as measured in this share, or else in the run, or else as expected."""
        return self._measured_rate or self.total._measured_rate or self.total._expected_rate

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
    def shares_used(self) -> SharesUsed:
        return SharesUsed(
            solves=_share_used(self.solves_left, self.solves),
            seconds=_share_used(self.seconds_left, self.seconds),
            work=_share_used(self.work_left, self.work),
        )

    @property
    def used(self) -> float:
        """The largest share used of any limit."""
        return max(self.shares_used)

    @property
    def spent(self) -> float:
        """The larger of the shares used of the user's two limits."""
        used = self.shares_used
        return max(used.solves, used.seconds)

    @property
    def timed(self) -> bool:
        """Whether the time will run out before the solves do."""
        return self.affordable() < self.solves_left

    def is_used_up(self) -> bool:
        return self.used >= 1

    def allows(self, solves: float) -> bool:
        """Return whether this many solves are left, and any time at all."""
        return solves <= self.solves_left and self.seconds_left > 0

    def affordable(self, cost: float = 1) -> float:
        """Return how many solves are left, if each takes `cost` times as long as a step of a walk."""
        return max(0.0, min(self.solves_left, self.seconds_left * self._rate / cost))

    def walkable(self, cost: float = 1) -> float:
        """Return how many solves of this relative `cost` are left, less a safety margin if time is the limit."""
        return self.affordable(cost) * (self.settings.margin if self.timed else 1)

    @property
    def seconds_worth(self) -> float:
        """The seconds that are left for work that solves nothing."""
        return max(0.0, min(self.seconds_left, self.work_left))

    def charge(self, seconds: float) -> None:
        """Count work that solves nothing, and let the run end here if it must."""
        self.total._worked += seconds
        self.evaluator.check_deadline()

    def share(self, fraction: float) -> Budget:
        """Return a budget that starts now, with this fraction of what is left. What it spends, this one spends too."""

        def part_of(left: float) -> float:
            return left if left == math.inf else fraction * left

        part = Budget(
            self.evaluator,
            solves=part_of(self.solves_left),
            seconds=part_of(self.seconds_left),
            parent=self,
            settings=self.settings,
        )
        part.work = part_of(self.work_left)
        return part

    @contextmanager
    def timing(self, lasting: bool = True) -> Iterator[None]:
        """Learn the speed of a walk from the one that runs inside: for the whole run, or for this share alone.

        `lasting` chooses the whole run. A walk too short to time reliably is ignored.
        """
        first_solve = self.evaluator.solves
        start = time.monotonic()
        yield
        seconds = time.monotonic() - start
        if seconds > self.settings.least_timed_seconds:
            learner = self.total if lasting else self
            learner._measured_rate = (self.evaluator.solves - first_solve) / seconds


def _share_used(left: float, limit: float) -> float:
    if limit == math.inf:
        return 0
    if limit > 0:
        return 1 - left / limit
    return 1
