"""The distribution of one capacity, supply or demand, drawn alone or as a column of a joint table.
An amount is a number or a distribution, and a capacity may also be None, for unlimited. A joint table has rows, of
which one is drawn for all its columns; a column's `points` say which of its values each row has.
"""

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
        values, denominator = over_one_denominator(self.values)
        weights, total = over_one_denominator(self.probabilities)
        return Fraction(sum(map(operator.mul, values, weights)), denominator * total)

    @cached_property
    def low_weight(self) -> Fraction:
        """The weight on the lowest value that keeps the mean, when the rest is on the highest."""
        return (self.high - self.mean) / (self.high - self.low)

    def items(self) -> list[tuple[Number, Fraction]]:
        return list(zip(self.values, self.probabilities, strict=True))

    def plus(self, amount: Number) -> Self:
        """Return the same draw, with an amount added to each value."""
        if not amount:
            return self
        return replace(self, values=tuple(value + amount for value in self.values), spelling="")


@dataclass(frozen=True)
class JointTable:
    """Rows, of which one is drawn for all the table's columns. Two tables are independent, however alike."""

    probabilities: tuple[Fraction, ...]
    title: str = field(compare=False)
    numbers: tuple[int, ...] = field(compare=False)  # each row's number as the user counts, impossible rows included
    stated_title: str | None = field(default=None, compare=False)  # of the table of which it is one period's copy
    is_dated: bool = field(default=False, compare=False)  # its rows are those of the network's `past`

    def row_name(self, row: int) -> str:
        """Return the words for a row in a message."""
        return f"row {self.numbers[row]:,} of {self.title}"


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


def as_capacity(amount: Amount) -> Capacity:
    """Return an amount as a link holds it, with None for unlimited."""
    return None if amount == ENDLESS else amount


def plus(amount: Amount, more: Number) -> Amount:
    return amount.plus(more) if isinstance(amount, Distribution) else amount + more


def scaled(amount: Amount, factor: Number, more: Number = 0) -> Amount:
    """Return factor * amount + more. A column stays in its table."""
    if not isinstance(amount, Distribution) or not factor:  # the result is not random
        return simplest(factor * lowest(amount) + more)
    if factor == 1:
        return amount.plus(more)
    values = tuple(value if value == ENDLESS else simplest(factor * value + more) for value in amount.values)
    if factor > 0:
        return replace(amount, values=values, spelling="")
    # The values now fall, so they are turned round.
    turned = replace(amount, values=values[::-1], probabilities=amount.probabilities[::-1], spelling="")
    if isinstance(turned, Column):
        last = len(values) - 1
        return replace(turned, points=tuple(last - point for point in turned.points))
    return turned


def size_of(point_counts: Iterable[int]) -> int:
    """Return the number of scenarios of independent draws that have these numbers of outcomes.

    Equal numbers are multiplied as one power, which is quick even for a result of 100,000 digits.
    """
    return math.prod(points**factors for points, factors in Counter(point_counts).items())


def checked_total(chances: Iterable[Number], tolerance: Number = SUM_TOLERANCE) -> Number:
    """Return the sum of some probabilities. Raises ValueError unless it is near 1."""
    weights, denominator = over_one_denominator(chances)
    total = Fraction(sum(weights), denominator)
    if magnitude(total - 1) > tolerance:
        hint = "; write 40% or 0.4, not 40" if total == 100 else ""
        raise ValueError(f"the probabilities sum to {wording.number(total)}, not 1{hint}")
    return total


def capacity_from(chances: Mapping[Number, Number], tolerance: Number = SUM_TOLERANCE) -> Capacity:
    """Return the capacity that takes each value with its chance. Raises ValueError.

    Impossible values are dropped, and the rest rescaled. One value left is a plain number, or unlimited.
    """
    for value, chance in chances.items():
        if chance < 0:
            shown = "inf" if value == ENDLESS else wording.number(value)
            raise ValueError(f"capacity {shown} has negative probability {wording.number(chance)}")
    total = checked_total(chances.values(), tolerance)
    possible = {value: chance for value, chance in chances.items() if chance}
    values = sorted(possible, key=lambda value: (float(value), value))  # floats are quicker to compare
    if len(values) == 1:
        return None if values[0] == ENDLESS else values[0]
    probabilities = tuple(cast(Fraction, possible[value]) for value in values)
    if total != 1:
        probabilities = tuple(Fraction(chance, total) for chance in probabilities)
    return Distribution(tuple(values), probabilities)


def failing(capacity: Capacity, chance: Number) -> Capacity:
    """Return a capacity that is 0 with this probability, and otherwise as given."""
    if not chance:
        return capacity
    working = ENDLESS if capacity is None else capacity
    chances: dict[Number, Number] = {value: (1 - chance) * probability for value, probability in outcomes_of(working)}
    chances[0] = chances.get(0, 0) + chance
    return capacity_from(chances)


def outcomes_of(amount: Amount) -> list[tuple[Number, Fraction]]:
    """Return each value of an amount with its probability. A plain number is certain."""
    return amount.items() if isinstance(amount, Distribution) else [(amount, Fraction(1))]
