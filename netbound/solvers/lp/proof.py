"""Turns multipliers into a proved bound (Neumaier and Shcherbina, Mathematical Programming 99, 2004).

Add up some inequalities, each times a multiplier of at least 0. The sum holds wherever they all do. Replace each
variable in it by the end of its range that weakens the sum most, and what is left bounds the objective. So any
multipliers give a valid bound, and a solver's tolerance can only make that bound weaker.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from netbound.network.exact import Number
from netbound.solvers.lp.linear import Bound, Box, Inequality, dot

Multipliers = Mapping[int, int]  # by row; only their ratios matter
PROPAGATIONS = 3


def combined(rows: Sequence[Inequality], multipliers: Multipliers) -> Inequality:
    """Return the sum of the rows that have a positive multiplier."""
    weights: dict[int, int] = defaultdict(int)
    epigraph = floor = 0
    for at, multiplier in multipliers.items():
        if multiplier > 0:
            epigraph, floor = epigraph + multiplier * rows[at].epigraph, floor + multiplier * rows[at].floor
            for j, weight in rows[at].weights.items():
                weights[j] += multiplier * weight
    return Inequality(weights, epigraph, floor)


def proved_bound(rows: Sequence[Inequality], multipliers: Multipliers, box: Box) -> Bound:
    """Return a number that theta is at least, wherever the rows hold in the box.

    It is inf if they hold nowhere in the box, and -inf if the multipliers prove nothing.
    """
    if any(high is not None and low > high for low, high in zip(*box, strict=True)):
        return math.inf
    row = combined(rows, multipliers)
    if (most := _greatest(row.weights, box)) is None:
        return -math.inf
    if row.epigraph:
        return Fraction(row.floor - most, row.epigraph)
    return math.inf if row.floor > most else -math.inf


def with_derived_maxima(rows: Sequence[Inequality], box: Box) -> Box:
    """Give a variable that has no greatest value the one that a single constraint implies, if any does."""
    high = list(box.high)
    for _ in range(PROPAGATIONS if None in high else 0):
        for row in rows:
            if not row.epigraph and (open_ended := [j for j, w in row.weights.items() if w < 0 and high[j] is None]):
                most = _greatest(row.weights, Box(box.low, tuple(high)))
                for j in open_ended if most is not None else ():
                    high[j] = box.low[j] + Fraction((most or 0) - row.floor, -row.weights[j])
    return Box(box.low, tuple(high))


def _greatest(weights: Mapping[int, int], box: Box) -> Number | None:
    ends = [end for j, weight in weights.items() if (end := box.high[j] if weight > 0 else box.low[j]) is not None]
    return dot(weights.values(), ends) if len(ends) == len(weights) else None
