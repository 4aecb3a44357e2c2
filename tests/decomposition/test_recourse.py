"""The cut and the upper ends that one evaluation gives, against the oracle, with no tolerance.

The choices include thirds and sevenths, which lie between the points of the grid.
"""

import random
from contextlib import closing, contextmanager
from fractions import Fraction

import pytest

import netbound
from netbound.decomposition.conditional_means import conditional_means
from netbound.decomposition.context import SearchContext
from netbound.decomposition.recourse import Recourse
from netbound.decomposition.risk import ConditionalValueAtRisk, Expectation
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.expectation.engine import pool_for
from tests import oracle
from tests.instances import loaded

ONE = netbound.Engine(workers=1)
LEEWAY = 8  # no choice below moves an amount by more
LONG_CHANCE = Fraction("0.123456789012345678901")  # too many digits to be kept exactly
LONG_COST = Fraction("0.333333333333333333333")
KINDS = ["plain", "long chances", "long costs", "worst share"]


@contextmanager
def recourse_of(instance, folder, worst=None):
    risk = ConditionalValueAtRisk(worst) if worst else Expectation()
    with closing(pool_for(ONE)) as pool:
        yield Recourse(SearchContext(loaded(instance, folder), risk, ONE.solver, pool, lambda: None), LEEWAY)


def seeded(seed, kind):
    """Return an instance that is feasible at every choice. Its decisions buy capacity, supply and demand."""
    rng = random.Random(seed)
    price = LONG_COST if kind == "long costs" else rng.choice([1, Fraction(1, 100)])

    def amount():
        chance = LONG_CHANCE if kind == "long chances" else Fraction(1, rng.randint(2, 5))
        return dict(zip(rng.sample(range(8), 2), (chance, 1 - chance), strict=True))

    links = [
        {"id": "near", "from": "A", "to": "B", "cost": rng.randint(-2, 3) * price, "capacity": amount()},
        {"id": "far", "from": "A", "to": "B", "cost": 7 * price, "capacity": rng.choice([2, 10**8])},
    ]
    effects = [{"capacity": {"near": 2}}, {"supply": {"A": 1}}, {"demand": {"B": 1}}]
    return {
        "supply": {"A": amount()},
        "demand": {"B": amount()},
        "shortage_cost": rng.choice([20, 10**9]),
        "surplus_cost": rng.choice([0, 2]),
        "links": links,
        "decisions": [{"id": f"x{j}", "cost": rng.randint(0, 3), "max": 4} | one for j, one in enumerate(effects)],
    }


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_is_below_the_objective_everywhere_and_the_upper_ends_are_above_it(kind, seed, tmp_path):
    instance = seeded(seed, kind)
    rng = random.Random(seed)
    whole = [tuple(rng.randint(0, 4) for _ in range(3)) for _ in range(3)]
    between = [tuple(Fraction(rng.randint(0, 12), rng.choice([3, 7])) for _ in range(3)) for _ in range(3)]
    worst = Fraction(2, 5) if kind == "worst share" else None
    outcomes = {
        point: oracle.outcomes(instance, {f"x{j}": x for j, x in enumerate(point)}) for point in whole + between
    }
    truths = {point: oracle.objective(found, worst) for point, found in outcomes.items()}

    with recourse_of(instance, tmp_path, worst) as recourse:
        for point, truth in truths.items():
            found = recourse.evaluate(point, all_scenarios().on(recourse))
            assert all(found.cut.at(other) <= value for other, value in truths.items())
            assert truth <= found.upper
            assert max(cost for _, cost in outcomes[point]) <= recourse.greatest(point)
            assert found.upper - found.cut.at(point) < 1e-6 * instance["shortage_cost"]
            if point in whole and kind in ("plain", "worst share"):
                assert found.cut.at(point) == found.upper


def linear(cost, demand):
    """Return an instance whose cost is linear in the choice and in the demand, so that a cut has nothing to spare."""
    return {
        "outside": "M",
        "demand": {"B": demand},
        "links": [{"id": "buy", "from": "M", "to": "B", "cost": cost}],
        "decisions": [{"id": "x", "cost": 0, "demand": {"B": 1}}],
    }


def test_a_cut_from_a_rounded_cost_holds_far_beyond_the_leeway(tmp_path):
    instance = linear(LONG_COST, 3)
    with recourse_of(instance, tmp_path) as recourse:
        cut = recourse.evaluate((1,), all_scenarios().on(recourse)).cut
    for x in (0, 1, 10**12):
        truth = (3 + x) * LONG_COST
        assert truth * (1 - 1e-12) <= cut.at((x,)) <= truth


def test_a_cut_from_a_rounded_mean_stays_below_the_expected_cost(tmp_path):
    instance = linear(1000, {1: LONG_CHANCE, 5: 1 - LONG_CHANCE})
    with recourse_of(instance, tmp_path) as recourse:
        only_the_mean = conditional_means(size=1, near=(1,), budget=None)
        cut = recourse.evaluate((1,), only_the_mean.on(recourse)).cut
    truth = oracle.expected_cost(instance, {"x": 1})
    assert truth * (1 - 1e-9) <= cut.at((1,)) <= truth
