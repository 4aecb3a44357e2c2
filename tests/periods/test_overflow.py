"""A delivery that may not fit: the warning names the store, and the orders are still whole."""

import random
from dataclasses import replace

import numpy as np
import pytest

import netbound
from netbound.periods.overflow import is_safe_with_room, overflowing_nodes
from netbound.periods.sddp.cut_set import CutSet
from netbound.periods.timeline import Timeline

STORES = """
periods: 6
outside: Works
shortage_cost: 40
nodes:
  - {node: Small, storage: 10, start: 5, holding_cost: 1, demand: {4: 0.25, 7: 0.5, 13: 0.25}}
  - {node: Steady, storage: 10, start: 5, holding_cost: 1, demand: {6: 0.5, 9: 0.5}}
links:
  - {from: Works, to: Small, cost: 2, capacity: LORRY, takes: 1}
  - {from: Works, to: Steady, cost: 2, capacity: 6, takes: 1}
"""


@pytest.mark.parametrize(("lorry", "nodes"), [(4, []), (5, ["Small"])])
def test_a_store_overflows_only_if_a_lorry_can_bring_more_than_its_least_demand(read, lorry, nodes):
    network = read(STORES.replace("LORRY", str(lorry)))
    assert overflowing_nodes(Timeline.of(network, network)) == nodes


def test_the_warning_names_the_store_and_its_cure_works(read):
    text = STORES.replace("LORRY", "9").replace("periods: 6", "periods: 20")
    result = netbound.dispatch(read(text), method="sddp", time=1)
    assert any("arrive at 'Small' than" in one for one in result.warnings)
    assert all(order.amount % 1 == 0 for order in result.orders.orders)
    cured = read(text + "  - {from: Small, to: Works, cost: 9}\n")
    assert not any("every case tried" in one for one in netbound.dispatch(cured, time=0.5).warnings)


@pytest.mark.parametrize("seed", range(60))
def test_the_proof_agrees_with_a_walk_over_every_stock(read, seed):
    """One store, which a lorry fills a period later and a van at once. Any move that fits may be made."""
    rng = random.Random(seed)
    storage = rng.randint(1, 4)
    lorry = rng.randint(1, 3)
    van = rng.randint(1, 6)
    least = rng.randint(1, 3)
    demands = (least, least + rng.randint(1, 3))
    may_go_short = rng.random() < 0.5
    network = read(f"""
periods: 6
outside: Works
{"shortage_cost: 9" if may_go_short else ""}
nodes: [{{node: Store, storage: {storage}, demand: {{{demands[0]}: 0.5, {demands[1]}: 0.5}}}}]
links:
  - {{id: lorry, from: Works, to: Store, cost: 1, capacity: {lorry}, takes: 1}}
  - {{id: van, from: Works, to: Store, cost: 2, capacity: {van}}}
""")
    states = range(storage + lorry + 1)
    overflows = any(state - demand > storage for state in states for demand in demands)
    runs_dry = not may_go_short and any(state + van < demand for state in states for demand in demands)
    timeline = Timeline.of(network, network)
    assert bool(overflowing_nodes(timeline)) == overflows
    assert overflows or is_safe_with_room(timeline) == (not runs_dry)


def test_a_state_beyond_a_feasibility_cut_is_refused(read):
    rule = netbound.dispatch(read(STORES.replace("LORRY", "9")), method="sddp", time=0.2).rule
    planes = np.array([[99.0, -14], [0, 1], [0, 0]])  # an optimality cut, and then: the first part is at most 14
    rule = replace(rule, cuts=((CutSet(planes, planes, optimality=1),),))
    assert rule.keeps_feasibility_cuts(0, 0, np.array([14.0, 3]))
    assert not rule.keeps_feasibility_cuts(0, 0, np.array([15.0, 3]))
