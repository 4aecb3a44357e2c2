"""A cost of 1e12 beside fractions of a cent: hindsight and the separable rule still tell the cheap costs apart."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netbound
from netbound import Engine, Link, Network
from netbound.periods.hindsight import Hindsight
from netbound.periods.timeline import Timeline

PRICES = """
outside: o
distributions: {cents: {uniform: [0, 600]}}
demand: {b: 100}
links:
  - {id: spot, from: o, to: b, cost: 0.0001 * cents}
  - {id: contract, from: o, to: b, cost: CONTRACT}
  - {id: forbidden, from: o, to: b, cost: 1e12}
"""
STOCK = """
periods: 4
outside: o
demand: {shop: {0: 0.5, 10: 0.5}}
links:
  - {id: early, from: o, to: shop, cost: 0.030, takes: 1}
  - {id: late, from: o, to: shop, cost: 0.035}
  - {id: hold, from: shop, to: shop, cost: 0.001, takes: 1}
  - {id: sell, from: shop, to: o, cost: -0.028}
"""
FORBIDDEN = "  - {id: forbidden, from: o, to: shop, cost: 1e12}\n"
FINEST = 10_000  # parts of the unit of cost


def loaded(text, folder):
    (folder / "network.yaml").write_text(text)
    return netbound.load(folder / "network.yaml")


def mean_cost(contract):
    return sum(min(cents, contract) for cents in range(601)) / 601 / 100


def test_an_estimate_keeps_the_cents(tmp_path):
    network = loaded(PRICES.replace("CONTRACT", "0.035"), tmp_path)
    exact = netbound.estimate(network)
    assert exact.kind == "exact"
    assert exact.mean == pytest.approx(mean_cost(350), rel=1e-12)
    assert exact.mean == pytest.approx(2.477953)
    assert netbound.estimate(network, samples=10_000).mean == pytest.approx(mean_cost(350), abs=0.005)


def test_a_difference_keeps_the_cents(tmp_path):
    base, version = (loaded(PRICES.replace("CONTRACT", cost), tmp_path) for cost in ("0.035", "0.032"))
    assert netbound.compare(base, version, samples=10_000).mean == pytest.approx(
        mean_cost(320) - mean_cost(350), abs=0.005
    )


@pytest.mark.parametrize("solver", ["auto", "networkx"])
@pytest.mark.parametrize("seed", range(30))
def test_hindsight_finds_the_optimal_flow_whether_or_not_a_dear_cost_is_paid(seed, solver):
    rng = random.Random(seed)
    links = [Link("forbidden", "0", "5", 10**12)]
    for number in range(20):
        initial, terminal = rng.sample("012345", 2)
        cost = Fraction(rng.randint(1, 99), FINEST) + rng.choice([0, 0, 0, 123_456_789])
        links.append(Link(str(number), initial, terminal, cost, rng.randint(1, 6)))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([("0", {"demand": -9}), ("5", {"demand": 9})])
    for link in links:
        graph.add_edge(link.initial, link.terminal, weight=int(link.cost * FINEST), capacity=link.capacity or 9)

    timeline = Timeline.at_once(Network("dear", tuple(links), {"0": 9}, {"5": 9}))
    (flows,) = Hindsight.of(timeline, solver).flows(timeline.stages[0].typical[np.newaxis], reprice=False)
    assert timeline.grid.is_coarse
    cost = sum(link.cost * Fraction(flow) for link, flow in zip(links, flows, strict=False))
    assert cost * FINEST == nx.network_simplex(graph)[0]


def test_a_dear_link_that_is_never_needed_changes_neither_the_separable_rule_nor_hindsight(tmp_path):
    """Hindsight buys at 0.035 in the first period and 0.030 later. A rule also holds stock, for 0.02 more in all."""
    network = loaded(STOCK + FORBIDDEN, tmp_path)
    result = netbound.dispatch(network, method="separable", samples=2000, engine=Engine(workers=1))
    assert result.hindsight.mean == pytest.approx(5 * 0.035 + 15 * 0.030)
    assert result.mean == pytest.approx(0.645, abs=0.002)
