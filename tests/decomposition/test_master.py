"""The master problem and its proof, against every vertex in exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from netbound.decomposition.master import Master, MasterTuning
from netbound.decomposition.risk import ConditionalValueAtRisk, measured
from netbound.problem.wide import as_floats, to_wide, weighted_sums, wide_sum
from netbound.solvers.lp.linear import Box, LinearConstraint, OptimalityCut
from netbound.solvers.lp.proof import proved_bound, with_derived_maxima
from tests import oracle


def random_master(seed):
    rng = random.Random(seed)

    def slope():
        return Fraction(rng.randint(-9, 9), rng.choice([1, 3, 100])) * rng.choice([1, 1, 10**9])

    cuts = [OptimalityCut(slope(), (slope(), slope())) for _ in range(rng.randint(1, 5))]
    weights = {0: rng.randint(-3, 3), 1: Fraction(rng.randint(1, 7), 3)}
    constraints = [LinearConstraint("c", weights, rng.randint(-2, 9), None)]
    return constraints, cuts, Box((0, rng.choice([0, -1])), (rng.randint(1, 4), Fraction(7, 2)))


def best_vertex(constraints, cuts, box):
    """The optimum lies where two of the lines cross on which a limit is tight or two cuts are equal."""
    lines = [(1, 0, end) for end in (box.low[0], box.high[0])] + [(0, 1, end) for end in (box.low[1], box.high[1])]
    lines += [(one.weights[0], one.weights[1], one.low) for one in constraints]
    for a, b in itertools.combinations(cuts, 2):
        lines.append((*(x - y for x, y in zip(a.subgradient, b.subgradient, strict=True)), b.constant - a.constant))
    values = [math.inf]
    for (a, b, e), (c, d, f) in itertools.combinations(lines, 2):
        if determinant := Fraction(a * d - b * c):
            point = (e * d - b * f) / determinant, (a * f - e * c) / determinant
            if box.holds(point) and all(one.holds(point) for one in constraints):
                values.append(max(cut.at(point) for cut in cuts))
    return min(values)


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_simplex_is_exact_and_highs_is_never_above_it(seed):
    constraints, cuts, box = random_master(seed)
    truth, master = best_vertex(constraints, cuts, box), Master(constraints, cuts, [False] * 2, np.ones(2))
    bound, point = master.solve(box)
    assert bound == truth == (max(cut.at(point) for cut in cuts) if point else math.inf)
    master.tuning = MasterTuning(few_variables=0, most_exact_variables=0)
    assert master.solve(box).bound <= truth
    rng = random.Random(seed)
    for _ in range(20):
        assert proved_bound(master.rows, {at: rng.randint(-2, 5) for at in range(len(master.rows))}, box) <= truth


def test_a_variable_with_no_maximum_gets_one_from_a_constraint_or_gives_no_bound():
    falling, endless = [OptimalityCut(0, (-1, 0))], Box((0, 1), (None, None))
    assert Master([], falling, [False] * 2, np.ones(2)).solve(endless) == (-math.inf, None)
    master = Master([LinearConstraint("c", {0: 2, 1: 1}, None, 8)], falling, [False] * 2, np.ones(2))
    assert master.solve(endless) == (Fraction(-7, 2), (Fraction(7, 2), 1))
    assert with_derived_maxima(master.rows, endless).high == (Fraction(7, 2), 8)


@pytest.mark.parametrize("seed", range(10))
def test_cvar_reweighs_to_its_definition(seed):
    rng = np.random.default_rng(seed)
    masses, costs = rng.integers(1, 9, 7), rng.integers(-5, 5, 7)
    found = [(Fraction(int(mass), int(masses.sum())), int(cost)) for mass, cost in zip(masses, costs, strict=True)]
    for share, weight in ((Fraction(1, 20), 1), (Fraction(1, 3), Fraction(1, 4)), (1, 1)):
        value = measured(ConditionalValueAtRisk(share, weight), masses, costs.astype(float))
        assert value == pytest.approx(float(oracle.objective(found, share, weight)))


def test_wide_sums_round_nothing():
    rng = random.Random(1)
    weights, numbers = [rng.randrange(2**60) for _ in range(50)], [rng.randrange(-(2**110), 2**110) for _ in range(50)]
    assert wide_sum(np.array(weights), to_wide(numbers)) == sum(a * b for a, b in zip(weights, numbers, strict=True))
    assert as_floats(to_wide([-3, *numbers])).tolist() == pytest.approx([-3, *numbers], rel=1e-15)
    assert weighted_sums(np.array([2**62, 1]), np.array([[-(2**63)], [5]])) == [5 - 2**125]
