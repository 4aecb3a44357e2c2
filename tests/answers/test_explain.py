import csv
import io
import json
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import netbound
from benchmarks.networks import roads
from netbound import Engine, Link, Network
from netbound.network.distribution import highest, plus
from tests.support import INSTANCES, feasible_mixture, plain_cost, plain_scenarios, solved_network, true_expectation


def some_network(seed):
    return feasible_mixture(seed) if seed % 2 else solved_network(seed)


def changed(network, link, **changes):
    return replace(network, links=tuple(replace(one, **changes) if one is link else one for one in network.links))


@pytest.mark.parametrize("seed", range(40))
def test_every_worth_is_the_difference_of_two_expectations(seed):
    network, truth = some_network(seed)
    result = netbound.explain(network)
    found = {link.id: link for link in result.links}
    assert result.kind == "exact" and result.cost.mean == pytest.approx(truth)

    def expectation(other):
        return float(true_expectation(other)) if network.scenarios < 30 else netbound.estimate(other, exact=True).mean

    for link in network.links:
        more = changed(network, link, capacity=None if link.capacity is None else plus(link.capacity, 1))
        best = changed(network, link, capacity=None if link.capacity is None else highest(link.capacity), fail=0)
        worths = found[link.id].worth_of_one_more, found[link.id].worth_at_highest
        assert worths == pytest.approx((truth - expectation(more), truth - expectation(best)), abs=1e-9), link


@pytest.mark.parametrize("seed", range(60))
def test_mean_flows_balance_and_cost_the_mean_and_the_spread_is_true(seed):
    network, truth = some_network(seed)
    result = netbound.explain(network)
    flows, short = (
        {link.id: link.mean_flow for link in result.links},
        {one.node: one.mean for one in result.shortage.nodes},
    )
    left = {node: short.get(node, 0) for node in network.nodes}
    for sign, side in ((1, network.supply), (-1, network.demand)):
        for node, amount in side.items():
            left[node] += sign * float(getattr(amount, "mean", amount))
    for link in network.links:
        left[link.initial] -= flows[link.id]
        left[link.terminal] += flows[link.id]
    left.pop(network.outside, None)
    may_stay = network.supply if (network.shortage_cost, network.surplus_cost) != (None, None) else ()
    assert all(amount > -1e-9 and (amount < 1e-9 or node in may_stay) for node, amount in left.items())
    paid = (network.shortage_cost or 0) * result.shortage.mean + (network.surplus_cost or 0) * sum(left.values())
    assert sum(link.cost * flows[link.id] for link in network.links) + paid == pytest.approx(truth, abs=1e-9)

    outcomes = sorted((plain_cost(plain), chance) for chance, plain in plain_scenarios(network))
    assert result.cost.sd**2 == pytest.approx(sum(chance * (cost - truth) ** 2 for cost, chance in outcomes), abs=1e-9)
    for share, value in result.cost.quantiles.items():
        assert value == pytest.approx(
            min(c for c, _ in outcomes if sum(p for d, p in outcomes if d <= c) >= Fraction(share)), abs=1e-9
        )
    tail = min(
        edge + 20 * sum(chance * max(cost - edge, 0) for cost, chance in outcomes) for edge in {c for c, _ in outcomes}
    )
    assert result.cost.worst_5_percent_mean == pytest.approx(float(tail), abs=1e-9)


def test_sampled_worths_cover_the_exact_ones_at_their_rate():
    network = netbound.load(INSTANCES / "routes.yaml")
    exact = {link.id: link for link in netbound.explain(network).links}
    covered = [
        abs(getattr(link, key) - getattr(exact[link.id], key)) <= 1.96 * getattr(link, f"{key}_error")
        for seed in range(60)
        for link in netbound.explain(network, samples=1500, seed=seed).links
        for key in ("worth_of_one_more", "worth_at_highest")
        if getattr(exact[link.id], key) > 1e-9
    ]
    assert 0.92 < np.mean(covered) < 0.98


def test_a_rare_failure_that_cuts_off_a_town_is_ranked_first():
    grid = roads(36)
    bridge = Link("bridge", next(iter(grid.supply)), "Town", 1, 50, fail=Fraction(1, 10_000))
    links = (*(replace(link, cost=1, capacity=200) for link in grid.links), bridge)
    network = replace(grid, links=links, supply={bridge.initial: 200}, demand={"Town": 40}, shortage_cost=10**4)
    result = netbound.explain(network, samples=1000, seed=1)
    assert result.shortage.chance == 0 and result.links[0].id == "bridge"
    assert result.links[0].worth_at_highest == pytest.approx(40 * 9999 / 10_000)


def test_shortage_by_node_and_the_chance_of_being_full():
    links = Link("a", "S", "A", 1, netbound.uniform(1, 4)), Link("b", "S", "B", 1, 2, fail=Fraction(1, 10))
    result = netbound.explain(Network("two", links, {"S": 9}, {"A": 3, "B": netbound.uniform(0, 1)}, 50))
    assert [(one.node, one.chance, one.mean) for one in result.shortage.nodes] == [
        ("A", 0.5, 0.75),
        ("B", pytest.approx(0.05), pytest.approx(0.05)),
    ]
    assert result.shortage.chance == pytest.approx(1 - 0.5 * 0.95)
    assert [link.chance_full for link in result.links] == pytest.approx([0.75, 0.1])


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_workers_and_solvers_agree(seed):
    network, _ = feasible_mixture(seed)
    one, three, slow = (
        netbound.explain(network, samples=12, engine=engine)
        for engine in (Engine(workers=1), Engine(workers=3), Engine("networkx"))
    )
    assert one == three
    assert {link.id: link.worth for link in slow.links} == pytest.approx(
        {link.id: link.worth for link in one.links}, abs=1e-9
    )


def test_too_little_time_says_what_it_left_out():
    result = netbound.explain(roads(900), time=1e-6)
    assert result.status == "time" and "the worths of 3,480 links" in result.notes[0]
    assert {link.worth_kind for link in result.links} == {"upper estimate"} and result.links[0].worth > 0


def test_the_command_in_each_format(run, write):
    (low,) = json.loads(run("explain", INSTANCES / "vehicle.yaml", "--at", "low", "--format", "json").stdout)
    assert (low["kind"], low["samples"], low["cost"]["sd"]) == ("exact", 1, 0)
    assert low["cost"]["mean"] == netbound.bound(netbound.load(INSTANCES / "vehicle.yaml"), "jensen").greatest
    write(
        "supply: {'=A|b': 3}\ndemand: {B_1: 3}\nshortage_cost: 9\n"
        "links: [{id: '*x*', from: '=A|b', to: B_1, cost: 1, capacity: 2}]"
    )
    (row,) = csv.DictReader(io.StringIO(run("explain", "net.yaml", "--format", "csv").stdout))
    assert (row["from"], row["mean_flow"], row["worth_of_one_more"]) == ("'=A|b", "2.0", "8.0")
    assert r"| \*x\*  | =A\|b  | B\_1" in run("explain", "net.yaml", "--format", "markdown").stdout
    assert r"{*}x{*} & =A\textbar{}b & B\_1" in run("explain", "net.yaml", "--format", "latex").stdout
    assert (
        len(json.loads(run("explain", INSTANCES / "routes.yaml", "--top", 2, "--format", "json").stdout)[0]["links"])
        == 2
    )


def test_pictures_of_layered_cyclic_and_empty_networks(run, write, folder):
    write("links: []", "empty.yaml")
    write(
        "supply: {$A$: 3}\ndemand: {B: 3}\n"
        "links: [{from: $A$, to: B, cost: 1, two_way: true}, {from: C, to: C, cost: 1}]"
    )
    assert run("explain", "net.yaml", "empty.yaml", INSTANCES / "routes.yaml", "--plot", "it.svg").exit_code == 0
    assert all(text in (folder / "it.svg").read_text() for text in ("$A$", "1. Bremen → Hub", "mean of the worst"))


def test_a_first_sample_that_outlasts_the_time_is_an_error(monkeypatch, clock):
    def stuck(*_):
        clock.let_run()
        never.wait()

    never = threading.Event()
    monkeypatch.setattr("netbound.expectation.study.outcomes", stuck)
    with pytest.raises(netbound.OverBudgetError, match="no two samples"):
        netbound.explain(netbound.load(INSTANCES / "tiny.yaml"), time=0.01)
    never.set()
