"""`check` on a chain, against the same instance written out without states for every possible path."""

import itertools
import json
import random
from collections import Counter

import pytest

import netbound
from netbound.expectation import chain_feasibility
from netbound.network.envelope import pinned

STATES = ("a", "b", "c")


@pytest.fixture
def load(tmp_path):
    def load(instance):
        path = tmp_path / "chain.yaml"
        path.write_text(instance if isinstance(instance, str) else json.dumps(instance))
        return netbound.load(path)

    return load


def drawn_instance(rng):
    def varying(*values):
        if rng.random() < 0.4:
            return rng.choice(values)
        return {"by_state": {state: rng.choice(values) for state in STATES}}

    def row():
        targets = rng.sample(STATES, rng.choice([1, 1, 2]))
        return {state: f"1/{len(targets)}" for state in targets}

    return {
        "periods": 3,
        "states": {state: row() for state in STATES},
        "first_state": row(),
        "outside": "World",
        **rng.choice([{}, {}, {"backorder_cost": 1}, {"shortage_cost": 1e9}]),
        "joint": {"x": [1, 3], "y": [3, 1]},
        "start": {"Dam": rng.choice([0, 2, 4])},
        "supply": {"Dam": varying(0, 2, 4, "x", {1: 0.5, 3: 0.5})},
        "demand": {"Town": varying(0, 1, 3, "x")},
        "nodes": [{"node": "Dam", "cost": rng.choice([0, 1]), "capacity": varying("inf", "inf", 9)}],
        "links": [
            {"from": "Dam", "to": "Dam", "takes": rng.choice([1, 1, 2]), "cost": 0, "capacity": varying(2, 6, "inf")},
            {"from": "Dam", "to": "Town", "cost": 1, "capacity": varying(3, 4), "lower": varying(0, 0, 0, 0, -1, 1)},
            {"from": "Dam", "to": "World", "cost": varying(0, 0, -2, "-1 * y"), "capacity": varying(1, "inf", "inf")},
            {"from": "World", "to": "Dam", "cost": varying(1, 3, "y"), "capacity": varying(0, 1, "inf", "inf")},
        ],
    }


def on_path(value, path):
    if isinstance(value, list):
        return [on_path(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    if "by_state" in value:
        return {"by_period": [value["by_state"][state] for state in path]}
    return {key: on_path(item, path) for key, item in value.items() if key not in ("states", "first_state")}


def possible_paths(instance):
    for path in itertools.product(STATES, repeat=instance["periods"]):
        if path[0] in instance["first_state"] and all(b in instance["states"][a] for a, b in itertools.pairwise(path)):
            yield path


def test_the_status_the_witness_and_the_count_agree_with_every_path(load):
    seen = Counter()
    for seed in range(200):
        instance = drawn_instance(random.Random(seed))
        by_path = {path: netbound.check(load(on_path(instance, path))) for path in possible_paths(instance)}
        result = netbound.check(load(instance))
        seen[result.status] += 1
        assert result.scenarios == sum(one.scenarios for one in by_path.values()), seed
        if result.error is None:
            assert {one.status for one in by_path.values()} == {"feasible"}, seed
        else:
            witness = result.error.cut if result.status == "infeasible" else result.error.cycle
            assert by_path[witness.states].status == result.status, seed
    assert min(seen[status] for status in ("feasible", "infeasible", "unbounded")) >= 5


def long_chain(supply, demand, more="", dam=""):
    names = "vwxyz"
    rows = ", ".join(f"{name}: {{{', '.join(f'{other}: 20%' for other in names)}}}" for name in names)

    def by_state(values):
        return json.dumps({"by_state": dict(zip(names, values, strict=True))})

    return f"""
periods: 120
states: {{{rows}}}
outside: Sea
nodes:
  - {{node: Dam, storage: 50, start: 30, supply: {by_state(supply)}{dam}}}
  - {{node: Town, demand: {by_state(demand)}}}
links:
  - {{from: Dam, to: Town, cost: 1}}
  - {{from: Dam, to: Sea, cost: 0, capacity: 9}}
{more}
"""


@pytest.fixture
def solved(monkeypatch):
    """The networks that the search sets up."""
    networks = []
    real = chain_feasibility.evaluator_for
    monkeypatch.setattr(chain_feasibility, "evaluator_for", lambda one, *rest: networks.append(one) or real(one, *rest))
    return networks


def test_one_network_proves_a_long_chain_with_a_shortage_cost(load, solved):
    result = netbound.check(load(long_chain([0, 2, 4, 6, 8], [5] * 5, more="shortage_cost: 1e9", dam=", min_stock: 3")))
    assert (result.status, result.scenarios, len(solved)) == ("feasible", 5**120, 1)


def test_a_demand_that_moves_with_the_supply_is_proved_period_by_period(load, solved):
    assert netbound.check(load(long_chain([1, 20, 40, 60, 80], [1, 20, 40, 60, 80]))).status == "feasible"
    assert len(solved) <= 7


def test_a_long_drought_is_found_at_once(load, solved):
    error = netbound.check(load(long_chain([9, 9, 4, 9, 9], [5] * 5))).error
    dry = error.cut.states.count("x")
    assert dry > 30  # the 30 units at the start cover as many dry periods
    assert len(solved) == 2
    assert "states: x in periods 1 to " in str(error)


def test_prices_that_move_together_make_no_cycle(load):
    trade = """  - {from: Sea, to: Dam, cost: {by_state: {v: 2, w: 4, x: 6, y: 8, z: 10}}}
  - {from: Dam, to: Sea, id: sell, cost: {by_state: {v: -1, w: -3, x: -5, y: -7, z: -9}}}"""
    text = long_chain([1] * 5, [5] * 5, more=trade)
    assert netbound.check(load(text)).status == "feasible"
    cycle = netbound.check(load(text.replace("storage: 50", "holding_cost: 7/2"))).error.cycle
    assert cycle.cost < 0
    assert len(cycle.states) == 120


def test_a_search_that_is_too_long_says_so(load, monkeypatch):
    monkeypatch.setattr(chain_feasibility, "MOST_LINKS_TRIED", 0)
    text = """
periods: 60
states: {dry: wet, wet: {dry: 1/2, wet: 1/2}}
surplus_cost: 0
nodes: [{node: Dam, storage: 1, start: 1, supply: {by_state: {dry: 0, wet: 2}}}, {node: Town, demand: 1}]
links: [{from: Dam, to: Town, cost: 1}]
"""
    with pytest.raises(netbound.InputError, match="too many paths of states to prove that every scenario is feasible"):
        netbound.check(load(text))
    monkeypatch.undo()
    assert netbound.check(load(text.replace("periods: 60", "periods: 6"))).status == "feasible"


def test_a_debt_ties_the_periods_together(load):
    # Either state alone is fine: what comes in period 2 serves period 1's debt. After a, b brings more than is owed.
    text = """
periods: 2
states: {a: {a: 1/2, b: 1/2}, b: {a: 1/2, b: 1/2}}
outside: Sea
backorder_cost: 1
supply: {Dam: {by_period: [0, {by_state: {a: 1, b: 5}}]}}
demand: {Town: {by_period: [{by_state: {a: 1, b: 5}}, 0]}}
links: [{from: Dam, to: Town, cost: 1}, {from: Dam, to: Sea, cost: 0, capacity: 0}]
"""
    network = load(text)
    assert netbound.check(network).error.cut.states == ("a", "b")
    candidates = pinned(network.chain.networks, ((0, 1), (0, 1)), keeps_start=False)
    assert "infeasible" in {netbound.check(one).status for one in candidates}
