"""The fixed plan's cost, against enumeration.

No link here takes time, so the best rule is the optimal flow of each period, and costs what the oracle says of one.
"""

import math
import random
from fractions import Fraction

import networkx as nx
import pytest

from netbound.periods.fixed_plan import MOST_STEPS, fixed_plan
from tests import oracle
from tests.instances import loaded
from tests.support import plain_cost

PERIODS = 2
HALF = Fraction(1, 2)


def plan_cost(instance, folder):
    """Return inf if there is no plan."""
    plan = fixed_plan(loaded(instance | {"periods": PERIODS}, folder))
    if plan is None:
        return math.inf
    network, constant = plan
    try:
        return plain_cost(network) + constant
    except nx.NetworkXUnfeasible:
        return math.inf


def best_rule_cost(instance):
    return PERIODS * oracle.expected_cost(instance)


def market(demand, *links, **keys):
    """By default a link leads from the outside node to the one demand."""
    named = [{"id": f"l{i}", "from": "M", "to": "B"} | link for i, link in enumerate(links)]
    return {"outside": "M", "demand": {"B": demand}, "links": named} | keys


def chances(rng, values):
    weights = [rng.randint(1, 9) for _ in values]
    return {value: Fraction(weight, sum(weights)) for value, weight in zip(values, weights, strict=True)}


def test_a_price_that_rises_with_the_demand_is_not_taken_at_its_mean(tmp_path):
    instance = market("u", {"cost": "p"}, joint=[{"u": [0, 10], "p": [1, 9]}])
    assert plan_cost(instance, tmp_path) >= best_rule_cost(instance) == 90


def test_a_price_from_another_table_is_taken_at_its_mean(tmp_path):
    instance = market("u", {"cost": "p"}, joint=[{"u": [0, 10]}, {"p": [1, 9]}])
    assert plan_cost(instance, tmp_path) == best_rule_cost(instance) == 50


@pytest.mark.parametrize(
    ("own", "detour", "prices"),
    [("p", 10, [1, 9]), (0, "p", [9, 1])],
    ids=["open only when it is dear", "closed only when the detour is dear"],
)
def test_a_capacity_that_moves_with_a_price_is_not_counted_on(own, detour, prices, tmp_path):
    instance = market(10, {"cost": own, "capacity": "u"}, {"cost": detour}, joint=[{"u": [0, 10], "p": prices}])
    assert best_rule_cost(instance) <= plan_cost(instance, tmp_path) < math.inf


@pytest.mark.parametrize("seed", range(20))
def test_one_random_link_beside_a_detour_is_planned_exactly(seed, tmp_path):
    rng = random.Random(seed)
    capacity = chances(rng, rng.sample([*range(9), 10**8, math.inf], 4))
    link = {
        "cost": Fraction(rng.randint(-300, 300), 100),
        "capacity": capacity,
        "fail": rng.choice([0, Fraction(1, 5)]),
    }
    instance = market(rng.randint(1, 9), link, {"cost": rng.choice([4, 10**9])})
    assert plan_cost(instance, tmp_path) == best_rule_cost(instance)


@pytest.mark.parametrize(
    "instance",
    [
        market({0: HALF, 6: HALF}, {"cost": 1, "fail": HALF}, {"cost": 9}),
        market({2: HALF, 6: HALF}, {"cost": 1}, {"cost": 9, "lower": 2, "capacity": 5}),
        market(0, {"cost": 1}, {"from": "B", "to": "M", "cost": 9}, supply={"B": {2: HALF, 6: HALF}}),
    ],
    ids=["an unlimited link that can fail is no detour", "a lower bound is paid for", "supply goes out, not in"],
)
def test_the_plan_pays_for_the_links_that_it_needs(instance, tmp_path):
    assert best_rule_cost(instance) <= plan_cost(instance, tmp_path) < math.inf


def test_a_capacity_with_many_values_is_rounded_to_the_safe_side(tmp_path):
    count = 3 * MOST_STEPS
    instance = market(count, {"cost": 1, "capacity": chances(random.Random(0), range(count))}, {"cost": 5})
    truth = best_rule_cost(instance)
    assert truth <= plan_cost(instance, tmp_path) <= 1.05 * truth


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_costs_less_than_the_best_rule(seed, tmp_path):
    rng = random.Random(seed)

    def number():
        return rng.choice([rng.randint(0, 6), rng.randint(0, 6), "u", "v"])

    links = [
        {"from": tail, "to": head, "cost": rng.choice([5, 8, "u", "v"]) if "M" in (tail, head) else number()}
        for tail, head in ["MB", "AB", "AM"]
    ]
    for tail, head in rng.sample(["MB", "AB", "AM", "MA"], 2):
        capacity = rng.choice(["u", "v", chances(rng, rng.sample(range(7), 3))])
        links.append({"from": tail, "to": head, "cost": number(), "capacity": capacity})
    links[-1]["fail"] = rng.choice([0, Fraction(1, 4)])
    instance = {
        "outside": "M",
        "joint": [{name: rng.sample(range(9), 3) for name in "uv"}],
        "supply": {"A": number()},
        "demand": {"B": number()},
        "shortage_cost": rng.choice([6, 10**9]),
        "surplus_cost": rng.choice([0, 3]),
        "links": [link | {"id": f"l{i}"} for i, link in enumerate(links)],
    }
    assert best_rule_cost(instance) <= plan_cost(instance, tmp_path) < math.inf
