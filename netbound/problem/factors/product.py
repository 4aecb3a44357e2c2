"""Products of factors.
A factor is an independent random variable that sets some capacities; a point is an outcome. A scenario has a capacity
for each random link. A joint table is a factor of several dependent links, and every other link is drawn alone, from
its marginal distribution.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.distribution import size_of
from netbound.problem.integer import Factor, Problem


def own_factors(problem: Problem) -> list[Factor]:
    """The true distribution: a factor for each link that is drawn alone, and one for each joint table."""
    # Links that share a marginal share its array of capacities too, which a `Sampler` then stores once.
    as_column = cache(lambda marginal: marginal.values.astype(np.int64)[:, None])
    factors = []
    for link in problem.alone.tolist():
        marginal = problem.marginals[link]
        factors.append(Factor(np.array([link]), marginal.probabilities, as_column(marginal)))
    return [*factors, *problem.joints]


def scenario_count(problem: Problem) -> int:
    value_counts = [len(problem.marginals[link].values) for link in problem.alone.tolist()]
    row_counts = [len(joint) for joint in problem.joints]
    return size_of(value_counts + row_counts)


def scenarios_of(start: Ints, factors: Sequence[Factor]) -> Iterator[tuple[float, Ints]]:
    """Each scenario of a product, with its probability. The last factor moves most often.

    Links in no factor keep their capacities in `start`.
    """
    for points in itertools.product(*(range(len(factor)) for factor in factors)):
        weight = 1.0
        scenario = start.copy()
        for factor, point in zip(factors, points, strict=True):
            weight *= factor.probabilities[point]
            scenario[factor.links] = factor.capacities[point]
        yield float(weight), scenario


def stretch_of(start: Ints, factors: Sequence[Factor], first: int, rows: int) -> tuple[Floats, Ints]:
    """Return the probabilities and the scenarios numbered `first` to `first + rows - 1` in a product of factors.

    The last factor changes fastest. Links in no factor keep their capacities in `start`.
    """
    weights = np.ones(rows)
    scenarios = np.tile(start, (rows, 1))
    numbers = np.arange(first, first + rows)  # a scenario's number has a digit for each factor: its point
    for factor in reversed(factors):
        numbers, points = np.divmod(numbers, len(factor))
        weights *= factor.probabilities[points]
        scenarios[:, factor.links] = factor.capacities[points]
    return weights, scenarios
