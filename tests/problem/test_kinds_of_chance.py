"""Random amounts, failures and joint tables together, against plain networks solved one scenario at a time."""

import math
from dataclasses import replace

import pytest

import netbound
from netbound import Engine, InfeasibleError, Link, Network
from netbound.bounds import METHODS
from netbound.files.writing import to_yaml
from tests.support import feasible_mixture, in_order, plain_cost, plain_scenarios, solved_mixture

SEEDS = range(120)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_answer_holds_the_truth_or_proves_that_there_is_none(seed):
    network, truth = solved_mixture(seed)
    if truth is None:
        with pytest.raises(InfeasibleError) as caught:
            netbound.bound(network)
        assert caught.value.cut.must_carry > caught.value.cut.can_carry
        return
    assert netbound.estimate(network, exact=True).mean == pytest.approx(truth, rel=1e-10, abs=1e-10)
    result = netbound.bound(network, METHODS, refine=seed % 3)
    for name, bound in result.bounds.items():
        assert in_order(bound.value, truth) if bound.side == "lower" else in_order(truth, bound.value), name
    for budget in (1, 2, 4, 9, 30, 400):
        narrowed = netbound.tighten(network, max_solves=budget)
        assert narrowed.solves <= budget and in_order(narrowed.lower, truth, narrowed.upper)
    low, high = netbound.estimate(network, risk=1e-9, samples=300).interval
    assert in_order(low, truth, high)


def test_the_mixtures_are_varied():
    solved = list(map(solved_mixture, SEEDS))
    assert 5 < sum(truth is None for _, truth in solved) < 50
    assert sum(bool(net.tables) and truth is not None for net, truth in solved) > 30


@pytest.mark.parametrize("seed", range(40))
def test_no_scenario_is_beyond_greatest_and_least(seed):
    network, _ = feasible_mixture(seed)
    costs, result = (
        [float(plain_cost(plain)) for _, plain in plain_scenarios(network)],
        netbound.bound(network, "jensen"),
    )
    assert in_order(result.least, min(costs), max(costs), result.greatest)
    assert not result.attained or (result.least, result.greatest) == pytest.approx((min(costs), max(costs)))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.filterwarnings("ignore::netbound.InputWarning")
def test_files_graphs_and_the_reference_solver_agree(seed, read):
    network, truth = feasible_mixture(seed)
    network = replace(network, links=(*network.links, *(Link(f"loop {n}", n, n, 1) for n in network.nodes)))
    for twin in (read(to_yaml(network)), netbound.from_graph(network.graph)):
        assert netbound.estimate(twin, exact=True).mean == pytest.approx(truth)
    assert netbound.estimate(network, exact=True, engine=Engine("networkx")).mean == pytest.approx(truth)


def test_infeasibility_names_the_row():
    table = netbound.joint({"road": [5, 2, 9], "need": [4, 3, 9]})
    network = Network(
        "rows", (Link("road", "A", "B", 1, table["road"]),), {"A": 9}, {"B": table["need"]}, surplus_cost=0
    )
    with pytest.raises(
        InfeasibleError, match=r"row 2 of .*must carry 3 into these nodes, and can carry 2|row 2 of"
    ) as caught:
        netbound.estimate(network)
    assert (caught.value.cut.must_carry, caught.value.cut.can_carry) == (3, 2)


def test_a_table_whose_rows_are_all_feasible_needs_no_feasible_corner():
    table = netbound.joint({"road": [5, 3, 9], "need": [4, 3, 9]})
    links = (Link("road", "A", "B", 2, table["road"]),)
    network = Network("rows", links, {"A": table["need"]}, {"B": table["need"]})
    assert netbound.tighten(network).upper == pytest.approx(32 / 3)


def test_a_two_way_link_is_one_road_with_one_draw(read):
    text = "supply: {A: {0: .5, 4: .5}, B: 2}\ndemand: {A: 2, B: {0: .5, 4: .5}}\n"
    text += "shortage_cost: 10\nsurplus_cost: 0\nlinks:\n"
    one_draw = "joint: [{road: [0, 3], probability: [.2, .8]}]\n" + text
    one_draw += "- {from: A, to: B, cost: 1, capacity: road}\n- {from: B, to: A, cost: 1, capacity: road}"
    two_way = text + "- {from: A, to: B, cost: 1, capacity: 3, fail: 20%, two_way: true}"
    assert math.isclose(*(netbound.estimate(read(one), exact=True).mean for one in (one_draw, two_way)))
