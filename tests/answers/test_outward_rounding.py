"""A bound stays a bound on its way to the grid, back to a float, and into print. The comparisons are exact."""

import math
import random
from fractions import Fraction

import pytest

import netbound
from netbound import Link, Network
from netbound.expectation.engine import evaluating
from netbound.network.exact import rounded
from netbound.output import cells
from tests.support import distribution, plain_cost, problem_of


@pytest.mark.parametrize("seed", range(5))
def test_an_exact_number_lies_between_its_two_neighbouring_floats(seed):
    rng = random.Random(seed)
    for _ in range(100):
        value = Fraction(rng.randint(-(10**20), 10**20), rng.choice([1, 3, 100, 7**30]))
        below, above = rounded(value, -1), rounded(value, 1)
        assert Fraction(below) <= value <= Fraction(above)
        assert above <= math.nextafter(below, math.inf)


@pytest.mark.parametrize("value", [0, -7, Fraction(3, 8), 0.1, math.inf, -math.inf])
def test_a_number_that_is_a_float_is_not_moved(value):
    assert rounded(value, -1) == rounded(value, 1) == value


@pytest.mark.parametrize("places", [0, 2, 5])
def test_a_printed_bound_is_the_nearest_on_its_safe_side(places):
    rng = random.Random(places)
    step = Fraction(1, 10**places)
    for _ in range(200):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-3, 4)
        below, above = (Fraction(cells.fixed(value, places, outward).replace(",", "")) for outward in (-1, 1))
        assert below == Fraction(value) // step * step
        assert above == below + step


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("long", ["costs", "amounts"])
def test_data_with_too_many_digits_for_the_grid_is_still_bracketed(long, seed):
    rng = random.Random(seed)

    def number(kind):
        return Fraction(rng.randrange(10**24, 10**25), 10**24) if kind == long else rng.randint(1, 9)

    links = [Link(f"l{i}", "A", "B", number("costs"), number("amounts")) for i in range(3)]
    total = 10 + number("amounts")
    network = Network("digits", (*links, Link("road", "A", "B", 1000)), {"A": total}, {"B": total})
    with evaluating(network, netbound.Engine(workers=1)) as evaluator:
        low, high = (evaluator.problem.in_user_units(evaluator.at_low.value, outward) for outward in (-1, 1))
    # The allowance can be finer than a float, and rounding to the nearest float keeps the order.
    assert low <= float(plain_cost(network)) <= high
    assert high - low < 1e-9 * high


@pytest.mark.parametrize("seed", range(20))
def test_the_mean_and_the_weight_of_the_lowest_value_are_rounded_up(seed):
    rng = random.Random(seed)
    chances = {value: rng.randrange(1, 10**20) for value in (0, rng.randint(1, 6), 7)}
    mean = Fraction(sum(value * weight for value, weight in chances.items()), sum(chances.values()))
    links = (Link("lane", "A", "B", 1, distribution(chances)), Link("road", "A", "B", 5))
    problem = problem_of(Network("lane", links, {"A": 9}, {"B": 9}))
    assert 0 <= int(problem.mean[0]) * problem.flow_unit - mean < problem.flow_unit
    assert 0 <= Fraction(problem.low_weight[0]) - (7 - mean) / 7 < 1e-15
