"""Guaranteed bounds on the expected cost by named methods, such as those of the paper that netbound reproduces. A solve
is one deterministic min-cost flow. An `Evaluator` makes the solves of one network, scaled to integers.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from time import monotonic

from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.remarks import remarks_on
from netbound.bounds import METHODS, PAPER_METHODS, Side, check_order, extremes
from netbound.display import Shown
from netbound.expectation.deadline import Listener
from netbound.expectation.defaults import default_budget
from netbound.expectation.engine import Engine, evaluating
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import Bracket
from netbound.expectation.progress import report_solves
from netbound.network.model import Network
from netbound.remarks import Remark

CHEAP_METHODS = ("detour", "separable")  # upper bounds to fall back on, where the paper's need too many solves


@dataclass(frozen=True)
class Bound:
    """`value` is None when the method would take more solves than are allowed."""

    side: Side
    value: float | None
    solves: int
    seconds: float = field(default=0.0, compare=False)

    @property
    def log2_solves(self) -> float:
        """The logarithm of `solves`. It is a whole number if that is a power of two."""
        is_power_of_two = self.solves.bit_count() == 1
        return self.solves.bit_length() - 1 if is_power_of_two else math.log2(self.solves)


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
    network: NetworkOrPath,
    methods: str | Iterable[str] = PAPER_METHODS,
    *,
    refine: int = 0,
    max_solves: int | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Bounds:
    """Compute guaranteed bounds on the expected cost, by the paper's methods or by others.

    Parameters:
        network: an instance, from `load` or `from_graph`, or its path.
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
    network = as_network(network)
    wanted = _wanted_methods(methods)
    if refine < 0 or (max_solves is not None and max_solves < 1):
        raise ValueError("refine must be at least 0, and max_solves at least 1")
    with evaluating(network, engine) as evaluator:
        budget = max_solves or default_budget(evaluator)
        # Later solves start from the solution at the mean capacities, which is near to most scenarios.
        evaluator.warm_start_at_mean()
        compute = partial(_compute, evaluator, refine=refine, network=network, progress=progress)
        bounds = {name: compute(name, most_solves=budget) for name in METHODS if name in wanted}

        has_default_options = wanted == set(PAPER_METHODS) and not max_solves
        if has_default_options and not _values_on("upper", bounds):
            for name in CHEAP_METHODS:
                # The budget counts solves that each change the last a little. These are of unrelated scenarios, and
                # each costs `sample_cost` of those. The cheap methods share the budget equally.
                cheap = compute(name, most_solves=budget / evaluator.sample_cost / len(CHEAP_METHODS))
                if cheap.value is not None:
                    bounds[name] = cheap
        return _with_best_bracket(network, evaluator, bounds, max_solves=budget)


def _wanted_methods(methods: str | Iterable[str]) -> set[str]:
    """Return the names of the methods that the argument asks for. Raises ValueError if one is unknown.

    "partition" gives a bound on each side, and the lower one has a name of its own.
    """
    wanted = {methods} if isinstance(methods, str) else set(methods)
    if "all" in wanted:
        wanted.remove("all")
        wanted.update(METHODS)
    if "partition" in wanted:
        wanted.add("partition-lower")
    unknown = wanted - METHODS.keys()
    if unknown:
        raise ValueError(f"unknown method {min(unknown)!r}; the methods are {', '.join(METHODS)}")
    return wanted


def _compute(
    evaluator: Evaluator, name: str, *, most_solves: float, refine: int, network: Network, progress: Listener | None
) -> Bound:
    """Run one method, unless it needs too many solves. Its value is rounded away from the expected cost.

    `refine` is as for `bound`. A method's plan says how many solves it needs before any is made.
    """
    start = monotonic()
    method = METHODS[name]
    plan = method.plan(evaluator, refine)
    value = None
    if plan.solves <= most_solves:
        report_solves(evaluator, plan.solves, progress, name=network.name, task=name)
        value = evaluator.problem.in_user_units(plan.value(), 1 if method.side == "upper" else -1)
    return Bound(method.side, value, plan.solves, seconds=monotonic() - start)


def _values_on(side: Side, bounds: Mapping[str, Bound]) -> dict[str, float]:
    """Return the values of the bounds on one side that were computed, by method."""
    return {name: found.value for name, found in bounds.items() if found.side == side and found.value is not None}


def _with_best_bracket(network: Network, evaluator: Evaluator, bounds: Mapping[str, Bound], max_solves: int) -> Bounds:
    """Return the result, with the best bound on each side. The extreme scenarios' costs count as bounds too."""
    problem = evaluator.problem
    greatest = extremes.greatest(evaluator)
    least = extremes.least(evaluator)
    # The cost with every capacity at its lowest is an upper bound. It is the greatest cost if some scenario has that.
    corner_method = "greatest" if problem.corners_occur else "all-low"
    uppers = _values_on("upper", bounds) | {corner_method: problem.in_user_units(evaluator.at_low.value, 1)}
    lowers = _values_on("lower", bounds) | {"least": least}
    lower_method = max(lowers, key=lambda name: lowers[name])
    upper_method = min(uppers, key=lambda name: uppers[name])

    lower = lowers[lower_method]
    upper = uppers[upper_method]
    # The lower bound may exceed the upper only by rounding, which is judged against the size of the costs.
    # That size includes the turnover: the costs of one flow, summed without their signs.
    turnover = evaluator.turnover * float(problem.unit)
    check_order(lower, upper, max(abs(greatest), abs(least), turnover))
    lower, upper = sorted((lower, upper))  # where the two meet, rounding may cross them in the last place
    return Bounds(
        name=network.name,
        lower=lower,
        upper=upper,
        lower_method=lower_method,
        upper_method=upper_method,
        random_links=len(network.random_links),
        greatest=greatest,
        least=least,
        bounds=bounds,
        max_solves=max_solves,
        attained=problem.corners_occur,
        input_remarks=remarks_on(network),
    )
