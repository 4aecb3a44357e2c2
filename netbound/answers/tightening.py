"""The narrowest guaranteed bracket within a budget."""

from __future__ import annotations

import math
import time as clock
from dataclasses import dataclass
from typing import Literal

from netbound.answers import results
from netbound.answers.results import Bracket, Listener, Progress
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.evaluator import OutOfTime
from netbound.network.model import Network
from netbound.planning.budget import Budget
from netbound.planning.rounds import Rounds
from netbound.planning.standing import NarrowEnough, Standing

DEFAULT_SECONDS = 10.0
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
    if (time is not None and not 0 < time < math.inf) or (max_solves is not None and max_solves < 1):
        raise ValueError("time must be positive and finite, and max_solves at least 1")
    if not all(target is None or target >= 0 for target in (gap, relative_gap)):
        raise ValueError("a gap cannot be negative")
    deadline = clock.monotonic() + (time or (math.inf if max_solves else DEFAULT_SECONDS))

    def is_enough(lower: float, upper: float) -> bool:
        share = results.relative_gap(lower, upper)
        narrow = gap is not None and upper - lower <= gap
        return narrow or (relative_gap is not None and share is not None and share <= relative_gap)

    with evaluating(network, engine) as evaluator:
        solves = min(max_solves, MOST_SOLVES) - evaluator.solves if max_solves else math.inf
        budget, standing = (Budget(evaluator, solves, deadline - clock.monotonic()), Standing(evaluator, is_enough))
        rounds = Rounds(evaluator, budget, standing)

        def on_solves() -> None:
            if progress:
                progress(Progress(network.name, rounds.task, min(1.0, budget.used), standing.bracket))
            if budget.seconds_left <= 0:
                raise OutOfTime

        evaluator.on_solves = on_solves
        status: Status
        try:
            rounds.run()
            status = "time" if budget.timed else "max-solves"
        except NarrowEnough:
            status = "exact" if standing.closed else "gap"
        except OutOfTime:
            status = "time"
        except KeyboardInterrupt:
            status = "interrupted"
    methods = standing.lower_method, standing.upper_method
    return Tightened(network.name, *standing.bracket, *methods, evaluator.solves, status, tuple(standing.history))
