"""The narrowest guaranteed bracket within a budget. A bracket is a lower and an upper bound on the expected cost, and a
solve is one deterministic min-cost flow.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.remarks import remarks_on
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.tightening import Tightening
from netbound.display import Shown
from netbound.expectation.deadline import Deadline, Ending, Listener
from netbound.expectation.engine import Engine, evaluating_within
from netbound.expectation.intervals import DEFAULT_SECONDS, Bracket, GapTarget, check_limits
from netbound.remarks import Remark

MOST_SOLVES = 2**62  # a larger limit is no different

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
    network: NetworkOrPath,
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
        network: an instance, from `load` or `from_graph`, or its path.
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
    network = as_network(network)
    check_limits(time, gap, relative_gap)
    if max_solves is not None and max_solves < 1:
        raise ValueError("max_solves must be at least 1")
    seconds = time or (math.inf if max_solves else DEFAULT_SECONDS)
    deadline = Deadline(seconds, progress, most_seconds=time or math.inf)
    with evaluating_within(deadline, network, engine) as evaluator:
        # The solves that the set-up took count against the limit.
        solves = min(max_solves, MOST_SOLVES) - evaluator.solves if max_solves else math.inf
        budget = Budget(evaluator, solves, deadline.seconds)
        return deadline.run(_Tightening(network, engine or Engine(), budget, GapTarget(gap, relative_gap)))


class _Tightening(Tightening):
    """The work, and how its result is made when it stops."""

    def result(self, ending: Ending) -> Tightened:
        """Return the latest bracket, with the history of how it narrowed."""
        history = tuple(self.best_bounds.history)
        _, lower, upper = history[-1]
        return Tightened(
            name=self.network.name,
            lower=lower,
            upper=upper,
            lower_method=self.best_bounds.lower_method,
            upper_method=self.best_bounds.upper_method,
            solves=self.budget.evaluator.solves,
            status=self._status(ending),
            history=history,
            input_remarks=remarks_on(self.network),
        )

    def _status(self, ending: Ending) -> Status:
        """Return why the work stopped: the bracket was narrow enough, it was cut short, or the budget was spent."""
        if self.is_narrow_enough:
            return "exact" if self.best_bounds.closed else "gap"
        if ending != "done":
            return ending
        return "time" if self.budget.timed else "max-solves"
