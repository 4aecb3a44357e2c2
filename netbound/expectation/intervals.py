"""Brackets and means with their intervals, and the targets at which a run may stop."""

from __future__ import annotations

import math
from dataclasses import dataclass

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Bracket:
    """The expected optimal cost is guaranteed to lie between `lower` and `upper`."""

    name: str
    lower: float
    upper: float
    lower_method: str
    upper_method: str

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def relative_gap(self) -> float | None:
        return relative_gap(self.lower, self.upper)


def relative_gap(lower: float, upper: float) -> float | None:
    """The width as a share of the end nearer to zero. None if an open bracket holds zero."""
    if lower >= upper:
        return 0.0
    return None if lower <= 0 <= upper else (upper - lower) / min(abs(lower), abs(upper))


def check_limits(time: float | None, gap: float | None, share: float | None) -> None:
    if time is not None and not 0 < time < math.inf:
        raise ValueError("time must be positive and finite")
    if not all(target is None or target >= 0 for target in (gap, share)):
        raise ValueError("a gap cannot be negative")


def is_narrow(gap: float | None, share: float | None, lower: float, upper: float) -> bool:
    """Whether an interval meets a target for its width, or for its relative gap."""
    found = relative_gap(lower, upper)
    return (gap is not None and upper - lower <= gap) or (share is not None and found is not None and found <= share)


@dataclass(frozen=True)
class Mean:
    """An expected cost with its 95% interval. If it is `exact`, the interval is that one value."""

    mean: float
    interval: tuple[float, float]
    exact: bool = False

    @property
    def kind(self) -> str:
        return "exact" if self.exact else "statistical estimate"
