"""What the answers have in common."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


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


@dataclass(frozen=True)
class Progress:
    """How far a long run has come, as a share from 0 to 1."""

    name: str
    task: str
    share: float
    bracket: tuple[float, float] | None = None


Listener = Callable[[Progress], None]
