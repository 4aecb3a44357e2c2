"""Linear constraints and cuts, in exact numbers.
Weights are sparse, and keyed by a variable's position. A whole variable is one that must be an integer.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import Number, over_one_denominator

Point = tuple[Number, ...]  # a value for each decision
Bound = Number | float  # a float only if it is infinite


class Box(NamedTuple):
    """The least and the greatest value of each variable. None is unlimited."""

    low: Point
    high: tuple[Number | None, ...]

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The least and the greatest values, in floating point."""
        high = [math.inf if end is None else end for end in self.high]
        return np.array(self.low, float), np.array(high, float)

    def split(self, variable: int, value: Number) -> tuple[Box, Box]:
        """Return the two boxes that hold every whole value of a variable, below and above a fractional one."""
        high = list(self.high)
        high[variable] = math.floor(value)
        low = list(self.low)
        low[variable] = math.ceil(value)
        return Box(self.low, tuple(high)), Box(tuple(low), self.high)

    def around(self, centre: Point, radii: Sequence[Number]) -> Box:
        """Return the part of this box that is within the radii of a centre."""
        lows = []
        highs = []
        for low, high, x, radius in zip(self.low, self.high, centre, radii, strict=True):
            lows.append(max(low, x - radius))
            highs.append(x + radius if high is None else min(high, x + radius))
        return Box(tuple(lows), tuple(highs))

    def holds(self, point: Point) -> bool:
        ranges = zip(point, self.low, self.high, strict=True)
        return all(low <= x and (high is None or x <= high) for x, low, high in ranges)


class Inequality(NamedTuple):
    """weights @ x + epigraph * theta >= floor, in whole numbers. Theta is the master problem's objective."""

    weights: Mapping[int, int]
    epigraph: int
    floor: int

    @classmethod
    def of(cls, weights: Mapping[int, Number], epigraph: Number, floor: Number) -> Inequality:
        """Scale an inequality in fractions up to whole numbers, and drop its weights of 0."""
        numerators, _ = over_one_denominator((epigraph, floor, *weights.values()))
        whole_epigraph, whole_floor, *whole_weights = numerators
        nonzero = {j: weight for j, weight in zip(weights, whole_weights, strict=True) if weight}
        return cls(nonzero, whole_epigraph, whole_floor)

    def rounded(self) -> Inequality:
        """Return the Chvatal-Gomory rounding, which is valid if there is no theta and every variable is whole."""
        divisor = math.gcd(*self.weights.values())
        weights = {j: weight // divisor for j, weight in self.weights.items()}
        return Inequality(weights, epigraph=0, floor=-(-self.floor // divisor))  # the floor is rounded up


@dataclass(frozen=True)
class LinearConstraint:
    """low <= weights @ x <= high, where None is no limit. It is a first-stage constraint or a feasibility cut."""

    name: str
    weights: Mapping[int, Number]
    low: Number | None
    high: Number | None

    @property
    def ends(self) -> tuple[float, float]:
        """The two limits, in floating point."""
        low = -math.inf if self.low is None else float(self.low)
        high = math.inf if self.high is None else float(self.high)
        return low, high

    def total(self, point: Sequence[Number]) -> Number:
        return dot(self.weights.values(), [point[j] for j in self.weights])

    def holds(self, point: Sequence[Number]) -> bool:
        total = self.total(point)
        return (self.low is None or total >= self.low) and (self.high is None or total <= self.high)

    def inequalities(self, whole: Sequence[bool]) -> Iterator[Inequality]:
        """Yield the constraint as inequalities with >=, one for each limit that it has.

        `whole` says which variables are integers. A sum of only those has its limit rounded to a value that it can
        take.
        """
        for sign, end in ((1, self.low), (-1, self.high)):
            if end is None:
                continue
            weights = {j: sign * weight for j, weight in self.weights.items()}
            row = Inequality.of(weights, epigraph=0, floor=sign * end)
            is_whole_sum = row.weights and all(whole[j] for j in row.weights)
            yield row.rounded() if is_whole_sum else row


@dataclass(frozen=True, eq=False)
class OptimalityCut:
    """The objective is at least constant + subgradient @ x, at every choice x."""

    constant: Number
    subgradient: Point

    def at(self, point: Point) -> Number:
        return self.constant + dot(self.subgradient, point)

    def inequality(self) -> Inequality:
        """Return the cut as theta - subgradient @ x >= constant."""
        weights = {j: -slope for j, slope in enumerate(self.subgradient)}
        return Inequality.of(weights, epigraph=1, floor=self.constant)


def dot(first: Iterable[Number], second: Iterable[Number]) -> Number:
    """Return the exact sum of products, which is far quicker over one denominator than fraction by fraction."""
    left, left_denominator = over_one_denominator(first)
    right, right_denominator = over_one_denominator(second)
    numerator: int = sum(map(operator.mul, left, right))
    denominator = left_denominator * right_denominator
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def added(parts: Iterable[Mapping[int, Number]]) -> dict[int, Number]:
    """Return the sum of some sparse rows of weights."""
    total: dict[int, Number] = defaultdict(int)
    for part in parts:
        for j, weight in part.items():
            total[j] += weight
    return {j: weight for j, weight in total.items() if weight}
