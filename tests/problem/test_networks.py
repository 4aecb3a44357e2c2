"""Awkward networks, on both solvers: solved, or refused with a proof."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netbound
from netbound import Engine, InfeasibleError, InputError, UnboundedError
from netbound.bounds import METHODS
from tests.support import INSTANCES, distribution, optimal_cost, random_network, true_expectation


@pytest.fixture(params=["auto", "networkx"])
def engine(request):
    return Engine(request.param)


def instance(*links, rest=""):
    rows = [
        ", ".join(map(": ".join, zip(("from", "to", "cost", "capacity", "lower"), link.split(" ", 4), strict=False)))
        for link in links
    ]
    return f"{rest}\nlinks: [{', '.join(f'{{{row}}}' for row in rows)}]"


@pytest.mark.parametrize(
    ("content", "cost"),
    [
        (instance("A B 0.9 2.5", "A B 2", rest="supply: {A: 3}\ndemand: {B: 3}"), 3.25),
        (instance("A C 1", "B C 2", rest="supply: {A: 0.1, B: 0.2}\ndemand: {C: 0.3}"), 0.5),
        (instance("A D 3 1/3", "B D 3 1/3", "C D 3", rest="supply: {A: 1/3, B: 1/3, C: 1/3}\ndemand: {D: 1}"), 3),
        (instance("A B 1 0", "A B 2", "B A 1", "A A -1 3", "B B 5", rest="supply: {A: 1}\ndemand: {B: 1}"), -1),
        (instance("A B 1", "C D 2", rest="supply: {A: 1, C: 2}\ndemand: {B: 1, D: 2}"), 5),
        (instance("A B -3 4", "B A 1"), -8),
        (instance("A B -3", "B A 1 4"), -8),
        (instance("A B 2 5 -3", "B A 1 5 -4"), -9),
        (instance(), 0),
        (instance("A B 1e9", "A B 0.01 1", rest="supply: {A: 2}\ndemand: {B: 2}"), 1e9 + 0.01),
        (
            instance("A B 999999999999", rest="supply: {A: 99999999999}\ndemand: {B: 99999999999}"),
            99999999999 * 999999999999,
        ),
        (instance("A B 1 1e40", rest="supply: {A: 1e20}\ndemand: {B: 1e20}"), 1e20),
        (instance("A B 1e-9", rest="supply: {A: 1e-9}\ndemand: {B: 1e-9}"), 1e-18),
        (instance("A B 1 2", rest="supply: {A: 5}\ndemand: {B: 5}\nshortage_cost: 10"), 32),
        (instance("A B 1", rest="supply: {A: 5}\ndemand: {B: 3}\nsurplus_cost: 2"), 7),
    ],
)
def test_every_command_solves_it(read, engine, content, cost):
    network = read(content)
    bounds, tightened = (netbound.bound(network, METHODS, engine=engine), netbound.tighten(network, engine=engine))
    found = [bound.value for bound in bounds.bounds.values()] + [tightened.lower, tightened.upper]
    found.append(netbound.estimate(network, engine=engine).mean)
    assert found == pytest.approx([cost] * len(found), rel=1e-12, abs=0)
    assert netbound.check(network, engine=engine).status == "feasible"


@pytest.mark.parametrize("seed", range(60))
def test_extreme_numbers_are_right_or_refused(seed):
    rng, network = random.Random(seed), random_network(seed, random_links=3)
    noise = [Fraction(rng.randrange(10**18), 10 ** rng.choice([18, 20, 30])) for _ in network.links]
    links = []
    for link, extra in zip(network.links, noise, strict=True):
        cost = link.cost + rng.choice([0, 0, extra, 10**9, 10**15]) * (seed % 2)
        capacity = link.capacity
        if isinstance(capacity, netbound.Distribution):
            capacity = distribution({value + extra * (seed % 3 == 0): chance for value, chance in capacity.items()})
        links.append(replace(link, cost=cost, capacity=capacity))
    network = replace(network, links=tuple(links))
    try:
        bounds, exact = netbound.bound(network, METHODS), netbound.estimate(network, exact=True)
    except InputError as error:
        assert "2^52" in str(error)
    else:
        truth = float(true_expectation(network))
        assert exact.mean == pytest.approx(truth, rel=1e-9, abs=1e-15)
        assert bounds.lower - 1e-12 * abs(truth) <= truth <= bounds.upper + 1e-12 * abs(truth)


def test_a_range_too_wide_is_refused_unless_the_dear_link_is_never_used(read):
    amounts = "supply: {A: 1}\ndemand: {B: 1}"
    assert netbound.bound(read(instance("A B 1e-20", "A B 1e20", rest=amounts))).upper == pytest.approx(1e-20)
    with pytest.raises(InputError, match=r"too wide a range.*2\^58.*link B-C is the dearest"):
        netbound.bound(read(instance("A B 1e-20", "B C -1e20", rest=amounts)))


def test_an_infeasible_network_comes_with_its_cut(read, engine):
    network = read(
        instance("A B 1", "B C 1 {2:_0.5,_9:_0.5}", "A C 1 1", rest="supply: {A: 5}\ndemand: {C: 5}").replace("_", " ")
    )
    with pytest.raises(
        InfeasibleError, match="must carry 5 into these nodes, and can carry 3\n  set shortage_cost"
    ) as caught:
        netbound.bound(network, engine=engine)
    assert (caught.value.cut.nodes, [link.id for link in caught.value.cut.links]) == (("C",), ["B-C", "A-C"])


@pytest.mark.parametrize("seed", range(80))
def test_the_verdict_on_damaged_networks_agrees_with_networkx(seed, engine):
    rng, network = random.Random(seed), random_network(seed, random_links=0, nodes=7, links=16)
    links = tuple(link for link in network.links if rng.random() < 0.75)
    network = replace(network, links=links)
    error = netbound.check(network, engine=engine).error
    try:
        optimal_cost(network, [link.capacity for link in links])
    except nx.NetworkXUnfeasible:
        assert error.cut.must_carry > error.cut.can_carry
    else:
        assert error is None


@pytest.mark.parametrize(
    ("links", "cycle"),
    [(("A B -3", "A B -9 1", "B C 1", "C A 1", "C D -1"), {"A-B", "B-C", "C-A"}), (("A A -0.5",), {"A-A"})],
)
def test_an_unbounded_network_comes_with_its_cycle(read, links, cycle):
    with pytest.raises(UnboundedError, match="cycle links") as caught:
        netbound.tighten(read(instance(*links)))
    assert {link.id for link in caught.value.cycle.links} == cycle and caught.value.cycle.cost < 0


def test_a_networkx_graph_is_read_in_its_own_conventions():
    graph = nx.DiGraph()
    graph.add_nodes_from([(1, {"demand": -(0.1 + 0.2)}), (2, {"demand": 0.3})])
    graph.add_edge(1, 2, weight=np.int64(2), capacity={np.float64(0.1): 1 / 3, 1: 2 / 3})
    graph.add_edges_from([(1, "m"), ("m", 2)], weight=4, capacity=math.inf)
    assert netbound.estimate(netbound.from_graph(graph), exact=True).mean == pytest.approx(1.8 / 3 + 0.6 * 2 / 3)


def test_an_instance_goes_to_a_graph_and_back():
    network = netbound.load(INSTANCES / "routes.yaml")
    assert isinstance(network.graph, nx.MultiDiGraph)
    assert netbound.bound(netbound.from_graph(network.graph)).upper == pytest.approx(netbound.bound(network).upper)


@pytest.mark.parametrize(
    ("edge", "cause"),
    [
        ({"weight": math.nan}, "cost"),
        ({"capacity": {1: 0.5}}, "sum to 0.5"),
        ({"lower": 2, "capacity": 1}, "above"),
    ],
)
@pytest.mark.filterwarnings("ignore::netbound.InputWarning")
def test_a_faulty_graph_is_refused(edge, cause):
    with pytest.raises(InputError, match=f"link a-b: .*{cause}"):
        netbound.from_graph(nx.DiGraph([("a", "b", edge)]))


@pytest.mark.parametrize("seed", range(30))
def test_amounts_with_more_digits_than_the_grid_stay_feasible(seed, engine):
    """As a spreadsheet saves its quotients. With every link failed, the surplus and the shortage are exactly tight."""
    rng = random.Random(seed)

    def amount():
        return Fraction(rng.randrange(10**19), 10**17)

    links = [netbound.Link(a + b, a, b, amount(), distribution({0: 1, amount(): 4})) for a in "AB" for b in "XY"]
    supply, demand = ({node: amount() for node in side} for side in ("AB", "XY"))
    network = netbound.Network("digits", tuple(links), supply, demand, 150, 0)
    truth, bounds = true_expectation(network), netbound.bound(network, METHODS, engine=engine)
    assert bounds.lower <= truth <= bounds.upper
    assert netbound.estimate(network, exact=True, engine=engine).mean == pytest.approx(float(truth), rel=1e-12)


def test_long_decimals_are_solved_when_the_all_low_flow_is_free(read):
    links = "[{from: A, to: B, cost: 0}, {from: A, to: B, cost: -3, capacity: {0: 0.5, 1.23456789012345678901: 0.5}}]"
    network = read(f"supply: {{A: 9}}\ndemand: {{B: 9}}\nlinks: {links}")
    assert netbound.estimate(network, exact=True).mean == pytest.approx(-1.5 * 1.23456789012345678901, rel=1e-12)
