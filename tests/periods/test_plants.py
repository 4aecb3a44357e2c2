"""A node that produces and has a stock of its own, in cases that can be worked out on paper."""

import pytest

import netbound
from netbound.files.writing import to_yaml

PLANT = """
periods: 2
demand: {Shop: {by_period: [0, 10]}}
shortage_cost: 100
nodes: [{node: Plant, capacity: 6, cost: 3, holding_cost: 2, KEYS}]
links: [{id: van, from: Plant, to: Shop, cost: 1}]
"""


def plant(keys="storage: 50", more=""):
    return PLANT.replace("KEYS", keys) + more


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("storage: 50", 10 * 3 + 4 * 2 + 10),
        ("storage: 1", 7 * 3 + 1 * 2 + 7 + 3 * 100),
        ("start: 3", 7 * 3 + 4 * 2 + 10),
        ("min_stock: 1", 11 * 3 + (5 + 1) * 2 + 10),
        ("start: 3, fail: {by_period: [0, 1]}", 6 * 3 + 9 * 2 + 9 + 100),
    ],
)
def test_the_limits_apply_to_what_is_made_and_the_stock_is_shipped_beyond_them(read, keys, value):
    network = read(plant(keys))
    assert not network.notes
    result = netbound.dispatch(network, samples=50)
    assert (result.lower, result.upper) == pytest.approx((value, value))
    for same in (network, netbound.from_graph(network.graph), read(to_yaml(network))):
        assert netbound.estimate(same, exact=True).mean == pytest.approx(value)


def test_step_gives_what_is_made_and_takes_no_supply(read):
    rule = netbound.dispatch(read(plant("start: 3")), samples=50).rule
    run = rule.start()
    assert run.step(supply={"Plant": 0}) == {"van": 0, "Plant stock": 4, "Plant": 1}
    assert run.step(capacity={"Plant": 0}) == {"van": 4, "Plant stock": 0, "Plant": 0}
    with pytest.raises(netbound.InputError, match="'Plant' produces, and so has no supply"):
        rule.start().step(supply={"Plant": 2})


def test_the_orders_make_for_stock(read):
    orders = netbound.dispatch(read(plant("start: 3")), samples=50).orders
    listed = [(order.id, order.action, order.amount) for order in (*orders.orders, *orders.stock)]
    assert listed == [("Plant", "make", 1), ("Plant stock", "keep", 4)]


def test_what_the_plant_costs_counts_as_making(read):
    split = netbound.dispatch(read(plant("start: 3")), samples=50).cost_split
    assert (split.making, split.holding, split.moving) == pytest.approx((7 * 3, 4 * 2, 10))


def test_a_decision_enlarges_the_plant(read):
    """Each unit of capacity saves 2 of holding, up to 10 in all."""
    network = read(plant(more="decisions: [{id: line, cost: 1, max: 9, capacity: {Plant: 1}}]"))
    result = netbound.dispatch(network, decide=True, samples=50)
    assert (result.decisions["line"], result.mean) == pytest.approx((4, 4 + 10 * 3 + 10))
    assert netbound.decide(read(to_yaml(network))).upper == pytest.approx(44)


@pytest.mark.parametrize("more", ["start: {Plant: 3}", "supply: {Plant: {by_period: [3, 0]}}"])
def test_a_supply_or_the_top_key_start_still_rules_producing_out(read, more):
    assert netbound.estimate(read(plant(more=more)), exact=True).mean == 3 * (2 + 3 + 1) + 7 * 100


def test_a_plant_with_a_stock_beside_other_supply_gets_the_usual_warning(read):
    notes = read(plant("start: 3", more="supply: {Shop: {by_period: [0, 1]}}")).notes
    assert any("'Plant' produces up to its capacity" in note for note in notes)
