"""Intervals on networks whose cost hangs on a scenario that no sample is likely to hold. Each truth is by hand."""

import numpy as np
import pytest

import netbound
from netbound import Engine
from netbound.expectation.monte_carlo import BatchMoments, Sums

ONE_THREAD = Engine(workers=1)
SEEDS = range(5)
PRICES = "distributions: {cents: {uniform: [0, 600]}}\n"
BACK = "  - {id: back, from: c, to: o, cost: 0}\n"


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "network.yaml").write_text("outside: o\n" + text)
        return netbound.load(tmp_path / "network.yaml")

    return loaded


def parallel(*links, demand=10, shortage_cost=10**6):
    rows = "".join(f"  - {{id: l{at}, from: o, to: b, {link}}}\n" for at, link in enumerate(links))
    return f"demand: {{b: {demand}}}\nshortage_cost: {shortage_cost}\nlinks:\n{rows}"


def holds(result, truth):
    return result.interval[0] <= truth <= result.interval[1]


FAILURE_AT_PEAK = "joint:\n  - {y: [5, 6], probability: [0.0001, 0.9999]}\n" + parallel(
    "cost: 0.03, fail: 0.000001", "cost: 0.05, capacity: y", demand="{2: 0.8, 8: 0.2}", shortage_cost=10**9
)
FAILURE_IN_GLUT = """
supply: {a: {2: 0.8, 8: 0.2}}
surplus_cost: 1e8
links:
  - {from: a, to: o, cost: 1, fail: 0.00001}
  - {from: a, to: o, cost: 2, capacity: 5}
"""
DROUGHT_AT_PEAK = """
demand: {a: {1: 0.99, 9: 0.01}}
supply: {s: {1: 0.001, 9: 0.999}}
shortage_cost: 1e7
links:
  - {from: s, to: a, cost: 1}
  - {from: s, to: o, cost: 0}
  - {from: o, to: a, cost: 5, capacity: 2}
"""
WINDFALL = PRICES + parallel("cost: 0.0001 * cents, capacity: 5", "cost: 1, capacity: {0: 0.99995, 5: 0.00005}")


@pytest.mark.parametrize(
    ("text", "truth"),
    [(FAILURE_AT_PEAK, 400.116), (FAILURE_IN_GLUT, 603.2), (DROUGHT_AT_PEAK, 601.08), (WINDFALL, 4_999_750.15)],
    ids=["failure at the peak", "failure in a glut", "drought at the peak", "windfall among many prices"],
)
def test_an_estimate_covers_a_rare_scenario_that_is_neither_all_low_nor_all_high(load, text, truth):
    network = load(text)
    assert netbound.estimate(network, exact=True).mean == pytest.approx(truth)
    for seed in SEEDS:
        result = netbound.estimate(network, samples=2000, seed=seed, engine=ONE_THREAD)
        assert holds(result, truth)
        assert result.warnings


def test_explain_warns_of_a_failure_at_the_peak(load):
    result = netbound.explain(load(FAILURE_AT_PEAK), samples=1000)
    assert result.warnings
    assert abs(result.cost.mean - 400.116) < 2 * result.cost.mean_error


@pytest.mark.parametrize(("mains", "fail"), [(1, 1 / 20_000), (2, 0.005), (3, 0.03)])
def test_a_difference_covers_a_spare_link_that_is_seldom_needed(load, mains, fail):
    main_links = [f"cost: 1, capacity: 10, fail: {fail:f}"] * mains
    small, large = (load(parallel(*main_links, f"cost: 2, capacity: {size}, fail: {fail:f}")) for size in (1, 10))
    truth = -(fail**mains) * (1 - fail) * 9 * (10**6 - 2)
    for seed in SEEDS:
        result = netbound.compare(small, large, samples=2000, seed=seed, engine=ONE_THREAD)
        assert holds(result, truth)
        assert result.warnings


def test_a_difference_covers_a_slight_change_in_a_chance(load):
    base, version = (load(parallel(f"cost: 1, fail: {fail}", shortage_cost=21)) for fail in (0.5, 0.50005))
    for seed in SEEDS:
        assert holds(netbound.compare(base, version, samples=2000, seed=seed, engine=ONE_THREAD), 0.00005 * 200)


def test_a_rare_failure_that_two_networks_share_does_not_blur_their_difference(load):
    base, version = (
        load(parallel("cost: 1, fail: 0.00001") + f"  - {{id: resale, from: o, to: c, cost: {cost}, lower: 1}}\n{BACK}")
        for cost in (3, 5)
    )
    result = netbound.compare(base, version, samples=2000)
    assert result.mean == pytest.approx(2)
    assert result.interval[1] - result.interval[0] < 0.01


def test_an_unlucky_batch_widens_the_interval_beyond_that_of_single_samples():
    """Two links that fail half the time give such batches, when the lattice steps them alike."""
    even = np.tile([1.0, -1.0], 50)
    batches = [even] * 96 + [np.ones(100), -np.ones(100)] * 2
    moments = BatchMoments()
    moments.add([Sums.of(number, costs, np.zeros(100)) for number, costs in enumerate(batches)])
    found = moments.interval(0.95, noise=0, surprise=lambda *_: 0)
    error = np.std([costs.mean() for costs in batches], ddof=1) / 10
    assert (found.low, found.high) == pytest.approx((-1.9842 * error, 1.9842 * error), rel=1e-4)


def test_two_links_that_fail_half_the_time_are_covered_at_the_stated_rate(load):
    links = (f"cost: {cost}, capacity: 10, fail: 0.5" for cost in (1, 2))
    network = load(parallel(*links, shortage_cost=20))
    results = [netbound.estimate(network, samples=2500, seed=seed, engine=ONE_THREAD) for seed in range(400)]
    assert sum(holds(result, 60) for result in results) >= 0.94 * len(results)
