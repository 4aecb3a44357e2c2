"""Draws scenarios from the true distributions. Samples guide plans and give estimates, never bounds.

Sample number s of a seed is a function of the two alone, so it is the same in whatever chunk it is drawn. Each factor
takes a uniform 64-bit number, from SplitMix64. Its first byte nearly always decides the point, so the rest is made only
when it is needed. `flow/kernel/draws.h` makes the same draws beside the solver.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from netbound.problem.integer import Floats, Ints, Problem

Words = NDArray[np.uint64]

UNDECIDED = 255  # in a lookup table
GAMMA, FIRST_MIX, SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@dataclass(frozen=True, eq=False)
class Sampler:
    lookup: NDArray[np.uint8]  # for each distribution and first byte, the point
    starts: Words  # the least number that gives each point; the distributions lie end to end
    draws: Ints  # for each factor: where its lookup begins, where its starts begin, and its points
    values: Ints
    links: Ints  # for each position in a scenario: its factor, and where its values begin

    @classmethod
    def of(cls, problem: Problem) -> Sampler:
        marginals, joints, alone = problem.marginals, problem.joints, problem.alone.tolist()
        distinct = {marginal: at for at, marginal in enumerate(dict.fromkeys(marginals[link] for link in alone))}
        starts = [
            *(_starts(marginal.probabilities) for marginal in distinct),
            *(_starts(one.probabilities) for one in joints),
        ]
        begins = np.cumsum([0, *map(len, starts)])
        tables = np.array(
            [*(distinct[marginals[link]] for link in alone), *range(len(distinct), len(starts))], np.int64
        )
        values = [marginal.values.astype(np.int64) for marginal in distinct]
        links, filled = np.zeros((len(marginals), 2), np.int64), sum(map(len, values))
        links[alone, 0], links[alone, 1] = (
            np.arange(len(alone)),
            np.cumsum([0, *map(len, values)])[tables[: len(alone)]],
        )
        for factor, joint in enumerate(joints, start=len(alone)):
            links[joint.links, 0], links[joint.links, 1] = factor, filled + len(joint) * np.arange(len(joint.links))
            values.append(joint.capacities.T.ravel())
            filled += joint.capacities.size
        return cls(
            np.concatenate([np.zeros(0, np.uint8), *map(_lookup, starts)]),
            np.concatenate([np.zeros(0, np.uint64), *starts]),
            np.column_stack([256 * tables, begins[tables], np.diff(begins)[tables]]),
            np.concatenate([np.zeros(0, np.int64), *values]),
            links,
        )

    @property
    def inaccuracy(self) -> float:
        """The most by which any event's probability differs from the true one: each point's is a double, rounded to
        a multiple of 2^-64."""
        return float(len(self.draws) * 2.0**-50 + (self.draws[:, 2].sum() + 1) * 2.0**-63)

    def points(self, seed: int, first: int, rows: int) -> Ints:
        """For each sample from number `first` on, the point of each factor."""
        keys, factors = keys_of(seed), len(self.draws)
        words = -(-factors // 8)
        counters = np.arange(first * words, (first + rows) * words, dtype=np.uint64)
        leading = _mix(keys[0], counters).astype("<u8").view(np.uint8).reshape(rows, 8 * words)[:, :factors]
        points = self.lookup[self.draws[:, 0] + leading].astype(np.int64)
        row, factor = np.nonzero(points == UNDECIDED)
        rest = _mix(keys[1], ((first + row) * factors + factor).astype(np.uint64))
        numbers = leading[row, factor].astype(np.uint64) << np.uint64(56) | rest >> np.uint64(8)
        low, high = np.zeros_like(row), self.draws[factor, 2]
        while (high - low > 1).any():
            middle = (low + high) // 2
            reached = self.starts[self.draws[factor, 1] + middle] <= numbers
            low, high = np.where(reached, middle, low), np.where(reached, high, middle)
        points[row, factor] = low
        return cast(Ints, points)

    def draw(self, seed: int, first: int, rows: int) -> Ints:
        return self._scenarios(self.points(seed, first, rows))

    def stratified(self, seed: int, stream: int, rows: int) -> Ints:
        """Return a Latin hypercube sample: each factor draws once from each equal slice of its probability."""
        rng = np.random.default_rng([seed, stream, rows])
        shares = (np.arange(rows) + rng.random((len(self.draws), rows))) / rows
        points = np.empty(shares.shape, np.int64)
        for begin, count in np.unique(self.draws[:, 1:], axis=0).tolist():
            alike = self.draws[:, 1] == begin
            points[alike] = np.searchsorted(self.starts[begin + 1 : begin + count] / 2.0**64, shares[alike], "right")
        return self._scenarios(rng.permuted(points, axis=1).T)

    def _scenarios(self, points: Ints) -> Ints:
        return self.values[self.links[:, 1] + np.take(points, self.links[:, 0], axis=1)]


def keys_of(seed: int) -> Words:
    keys: Words = np.random.SeedSequence(seed).generate_state(2, np.uint64).astype(np.uint64)
    return keys


def _mix(key: np.uint64, counters: Words) -> Words:
    z = key + counters * GAMMA
    z = (z ^ z >> np.uint64(30)) * FIRST_MIX
    z = (z ^ z >> np.uint64(27)) * SECOND_MIX
    mixed: Words = z ^ z >> np.uint64(31)
    return mixed


def _starts(probabilities: Floats) -> Words:
    """Summed in whole numbers, so that a rare last point keeps its digits. The likeliest takes up the rounding."""
    widths = [max(1, int(share)) for share in (probabilities * 2.0**64).tolist()]
    widths[int(probabilities.argmax())] += 2**64 - sum(widths)
    return np.array([0, *itertools.accumulate(widths[:-1])], np.uint64)


def _lookup(starts: Words) -> NDArray[np.uint8]:
    least = np.arange(256, dtype=np.uint64) << np.uint64(56)
    first, last = (np.searchsorted(starts, ends, side="right") - 1 for ends in (least, least + np.uint64(2**56 - 1)))
    return np.where(first == last, np.minimum(first, UNDECIDED), UNDECIDED).astype(np.uint8)
