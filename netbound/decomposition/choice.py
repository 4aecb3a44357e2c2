"""Values of the decisions, with what they cost."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from netbound.network.exact import Number

Histogram = tuple[tuple[float, float], ...]  # a cost, and the chance of one nearest to that


@dataclass(frozen=True)
class Choice:
    """Values of the decisions, and their total cost: exact, or estimated from samples that did not choose them."""

    decisions: Mapping[str, Number]
    mean: float
    interval: tuple[float, float]
    exact: bool
    samples: int
    worst_5_percent_mean: float | None = None
    objective: float | None = None
    histogram: Histogram = field(default=(), repr=False)
