"""Small files in which two features meet, each with a value that can be worked out on paper."""

import pytest

import netbound
from netbound.files.writing import to_yaml

METHODS = ["sddp", "separable"]
DEPOT = """
periods: 3
outside: Supplier
demand: {Shop: 10}
shortage_cost: 100
nodes: [{node: Depot, capacity: 50}]
links:
  - {id: ship, from: Supplier, to: Depot, cost: 8, takes: 1}
  - {id: van, from: Depot, to: Shop, cost: 1}
"""
PLANT = """
periods: 2
demand: {Shop: 10}
shortage_cost: 100
nodes: [{node: Plant, capacity: CAPACITY}]
links: [{from: Plant, to: Shop, cost: 1}]
"""
FERRY = """
periods: 2
start: {A: 1, B: 1}
demand: {Shop: {by_period: [0, 1]}}
shortage_cost: 100
surplus_cost: 0
links:
  - {id: ferry, from: A, to: B, takes: 1, two_way: true, KEYS}
  - {from: A, to: Shop, cost: 0}
  - {from: B, to: Shop, cost: 0}
"""
BACKWARD = """
outside: o
demand: {b: 3}
nodes: [NODE]
links:
  - {from: o, to: a, cost: 8}
  - {from: o, to: b, cost: 50}
  - {from: b, to: a, cost: 5, lower: -3}
"""


def check_value(read, text, value):
    """With hindsight, after a trip through a file and through a graph, and for the best rule."""
    network = read(text)
    for same in (network, read(to_yaml(network)), netbound.from_graph(network.graph)):
        assert netbound.estimate(same, exact=True).mean == pytest.approx(value)
    if network.period:
        result = netbound.dispatch(network, samples=50)
        assert (result.lower, result.upper) == pytest.approx((value, value))


@pytest.mark.parametrize(("takes", "value"), [(1, 1180), (3, 3000)])
def test_a_depot_that_nothing_has_reached_does_not_produce(read, takes, value):
    check_value(read, DEPOT.replace("takes: 1", f"takes: {takes}"), value)


@pytest.mark.parametrize(
    ("capacity", "more", "value"),
    [
        ("10", "", 20),
        ("10", "start: {Plant: 0}", 20),
        ("{by_period: [4, inf]}", "", 614),
        ("10", "supply: {Plant: {by_period: [0, 10]}}", 1010),
        ("10", "start: {Plant: 10}", 1010),
    ],
)
def test_a_node_produces_in_every_period_or_in_none(read, capacity, more, value):
    text = PLANT.replace("CAPACITY", capacity) + more
    check_value(read, text, value)
    assert any("produces nothing" in note for note in read(text).notes) == (more == "start: {Plant: 10}")


@pytest.mark.parametrize(
    ("node", "value"),
    [
        ("{node: b, capacity: 700}", 9),
        ("{node: b, capacity: 0, cost: 2}", 9),
        ("{node: a, cost: 2}", 15),
        ("{node: a, capacity: 1}", 103),
        ("{node: a, fail: 1/2}", 79.5),
    ],
)
@pytest.mark.parametrize("periods", [0, 2])
def test_backward_flow_leaves_the_terminal_node_and_enters_the_initial_one(read, node, value, periods):
    text = BACKWARD.replace("NODE", node) + (f"periods: {periods}" if periods else "")
    check_value(read, text, value * (periods or 1))


def test_backward_flow_at_a_node_that_pays_is_refused(read):
    with pytest.raises(netbound.InputError, match="negative cost of node 'a'"):
        netbound.estimate(read(BACKWARD.replace("NODE", "{node: a, cost: -1, capacity: 5}")))


@pytest.mark.parametrize(
    ("keys", "decision", "value"),
    [
        ("cost: 1, fail: 50%", "", 50.5),
        ("cost: 1, capacity: {0: 1/2, inf: 1/2}", "", 50.5),
        ("cost: {1: 1/2, 41: 1/2}", "", 21),
        ("cost: 1, capacity: 0, fail: 50%", "capacity: {ferry: 1}, value: 1", 50.5),
        ("cost: 1, capacity: 0", "capacity: {ferry: {0: 1/2, 1: 1/2}}, value: 1", 50.5),
        ("cost: 1, capacity: 1, fail: 50%", "protect: [ferry], value: 1/4", 25.75),
    ],
)
def test_both_ways_of_a_link_that_takes_time_share_one_draw(read, keys, decision, value):
    text = FERRY.replace("KEYS", keys) + (f"decisions: [{{id: x, {decision}}}]" if decision else "")
    check_value(read, text, value)


def test_decide_draws_both_ways_once(read):
    text = FERRY.replace("KEYS", "cost: 1, capacity: 0, fail: 50%")
    result = netbound.decide(read(text + "decisions: [{id: boat, cost: 10, max: 1, capacity: {ferry: 1}}]"))
    assert (result.lower, result.upper) == pytest.approx((55.5, 55.5))  # half a boat, used both ways


def test_both_ways_share_one_draw_at_a_node_that_pays(read):
    text = "nodes: [{node: a, cost: -4}]\nlinks: [{from: a, to: b, cost: 1, capacity: 1, two_way: true, fail: 1/2}]"
    check_value(read, text, -1)


@pytest.mark.parametrize("method", METHODS)
def test_step_gives_a_split_node_its_supply_once(read, method):
    text = """
    periods: 2
    outside: Market
    supply: {Farm: 3}
    nodes: [{node: Farm, cost: 7}]
    links: [{id: sell, from: Farm, to: Market, cost: 2}]
    """
    run = netbound.dispatch(read(text), method=method, samples=50).rule.start()
    assert run.step(supply={"Farm": 3}) == {"sell": 3, "Farm": 3}
    assert run.step(supply={"Farm": 5}) == {"sell": 5, "Farm": 5}
    assert run.cost == 72


@pytest.mark.parametrize("method", METHODS)
def test_step_takes_a_supply_and_a_demand_that_cancel(read, method):
    text = "periods: 2\noutside: o\nsupply: {a: 300}\ndemand: {a: 300}\nlinks: [{from: o, to: a, cost: 1}]"
    run = netbound.dispatch(read(text), method=method, samples=50).rule.start()
    assert run.step(supply={"a": 300}, demand={"a": 300}) == {"o-a": 0}
    assert run.step(supply={"a": 0}, demand={"a": 400}) == {"o-a": 400}


def test_step_refuses_a_supply_at_a_producer(read):
    run = netbound.dispatch(read(PLANT.replace("CAPACITY", "4")), samples=50).rule.start()
    with pytest.raises(netbound.InputError, match="'Plant' produces, and so has no supply"):
        run.step(supply={"Plant": 3})
    assert run.step(supply={"Plant": 0})["Plant-Shop"] == 4


@pytest.mark.parametrize("method", METHODS)
def test_a_solver_that_gives_up_is_no_dead_end(read, method):
    text = """
    periods: 2
    outside: o
    demand: {b: 4}
    shortage_cost: 1e9
    links:
      - {id: hold, from: a, to: a, cost: 0.03, takes: 1}
      - {id: buy, from: o, to: a, cost: 0.07}
      - {id: return, from: b, to: a, cost: 0.04}
    """
    run = netbound.dispatch(read(text), method=method, samples=50).rule.start()
    for _ in range(2):
        assert run.step(demand={"b": 4 / 3}) == {"hold": 0, "buy": 0, "return": 0}


@pytest.mark.parametrize("method", METHODS)
def test_a_dead_end_is_raised_in_the_period_in_which_no_flow_fits(read, method):
    text = """
    periods: 2
    outside: Out
    demand: {Shop: {by_period: [0, 5]}}
    links: [{id: ship, from: Out, to: Shop, cost: 1, capacity: 5, takes: 1}]
    """
    run = netbound.dispatch(read(text), method=method, samples=50).rule.start()
    assert 0 <= run.step(capacity={"ship": 2})["ship"] <= 2
    with pytest.raises(netbound.DeadEndError, match="no flow fits in period 2, at 'Shop'"):
        run.step()


@pytest.mark.parametrize(("supply", "warned"), [("{by_period: [w1, w2]}", True), ("w1", False)])
def test_columns_that_are_taken_in_turn_get_a_warning(read, supply, warned):
    text = """
    periods: 2
    joint: [{w1: [0, 10], w2: [0, 10]}]
    supply: {Dam: SUPPLY}
    demand: {City: {by_period: [0, 10]}}
    shortage_cost: 100
    surplus_cost: 0
    links: [{from: Dam, to: Dam, cost: 0, takes: 1}, {from: Dam, to: City, cost: 0}]
    """.replace("SUPPLY", supply)
    check_value(read, text, 250)
    assert any("warning: joint table 1" in note and "afresh" in note for note in read(text).notes) == warned


def test_stock_that_passes_through_a_nodes_own_limit_gets_a_note(read):
    text = DEPOT + "  - {from: Depot, to: Depot, cost: 0, takes: 1}"
    assert any("stock that is kept at 'Depot'" in note for note in read(text).notes)
    assert not read(DEPOT).notes
