"""Finds the exact point that a solver's floating-point values stand for.
A whole variable must be an integer, and a box gives each variable's range. A constraint's ends are its two limits, and
it is tight at a point where its total equals one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.network.exact import Number, simplest
from netbound.solvers.lp.linear import Box, LinearConstraint, Point, added

NEAR = 1e-8  # of the size of a constraint's terms: a point this near to its end was meant to be on it
SNAP = 1e-12  # of a value: a simple fraction this near to it is what was meant
NEAR_ZERO = SNAP**1.25  # a value this small was meant to be 0, which no relative test could show
DENOMINATORS = np.arange(1.0, 2521)  # of the fractions that count as simple; 2520 is a multiple of 1 to 10
SMALLEST_TERM = 1e-3  # so that a constraint whose terms are all 0 still has a size


class _NearlyTight(NamedTuple):
    """A constraint that a point was meant to be on."""

    constraint: LinearConstraint
    needed: Number  # the change in its total that puts it on its end
    slack: float  # as a share of the size of its terms; 0 if it is broken


class _Pivot(NamedTuple):
    """An equation for the variables' moves, weights @ moves = needed, in which `variable` has a weight of 1."""

    variable: int
    weights: dict[int, Number]
    needed: Number


def simple_fraction(x: float) -> Number:
    """Return a fraction with a small denominator if one is very near, and otherwise 12 digits."""
    nearest = round(x)
    if abs(nearest - x) <= SNAP * abs(x) + NEAR_ZERO:
        return nearest
    numerators = x * DENOMINATORS
    fitting = np.flatnonzero(np.abs(numerators - np.rint(numerators)) <= SNAP * np.abs(numerators))
    if len(fitting):
        smallest = fitting[0]
        return Fraction(round(numerators[smallest]), int(DENOMINATORS[smallest]))
    return Fraction(f"{x:.12g}")


def exact_point(
    floats: Sequence[float], whole: Sequence[bool], box: Box, constraints: Sequence[LinearConstraint]
) -> Point | None:
    """Return simple fractions near the floats that keep every constraint exactly, or None if none are found.

    Each value is first rounded on its own, and kept within the box. If that breaks a constraint, the variables that are
    neither whole nor at an end of their range are moved to mend it.
    """
    values: list[Number] = []
    for x, is_whole, low, high in zip(floats, whole, box.low, box.high, strict=True):
        value = max(low, round(x) if is_whole else simple_fraction(x))
        values.append(value if high is None else min(value, high))
    if not all(constraint.holds(values) for constraint in constraints):
        fixed = [
            is_whole or value in (low, high)
            for value, is_whole, low, high in zip(values, whole, box.low, box.high, strict=True)
        ]
        values = _moved_onto_constraints(values, fixed, constraints)
    point = tuple(map(simplest, values))
    is_feasible = box.holds(point) and all(constraint.holds(point) for constraint in constraints)
    return point if is_feasible else None


def _moved_onto_constraints(
    values: list[Number], fixed: Sequence[bool], constraints: Sequence[LinearConstraint]
) -> list[Number]:
    """Move the variables that are not `fixed`, so that the nearly tight constraints become exactly tight."""
    pivots = _eliminated(_nearly_tight(values, constraints), values, fixed)
    moves: dict[int, Number] = defaultdict(int)
    for pivot in reversed(pivots):  # back substitution
        by_others = sum(weight * moves[j] for j, weight in pivot.weights.items() if j != pivot.variable)
        moves[pivot.variable] = pivot.needed - by_others
    return [value + moves[j] if moves[j] else value for j, value in enumerate(values)]


def _nearly_tight(values: list[Number], constraints: Sequence[LinearConstraint]) -> list[_NearlyTight]:
    """Return the constraints that are very near an end: the broken ones first, and among equals the shortest."""
    found = []
    for constraint in constraints:
        total = constraint.total(values)
        terms = constraint.weights.items()
        size = sum(abs(float(weight)) * (SMALLEST_TERM + abs(float(values[j]))) for j, weight in terms)
        for end in {constraint.low, constraint.high}:
            if end is None:
                continue
            distance = abs(float(total - end))
            if distance <= NEAR * size:
                slack = distance / (size or 1) if constraint.holds(values) else 0
                found.append(_NearlyTight(constraint, needed=end - total, slack=slack))
    return sorted(found, key=lambda tight: (tight.slack, len(tight.constraint.weights)))


def _eliminated(equations: Sequence[_NearlyTight], values: list[Number], fixed: Sequence[bool]) -> list[_Pivot]:
    """Bring the equations to triangular form by Gaussian elimination. One that earlier ones decide is left out.

    Each says that the moves of the variables that are not `fixed` change a constraint's total by what is `needed`.
    """
    pivots: list[_Pivot] = []
    for equation in equations:
        row = {j: weight for j, weight in equation.constraint.weights.items() if not fixed[j]}
        needed = equation.needed
        for pivot in pivots:
            factor = row.get(pivot.variable)
            if factor:
                row = added([row, {j: -factor * weight for j, weight in pivot.weights.items()}])
                needed -= factor * pivot.needed
        if row:
            # The variable with the largest term is moved, since that changes it least in proportion.
            variable = max(row, key=lambda j: abs(float(row[j] * values[j])))
            weights: dict[int, Number] = {j: Fraction(weight, row[variable]) for j, weight in row.items()}
            pivots.append(_Pivot(variable, weights, Fraction(needed, row[variable])))
    return pivots
