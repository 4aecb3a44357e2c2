import json
from fractions import Fraction

import numpy as np
import pytest

import netbound
from netbound import Engine, Link, Network
from netbound.answers.estimate import CertifiedEstimate
from netbound.bounds.certifying import CertifyingSettings
from netbound.expectation import betting
from netbound.expectation.deadline import Deadline
from netbound.expectation.engine import evaluating_within
from netbound.expectation.intervals import GapTarget
from tests.support import INSTANCES, in_order, true_expectation

ONE = Engine(workers=1)


def certified(network, settings, *, risk, gap=None, samples=None, seed=0):
    deadline = Deadline(600)
    with evaluating_within(deadline, network, ONE) as evaluator:
        limits = {"samples": samples, "target": GapTarget(gap), "seconds": 10}
        return deadline.run(CertifiedEstimate(evaluator, network, risk=risk, seed=seed, settings=settings, **limits))


def bridges(chance, price):
    """The cost is nearly all in both failing at once."""
    links = tuple(Link(name, "A", "B", 1, 5, fail=chance) for name in "ab")
    return Network("bridges", links, {"A": 1}, {"B": 1}, price)


def test_misses_stay_under_a_loose_risk_when_stopping_on_the_gap(monkeypatch):
    monkeypatch.setattr("netbound.expectation.monte_carlo.MOST_CHUNK_ROWS", 20)
    never_exact = CertifyingSettings(exact_share=0)
    network = bridges(Fraction(1, 4), 100)
    truth = float(true_expectation(network))
    results = [certified(network, never_exact, risk=0.2, gap=12, seed=seed) for seed in range(150)]
    assert {result.status for result in results} == {"gap"} and len({result.samples for result in results}) > 5
    assert sum(not low <= truth <= high for low, high in (result.interval for result in results)) <= 0.2 * 150


@pytest.mark.parametrize("chance", [0.5, 0.02])
def test_the_sequence_holds_at_every_count_at_once_and_a_wrong_mean_is_caught(chance):
    rng, misses, caught = np.random.default_rng(0), 0, 0
    for _ in range(100):
        moments, low, high = betting.RunningMoments(), 0, 1
        for size in 2 ** np.arange(14):
            moments += betting.RunningMoments.of((rng.random(size) < chance).astype(float))
            ends = betting.lower_end(moments, 0.1), betting.upper_end(moments, 1, 0.1)
            low, high = max(low, ends[0]), min(high, ends[1])
        misses, caught = misses + (not low <= chance <= high), caught + (0.5 * chance < low and high < 1.5 * chance)
    assert misses <= 20 and caught == 100


def test_a_disaster_that_no_sample_shows_is_covered():
    network = bridges(Fraction(1, 1000), 10**9)
    result, truth = netbound.estimate(network, risk=1e-6, samples=5000), float(true_expectation(network))
    assert result.mean == pytest.approx(1) and truth > 1000
    assert in_order(result.interval[0], truth, result.interval[1], 10**7)


def test_the_lower_end_does_not_pay_for_the_range():
    moments = betting.RunningMoments.of(np.random.default_rng(0).exponential(1, 10_000))
    assert 0.88 < betting.lower_end(moments, 1e-12) < 1


def test_samples_repeat_on_any_workers_and_the_width_is_near_the_formula():
    network = netbound.load(INSTANCES / "transportation.yaml")
    one, three = (netbound.estimate(network, risk=1e-12, samples=100_000, engine=Engine(workers=n)) for n in (1, 3))
    assert one == three and (one.status, one.kind, one.samples) == ("samples", "certified", 100_000)
    assert one.interval[1] - one.interval[0] < 1.1 * (2 * 210 * (2 * 28.3 / 1e5) ** 0.5 + 18_879 * 28.3 / 1e5)


def test_an_interruption_or_no_time_leaves_a_valid_interval():
    def interrupt(progress):
        raise KeyboardInterrupt

    network = netbound.load(INSTANCES / "vehicle.yaml")
    early = netbound.estimate(network, risk=0.01, time=1e-9), netbound.estimate(network, risk=0.01, progress=interrupt)
    assert [result.status for result in early] == ["time", "interrupted"]
    assert all(low < -17_515 < high for low, high in (result.interval for result in early))


def test_the_command_says_certified_and_refuses_what_does_not_go_with_it(run):
    file = INSTANCES / "tiny.yaml"
    (record,) = json.loads(run("estimate", file, "--risk", "1e-9", "--samples", 99, "--format", "json").stdout)
    assert (record["kind"], record["risk"], record["status"]) == ("certified", 1e-9, "samples")
    assert "random numbers are random" in " ".join(
        run("estimate", INSTANCES / "vehicle.yaml", "--risk", "1%", "--gap", "1%").stdout.split()
    )
    for words in (["--time", 1], ["--risk", 0], ["--risk", 0.1, "--exact"], ["--risk", 0.1, "--confidence", 0.9]):
        assert run("estimate", file, *words).exit_code == 2
    assert "--risk" in run("tighten", INSTANCES / "vehicle.yaml", "--max-solves", 5).stderr
