"""Factors, and their products."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.network.distribution import size_of
from netbound.problem.integer import Floats, Ints, Problem


@dataclass(frozen=True, eq=False)
class Factor:
    """A group of random links, and a short list of points: a probability and a row of capacities each."""

    links: Ints  # positions in a scenario
    probabilities: Floats
    capacities: Ints

    def __len__(self) -> int:
        return len(self.probabilities)

    def draw(self, rng: np.random.Generator, rows: int) -> Ints:
        """Rows of capacities, stratified: one from each equal slice of probability, in random order."""
        uniforms = (rng.permutation(rows) + rng.random(rows)) / rows
        return self.capacities[np.searchsorted(np.cumsum(self.probabilities)[:-1], uniforms, side="right")]


def own_factors(problem: Problem) -> list[Factor]:
    """Each link with its true distribution."""
    return [
        Factor(np.array([link]), law.probabilities, law.values.astype(np.int64)[:, None])
        for link, law in enumerate(problem.laws)
    ]


def scenario_count(problem: Problem) -> int:
    return size_of(len(law.values) for law in problem.laws)


def scenarios_of(start: Ints, factors: Sequence[Factor]) -> Iterator[tuple[float, Ints]]:
    """Each scenario of a product, with its probability. The last factor moves most often."""
    for points in itertools.product(*(range(len(factor)) for factor in factors)):
        weight, scenario = 1.0, start.copy()
        for factor, point in zip(factors, points, strict=True):
            weight *= factor.probabilities[point]
            scenario[factor.links] = factor.capacities[point]
        yield float(weight), scenario
