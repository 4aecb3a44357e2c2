"""What `decide` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from netbound.answers.results.remarks import all_remarks
from netbound.decomposition.choice import Choice as Choice
from netbound.decomposition.choice import Histogram as Histogram
from netbound.display import Shown
from netbound.expectation.intervals import Mean, relative_gap
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.remarks import Kind, Remark

Status = Literal["exact", "gap", "time", "interrupted", "stalled"]


@dataclass(frozen=True)
class Decided(Shown):
    """No choice has an objective below `lower`, and this one's is at most `upper`. Totals include `decision_cost`.

    The objective is the mean total, unless `worst` is set. With 95% confidence, no choice beats this one by more than
    `optimality_gap`. `today` and `mean_value` are None where that choice is not allowed, can be infeasible, or was not
    reached in the time; `mean` is None in that last case. `network` is the instance with these values.
    """

    name: str
    status: Status
    decisions: Mapping[str, Number]
    decision_cost: float
    lower: float
    upper: float
    mean: float | None
    interval: tuple[float, float] | None
    exact: bool
    samples: int
    today: Choice | None
    mean_value: Choice | None
    network: Network = field(repr=False)
    notes: tuple[str, ...] = ()
    objective: float | None = None
    optimality_gap: float | None = None
    worst_5_percent_mean: float | None = None
    perfect_information: Mean | None = None
    worst: float | None = None
    weight: float | None = None
    histogram: Histogram = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, notes=self.notes, warnings=self.warnings)

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def relative_gap(self) -> float | None:
        return relative_gap(self.lower, self.upper) if math.isfinite(self.gap) else None

    @property
    def optimality_gap_kind(self) -> Kind | None:
        """It is an estimate if sampling gave a smaller gap than the guaranteed one between `lower` and `upper`."""
        if self.optimality_gap is None:
            return None
        if self.status == "exact":
            return Kind.EXACT
        return Kind.ESTIMATE if self.optimality_gap < self.gap else Kind.GUARANTEED

    @property
    def choice(self) -> Choice | None:
        """This choice, in the same form as `today`."""
        if self.mean is None or self.interval is None:
            return None
        return Choice(
            decisions=self.decisions,
            mean=self.mean,
            interval=self.interval,
            exact=self.exact,
            samples=self.samples,
            worst_5_percent_mean=self.worst_5_percent_mean,
            objective=self.objective,
            histogram=self.histogram,
        )
