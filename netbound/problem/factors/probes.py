"""Probes: samples in which some factors are forced to points that may be too rare to draw.
A factor is an independent random variable, and its points are its outcomes.

They show how far beyond the samples a missed scenario could lie. They have no part in any mean.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.factors.sampling import Sampler, Words, common_numbers
from netbound.problem.factors.streams import Stream

SAMPLES_PER_PROBE = 16  # so that probes add little to the time
FEWEST_PROBES = 64  # enough to try each pair of a few factors
EXTREME_SHARE = 2 / 3  # of the forced factors go to their first or last cell, and the rest to any


def probe_count(samples: int) -> int:
    return max(FEWEST_PROBES, samples // SAMPLES_PER_PROBE)


def distance_beyond(probed: Floats, least: float, greatest: float) -> float:
    """Return how far the furthest probe lies outside the samples' range."""
    return max(0.0, float(probed.max()) - greatest, least - float(probed.min()))


@dataclass(frozen=True, eq=False)
class Probes:
    """Draws probes for networks that share their random numbers.

    A factor's point is picked by a uniform 64-bit number. A key identifies the same factor in every network. A cell is
    a run of numbers on which no network's point changes.
    """

    keys: Words  # of the factors of all the networks, rising
    cells: Words  # the least number of each cell; the factors lie end to end
    first_cell: Ints  # of each factor, and then the count of all

    @classmethod
    def over(cls, keyed: Sequence[tuple[Words, Sampler]]) -> Probes:
        """Build the cells for several networks' samplers, each given with the keys that identify its factors.

        A factor's cells begin at every uniform number at which one of its points begins, in any of the networks.
        """
        starts = defaultdict[int, list[Words]](list)
        for keys, sampler in keyed:
            # `draws` says which stretch of `starts` is the factor's. That holds the least number of each point.
            for key, (_, begin, points) in zip(keys.tolist(), sampler.draws.tolist(), strict=True):
                starts[key].append(sampler.starts[begin : begin + points])
        ordered = sorted(starts)
        cells = [np.unique(np.concatenate(starts[key])) for key in ordered]
        return cls(
            keys=np.array(ordered, np.uint64),
            cells=np.concatenate([np.zeros(0, np.uint64), *cells]),
            first_cell=np.cumsum([0, *map(len, cells)]),
        )

    def numbers(self, keys: Words, seed: int, first: int, rows: int, forced: int) -> Words:
        """Return uniform numbers for the factors with these `keys`. In each row, up to `forced` factors are forced.

        A forced factor's number is replaced by the start of a cell, most often its first or its last. That reaches
        extreme points whatever their probability. There is a row for each of `rows` samples, from number `first` on,
        and a column for each key.
        """
        numbers = common_numbers(self.keys, seed, first, rows)
        if len(self.keys):
            rng = np.random.default_rng([seed, first, forced, Stream.PROBES])
            factors = rng.integers(len(self.keys), size=(rows, forced))
            begin = self.first_cell[factors]
            end = self.first_cell[factors + 1]
            extreme = np.where(rng.random(factors.shape) < 0.5, begin, end - 1)
            chosen = np.where(rng.random(factors.shape) < EXTREME_SHARE, extreme, rng.integers(begin, end))
            np.put_along_axis(numbers, factors, self.cells[chosen], axis=1)
        return numbers[:, np.searchsorted(self.keys, keys)]
