"""What `decide` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from netbound.answers.results import relative_gap
from netbound.network.exact import Number
from netbound.network.model import Network


@dataclass(frozen=True)
class Choice:
    """Values of the decisions, and their expected total: exact, or estimated from samples that did not choose them."""

    decisions: Mapping[str, Number]
    mean: float
    interval: tuple[float, float]
    exact: bool
    samples: int


@dataclass(frozen=True)
class Decided:
    """No choice does better than `lower`, and this one does no worse than `upper`. Totals include `decision_cost`.

    `today` and `mean_value` are None where that choice is not allowed, can be infeasible, or was not reached in
    the time. `mean` is None in that last case. `network` is the instance with these values.
    """

    name: str
    status: Literal["exact", "gap", "time", "interrupted"]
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

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def relative_gap(self) -> float | None:
        return relative_gap(self.lower, self.upper) if math.isfinite(self.gap) else None
