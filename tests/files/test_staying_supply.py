"""With an outside node, supply stays for nothing only where the network would otherwise be infeasible."""

import json
import math
import random

import networkx as nx
import pytest

import netbound
from netbound.files.keys.staying import MAY_STAY, MUST_LEAVE
from tests import oracle

STRANDED = """
supply: {A: 5}
demand: {B: 5}
outside: O
shortage_cost: 50
links:
- {id: road, from: A, to: B, cost: 2, capacity: {2: 0.5, 5: 0.5}}
- {from: O, to: B, cost: 70}
"""


def value(network):
    return netbound.estimate(network, exact=True).mean


def test_stranded_supply_stays_with_a_note(read):
    network = read(STRANDED)
    assert value(network) == (2 * 2 + 3 * 50 + 5 * 2) / 2 == 82
    assert network.notes == (f"net.yaml: {MAY_STAY}; set surplus_cost to give that a price",)


def test_supply_that_can_leave_must(read):
    network = read(STRANDED + "- {from: A, to: O, cost: 10}")
    assert value(network) == 82 + 3 * 10 / 2
    assert network.notes == (f"net.yaml: {MUST_LEAVE}; set surplus_cost to let it stay",)


@pytest.mark.parametrize("command", ["check", "bound", "estimate", "tighten", "explain", "decide"])
def test_every_command_takes_it_and_gives_the_note(write, run, command):
    result = run(command, write(STRANDED + "decisions: [{id: more, cost: 30, max: 1, capacity: {road: 1}}]"))
    assert result.exit_code == 0
    assert MAY_STAY in " ".join(result.output.split())


def test_supply_must_leave_where_a_decision_can_make_room(read):
    network = read(STRANDED + "decisions: [{id: more, cost: 30, max: 3, capacity: {road: 1}}]")
    assert network.surplus_cost is None


def test_a_version_is_judged_by_its_own_scenarios(write, read):
    write(STRANDED, "base.yaml")
    assert read("base: base.yaml\nrandom: []\nhold: high").surplus_cost is None


def test_a_graph_is_read_as_a_file_is():
    graph = nx.DiGraph([("A", "B", {"cost": 2, "capacity": {2: 0.5, 5: 0.5}}), ("O", "B", {"cost": 70})])
    graph.add_nodes_from([("A", {"supply": 5}), ("B", {"demand": 5})])
    assert value(netbound.from_graph(graph, outside="O", shortage_cost=50)) == 82


def drawn(seed):
    draw = random.Random(seed)
    links = [{"id": "in", "from": "O", "to": "C", "cost": draw.choice([1, 70])}]
    for initial, terminal in ["AB", "BC", "AC", *draw.sample(["AO", "BO", "CO", "CA"], 2)]:
        link = {"id": initial + terminal, "from": initial, "to": terminal, "cost": draw.randint(0, 9)}
        limits = [{}, {"capacity": 2}, {"capacity": "u"}, {"capacity": "v"}, {"capacity": 3, "lower": -1}]
        links.append(link | draw.choice([*limits, {"fail": 0.5}, {"capacity": 4, "lower": 1}]))
    return {
        "joint": [{name: [draw.randint(0, 6) for _ in range(3)] for name in "uvw"}],
        "supply": {"A": draw.choice([4, "u", "w"]), "B": draw.choice([1, "v"])},
        "demand": {"C": draw.choice([5, "u", "w"])},
        "outside": "O",
        "shortage_cost": 50,
        "links": links,
    }


@pytest.mark.parametrize("seed", range(120))
def test_supply_stays_just_where_enumeration_finds_no_flow_otherwise(read, seed):
    instance = drawn(seed)
    truth = oracle.expected_cost(instance)
    network = read(json.dumps(instance))
    if truth == math.inf:
        with pytest.raises(netbound.InfeasibleError):
            value(network)
    else:
        assert value(network) == pytest.approx(float(truth))
