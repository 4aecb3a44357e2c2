"""Linear constraints and cuts, in exact numbers."""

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
        return np.array(self.low, float), np.array([math.inf if end is None else end for end in self.high], float)

    def split(self, variable: int, value: Number) -> tuple[Box, Box]:
        """Return the two boxes that hold every whole value of a variable, below and above a fractional one."""
        before, after = slice(variable), slice(variable + 1, None)
        below = Box(self.low, (*self.high[before], math.floor(value), *self.high[after]))
        return below, Box((*self.low[before], math.ceil(value), *self.low[after]), self.high)

    def around(self, centre: Point, radii: Sequence[Number]) -> Box:
        """Return the part of this box that is within the radii of a centre."""
        tops = (x + radius for x, radius in zip(centre, radii, strict=True))
        return Box(
            tuple(max(low, x - radius) for low, x, radius in zip(self.low, centre, radii, strict=True)),
            tuple(top if high is None else min(high, top) for high, top in zip(self.high, tops, strict=True)),
        )

    def holds(self, point: Point) -> bool:
        return all(low <= x and (high is None or x <= high) for x, low, high in zip(point, *self, strict=True))


class Inequality(NamedTuple):
    """weights @ x + epigraph * theta >= floor, in whole numbers. Theta is the master problem's objective."""

    weights: Mapping[int, int]
    epigraph: int
    floor: int

    @classmethod
    def of(cls, weights: Mapping[int, Number], epigraph: Number, floor: Number) -> Inequality:
        (top, bottom, *scaled), _ = over_one_denominator((epigraph, floor, *weights.values()))
        return cls({j: weight for j, weight in zip(weights, scaled, strict=True) if weight}, top, bottom)


@dataclass(frozen=True)
class LinearConstraint:
    """low <= weights @ x <= high, where None is no limit. It is a first-stage constraint or a feasibility cut."""

    name: str
    weights: Mapping[int, Number]
    low: Number | None
    high: Number | None

    @property
    def ends(self) -> tuple[float, float]:
        return -math.inf if self.low is None else float(self.low), math.inf if self.high is None else float(self.high)

    def total(self, point: Sequence[Number]) -> Number:
        return dot(self.weights.values(), [point[j] for j in self.weights])

    def holds(self, point: Sequence[Number]) -> bool:
        total = self.total(point)
        return (self.low is None or total >= self.low) and (self.high is None or total <= self.high)

    def inequalities(self, whole: Sequence[bool]) -> Iterator[Inequality]:
        """Yield one for each end. A sum of whole variables has its end rounded to a value that it can take."""
        for sign, end in ((1, self.low), (-1, self.high)):
            if end is not None:
                row = Inequality.of({j: sign * weight for j, weight in self.weights.items()}, 0, sign * end)
                if row.weights and all(whole[j] for j in row.weights):
                    step = math.gcd(*row.weights.values())
                    row = Inequality({j: weight // step for j, weight in row.weights.items()}, 0, -(-row.floor // step))
                yield row


@dataclass(frozen=True, eq=False)
class OptimalityCut:
    """The objective is at least constant + subgradient @ x, at every choice x."""

    constant: Number
    subgradient: Point

    def at(self, point: Point) -> Number:
        return self.constant + dot(self.subgradient, point)

    def inequality(self) -> Inequality:
        return Inequality.of({j: -slope for j, slope in enumerate(self.subgradient)}, 1, self.constant)


def dot(first: Iterable[Number], second: Iterable[Number]) -> Number:
    """Return the exact sum of products, which is far quicker over one denominator than fraction by fraction."""
    (left, one), (right, other) = over_one_denominator(first), over_one_denominator(second)
    total: int = sum(map(operator.mul, left, right))
    return total if one * other == 1 else Fraction(total, one * other)


def added(parts: Iterable[Mapping[int, Number]]) -> dict[int, Number]:
    """Return the sum of some sparse rows of weights."""
    total: dict[int, Number] = defaultdict(int)
    for part in parts:
        for j, weight in part.items():
            total[j] += weight
    return {j: weight for j, weight in total.items() if weight}
