"""The paper's question: what does each named method give?"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from time import monotonic

from netbound.answers.results.remarks import remarks_on
from netbound.bounds import METHODS, PAPER_METHODS, Side, check_order, extremes
from netbound.display import Shown
from netbound.expectation.deadline import Listener, Progress
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import Bracket
from netbound.network.model import Network
from netbound.remarks import Remark

CHEAP_METHODS = ("detour", "separable")
SECONDS_PER_METHOD = 3.5  # up to four methods enumerate, and few of them come near the limit


@dataclass(frozen=True)
class Bound:
    """`value` is None when the method would take more solves than are allowed."""

    side: Side
    value: float | None
    solves: int
    seconds: float = field(default=0.0, compare=False)

    @property
    def log2_solves(self) -> float:
        return self.solves.bit_length() - 1 if self.solves.bit_count() == 1 else math.log2(self.solves)


@dataclass(frozen=True)
class Bounds(Bracket, Shown):
    """Each method's bound, and the best bracket that they give together.

    No scenario costs more than `greatest` or less than `least`. Some scenario costs each, if they are `attained`.
    """

    random_links: int
    greatest: float
    least: float
    bounds: Mapping[str, Bound]
    max_solves: int
    attained: bool = True
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return self.input_remarks


def bound(
    network: Network,
    methods: str | Iterable[str] = PAPER_METHODS,
    *,
    refine: int = 0,
    max_solves: int | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Bounds:
    """Compute guaranteed bounds on the expected cost, by the paper's methods or by others.

    Parameters:
        network: an instance, from `load` or `from_graph`.
        methods: a name, several, or "all". If the paper's upper bounds all need too many solves, a cheap one is added.
        refine: how many points to add to each clustered bound.
        max_solves: skip a method that needs more. The default comes from the network's size.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        `Bounds`, with a `Bound` for each method and the best bracket that they give together.

    Raises:
        InfeasibleError, UnboundedError: the expected cost is not finite.

    Example:
        >>> import netbound
        >>> result = netbound.bound(netbound.load("demo/tiny.yaml"), ["jensen", "terminal"])
        >>> result.lower, result.upper
        (16.0, 19.0)
    """
    wanted = {methods} if isinstance(methods, str) else set(methods)
    wanted = wanted - {"all"} | METHODS.keys() if "all" in wanted else wanted
    if "partition" in wanted:
        wanted.add("partition-lower")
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

        def compute(name: str, most_solves: float) -> None:
            start, side, plan = monotonic(), METHODS[name].side, METHODS[name].plan(evaluator, refine)
            if plan.solves <= most_solves:
                follow(evaluator, plan.solves, network.name, name, progress)
                found[side][name] = problem.in_user_units(plan.value(), 1 if side == "upper" else -1)
            if name in wanted or name in found[side]:
                bounds[name] = Bound(side, found[side].get(name), plan.solves, monotonic() - start)

        for name in filter(wanted.__contains__, METHODS):
            compute(name, budget)
        if wanted == set(PAPER_METHODS) and not found["upper"] and not max_solves:
            for name in CHEAP_METHODS:
                compute(name, budget / evaluator.sample_cost / 2)
        greatest, least, attained = extremes.greatest(evaluator), extremes.least(evaluator), problem.corners_occur
        found["upper"]["greatest" if attained else "all-low"] = problem.in_user_units(evaluator.at_low.value, 1)
        found["lower"]["least"] = least
        turnover = evaluator.turnover * float(problem.unit)
    lower_method, lower = max(found["lower"].items(), key=lambda item: item[1])
    upper_method, upper = min(found["upper"].items(), key=lambda item: item[1])
    check_order(lower, upper, max(abs(greatest), abs(least), turnover))
    lower, upper = sorted((lower, upper))  # where the two meet, rounding may cross them in the last place
    bracket = network.name, lower, upper, lower_method, upper_method
    return Bounds(
        *bracket,
        len(network.random_links),
        greatest,
        least,
        bounds,
        budget,
        attained,
        input_remarks=remarks_on(network),
    )


def default_budget(evaluator: Evaluator, seconds: float = SECONDS_PER_METHOD) -> int:
    """The power of two nearest below the solves that a network of this size takes in that time, on one core."""
    return 1 << max(1, int(seconds / evaluator.solver.seconds_per_solve)).bit_length() - 1


def follow(evaluator: Evaluator, solves: int, name: str, task: str, progress: Listener | None) -> None:
    """Report what share of the next `solves` is done, as they come in."""
    if progress:
        before = evaluator.solves
        evaluator.on_solves = lambda: progress(Progress(name, task, min(1.0, (evaluator.solves - before) / solves)))
        evaluator.on_solves()
