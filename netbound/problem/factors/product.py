"""Products of factors."""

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
    column = cache(lambda marginal: marginal.values.astype(np.int64)[:, None])
    marginals = ((link, problem.marginals[link]) for link in problem.alone.tolist())
    return [
        *(Factor(np.array([link]), marginal.probabilities, column(marginal)) for link, marginal in marginals),
        *problem.joints,
    ]


def scenario_count(problem: Problem) -> int:
    return size_of(
        [*(len(problem.marginals[link].values) for link in problem.alone.tolist()), *map(len, problem.joints)]
    )


def scenarios_of(start: Ints, factors: Sequence[Factor]) -> Iterator[tuple[float, Ints]]:
    """Each scenario of a product, with its probability. The last factor moves most often."""
    for points in itertools.product(*(range(len(factor)) for factor in factors)):
        weight, scenario = 1.0, start.copy()
        for factor, point in zip(factors, points, strict=True):
            weight *= factor.probabilities[point]
            scenario[factor.links] = factor.capacities[point]
        yield float(weight), scenario


def stretch_of(start: Ints, factors: Sequence[Factor], first: int, rows: int) -> tuple[Floats, Ints]:
    """The probabilities and the scenarios of `scenarios_of`, from its `first` on."""
    numbers, weights, scenarios = np.arange(first, first + rows), np.ones(rows), np.tile(start, (rows, 1))
    for factor in reversed(factors):
        numbers, points = np.divmod(numbers, len(factor))
        weights *= factor.probabilities[points]
        scenarios[:, factor.links] = factor.capacities[points]
    return weights, scenarios
