"""Scenarios a batch at a time: all of them, or a sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.factors.product import own_factors, scenario_count, stretch_of
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor, Problem


@dataclass(frozen=True, eq=False)
class Every:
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


def batches(scenarios: Scenarios, rows: int) -> Iterator[tuple[Scenarios, int, int]]:
    """With the arguments for `take`."""
    return ((scenarios, first, min(rows, scenarios.count - first)) for first in range(0, scenarios.count, rows))
