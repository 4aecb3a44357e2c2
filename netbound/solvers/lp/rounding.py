"""Finds the exact point that a solver's floating-point values stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from netbound.network.exact import Number, simplest
from netbound.solvers.lp.linear import Box, LinearConstraint, Point, added

NEAR = 1e-8  # of the size of a constraint's terms: a point this near to its end was meant to be on it
SNAP = 1e-12  # of a value: a simple fraction this near to it is what was meant
DENOMINATORS = np.arange(1.0, 2521)  # of the fractions that count as simple
SMALLEST_TERM = 1e-3  # so that a constraint whose terms are all 0 still has a size


def simple_fraction(x: float) -> Number:
    """Return a fraction with a small denominator if one is very near, and otherwise 12 digits."""
    if abs((nearest := round(x)) - x) <= SNAP * abs(x) + SNAP**1.25:
        return nearest
    scaled = x * DENOMINATORS
    if len(fitting := np.flatnonzero(np.abs(scaled - np.rint(scaled)) <= SNAP * np.abs(scaled))):
        return Fraction(round(scaled[fitting[0]]), int(DENOMINATORS[fitting[0]]))
    return Fraction(f"{x:.12g}")


def exact_point(
    floats: Sequence[float], whole: Sequence[bool], box: Box, constraints: Sequence[LinearConstraint]
) -> Point | None:
    """Return simple fractions near the floats that keep every constraint exactly, or None if none are found."""
    values: list[Number] = []
    for x, is_whole, low, high in zip(floats, whole, *box, strict=True):
        value = max(low, round(x) if is_whole else simple_fraction(x))
        values.append(value if high is None else min(value, high))
    if not all(one.holds(values) for one in constraints):
        fixed = [is_whole or x in ends for x, is_whole, *ends in zip(values, whole, *box, strict=True)]
        values = _moved_onto_constraints(values, fixed, constraints)
    point = tuple(map(simplest, values))
    return point if box.holds(point) and all(one.holds(point) for one in constraints) else None


def _moved_onto_constraints(
    values: list[Number], fixed: Sequence[bool], constraints: Sequence[LinearConstraint]
) -> list[Number]:
    """Make the nearly tight constraints tight by Gaussian elimination, the broken ones first."""
    tight = []
    for one in constraints:
        total = one.total(values)
        size = sum(abs(float(weight)) * (SMALLEST_TERM + abs(float(values[j]))) for j, weight in one.weights.items())
        for end in {one.low, one.high}:
            if end is not None and abs(miss := float(total - end)) <= NEAR * size:
                tight.append((abs(miss) / (size or 1) if one.holds(values) else 0, len(one.weights), one, end - total))
    pivots: list[tuple[int, dict[int, Number], Number]] = []
    for *_, one, needed in sorted(tight, key=lambda entry: entry[:2]):
        row = {j: weight for j, weight in one.weights.items() if not fixed[j]}
        for j, other, other_needed in pivots:
            if factor := row.get(j):
                row = added([row, {k: -factor * weight for k, weight in other.items()}])
                needed -= factor * other_needed
        if row:
            j = max(row, key=lambda j: abs(float(row[j] * values[j])))
            pivots.append((j, {k: Fraction(weight, row[j]) for k, weight in row.items()}, Fraction(needed, row[j])))
    moves: dict[int, Number] = defaultdict(int)
    for j, row, needed in reversed(pivots):
        moves[j] = needed - sum(weight * moves[k] for k, weight in row.items() if k != j)
    return [value + moves[j] if moves[j] else value for j, value in enumerate(values)]
