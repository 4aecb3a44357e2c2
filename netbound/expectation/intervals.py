"""Brackets and means with their intervals, and the targets at which a run may stop."""

from __future__ import annotations

import math
from dataclasses import dataclass

from netbound.remarks import Kind

DEFAULT_SECONDS = 10.0  # for a command that can use any amount of time, when no limit is given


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
    """Return the width as a share of the end nearer to zero, or None if an open bracket holds zero."""
    if lower >= upper:
        return 0.0
    if lower <= 0 <= upper:
        return None
    return (upper - lower) / min(abs(lower), abs(upper))


def check_limits(time: float | None, gap: float | None, share: float | None) -> None:
    """Raise ValueError unless the time limit and the two targets for the gap make sense. Each may be None."""
    if time is not None and not 0 < time < math.inf:
        raise ValueError("time must be positive and finite")
    if not all(target is None or target >= 0 for target in (gap, share)):
        raise ValueError("a gap cannot be negative")


def is_narrow(gap: float | None, share: float | None, lower: float, upper: float) -> bool:
    """Return whether an interval meets a target for its width, or for its relative gap."""
    if gap is not None and upper - lower <= gap:
        return True
    relative = relative_gap(lower, upper)
    return share is not None and relative is not None and relative <= share


@dataclass(frozen=True)
class GapTarget:
    """A run may stop when its interval is this narrow: in units of cost, or as a share. None sets no target."""

    gap: float | None = None
    relative_gap: float | None = None

    @property
    def is_set(self) -> bool:
        return self.gap is not None or self.relative_gap is not None

    def is_met(self, lower: float, upper: float) -> bool:
        return is_narrow(self.gap, self.relative_gap, lower, upper)


@dataclass(frozen=True)
class Mean:
    """An expected cost with its 95% interval. If it is `exact`, the interval is that one value."""

    mean: float
    interval: tuple[float, float]
    exact: bool = False

    @property
    def kind(self) -> Kind:
        return Kind.EXACT if self.exact else Kind.ESTIMATE
