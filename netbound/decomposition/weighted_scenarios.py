"""Scenarios whose probabilities are whole-number masses, so that a mean over them can be summed without rounding."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Ints
from netbound.problem.factors.batches import Scenarios

FINE_MASS = 2**60  # probabilities with no small common denominator are rounded to multiples of its inverse
MOST_KEPT = 2**22  # capacities of a scenario set that are kept between evaluations


class Batch(NamedTuple):
    """Some scenarios, one to a row, and the mass of each."""

    masses: Ints
    scenarios: Ints


@dataclass(frozen=True, eq=False)
class WeightedScenarios:
    """Scenarios on a recourse's grid. `denominator` is that of their probabilities, or None if it is too large.

    `excess` is the most, in grid units, by which rounding the scenarios has raised a cost.
    """

    scenarios: Scenarios
    denominator: int | None
    excess: int = 0

    def batches(self, rows: int) -> Iterator[Batch]:
        """Yield all the scenarios, at most `rows` at a time."""
        count = self.scenarios.count
        kept = self._kept
        for first in range(0, count, rows):
            if kept is None:
                yield self._take(first, min(rows, count - first))
            else:
                yield Batch(kept.masses[first : first + rows], kept.scenarios[first : first + rows])

    @cached_property
    def _kept(self) -> Batch | None:
        """The whole set, if it is small enough to stay in memory."""
        count = self.scenarios.count
        capacities_each = self._take(0, 1).scenarios.size
        return self._take(0, count) if count * capacities_each <= MOST_KEPT else None

    def _take(self, first: int, rows: int) -> Batch:
        weights, scenarios = self.scenarios.take(first, rows)
        masses = np.rint(weights * (self.denominator or FINE_MASS)).astype(np.int64)
        return Batch(masses, scenarios)
