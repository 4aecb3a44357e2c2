"""The narrowest guaranteed bracket within a budget."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Literal

from netbound.answers.results.remarks import remarks_on
from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.display import Shown
from netbound.expectation import intervals as results
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, evaluating_within, evaluator_for
from netbound.expectation.intervals import DEFAULT_SECONDS, Bracket
from netbound.network.model import Network
from netbound.problem.factors.product import scenario_count
from netbound.problem.prices import at_mean_prices
from netbound.remarks import Remark

MOST_SOLVES = 2**62  # a larger limit is no different
MEAN_PRICES_SHARE, FEWEST_SOLVES = 0.4, 4

Status = Literal["exact", "gap", "time", "max-solves", "interrupted"]


@dataclass(frozen=True)
class Tightened(Bracket, Shown):
    """`status` says why the run stopped. `history` holds (solves, lower, upper) as the bracket narrowed."""

    solves: int
    status: Status
    history: tuple[tuple[int, float, float], ...]
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return self.input_remarks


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
    """Find the narrowest guaranteed bracket on the expected cost that a budget allows. Ctrl-C returns it so far.

    Parameters:
        network: an instance, from `load` or `from_graph`.
        time: the most seconds to take; 10 unless `max_solves` is given.
        max_solves: the most solves to take. Alone, it gives the same result on every run.
        gap, relative_gap: stop when the bracket is this narrow, in units of cost or as a share.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        `Tightened`, with `lower`, `upper`, and a `status` that says why it stopped.

    Raises:
        InfeasibleError, UnboundedError: the expected cost is not finite.
        OverBudgetError: `time` is too short to set the problem up and solve it once.

    Example:
        >>> import netbound
        >>> result = netbound.tighten(netbound.load("demo/tiny.yaml"), time=5)
        >>> result.lower, result.upper, result.status
        (16.75, 16.75, 'exact')
    """
    results.check_limits(time, gap, relative_gap)
    if max_solves is not None and max_solves < 1:
        raise ValueError("max_solves must be at least 1")
    seconds = time or (math.inf if max_solves else DEFAULT_SECONDS)
    deadline = Deadline(seconds, progress, most_seconds=time or math.inf)
    with evaluating_within(deadline, network, engine) as evaluator:
        solves = min(max_solves, MOST_SOLVES) - evaluator.solves if max_solves else math.inf
        best_bounds = BestBounds(evaluator, partial(results.is_narrow, gap, relative_gap))
        return deadline.run(
            _Tightening(network, engine or Engine(), Budget(evaluator, solves, deadline.seconds), best_bounds)
        )


class _Tightening:
    missing = None  # the first solve already gives a bracket

    def __init__(self, network: Network, engine: Engine, budget: Budget, best_bounds: BestBounds) -> None:
        self.network, self.engine = network, engine
        self.name, self.budget, self.best_bounds, self.narrow = network.name, budget, best_bounds, False
        self.scheduler = Scheduler(bounding_methods(budget.evaluator), budget, best_bounds)

    def work(self) -> None:
        try:
            self.best_bounds.offer("tangent")
            self._try_mean_prices(self.budget.share(MEAN_PRICES_SHARE))
            self.scheduler.run()
        except NarrowEnough:
            self.narrow = True

    def _try_mean_prices(self, budget: Budget) -> None:
        """Any upper bound on the network at its mean prices is one on the network itself."""
        outer = budget.evaluator
        if scenario_count(outer.problem) <= self.budget.walkable() or budget.solves_left < FEWEST_SOLVES:
            return
        if not (network := at_mean_prices(self.network)):
            return
        inner, before = evaluator_for(network, self.engine, outer.pool), outer.solves
        inner.on_solves = lambda: outer.count(before + inner.solves - outer.solves)

        def offer(_: float, upper: float) -> bool:
            on_grid = (Fraction(math.nextafter(upper, math.inf)) - outer.problem.offset) / outer.problem.unit
            self.best_bounds.offer("mean prices", upper=on_grid)
            return False

        found = BestBounds(inner, offer)
        with suppress(NarrowEnough):
            found.offer("all-low")
            Scheduler(
                bounding_methods(inner), Budget(inner, budget.solves_left - 1, budget.seconds_left), found, ["upper"]
            ).run()
        offer(*found.bracket)

    def progress(self) -> Progress:
        return Progress(self.name, self.scheduler.task, self.budget.spent, self.best_bounds.bracket)

    def result(self, ending: Ending) -> Tightened:
        best_bounds, history = self.best_bounds, tuple(self.best_bounds.history)
        status: Status
        if self.narrow:
            status = "exact" if best_bounds.closed else "gap"
        else:
            status = ending if ending != "done" else "time" if self.budget.timed else "max-solves"
        methods = best_bounds.lower_method, best_bounds.upper_method
        return Tightened(
            self.name,
            *history[-1][1:],
            *methods,
            self.budget.evaluator.solves,
            status,
            history,
            input_remarks=remarks_on(self.network),
        )
