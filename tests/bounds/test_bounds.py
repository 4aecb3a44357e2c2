"""Every bound against full enumeration."""

import math
from fractions import Fraction

import numpy as np
import pytest

import netbound
from benchmarks.networks import transportation
from netbound import Engine, Link, Network
from netbound.bounds import METHODS, chain
from netbound.bounds.blocks import BlockBound
from netbound.bounds.clustered import over_clusters
from netbound.bounds.conditional import conditional_factor, require_means
from netbound.bounds.knapsack import Half, expected_gain
from netbound.bounds.partition import Partition
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.sharing import block_values
from netbound.bounds.residual import Residual
from netbound.expectation.engine import evaluating
from netbound.problem.factors import clusters
from netbound.problem.factors.chains import Cluster
from netbound.problem.factors.corners import corner_factor
from netbound.problem.factors.product import own_factors
from netbound.problem.integer import Factor, Marginal
from tests.support import INSTANCES, distribution, in_order, random_network, solved_network, true_expectation

SEEDS = range(120)
COIN = distribution({0: 1, 1: 1})


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_is_on_its_side_of_the_truth(seed):
    network, truth = solved_network(seed)
    result = netbound.bound(network, METHODS, refine=seed % 3)
    value = {name: bound.value for name, bound in result.bounds.items()}
    assert in_order(result.least, value["jensen"], value["nodal"], truth, value["edmundson-madansky"])
    for name in ("terminal", "initial", "mixed"):
        assert in_order(value["edmundson-madansky"], value[name], result.greatest)
    assert in_order(truth, value["chain"], value["mixed"])
    for name in ("separable", "detour", "policy"):
        assert in_order(truth, value[name], result.greatest)
    assert in_order(result.lower, truth, result.upper)
    assert netbound.estimate(network, exact=True).mean == pytest.approx(truth, rel=1e-12, abs=1e-12)


def test_the_random_networks_are_not_trivial():
    assert sum(netbound.bound(net, "jensen").lower < truth - 1e-6 for net, truth in map(solved_network, SEEDS)) > 40


def test_clustering_unrelated_links_breaks_the_bound():
    """Two links in series help only together, so tying them together flatters the network."""
    links = Link("a", "s", "m", 0, COIN), Link("b", "m", "t", 0, COIN), Link("dear", "s", "t", 8)
    network = Network("series", links, {"s": 1}, {"t": 1})
    with evaluating(network) as evaluator:
        with pytest.raises(AssertionError, match="share neither"):
            over_clusters(evaluator, [np.array([0, 1])], 0).value()
        tied = evaluator.problem.in_user_units(
            evaluator.expectation([corner_factor(evaluator.problem, np.array([0, 1]), [0.5])])
        )
    assert (tied, true_expectation(network)) == (4, 6)
    assert not in_order(6, tied)
    assert netbound.bound(network, "mixed").upper == 6


@pytest.mark.parametrize("seed", range(15))
def test_the_networkx_solver_gives_the_same_bounds(seed):
    network, truth = solved_network(seed)
    fast, slow = (netbound.bound(network, METHODS, engine=Engine(solver)) for solver in ("auto", "networkx"))
    for name in (*netbound.bounds.PAPER_METHODS, "chain", "detour"):
        assert slow.bounds[name].value == pytest.approx(fast.bounds[name].value, rel=1e-12, abs=1e-12)
    assert in_order(slow.lower, truth, slow.upper)


@pytest.mark.parametrize("seed", range(60))
def test_any_breakpoints_groups_blocks_and_cells_give_bounds(seed):
    rng = np.random.default_rng(seed)
    with evaluating(random_network(seed, random_links=7, nodes=6, links=16, values=5)) as evaluator:
        problem = evaluator.problem
        truth, units = evaluator.expectation(own_factors(problem)), problem.in_user_units
        groups = clusters.fewest(problem)
        chains = [
            Cluster.of(problem, group).chain(sorted(rng.random(rng.integers(4))), rng.random(len(group)) < 0.5)
            for group in groups
        ]
        assert in_order(units(truth), units(evaluator.expectation(chains)), units(evaluator.at_low.value))

        parts = np.array_split(rng.permutation(len(problem.marginals)), 3)
        cells = [conditional_factor(problem, part, rng.normal(size=len(part)), 3) for part in parts]
        conditional = evaluator.expectation(cells, problem.mean)
        assert in_order(units(evaluator.at_mean.value), units(conditional), units(truth))

        values = list(block_values(evaluator, groups, 2, Budget(evaluator, 400, math.inf)))
        assert in_order(units(truth), *map(units, reversed(values)))

        partition = Partition(evaluator)
        for _ in range(12):
            lower, upper = partition.bracket()
            assert in_order(units(lower), units(truth), units(upper))
            if not partition.closed:
                partition.split(partition.next_step(100))


@pytest.mark.parametrize("seed", range(25))
def test_partitioning_closes_on_the_truth(seed):
    network, truth = solved_network(seed)
    with evaluating(network) as evaluator:
        partition = Partition(evaluator)
        while not partition.closed:
            partition.split(partition.next_step(1000))
        assert list(map(evaluator.problem.in_user_units, partition.bracket())) == pytest.approx([truth, truth])


@pytest.mark.parametrize("seed", range(20))
def test_bounds_hold_with_hundreds_of_decimal_values(seed):
    network = random_network(seed, random_links=2, nodes=3, links=7, values=150)
    result = netbound.bound(network, METHODS, refine=1)
    assert in_order(result.lower, netbound.estimate(network, exact=True).mean, result.upper)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("grain", [1, 1000])
def test_a_nodes_gain_is_exact_on_a_coarse_grid_and_never_overstated(seed, grain):
    rng = np.random.default_rng(seed)
    marginals = [
        Marginal(np.sort(rng.choice(6 * grain, 3, replace=False)) + 1.0, rng.dirichlet(np.ones(3))) for _ in range(4)
    ]
    halves = [Half(at % 2 == 0, marginal, rng.normal(size=3)) for at, marginal in enumerate(marginals)]
    potentials, truth = np.concatenate([[0], *(half.thresholds for half in halves)]), 0
    for picks in np.ndindex(3, 3, 3, 3):
        chosen = list(zip(halves, picks, strict=True))
        dual = -sum(
            h.marginal.values[k] * np.maximum((h.thresholds[k] - potentials) * (2 * h.inward - 1), 0) for h, k in chosen
        )
        truth += math.prod(h.marginal.probabilities[k] for h, k in chosen) * (dual.max() - dual[0])
    gain = expected_gain(0, halves)
    assert gain <= truth
    assert gain == pytest.approx(truth, rel=1e-9 if grain == 1 else 0.01, abs=1e-9)


def test_a_chain_has_the_values_of_its_closed_form():
    """With one breakpoint c past the low weight, they are L and L + (m - L) / (1 - c)."""
    links = Link("a", "s", "t", 1, distribution({2: 4, 3: 3, 4: 3})), Link("b", "s", "t", 9)
    with evaluating(Network("one", links, {"s": 50}, {"t": 50})) as evaluator:
        problem = evaluator.problem
        low, high = Cluster.of(problem, np.array([0])).chain([0.75]).capacities[:, 0]
    assert (low, high / low) == (problem.low[0], pytest.approx((2 + 0.9 / 0.25) / 2))


def test_mixed_clusters_are_a_minimum_cover_even_along_a_long_path():
    links = [Link(f"{i}{j}", f"s{i}", f"t{i + j}", 1, COIN) for j in (1, 0) for i in range(1500)]
    assert netbound.bound(Network("path", tuple(links)), "mixed").bounds["mixed"].log2_solves == 1500


def test_each_refinement_adds_one_point_and_never_loosens():
    network = netbound.load(INSTANCES / "transportation-3.yaml")
    bounds = [netbound.bound(network, "initial", refine=refine).bounds["initial"] for refine in range(7)]
    assert [bound.solves for bound in bounds] == [2, 3, 4, 5, 6, 6, 6]
    assert in_order(*(bound.value for bound in reversed(bounds)))


def test_a_detour_through_shortage_and_surplus_is_found():
    links = tuple(Link(f"{i}", f"s{i}", f"t{i}", 1, distribution({0: 1, 5: 9})) for i in range(3))
    network = Network("fail", links, {f"s{i}": 5 for i in range(3)}, {f"t{i}": 5 for i in range(3)}, 11, Fraction(0))
    assert netbound.bound(network, "detour").upper == pytest.approx(float(true_expectation(network)))


def test_bounds_that_cross_are_never_reported(monkeypatch):
    monkeypatch.setattr("netbound.bounds.nodal.Split.value", lambda split: 2 * split.evaluator.at_low.value)
    network = netbound.load(INSTANCES / "transportation.yaml")
    for answer in (lambda: netbound.bound(network, "nodal"), lambda: netbound.tighten(network, max_solves=200_000)):
        with pytest.raises(AssertionError, match="is above an upper bound"):
            answer()


@pytest.mark.parametrize("seed", range(60))
def test_dropping_flow_gives_an_upper_bound(seed):
    network = random_network(seed, random_links=8, nodes=6, links=14)
    chances = {0: 1, 1 + seed % 4: 2, 5: 30}
    links = tuple(
        Link(k.id, k.initial, k.terminal, k.cost if seed % 2 else abs(k.cost), distribution(chances) if at < 8 else 3)
        for at, k in enumerate(network.links)
    )
    network = Network("dropping", links, network.supply, network.demand, 60, seed % 3)
    assert in_order(
        netbound.estimate(network, exact=True).mean, netbound.bound(network, "detour").bounds["detour"].value
    )


def test_rare_failures_along_a_path_cost_about_their_sum():
    links = tuple(Link(f"{i}", f"n{i}", f"n{i + 1}", 0, distribution({0: 1, 1: 999})) for i in range(100))
    bounds = netbound.bound(Network("line", links, {"n0": 1}, {"n100": 1}, 1000), "detour")
    assert in_order(1000 * (1 - 0.999**100), bounds.upper, 100.001)


def test_the_blocks_bound_saves_something_and_stays_above_enumeration():
    savings = []
    for seed in range(12):
        truth = netbound.estimate(network := transportation(8, seed, degree=2), exact=True).mean
        with evaluating(network) as evaluator:
            *_, last = block_values(evaluator, clusters.fewest(evaluator.problem), 2, Budget(evaluator, 4000, math.inf))
            greatest, value = map(evaluator.problem.in_user_units, (evaluator.at_low.value, last))
        assert in_order(truth, value)
        savings.append(value < greatest)
    assert sum(savings) >= 3


def test_a_plan_that_breaks_a_bound_is_stopped_by_the_bound_itself():
    with evaluating(transportation(30)) as evaluator:
        problem, first = evaluator.problem, np.array([0])
        honest = corner_factor(problem, first, problem.low_weight[:1].tolist())
        with pytest.raises(AssertionError, match="more capacity than the link"):
            chain.value(evaluator, [Factor(first, np.array([0.01, 0.99]), honest.capacities)])
        with pytest.raises(AssertionError, match="two factors"):
            chain.value(evaluator, [honest, honest])
        with pytest.raises(AssertionError, match="fall short"):
            require_means(problem, [Factor(first, np.ones(1), problem.low[None, :1])])
        bound = BlockBound(evaluator, residual := Residual(evaluator))
        bound.add(residual.capacity, [honest])
        with pytest.raises(AssertionError, match="overlap"):
            bound.add(residual.capacity, [corner_factor(problem, first + 1, problem.low_weight[1:2].tolist())])
