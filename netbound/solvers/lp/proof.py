"""Turns multipliers into a proved bound (Neumaier and Shcherbina, Mathematical Programming 99, 2004).
A row says weights @ x + epigraph * theta >= floor, where theta is the objective, and a box gives each variable's range.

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
PROPAGATIONS = 3  # passes over the rows, since one derived maximum may give another


def combined(rows: Sequence[Inequality], multipliers: Multipliers) -> Inequality:
    """Return the sum of the rows that have a positive multiplier, each times that multiplier."""
    weights: dict[int, int] = defaultdict(int)
    epigraph = 0
    floor = 0
    for at, multiplier in multipliers.items():
        if multiplier > 0:
            row = rows[at]
            epigraph += multiplier * row.epigraph
            floor += multiplier * row.floor
            for j, weight in row.weights.items():
                weights[j] += multiplier * weight
    return Inequality(weights, epigraph, floor)


def proved_bound(rows: Sequence[Inequality], multipliers: Multipliers, box: Box) -> Bound:
    """Return a number that theta is at least, wherever the rows hold in the box.

    It is inf if they hold nowhere in the box, and -inf if the multipliers prove nothing.
    """
    box_is_empty = any(high is not None and low > high for low, high in zip(box.low, box.high, strict=True))
    if box_is_empty:
        return math.inf
    row = combined(rows, multipliers)
    most = _greatest(row.weights, box)
    if most is None:  # the variables can meet the sum on their own, however low theta is
        return -math.inf
    if row.epigraph:
        return Fraction(row.floor - most, row.epigraph)
    # The sum says nothing of theta, but it may be out of reach.
    return math.inf if row.floor > most else -math.inf


def with_derived_maxima(rows: Sequence[Inequality], box: Box) -> Box:
    """Give a variable that has no greatest value the one that a single constraint implies, if any does.

    A constraint is a row without theta. `proved_bound` needs such maxima, since it replaces each variable by an end of
    its range.
    """
    high = list(box.high)
    if None not in high:
        return Box(box.low, tuple(high))
    constraints = [row for row in rows if not row.epigraph]
    for _ in range(PROPAGATIONS):
        for row in constraints:
            open_ended = [j for j, weight in row.weights.items() if weight < 0 and high[j] is None]
            if not open_ended:
                continue
            most = _greatest(row.weights, Box(box.low, tuple(high)))
            if most is None:
                continue
            # A variable with a negative weight can rise from its least value only until it has used the row's slack.
            slack = most - row.floor
            for j in open_ended:
                high[j] = box.low[j] + Fraction(slack, -row.weights[j])
    return Box(box.low, tuple(high))


def _greatest(weights: Mapping[int, int], box: Box) -> Number | None:
    """Return the greatest value of weights @ x in the box, or None if it has no limit."""
    ends = []
    for j, weight in weights.items():
        end = box.high[j] if weight > 0 else box.low[j]
        if end is None:
            return None
        ends.append(end)
    return dot(weights.values(), ends)
