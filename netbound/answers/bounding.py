"""The paper's question: what does each named method give?"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from netbound.answers.results import Bracket
from netbound.bounds import METHODS, PAPER_METHODS, Side, check_order, extremes
from netbound.expectation.deadline import Listener, Progress
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.evaluator import Evaluator
from netbound.network.model import Network

SECONDS_PER_METHOD = 3.5  # up to four methods enumerate, and few of them come near the limit


@dataclass(frozen=True)
class Bound:
    """`value` is None when the method would take more solves than are allowed."""

    side: Side
    value: float | None
    solves: int

    @property
    def log2_solves(self) -> float:
        return self.solves.bit_length() - 1 if self.solves.bit_count() == 1 else math.log2(self.solves)


@dataclass(frozen=True)
class Bounds(Bracket):
    """Each method's bound, and the best bracket that they give together.

    No scenario costs more than `greatest` or less than `least`. Some scenario costs each, if they are `attained`.
    """

    random_links: int
    greatest: float
    least: float
    bounds: Mapping[str, Bound]
    max_solves: int
    attained: bool = True


def bound(
    network: Network,
    methods: str | Iterable[str] = PAPER_METHODS,
    *,
    refine: int = 0,
    max_solves: int | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Bounds:
    """Compute the named bounds. `max_solves` applies to each, and `refine` adds that many points to each
    clustered one. Raises InfeasibleError or UnboundedError when the expected cost is not finite.
    """
    wanted = {methods} if isinstance(methods, str) else set(methods)
    if unknown := wanted - METHODS.keys():
        raise ValueError(f"unknown method {min(unknown)!r}; the methods are {', '.join(METHODS)}")
    if refine < 0 or (max_solves is not None and max_solves < 1):
        raise ValueError("refine must be at least 0, and max_solves at least 1")
    with evaluating(network, engine) as evaluator:
        problem = evaluator.problem
        budget = max_solves or default_budget(evaluator)
        found: dict[Side, dict[str, float]] = {"lower": {}, "upper": {}}
        bounds = {}
        _ = evaluator.at_mean  # the walks start best from here
        for name in filter(wanted.__contains__, METHODS):
            side, plan = METHODS[name].side, METHODS[name].plan(evaluator, refine)
            if plan.solves <= budget:
                follow(evaluator, plan.solves, network.name, name, progress)
                found[side][name] = problem.in_user_units(plan.value(), 1 if side == "upper" else -1)
            bounds[name] = Bound(side, found[side].get(name), plan.solves)
        greatest, least, attained = extremes.greatest(evaluator), extremes.least(evaluator), problem.corners_occur
        found["upper"]["greatest" if attained else "all-low"] = problem.in_user_units(evaluator.at_low.value, 1)
        found["lower"]["least"] = least
        turnover = evaluator.turnover * float(problem.unit)
    lower_method, lower = max(found["lower"].items(), key=lambda item: item[1])
    upper_method, upper = min(found["upper"].items(), key=lambda item: item[1])
    check_order(lower, upper, max(abs(greatest), abs(least), turnover))
    lower, upper = sorted((lower, upper))  # where the two meet, rounding may cross them in the last place
    bracket = network.name, lower, upper, lower_method, upper_method
    return Bounds(*bracket, len(network.random_links), greatest, least, bounds, budget, attained)


def default_budget(evaluator: Evaluator, seconds: float = SECONDS_PER_METHOD) -> int:
    """The power of two nearest below the solves that a network of this size takes in that time, on one core."""
    return 1 << max(1, int(seconds / evaluator.solver.seconds_per_solve)).bit_length() - 1


def follow(evaluator: Evaluator, solves: int, name: str, task: str, progress: Listener | None) -> None:
    """Report what share of the next `solves` is done, as they come in."""
    if progress:
        before = evaluator.solves
        evaluator.on_solves = lambda: progress(Progress(name, task, min(1.0, (evaluator.solves - before) / solves)))
        evaluator.on_solves()
