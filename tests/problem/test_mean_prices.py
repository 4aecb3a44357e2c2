"""The upper bound from mean prices, and the links that stand for a random price, against enumeration."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import netbound
from netbound.problem.prices import Surcharges, at_mean_prices
from tests import oracle
from tests.instances import loaded
from tests.support import distribution

HALF = Fraction(1, 2)
TABLE = {"u": [0, 10], "p": [1, 9]}
TIED = {
    "demand": {"demand": {"B": "u"}, "links": [{"id": "tied", "from": "M", "to": "B", "cost": "p"}]},
    "supply": {"supply": {"B": "u"}, "links": [{"id": "tied", "from": "B", "to": "M", "cost": "p"}]},
    "capacity": {
        "demand": {"B": 10},
        "links": [
            {"id": "tied", "from": "M", "to": "B", "cost": "p", "capacity": "u"},
            {"id": "detour", "from": "M", "to": "B", "cost": 10},
        ],
    },
    "node capacity": {
        "demand": {"B": 10},
        "nodes": [{"node": "D", "capacity": "u"}],
        "links": [
            {"id": "tied", "from": "M", "to": "D", "cost": "p"},
            {"id": "on", "from": "D", "to": "B", "cost": 0},
            {"id": "detour", "from": "M", "to": "B", "cost": 10},
        ],
    },
}


def with_free_prices(kind, count):
    """Return a tied instance, with some shops that each buy one unit at a price of 1 or 3."""
    instance = {"outside": "M", "joint": [TABLE]} | TIED[kind]
    shops = [f"shop{i}" for i in range(count)]
    links = [{"id": shop, "from": "M", "to": shop, "cost": {1: HALF, 3: HALF}} for shop in shops]
    demand = instance.get("demand", {}) | dict.fromkeys(shops, 1)
    return instance | {"demand": demand, "links": instance["links"] + links}


@pytest.mark.parametrize("kind", TIED)
def test_a_price_that_is_tied_to_an_amount_stays_random(kind, tmp_path):
    instance = with_free_prices(kind, 1)
    averaged = at_mean_prices(loaded(instance, tmp_path))
    assert netbound.estimate(averaged, exact=True).mean == oracle.expected_cost(instance)
    assert [link.id for link in averaged.links if link.random_cost] == ["tied"]


@pytest.mark.parametrize("kind", TIED)
def test_tighten_holds_the_truth_beside_a_tied_price(kind, tmp_path):
    shops = 40  # too many to enumerate, so that mean prices are tried
    truth = oracle.expected_cost(with_free_prices(kind, 0)) + 2 * shops
    result = netbound.tighten(loaded(with_free_prices(kind, shops), tmp_path), max_solves=400)
    assert result.lower - 1e-9 <= truth <= result.upper + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_free_prices_go_to_their_means_and_that_never_lowers_the_cost(seed, tmp_path):
    rng = random.Random(seed)
    shares = [Fraction(1, 6), Fraction(1, 3), HALF]
    own = dict(zip(rng.sample([Fraction(1, 100), -2, 1, 4, 7, 30], 3), shares, strict=True))
    listed = rng.sample(range(12), 3)
    tables = [{name: rng.sample(range(9), 3) for name in "up"}, {"q": listed, "probability": shares}]

    def instance(first, second):
        costs = [first, second, "p"]
        links = [{"id": f"l{i}", "from": "M", "to": "B", "cost": cost, "capacity": 3} for i, cost in enumerate(costs)]
        return {"outside": "M", "joint": tables, "demand": {"B": "u"}, "links": links}

    means = [sum(value * share for value, share in zip(values, shares, strict=True)) for values in (own, listed)]
    at_means = oracle.expected_cost(instance(*means))
    averaged = at_mean_prices(loaded(instance(own, "q"), tmp_path))
    assert netbound.estimate(averaged, exact=True).mean == pytest.approx(float(at_means), rel=1e-12)
    assert at_means >= oracle.expected_cost(instance(own, "q"))


@pytest.mark.parametrize("count", range(2, 7))
def test_the_cheapest_open_link_has_the_price_s_distribution(count):
    rng = random.Random(count)
    price = distribution({value: rng.randint(1, 9) for value in rng.sample(range(-5, 20), count)})
    links = [
        [(price.low + surcharge if capacity else math.inf, chance) for capacity, chance in gate.items()]
        if gate
        else [(price.low + surcharge, 1)]
        for surcharge, gate in Surcharges().of(price)
    ]
    found = Counter()
    for scenario in itertools.product(*links):
        found[min(cost for cost, _ in scenario)] += math.prod(chance for _, chance in scenario)
    assert found == dict(price.items())


@pytest.mark.parametrize(
    ("tables", "truth"),
    [([{"p": [1, 9], "q": [1, 9]}], 5), ([{"p": [1, 9], "q": [9, 1]}], 1), ([{"p": [1, 9]}, {"q": [1, 9]}], 3)],
    ids=["together", "opposite", "apart"],
)
def test_prices_with_the_same_chances_move_as_their_tables_say(tables, truth, tmp_path):
    links = [{"id": name, "from": "M", "to": "B", "cost": name} for name in "pq"]
    network = loaded({"outside": "M", "joint": tables, "demand": {"B": 1}, "links": links}, tmp_path)
    result = netbound.tighten(network, gap=0)
    assert (result.lower, result.upper) == pytest.approx((truth, truth))
