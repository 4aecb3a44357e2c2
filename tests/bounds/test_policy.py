"""The policy bound against enumeration: for any policy, not only a good one."""

import itertools
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import netbound
from benchmarks.networks import fleet, roads
from netbound import Link, Network
from netbound.bounds.policies.policy import Policy, RandomVariables
from netbound.bounds.policies.prices import Prices, prices_for
from netbound.bounds.policies.tuning import Tuner
from netbound.bounds.policies.value import priced_value
from netbound.expectation.engine import evaluating
from tests.support import distribution, feasible_mixture, in_order, random_network, solved_network


def some_network(seed):
    network, truth = feasible_mixture(seed) if seed % 2 else solved_network(seed)
    return (network, truth) if network.scenarios > 1 else some_network(seed + 1000)


def random_policy(evaluator, rng):
    """A flow for some scenario, and random multiples of random cycles."""
    problem, sources = evaluator.problem, RandomVariables.of(evaluator.problem)
    graph = nx.MultiGraph((*ends, link, {}) for link, ends in enumerate(problem.ends.tolist()))
    step = max(1, int(problem.high.max()) // 4)

    def cycle():
        change, link = np.zeros(problem.links, np.int64), int(rng.integers(problem.links))
        others = nx.restricted_view(graph, [], [(*problem.ends[link], link)])
        if nx.has_path(others, *problem.ends[link, ::-1]):
            change[link] = 1
            for here, there in itertools.pairwise(nx.shortest_path(others, *problem.ends[link, ::-1])):
                other = rng.choice(list(others[here][there]))
                change[other] += 1 if problem.ends[other, 0] == here else -1
        return change * step * int(rng.integers(-2, 3))

    planned = evaluator.solver.solve(rng.choice([problem.low, problem.mean, problem.high]))[0].flows + cycle()
    changes = [
        np.column_stack([cycle() * active for _ in range(n)])
        for n, active in zip(sources.points, sources.active, strict=True)
    ]
    source, link = np.divmod(np.arange(len(sources) * problem.links), problem.links)
    return Policy(sources, planned, source, link, np.concatenate([change.ravel() for change in changes]))


@pytest.mark.parametrize("seed", range(100))
def test_random_policies_give_upper_bounds(seed):
    network, truth = some_network(seed)
    with evaluating(network) as evaluator:
        problem, rng = evaluator.problem, np.random.default_rng(seed)
        for _ in range(4):
            value = priced_value(problem, random_policy(evaluator, rng), prices_for(problem))
            assert in_order(truth, problem.in_user_units(value, 1))


def tuned(evaluator, prices, steps):
    tuner, calls = Tuner(evaluator, prices), itertools.count()
    tuner.tune(lambda: 1.0, lambda: next(calls) >= steps, lambda _: None)
    return tuner


@pytest.mark.parametrize("seed", range(100))
def test_tuned_policies_give_upper_bounds_at_every_step(seed):
    network, truth = some_network(seed)
    with evaluating(network) as evaluator:
        for steps in (0, 1, 12):
            value = tuned(evaluator, prices_for(evaluator.problem), steps).value()
            assert in_order(truth, evaluator.problem.in_user_units(value, 1))


@pytest.mark.parametrize("seed", range(12))
def test_hundreds_of_decimal_values_and_long_tables(seed):
    network, rng = random_network(seed, random_links=2, nodes=3, links=7, values=150), np.random.default_rng(seed)
    table = netbound.joint({name: (rng.integers(0, 3000, 60) / 7).tolist() for name in "ab"})
    extra = [Link(name, *rng.choice(network.nodes, 2), -1, column) for name, column in table.items()]
    network = replace(network, links=(*network.links, *extra))
    assert in_order(netbound.estimate(network, exact=True).mean, netbound.bound(network, "policy").upper)


def test_too_low_a_price_breaks_the_bound():
    """Two roads fail over to one backup, which has room for one of them."""
    road = distribution({0: 1, 1: 3})
    links = Link("a", "s", "t", 1, road), Link("b", "s", "t", 1, road), Link("backup", "s", "t", 2, 1)
    network = Network("backup", links, {"s": 2}, {"t": 2}, 100)
    truth = netbound.estimate(network, exact=True).mean
    with evaluating(network) as evaluator:
        problem, prices = evaluator.problem, prices_for(evaluator.problem)
        planned, when_failed = evaluator.solver.solve(problem.high)[0].flows, np.array([problem.high[0], 0])
        amounts = np.outer([-1, 1, -1, 1], when_failed).ravel()
        policy = Policy(RandomVariables.of(problem), planned, np.array([0, 0, 1, 1]), np.array([0, 2, 1, 2]), amounts)
        sound, cheap = (priced_value(problem, policy, Prices(prices.over * k, prices.under * k)) for k in (1, 0.9))
    assert problem.in_user_units(sound) == pytest.approx(truth)
    assert not in_order(truth, problem.in_user_units(cheap))


def test_a_policy_that_does_not_balance_is_refused():
    with evaluating(solved_network(3)[0]) as evaluator:
        problem, policy = evaluator.problem, random_policy(evaluator, np.random.default_rng(0))
        loop = problem.ends[:, 0] == problem.ends[:, 1]
        with pytest.raises(AssertionError, match="does not balance"):
            priced_value(
                problem,
                replace(policy, planned=policy.planned + np.eye(problem.links, dtype=int)[loop.argmin()]),
                prices_for(problem),
            )


@pytest.mark.parametrize(
    ("network", "share"), [(roads(64), Fraction(1, 2)), (fleet(64), Fraction(2, 3))], ids=["roads", "fleet"]
)
def test_overbooking_beats_reserving(network, share):
    result = netbound.bound(network, ["jensen", "separable", "detour", "policy"])
    gaps = {name: bound.value - result.lower for name, bound in result.bounds.items()}
    assert gaps["policy"] < share * min(gaps["separable"], gaps["detour"])
    assert in_order(netbound.estimate(network, risk=1e-9, samples=3000).interval[0], result.upper)
