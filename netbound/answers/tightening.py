"""The narrowest guaranteed bracket within a budget."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

from netbound.answers import results
from netbound.answers.results import DEFAULT_SECONDS, Bracket
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, evaluating
from netbound.network.model import Network
from netbound.planning.budget import Budget
from netbound.planning.field import contenders
from netbound.planning.race import Race
from netbound.planning.standing import NarrowEnough, Standing

MOST_SOLVES = 2**62  # a larger limit is no different

Status = Literal["exact", "gap", "time", "max-solves", "interrupted"]


@dataclass(frozen=True)
class Tightened(Bracket):
    """`status` says why the run stopped. `history` holds (solves, lower, upper) as the bracket narrowed."""

    solves: int
    status: Status
    history: tuple[tuple[int, float, float], ...]


def tighten(
    network: Network,
    *,
    time: float | None = None,
    max_solves: int | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Tightened:
    """Narrow the bracket until a limit is met. With neither `time` nor `max_solves`, the time is 10 seconds.

    `max_solves` alone gives the same result on every run. Ctrl-C returns the bracket so far, with the status
    "interrupted". Raises InfeasibleError or UnboundedError when the expected cost is not finite.
    """
    results.check_limits(time, gap, relative_gap)
    if max_solves is not None and max_solves < 1:
        raise ValueError("max_solves must be at least 1")
    with evaluating(network, engine, timed=True) as evaluator:
        deadline = Deadline(time or (math.inf if max_solves else DEFAULT_SECONDS), progress)
        solves = min(max_solves, MOST_SOLVES) - evaluator.solves if max_solves else math.inf
        evaluator.on_solves = deadline.check
        standing = Standing(evaluator, partial(results.is_narrow, gap, relative_gap))
        return deadline.run(_Tightening(network.name, Budget(evaluator, solves, deadline.seconds), standing))


class _Tightening:
    missing = None  # the first solve already gives a bracket

    def __init__(self, name: str, budget: Budget, standing: Standing) -> None:
        self.name, self.budget, self.standing, self.narrow = name, budget, standing, False
        self.race = Race(contenders(budget.evaluator), budget, standing)

    def work(self) -> None:
        try:
            self.standing.offer("tangent")
            self.race.run()
        except NarrowEnough:
            self.narrow = True

    def progress(self) -> Progress:
        return Progress(self.name, self.race.task, self.budget.spent, self.standing.bracket)

    def result(self, ending: Ending) -> Tightened:
        standing, history = self.standing, tuple(self.standing.history)
        status: Status
        if self.narrow:
            status = "exact" if standing.closed else "gap"
        else:
            status = ending if ending != "done" else "time" if self.budget.timed else "max-solves"
        methods = standing.lower_method, standing.upper_method
        return Tightened(self.name, *history[-1][1:], *methods, self.budget.evaluator.solves, status, history)
