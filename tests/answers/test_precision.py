"""Stratified batches, the further upper ends of a certified interval, and worths from shadow prices."""

from dataclasses import replace

import numpy as np
import pytest

import netbound
from benchmarks.networks import fleet, roads, transportation
from netbound import Link, Network
from netbound.bounds import detour
from netbound.bounds.certifying import CertifyingSettings
from netbound.bounds.policies.prices import prices_for
from netbound.expectation import betting
from netbound.expectation.certified import Lipschitz
from netbound.expectation.engine import evaluating
from netbound.problem.factors.batches import Every
from netbound.problem.factors.sampling import Sampler
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.solver import Control
from tests import instances
from tests.answers.test_certified import certified
from tests.support import INSTANCES, distribution


def parallel(chances, count, dear):
    links = [Link(f"{i}", "s", "t", 1 + i, distribution(chances)) for i in range(count)]
    return Network("parallel", (*links, Link("road", "s", "t", dear)), {"s": 2 * count}, {"t": 2 * count})


@pytest.mark.parametrize(
    "network",
    [
        netbound.load(INSTANCES / "tiny.yaml"),
        netbound.load(INSTANCES / "transportation-3.yaml"),
        parallel({0: 3, 1: 300, 5: 697}, 1, 100),
        parallel({0: 1, 3: 9}, 8, 10**4),
        parallel({0: 1, 1: 1, 2: 30, 9: 8}, 6, 500),
    ],
    ids=["tiny", "transportation", "one link", "skewed", "both tails"],
)
def test_stratified_intervals_cover(network):
    truth, engine = netbound.estimate(network, exact=True).mean, netbound.Engine(workers=1)
    intervals = [netbound.estimate(network, samples=1500, seed=seed, engine=engine).interval for seed in range(200)]
    assert sum(low <= truth <= high for low, high in intervals) >= 0.915 * len(intervals)


def test_a_batch_takes_each_value_as_often_as_its_chance_says_and_the_kernel_draws_the_same():
    with evaluating(transportation(10)) as evaluator:
        problem = evaluator.problem
    sampler = Sampler.of(problem).batch(3, 5, 101)
    drawn, weights = sampler.draw(0, 0, 101), np.random.default_rng(0).random(len(problem.random))
    for column, marginal in zip(drawn.T, problem.marginals, strict=True):
        assert np.abs((column[:, None] == marginal.values).sum(axis=0) - 101 * marginal.probabilities).max() < 1
    control = Control.linear(weights, problem)
    assert CompiledSolver(problem).sample(sampler, 0, 7, 94, [control])[1][:, 0] == pytest.approx(control.at(drawn[7:]))


@pytest.mark.parametrize("seed", range(40))
def test_the_majorant_and_the_variance_limit_hold_in_every_scenario(seed, tmp_path):
    network = instances.loaded((instances.with_prices if seed % 2 else instances.every_key)(seed), tmp_path)
    if netbound.check(network).error:
        return
    with evaluating(network) as evaluator:
        problem, majorant = evaluator.problem, detour.majorant(evaluator)
        chances, scenarios = (every := Every.of(problem)).take(0, every.count)
        costs, slack = evaluator.values(scenarios)[0], 1e-12 * (evaluator.turnover + abs(majorant.mean))
    assert (costs <= majorant.mean - majorant.control.at(scenarios) + slack).all()
    assert chances @ majorant.control.at(scenarios) == pytest.approx(0, abs=slack)
    limit = Lipschitz.of(problem, prices_for(problem).over[problem.random])
    shifted = costs + limit.control.at(scenarios)
    assert np.sqrt(chances @ (shifted - chances @ shifted) ** 2) <= np.sqrt(limit.variance) + slack


@pytest.mark.parametrize("chance", [0.5, 0.01])
def test_freedman_s_margin_holds_at_every_count_at_once(chance):
    draws, counts = np.random.default_rng(0).random((300, 2**12)) < chance, 2 ** np.arange(13)
    margins = np.array([betting.freedman_margin(count, chance * (1 - chance), 1, 0.2) for count in counts])
    means = np.cumsum(draws, axis=1)[:, counts - 1] / counts
    assert (means + margins < chance).any(axis=1).mean() <= 0.2 and margins[-1] < 0.7 * chance


@pytest.mark.parametrize("network", [fleet(100), replace(transportation(100), shortage_cost=1000), transportation(100)])
def test_the_further_upper_ends_narrow_a_short_run_and_still_cover(network):
    low, high = netbound.estimate(network, risk=1e-12, samples=300).interval
    plain = certified(network, CertifyingSettings(many_samples=0), risk=1e-12, samples=300)
    assert low < netbound.estimate(network).mean < high < plain.interval[1]


def test_a_certified_run_is_exact_where_enumeration_fits():
    result = netbound.estimate(netbound.load(INSTANCES / "tiny.yaml"), risk=1e-9)
    assert (result.mean, result.kind, result.status) == (16.75, "exact", "exact")


@pytest.mark.parametrize("seed", range(30))
def test_shadow_prices_are_never_below_the_true_worths(seed, tmp_path, monkeypatch):
    network = instances.loaded(instances.with_prices(seed), tmp_path)
    if netbound.check(network).error:
        return
    true = {link.id: link for link in netbound.explain(network, time=600).links}
    monkeypatch.setattr("netbound.expectation.study.Study._worths", lambda *_: None)
    monkeypatch.setattr("netbound.expectation.study.Study._sample_worths", lambda *_: None)
    monkeypatch.setattr("netbound.expectation.study.Study._study_one_scenario", lambda *_: None)
    for link in netbound.explain(network, time=600).links:
        assert link.worth_of_one_more >= true[link.id].worth_of_one_more * (1 - 1e-9) - 1e-9
        assert link.worth_at_highest >= true[link.id].worth_at_highest * (1 - 1e-9) - 1e-9


def test_a_deep_network_solves_each_scenario_apart_with_the_same_results(monkeypatch):
    def results():
        return netbound.estimate(roads(25), samples=50).mean, netbound.explain(roads(25), samples=20).links[0].worth

    usual = results()
    monkeypatch.setattr("netbound.solvers.flow.compiled.DEEP", 0)
    assert results() == pytest.approx(usual, rel=1e-9)
