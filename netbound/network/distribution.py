"""The distribution of one link's capacity."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from netbound import wording

Number = int | Fraction

SUM_TOLERANCE = Fraction(1, 10**6)  # probabilities that sum to 1 this nearly are taken without remark


@dataclass(frozen=True)
class Distribution:
    """Two or more rising values, with positive probabilities that sum to exactly 1."""

    values: tuple[Number, ...]
    probabilities: tuple[Fraction, ...]

    @property
    def low(self) -> Number:
        return self.values[0]

    @property
    def high(self) -> Number:
        return self.values[-1]

    @cached_property
    def mean(self) -> Fraction:
        return Fraction(sum(value * chance for value, chance in self.items()))

    @cached_property
    def low_weight(self) -> Fraction:
        """The weight on the lowest value that keeps the mean, when the rest is on the highest."""
        return (self.high - self.mean) / (self.high - self.low)

    def items(self) -> list[tuple[Number, Fraction]]:
        return list(zip(self.values, self.probabilities, strict=True))


Capacity = Number | Distribution | None  # None is unlimited


def size_of(point_counts: Iterable[int]) -> int:
    """The scenarios in a product. By powers, which is quick even for a number of 100,000 digits."""
    return math.prod(points**factors for points, factors in Counter(point_counts).items())


def magnitude(number: Number) -> Number:
    """`abs`, in a form that type checkers can follow."""
    return -number if number < 0 else number


def capacity_from(chances: Mapping[Number, Number], tolerance: Number = SUM_TOLERANCE) -> Number | Distribution:
    """Drop impossible values and rescale. One value left is a plain number. Raises ValueError."""
    for value, chance in chances.items():
        if chance < 0:
            raise ValueError(f"capacity {wording.number(value)} has negative probability {wording.number(chance)}")
    total = sum(chances.values())
    if magnitude(total - 1) > tolerance:
        raise ValueError(f"the probabilities sum to {wording.number(total)}, not 1")
    values = tuple(sorted(value for value, chance in chances.items() if chance))
    if len(values) == 1:
        return values[0]
    return Distribution(values, tuple(Fraction(chances[value], total) for value in values))
