"""The narrowest guaranteed bracket within a budget."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

from netbound.answers import results
from netbound.answers.results import DEFAULT_SECONDS, Bracket, Listener, Progress
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.watch import Watch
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
        watch = Watch(time or (math.inf if max_solves else DEFAULT_SECONDS))
        solves = min(max_solves, MOST_SOLVES) - evaluator.solves if max_solves else math.inf
        budget = Budget(evaluator, solves, watch.seconds)
        standing = Standing(evaluator, partial(results.is_narrow, gap, relative_gap))
        race, narrow = Race(contenders(evaluator), budget, standing), False

        def report() -> None:
            if progress:
                progress(Progress(network.name, race.task, min(1.0, budget.spent), standing.bracket))

        def work() -> None:
            nonlocal narrow
            try:
                standing.offer("tangent")
                race.run()
            except NarrowEnough:
                narrow = True

        evaluator.on_solves = lambda: watch.check(progress and report)
        ending = watch.run(work)
        status: Status
        if narrow:
            status = "exact" if standing.closed else "gap"
        else:
            status = ending if ending != "done" else "time" if budget.timed else "max-solves"
        methods, history = (standing.lower_method, standing.upper_method), tuple(standing.history)
        result = Tightened(network.name, *history[-1][1:], *methods, evaluator.solves, status, history)
    watch.deliver(result)
    return result
