"""Bounds proved from any multipliers, against every whole point of a box."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from netbound.solvers.lp.linear import Box, Inequality
from netbound.solvers.lp.proof import proved_bound, with_derived_maxima

FAR = 25  # how far a variable with no maximum is followed


def random_rows(rng):
    """Return two cuts on the objective and two constraints, over two variables."""

    def row(epigraph):
        return Inequality({j: rng.choice([-3, -2, -1, 1, 2]) for j in range(2)}, epigraph, rng.randint(-12, 4))

    return [row(1), row(3), row(0), row(0)]


def allowed_points(rows, box):
    """Return the least objective at each whole point that keeps the constraints."""

    def shortfall(row, point):
        return row.floor - sum(weight * point[j] for j, weight in row.weights.items())

    ranges = [range(low, 1 + (FAR if high is None else high)) for low, high in zip(*box, strict=True)]
    return {
        point: max(Fraction(shortfall(row, point), row.epigraph) for row in rows if row.epigraph)
        for point in itertools.product(*ranges)
        if all(shortfall(row, point) <= 0 for row in rows if not row.epigraph)
    }


@pytest.mark.parametrize("seed", range(30))
def test_no_multipliers_prove_more_than_is_true(seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    box = Box((0, rng.randint(-2, 1)), (rng.choice([0, 3, None]), rng.choice([1, 4, None])))
    truth = min(allowed_points(rows, box).values(), default=math.inf)
    for multipliers in itertools.product([-1, 0, 1, 3], repeat=len(rows)):
        assert proved_bound(rows, dict(enumerate(multipliers)), box) <= truth


def test_optimal_multipliers_prove_the_optimum():
    rows = [Inequality({0: -2}, 1, 0), Inequality({0: 1}, 1, 1)]  # at least 2 x, and at least 1 - x
    assert proved_bound(rows, {0: 1, 1: 2}, Box((0,), (None,))) == Fraction(2, 3)


@pytest.mark.parametrize(("least", "bound"), [(3, -math.inf), (4, math.inf)])
def test_a_box_is_empty_only_if_a_constraint_misses_even_its_edge(least, bound):
    assert proved_bound([Inequality({0: 1}, 0, least)], {0: 1}, Box((0,), (3,))) == bound


@pytest.mark.parametrize(("high", "bound"), [(2, 2), (1, math.inf)])
def test_a_box_of_one_point_is_not_empty(high, bound):
    assert proved_bound([Inequality({0: -1}, 1, 0)], {0: 1}, Box((2,), (high,))) == bound


@pytest.mark.parametrize("seed", range(30))
def test_derived_maxima_cut_off_no_allowed_point(seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    box = Box((rng.randint(0, 2), rng.randint(-2, 1)), (None, rng.choice([4, None])))
    derived = with_derived_maxima(rows, box)
    assert all(derived.holds(point) for point in allowed_points(rows, box))
