import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from netbound import Distribution, Link, Network, SlowSolverWarning, bound
from netbound.problem.factors.product import own_factors
from netbound.problem.factors.sampling import Sampler
from netbound.solvers.flow import library
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.reference import NetworkxSolver
from netbound.solvers.flow.resolver import Resolver
from netbound.solvers.flow.simplex import PATIENCE
from netbound.solvers.flow.solver import Control
from tests.support import mixed_network, optimal_cost, problem_of, random_network


def assert_certified(problem, scenario, solution):
    """A feasible flow, complementary slackness, and equal primal and dual costs, all in exact integers."""
    flows, capacity = solution.flows.astype(object), problem.capacities(scenario).astype(object)
    assert ((flows >= 0) & (flows <= capacity)).all()
    sent = np.zeros(problem.nodes, object)
    np.add.at(sent, problem.ends[:, 0], flows)
    np.subtract.at(sent, problem.ends[:, 1], flows)
    assert sent.tolist() == problem.supply.tolist()
    reduced = problem.reduced_costs(solution.potentials).astype(object)
    assert (flows[reduced > 0] == 0).all()
    assert (flows[reduced < 0] == capacity[reduced < 0]).all()
    cost = problem.cost.astype(object)
    dual = solution.potentials.astype(object) @ problem.supply.astype(object) + np.minimum(reduced, 0) @ capacity
    assert cost @ flows == dual == solution.value - cost @ problem.fixed_flow.astype(object)


def scenarios(problem, seed, count):
    return Sampler.of(problem).draw(seed, 0, count)


def test_the_kernel_is_compiled_and_fresh():
    assert library.why_unavailable() is None


@pytest.mark.parametrize("seed", range(150))
def test_both_solvers_agree_and_carry_certificates(seed):
    network = random_network(seed, random_links=8, nodes=12, links=40)
    problem = problem_of(network)
    solver, reference = CompiledSolver(problem), NetworkxSolver(problem)
    lowest = [link.capacity.low if isinstance(link.capacity, Distribution) else link.capacity for link in network.links]
    assert Fraction(solver.solve(problem.low)[0].value) * problem.unit == optimal_cost(network, lowest)
    for scenario in [problem.low, problem.mean, problem.high, *scenarios(problem, seed, 3)]:
        solution, solver = solver.solve(scenario)
        other, _ = reference.solve(scenario)
        assert_certified(problem, scenario, solution)
        assert_certified(problem, scenario, other)
        assert solution.value == other.value


@pytest.mark.parametrize("seed", range(12))
def test_long_warm_runs_on_larger_networks_stay_optimal(seed):
    problem = problem_of(random_network(seed, random_links=250, nodes=150, links=700))
    solver = home = CompiledSolver(problem).solve(problem.mean)[1]
    rows, values = scenarios(problem, seed, 30), []
    rows[1::2, 5:] = rows[::2, 5:]  # near and distant steps in turn
    for scenario in rows:
        solution, solver = solver.solve(scenario)
        assert_certified(problem, scenario, solution)
        values.append(float(solution.value))
    assert home.sequence(rows, priced=False)[0] == pytest.approx(values, rel=1e-15)


@pytest.mark.parametrize("seed", range(25))
def test_the_walk_matches_networkx(seed):
    problem = problem_of(random_network(seed))
    walks = [kind(problem).walk(problem.low, own_factors(problem))[0] for kind in (CompiledSolver, NetworkxSolver)]
    assert problem.in_user_units(walks[0]) == pytest.approx(problem.in_user_units(walks[1]), rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_blands_rule_reaches_the_same_optimum(seed):
    problem = problem_of(random_network(seed, random_links=15, nodes=12, links=40))
    solver = CompiledSolver(problem)
    simplex = solver.simplex_at(problem.low)
    simplex.scratch[PATIENCE] = 0
    for scenario in scenarios(problem, seed, 5):
        assert simplex.solve_warm(scenario, 10**6)
        assert simplex.solution().value == solver.solve(scenario)[0].value


@pytest.mark.parametrize("seed", range(12))
def test_long_paths_with_chords_are_solved_from_cold(seed):
    rng, links = np.random.default_rng(seed), []
    for at in range(1500):
        links += [
            Link("a", f"{at}", f"{at + 1}", 1, int(rng.integers(6))),
            Link("b", f"{at}", f"{at + 1}", int(rng.integers(2, 9))),
        ]
        if rng.random() < 0.03 * seed:
            links.append(
                Link("c", f"{at}", f"{rng.integers(max(0, at - 30), min(1500, at + 30))}", int(rng.integers(-2, 90)), 3)
            )
    problem = problem_of(Network("path", tuple(links), {"0": 5, "400": 2}, {"900": 3, "1500": 4}))
    assert_certified(problem, problem.low, CompiledSolver(problem).solve(problem.low)[0])


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_draws_the_samplers_scenarios(seed):
    problem = problem_of(replace(mixed_network(seed), shortage_cost=40))
    sampler, weights = Sampler.of(problem), np.random.default_rng(seed).random(len(problem.marginals))
    fast, slow = (
        kind(problem).sample(sampler, seed, 2**33, 25, [Control.linear(weights, problem)])
        for kind in (CompiledSolver, NetworkxSolver)
    )
    assert np.allclose(np.column_stack(fast), np.column_stack(slow), rtol=1e-12, atol=1e-12 * float(problem.high.sum()))


def test_a_stale_build_is_refused_and_networkx_takes_over(monkeypatch):
    network = random_network(1)
    expected = bound(network).upper
    monkeypatch.setattr(library, "source_digest", lambda: 0)
    monkeypatch.setattr("netbound.solvers.flow.choice.why_unavailable", library.why_unavailable.__wrapped__)
    with pytest.warns(SlowSolverWarning, match="older than its source"):
        assert bound(network).upper == pytest.approx(expected)


def test_a_basis_from_another_build_is_refused():
    problem = problem_of(random_network(1))
    solver = pickle.loads(pickle.dumps(CompiledSolver(problem, digest=1)))
    with pytest.raises(RuntimeError, match="versions differ"):
        solver.solve(problem.low)


@pytest.mark.parametrize("seed", range(40))
def test_resolving_with_other_data_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    nodes, links = int(rng.integers(2, 9)), int(rng.integers(1, 25))
    others = np.arange(1, nodes)
    ends = np.vstack(
        [
            rng.integers(0, nodes, (links, 2)),
            np.column_stack([others, 0 * others]),
            np.column_stack([0 * others, others]),
        ]
    )
    relief = np.full(2 * len(others), 1000)
    rows = np.hstack([rng.integers(0, 6, (6, links)), rng.integers(-5, 9, (6, links)), rng.integers(-3, 4, (6, nodes))])
    rows = FlowData(rows, links)
    first = FlowData.of(np.append(rows[0].capacity, relief), np.append(rows[0].cost, relief), rows[0].supply)
    fast, slow = Resolver.of(ends, first), Resolver.of(ends, first, "networkx")
    found, truth = fast.solve(rows, True, marginals=True), slow.solve(rows, True).values
    assert (found.values == truth).all() and fast.moved(rows[1]).solve(rows[1:2], False).values == truth[1]
    for side, change in enumerate((1, -1)):
        rows.supply[:, -1] += change
        assert (slow.solve(rows, True).values - truth == found.marginals[:, side, -1]).all()
        rows.supply[:, -1] -= change
