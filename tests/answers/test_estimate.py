from fractions import Fraction

import pytest

import netbound
from netbound import Engine, Link, Network, OverBudgetError
from tests.support import INSTANCES, distribution, true_expectation

SEEDS = range(300)


def failing(one_in, links):
    """The dear road is needed only when all the cheap links fail."""
    cheap = [Link(f"{i}", "s", "t", 1 + i, distribution({0: 1, 30: one_in - 1})) for i in range(links)]
    return Network("failing", (*cheap, Link("road", "s", "t", 10**5)), {"s": 10}, {"t": 10})


def coverage(network, truth, samples, **settings):
    results = [netbound.estimate(network, samples=samples, seed=seed, **settings) for seed in SEEDS]
    return sum(r.interval[0] <= truth <= r.interval[1] for r in results) / len(results), results


@pytest.mark.parametrize(("confidence", "least", "most"), [(0.95, 0.92, 0.995), (0.8, 0.74, 0.9)])
def test_the_interval_covers_at_its_stated_rate(confidence, least, most):
    network = netbound.load(INSTANCES / "vehicle-3.yaml")
    share, results = coverage(network, netbound.estimate(network, exact=True).mean, 3000, confidence=confidence)
    assert least <= share <= most
    assert not any(result.warnings for result in results)


@pytest.mark.parametrize(("one_in", "links"), [(10**6, 1), (2000, 1), (300, 1), (30, 2), (15, 2), (10, 3)])
def test_the_interval_covers_a_rare_failure(one_in, links):
    network = failing(one_in, links)
    truth = float(true_expectation(network))
    share, results = coverage(network, truth, 1000)
    assert share >= 0.93
    assert all(result.warnings or result.mean == pytest.approx(truth) for result in results)


def test_the_control_variate_removes_a_linear_cost():
    links = [Link(f"{i}", "s", "t", i, distribution({0: 1, Fraction(3, 2): 2})) for i in range(3)]
    network = Network("linear", (*links, Link("road", "s", "t", 50)), {"s": 10}, {"t": 10})
    result = netbound.estimate(network)
    assert result.interval == pytest.approx((353, 353)) and not result.exact


def test_the_seed_decides_the_result_and_neither_workers_nor_solver_do():
    network = netbound.load(INSTANCES / "vehicle-3.yaml")
    one, three = (netbound.estimate(network, seed=5, engine=Engine(workers=n)) for n in (1, 3))
    assert one == three != netbound.estimate(network, seed=6)
    tiny = netbound.load(INSTANCES / "tiny.yaml")
    fast, slow = (netbound.estimate(tiny, samples=200, engine=Engine(solver)) for solver in ("auto", "networkx"))
    assert fast.mean == pytest.approx(slow.mean)


def test_few_samples_bring_a_warning():
    assert "too few" in netbound.estimate(netbound.load(INSTANCES / "tiny.yaml"), samples=5).warnings[0]


def test_exact_refuses_with_the_count():
    with pytest.raises(OverBudgetError, match=r"about 2\^18\d\.\d scenarios"):
        netbound.estimate(netbound.load(INSTANCES / "transportation.yaml"), exact=True)
    with pytest.raises(OverBudgetError, match="need 62,208 solves"):
        netbound.estimate(netbound.load(INSTANCES / "transportation-3.yaml"), exact=True, max_solves=1000)
