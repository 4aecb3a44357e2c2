"""The draws against their distributions."""

from fractions import Fraction

import numpy as np
import pytest

import netbound
from netbound import Link, Network
from netbound.problem.factors.sampling import Sampler
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.solver import Control
from tests.support import distribution, problem_of

RARE = distribution({0: 1, 1: 30, 2: 70_000, 3: 29_967, 4: 2})


def fan(*capacities):
    links = [Link(f"{at}", "s", "t", 0, capacity) for at, capacity in enumerate(capacities)]
    return problem_of(Network("fan", (*links, Link("rest", "s", "t", 1)), {"s": 10**4}, {"t": 10**4}))


@pytest.mark.parametrize("table", [RARE, netbound.uniform(0, 699), netbound.poisson(3)])
def test_compiled_draws_match_their_distribution_rare_values_included(table):
    problem, count = fan(RARE, table), 2_000_000
    _, controls = CompiledSolver(problem).sample(
        Sampler.of(problem), 5, 0, count, [Control.linear(np.array([0, 1.0]), problem)]
    )
    controls = controls[:, 0]
    drawn = np.rint((controls + problem.centre[1]) * float(problem.flow_unit)).astype(int)
    expected = count * np.array(table.probabilities, float)
    assert (np.abs(np.bincount(drawn, minlength=len(expected)) - expected) <= 4.5 * np.sqrt(expected) + 1).all()


def test_links_are_independent_and_a_joint_table_is_not():
    columns = netbound.joint({"a": [1, 2, 3], "b": [3, 2, 1]})
    drawn = Sampler.of(fan(*[netbound.uniform(0, 3)] * 20, columns["a"], columns["b"])).draw(1, 0, 200_000)
    correlations = np.corrcoef(np.hstack([drawn[1:], drawn[:-1, :20]]).T.astype(float)) - np.eye(42)
    assert correlations[20, 21] == pytest.approx(-1)
    correlations[20, 21] = correlations[21, 20] = 0
    assert np.abs(correlations).max() < 4.5 / 200_000**0.5


def test_a_probability_too_small_to_see_keeps_its_digits():
    sampler = Sampler.of(fan(distribution({0: 1, 1: 10**15 - 2, 2: 1})))
    widths = np.diff([*map(Fraction, sampler.starts.tolist()), 2**64]) / 2**64
    assert [float(widths[0]), float(widths[2])] == pytest.approx([1e-15, 1e-15], rel=1e-4, abs=0)
    assert sampler.inaccuracy < 1e-14


def test_a_sample_is_the_same_in_any_chunk():
    sampler = Sampler.of(fan(*[RARE] * 11))
    assert (sampler.draw(3, 0, 500)[123:] == sampler.draw(3, 123, 377)).all()
