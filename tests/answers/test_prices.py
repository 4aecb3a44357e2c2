"""Random prices, yields and protection beyond the oracle's own test: the direct route, versions, and bad input."""

import json
from fractions import Fraction

import networkx as nx
import pytest

import netbound
from benchmarks.networks import transportation, with_prices
from netbound import InputError, UnboundedError
from tests import instances, oracle

BASE = """
name: Base
supply: {A: 30}
demand: {B: {20: 1/4, 25: 1/2, 30: 1/4}}
shortage_cost: 500
surplus_cost: 0
joint: [{fuel: [1.4, 1.7, 2.3], open: [1, 1, 0], probability: [30%, 50%, 20%]}]
links:
  - {id: road, from: A, to: B, cost: 12 * fuel + 30, capacity: 40 * open}
  - {id: spot, from: A, to: B, cost: {-5: 1/4, 80: 3/4}, capacity: 10}
  - {id: rail, from: A, to: B, cost: 9, capacity: 25, fail: 10%}
"""
TRADE = (
    "outside: M\njoint: [{p: [10, 20]}]\nlinks: [{id: buy, from: M, to: "
    "A, cost: p}, {id: sell, from: A, to: M, cost: %s}]"
)


@pytest.mark.parametrize("seed", range(60))
def test_changing_the_costs_in_place_agrees_with_the_oracle(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("netbound.periods.repricing.MANY_PRICES", -1)
    instance = instances.with_prices(seed)
    network, truth = instances.loaded(instance, tmp_path), oracle.expected_cost(instance)
    if abs(truth) == float("inf"):
        with pytest.raises(netbound.NoOptimumError):
            netbound.estimate(network)
        return
    assert netbound.estimate(network, exact=True).mean == pytest.approx(float(truth), rel=1e-9, abs=1e-9)
    low, high = netbound.estimate(network, samples=2000, confidence=0.999).interval
    assert low - 1e-9 * abs(truth) - 1e-9 <= truth <= high + 1e-9 * abs(truth) + 1e-9


def test_mean_prices_give_the_upper_end_where_enumeration_is_out_of_reach():
    network = with_prices(transportation(30))
    result, (low, high) = (
        netbound.tighten(network, max_solves=3000),
        netbound.estimate(network, risk=1e-9, samples=3000).interval,
    )
    assert result.upper_method == "mean prices" and result.lower < low < high < result.upper and result.solves <= 3000


def test_a_cycle_is_unbounded_only_if_some_row_makes_it_negative(read):
    assert netbound.estimate(read(TRADE % "-1 * p + 1"), exact=True).mean == 0
    with pytest.raises(UnboundedError, match=r"(?s)costs -5 a unit with the prices of row 1 .*buy \(cost 10\)"):
        netbound.estimate(read(TRADE % -15))
    with pytest.raises(UnboundedError, match=r"sell \(cost -15, at its lowest price\)"):
        netbound.bound(read(TRADE.replace("cost: p", "cost: 10") % "{-15: 0.01, 0: 0.99}"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("12 * fuel + 30", "fuel * open", "net.yaml:9: link road: cost 'fuel * open' is not of the form k * name + c"),
        (
            "12 * fuel",
            "12 * fule",
            "net.yaml:9: link road: cost '12 * fule + 30' has the unknown name 'fule'; did you mean",
        ),
        ("40 * open", "40 * open - 1", "net.yaml:9: link road: its lowest capacity -1 is negative"),
        (
            "links:",
            "decisions: [{id: d, protect: [rale]}]\nlinks:",
            "net.yaml:8: decision d: protect: there is no link 'rale'",
        ),
        ("links:", "decisions: [{id: d, max: 2, protect: [rail]}]\nlinks:", "must lie between 0 and 1"),
        ("links:", "decisions: [{id: d, capacity: {rail: -1 * fuel}}]\nlinks:", "a random yield cannot be negative"),
    ],
)
def test_bad_input_names_its_line(read, old, new, cause):
    with pytest.raises(InputError) as caught:
        read(BASE.replace(old, new))
    assert cause in str(caught.value)


def test_output_speaks_only_of_the_user_s_links(read):
    network = read(BASE + "decisions: [{id: dyke, cost: 70, whole: true, protect: [rail]}]")
    assert {link.id for link in netbound.explain(network).links} == {"road", "spot", "rail"}
    decided = netbound.decide(network)
    assert decided.decisions == {"dyke": 1} and decided.network.links == network.links


def test_versions_are_compared_on_common_numbers(run, write):
    files = write(BASE), write("base: net.yaml\nname: Dearer\nshortage_cost: 510\nchange: {rail: {cost: 10}}", "v.yaml")
    first, other = map(netbound.load, files)
    truth = netbound.estimate(other, exact=True).mean - netbound.estimate(first, exact=True).mean
    found = [netbound.compare(first, other, samples=400, seed=seed).interval for seed in range(60)]
    low, high = netbound.estimate(first, samples=400).interval
    assert sum(ends[0] <= truth <= ends[1] for ends in found) >= 54 and found[0][1] - found[0][0] < (high - low) / 3
    for words in (["estimate", "--exact"], ["explain"]):
        records = json.loads(run(*words, *files, "--format", "json").stdout)
        assert records[0]["difference"] is None and records[1]["difference"]["mean"] == pytest.approx(truth)
    assert (
        "Against" in run("estimate", *files).stdout
        and "difference_low" in run("explain", *files, "--format", "csv").stdout
    )


def test_a_difference_that_no_sample_shows_is_not_called_zero(read):
    rare = BASE.replace("fail: 10%", "fail: 1e-6")
    first, other = read(rare), read(rare.replace("1e-6", "0"))
    truth = netbound.estimate(other, exact=True).mean - netbound.estimate(first, exact=True).mean
    found = netbound.compare(first, other)
    assert found.interval[0] <= truth <= found.interval[1] and found.warnings


def test_prices_in_a_table_and_in_a_graph(read, write):
    write("from,to,cost,capacity\nA,B,2 * fuel + 1,3\nA,B,5,\n", "links.csv")
    table = read("links: links.csv\ndistributions: {fuel: {1: 1/2, 4: 1/2}}\nsupply: {A: 4}\ndemand: {B: 4}")
    graph = nx.MultiDiGraph([("A", "B", {"cost": {3: 0.5, 9: 0.5}, "capacity": 3}), ("A", "B", {"cost": 5})])
    graph.add_nodes_from([("A", {"demand": -4}), ("B", {"demand": 4})])
    for network in (table, netbound.from_graph(graph), netbound.from_graph(table.graph)):
        assert netbound.estimate(network, exact=True).mean == Fraction(14 + 20, 2)
