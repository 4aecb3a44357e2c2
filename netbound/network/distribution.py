"""The distribution of one capacity, supply or demand, drawn alone or as a column of a joint table."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Self, cast

from netbound import wording
from netbound.network.exact import Number, magnitude, over_one_denominator, simplest

SUM_TOLERANCE = Fraction(1, 10**6)  # probabilities that sum to 1 this nearly are taken without remark
ENDLESS = cast(Number, math.inf)  # the highest value of a capacity that is sometimes unlimited


@dataclass(frozen=True)
class Distribution:
    """Two or more rising values, with positive probabilities that sum to exactly 1. Each use is drawn anew."""

    values: tuple[Number, ...]
    probabilities: tuple[Fraction, ...]
    spelling: str = field(default="", compare=False, kw_only=True)  # a short way to write it, such as {poisson: 3}

    @property
    def low(self) -> Number:
        return self.values[0]

    @property
    def high(self) -> Number:
        return self.values[-1]

    @cached_property
    def mean(self) -> Fraction:
        if self.high == ENDLESS:
            return cast(Fraction, ENDLESS)
        (values, unit), (weights, total) = over_one_denominator(self.values), over_one_denominator(self.probabilities)
        return Fraction(sum(map(operator.mul, values, weights)), unit * total)

    @cached_property
    def low_weight(self) -> Fraction:
        """The weight on the lowest value that keeps the mean, when the rest is on the highest."""
        return (self.high - self.mean) / (self.high - self.low)

    def items(self) -> list[tuple[Number, Fraction]]:
        return list(zip(self.values, self.probabilities, strict=True))

    def plus(self, amount: Number) -> Self:
        return replace(self, values=tuple(value + amount for value in self.values), spelling="") if amount else self


@dataclass(frozen=True)
class JointTable:
    """Rows, of which one is drawn for all the table's columns. Two tables are independent, however alike."""

    probabilities: tuple[Fraction, ...]
    title: str = field(compare=False)
    numbers: tuple[int, ...] = field(compare=False)  # each row's number as the user counts, impossible rows included
    stated_title: str | None = field(default=None, compare=False)  # of the table of which it is one period's copy


@dataclass(frozen=True)
class Column(Distribution):
    """One name of a joint table. As a distribution it is the column taken alone."""

    name: str
    table: JointTable
    points: tuple[int, ...] = field(repr=False)  # for each row, an index into `values`

    def in_row(self, row: int) -> Number:
        return self.values[self.points[row]]


Amount = Number | Distribution
Capacity = Amount | None  # None is unlimited


def lowest(amount: Amount) -> Number:
    return amount.low if isinstance(amount, Distribution) else amount


def highest(amount: Amount) -> Number:
    return amount.high if isinstance(amount, Distribution) else amount


def plus(amount: Amount, more: Number) -> Amount:
    return amount.plus(more) if isinstance(amount, Distribution) else amount + more


def scaled(amount: Amount, factor: Number, more: Number = 0) -> Amount:
    """Return factor * amount + more. A column stays in its table."""
    if not isinstance(amount, Distribution) or not factor:
        return simplest(factor * lowest(amount) + more)
    if factor == 1:
        return amount.plus(more)
    order = slice(None, None, 1 if factor > 0 else -1)
    values = tuple(value if value == ENDLESS else simplest(factor * value + more) for value in amount.values[order])
    made = replace(amount, values=values, probabilities=amount.probabilities[order], spelling="")
    if isinstance(made, Column) and factor < 0:
        return replace(made, points=tuple(len(values) - 1 - at for at in made.points))
    return made


def size_of(point_counts: Iterable[int]) -> int:
    """The scenarios in a product. By powers, which is quick even for a number of 100,000 digits."""
    return math.prod(points**factors for points, factors in Counter(point_counts).items())


def checked_total(chances: Iterable[Number], tolerance: Number = SUM_TOLERANCE) -> Number:
    """The sum of some probabilities. Raises ValueError unless it is near 1."""
    weights, denominator = over_one_denominator(chances)
    total = Fraction(sum(weights), denominator)
    if magnitude(total - 1) > tolerance:
        hint = "; write 40% or 0.4, not 40" * (total == 100)
        raise ValueError(f"the probabilities sum to {wording.number(total)}, not 1{hint}")
    return total


def capacity_from(chances: Mapping[Number, Number], tolerance: Number = SUM_TOLERANCE) -> Capacity:
    """Drop impossible values and rescale. One value left is a plain number, or unlimited. Raises ValueError."""
    for value, chance in chances.items():
        if chance < 0:
            shown = "inf" if value == ENDLESS else wording.number(value)
            raise ValueError(f"capacity {shown} has negative probability {wording.number(chance)}")
    total = checked_total(chances.values(), tolerance)
    items = sorted((item for item in chances.items() if item[1]), key=lambda item: (float(item[0]), item[0]))
    if len(items) == 1:
        return None if items[0][0] == ENDLESS else items[0][0]
    values, weights = zip(*items, strict=True)
    return Distribution(values, weights if total == 1 else tuple(Fraction(weight, total) for weight in weights))


def failing(capacity: Capacity, chance: Number) -> Capacity:
    """A capacity that is 0 with this probability, and otherwise as given."""
    if not chance:
        return capacity
    working = ENDLESS if capacity is None else capacity
    items = working.items() if isinstance(working, Distribution) else [(working, Fraction(1))]
    chances: dict[Number, Number] = {value: (1 - chance) * probability for value, probability in items}
    return capacity_from(chances | {0: chances.get(0, 0) + chance})
