"""What a certified interval rests on: the sharing of its risk, and limits that must hold in every scenario."""

import inspect
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

import netbound
from netbound.bounds import detour
from netbound.bounds.policies.prices import prices_for
from netbound.expectation import betting
from netbound.expectation.certified import Lipschitz, ceiling_of, intervals
from netbound.expectation.engine import evaluating
from netbound.problem.factors.batches import Every
from tests.support import INSTANCES, feasible_mixture, in_order

ONE = netbound.Engine(workers=1)


def lipschitz(evaluator):
    problem = evaluator.problem
    return Lipschitz.of(problem, prices_for(problem).over[problem.random])


def every_scenario(evaluator):
    """Return the scenarios' probabilities, capacities and costs."""
    every = Every.of(evaluator.problem)
    chances, scenarios = every.take(0, every.count)
    return chances, scenarios, evaluator.values(scenarios)[0]


@pytest.fixture
def risks_taken(monkeypatch):
    """Lists the risk that each end is asked for."""
    taken = []

    def recording(end):
        def recorded(*arguments, **keywords):
            taken.append(inspect.signature(end).bind(*arguments, **keywords).arguments["risk"])
            return end(*arguments, **keywords)

        return recorded

    for name in ("lower_end", "upper_end", "freedman_margin"):
        monkeypatch.setattr(betting, name, recording(getattr(betting, name)))
    return taken


@pytest.mark.parametrize("further", [[], [lipschitz], [detour.majorant], [lipschitz, detour.majorant]])
def test_the_risks_of_all_the_ends_sum_to_the_stated_one(further, risks_taken):
    with evaluating(netbound.load(INSTANCES / "tiny.yaml"), ONE) as evaluator:
        others = [make(evaluator) for make in further]
        _before_any_sample, _after_one_chunk = intervals(evaluator, risk=0.06, samples=10, seed=0, others=others)
    assert len(risks_taken) == 2 + len(further)
    assert sum(risks_taken) == pytest.approx(0.06)


@pytest.mark.parametrize("seed", range(15))
def test_the_interval_holds_the_truth_with_every_upper_end_in_use(seed):
    network, truth = feasible_mixture(seed)
    with evaluating(network, ONE) as evaluator:
        others = [lipschitz(evaluator), detour.majorant(evaluator)]
        for found in intervals(evaluator, risk=1e-6, samples=3000, seed=seed, others=others):
            low = evaluator.problem.in_user_units(found.low, -1)
            high = evaluator.problem.in_user_units(found.high, 1)
            assert in_order(low, truth, high)


@pytest.mark.parametrize("seed", range(15))
def test_the_excess_over_the_tangent_plane_lies_between_zero_and_the_ceiling(seed):
    with evaluating(feasible_mixture(seed)[0], ONE) as evaluator:
        _, scenarios, costs = every_scenario(evaluator)
        plane = float(evaluator.at_mean.value) - (scenarios - evaluator.problem.centre) @ evaluator.mean_prices
        rounding = 1e-12 * (np.abs(costs).max() + np.abs(plane).max())
        assert -rounding <= (costs - plane).min()
        assert (costs - plane).max() <= ceiling_of(evaluator) + rounding


def greatest_step(problem, chances, scenarios, values):
    """Return the most that one draw moves the mean of some values, once all the other draws are known."""
    draws = [[link] for link in problem.alone] + [joint.links for joint in problem.joints]
    steps = [0]
    for links in draws:
        groups = defaultdict(list)
        for row, others in enumerate(np.delete(scenarios, links, axis=1)):
            groups[tuple(others)].append(row)
        steps += [
            np.abs(values[rows] - np.average(values[rows], weights=chances[rows])).max() for rows in groups.values()
        ]
    return max(steps)


def lanes(capacities):
    links = [netbound.Link(f"l{i}", "A", "B", i, capacity) for i, capacity in enumerate(capacities)]
    return netbound.Network("lanes", (*links, netbound.Link("road", "A", "B", 50)), {"A": 20}, {"B": 20})


@pytest.mark.parametrize(
    "network",
    [
        lanes([netbound.observed([0, *[9] * 30])]),
        lanes(netbound.joint({"a": [0, 9, 8], "b": [1, 7, 9]}, [0.01, 0.5, 0.49]).values()),
        *range(10),
    ],
)
def test_the_controlled_cost_keeps_to_its_step_and_its_variance(network):
    with evaluating(feasible_mixture(network)[0] if isinstance(network, int) else network, ONE) as evaluator:
        chances, scenarios, costs = every_scenario(evaluator)
        limit = lipschitz(evaluator)
    controlled = costs + limit.control.at(scenarios)
    rounding = 1e-12 * np.abs(costs).max()
    assert greatest_step(evaluator.problem, chances, scenarios, controlled) <= limit.step + rounding
    assert np.sqrt(chances @ (controlled - chances @ controlled) ** 2) <= np.sqrt(limit.variance) + rounding


def test_the_upper_end_allows_for_as_likely_a_disaster_as_the_samples_could_have_missed():
    risk, samples, disaster = 1e-30, 5000, 1000
    bridges = tuple(netbound.Link(name, "A", "B", 0, 5, fail=Fraction(1, 10**6)) for name in "ab")
    with evaluating(netbound.Network("bridges", bridges, {"A": 1}, {"B": 1}, disaster), ONE) as evaluator:
        *_, last = intervals(evaluator, risk, samples, seed=0)
    unseen_chance = 1 - risk ** (1 / samples)
    assert 1 <= evaluator.problem.in_user_units(last.high, 1) / (unseen_chance * disaster) <= 1.5
