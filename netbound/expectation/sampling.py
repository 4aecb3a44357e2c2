"""Draws scenarios from the true distributions. Samples guide plans and give estimates, never bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netbound.problem.integer import Floats, Ints, Law


@dataclass(frozen=True, eq=False)
class Sampler:
    """The laws laid end to end, law i over the interval from i to i + 1, so that one search draws them all."""

    values: Ints
    starts: Floats
    laws: int

    @classmethod
    def of(cls, laws: Sequence[Law]) -> Sampler:
        values = np.concatenate([np.zeros(0), *(law.values for law in laws)]).astype(np.int64)
        starts = np.concatenate([np.zeros(0), *(i + law.cumulative[:-1] for i, law in enumerate(laws))])
        return cls(values, starts, len(laws))

    def positions(self, rng: np.random.Generator, rows: int) -> Ints:
        """For each row and law, an index into `values`."""
        offsets = np.arange(self.laws, dtype=np.float64)[:, None]
        points = np.minimum(rng.random((self.laws, rows)) + offsets, np.nextafter(offsets + 1, 0))
        return np.ascontiguousarray(np.searchsorted(self.starts, points, side="right").T - 1)

    def draw(self, rng: np.random.Generator, rows: int) -> Ints:
        return self.values[self.positions(rng, rows)]
