"""Scenarios a batch at a time: all of them, or a sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.factors.product import own_factors, scenario_count, stretch_of
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor, Problem


@dataclass(frozen=True, eq=False)
class Every:
    """All the scenarios of a product of factors, each weighted by its probability."""

    count: int
    start: Ints
    factors: Sequence[Factor]

    @classmethod
    def of(cls, problem: Problem) -> Every:
        return cls(scenario_count(problem), problem.low, own_factors(problem))

    def take(self, first: int, rows: int) -> tuple[Floats, Ints]:
        """The weights of some scenarios, and the scenarios."""
        return stretch_of(self.start, self.factors, first, rows)


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent draws, each of weight 1."""

    count: int
    sampler: Sampler
    seed: int
    skipped: int = 0  # samples of this seed, which are left for another use

    def take(self, first: int, rows: int) -> tuple[Floats, Ints]:
        return np.ones(rows), self.sampler.draw(self.seed, self.skipped + first, rows)


@dataclass(frozen=True, eq=False)
class Listed:
    """Equally likely scenarios that have been drawn already."""

    rows: Ints

    @property
    def count(self) -> int:
        return len(self.rows)

    def take(self, first: int, rows: int) -> tuple[Floats, Ints]:
        return np.ones(rows), self.rows[first : first + rows]


Scenarios = Every | Sample | Listed
APART = 2**36  # samples to skip, for a sample that shares none with the usual one


class Batch(NamedTuple):
    """A stretch of some scenarios. They are made only when they are taken, which a worker does."""

    source: Scenarios
    first: int
    rows: int

    def take(self) -> tuple[Floats, Ints]:
        """The weights of the scenarios, and the scenarios."""
        return self.source.take(self.first, self.rows)


def batches(scenarios: Scenarios, rows: int) -> Iterator[Batch]:
    """Cut the scenarios into batches of at most `rows`."""
    for first in range(0, scenarios.count, rows):
        yield Batch(scenarios, first, min(rows, scenarios.count - first))
