"""Draws scenarios from the true distributions. Samples guide plans and give estimates, never bounds.

Sample number s of a seed is a function of the two alone, so it is the same in whatever chunk it is drawn. Each factor
takes a uniform 64-bit number, from SplitMix64. Its first byte nearly always decides the point, so the rest is made only
when it is needed. `flow/kernel/draws.h` makes the same draws beside the solver.

A stratified batch takes its numbers from a randomly shifted lattice instead. Each sample is still a true draw, but each
factor visits every equal slice of its probability once, as in a Latin hypercube.
"""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.problem.factors.product import own_factors
from netbound.problem.integer import Factor, Problem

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
    lattice: Words = field(
        default_factory=lambda: np.zeros((0, 2), np.uint64)
    )  # each factor's first number, and its step

    @classmethod
    def of(cls, problem: Problem) -> Sampler:
        return cls.over(own_factors(problem))

    @classmethod
    def over(cls, factors: Sequence[Factor]) -> Sampler:
        """Factors that share an array of probabilities, or of values, share its table here too."""
        chances = {id(one.probabilities): one.probabilities for one in factors}
        starts, index = list(map(_starts, chances.values())), {key: at for at, key in enumerate(chances)}
        begins = np.cumsum([0, *map(len, starts)])
        tables = np.array([index[id(one.probabilities)] for one in factors], np.int64)
        values = {id(one.capacities): one.capacities for one in factors}
        first = dict(zip(values, itertools.accumulate((one.size for one in values.values()), initial=0), strict=False))
        uses = [
            (position, at, first[id(one.capacities)] + column * len(one))
            for at, one in enumerate(factors)
            for column, position in enumerate(one.links.tolist())
        ]
        return cls(
            np.concatenate([np.zeros(0, np.uint8), *map(_lookup, starts)]),
            np.concatenate([np.zeros(0, np.uint64), *starts]),
            np.column_stack([256 * tables, begins[tables], np.diff(begins)[tables]]),
            np.concatenate([np.zeros(0, np.int64), *(one.T.ravel() for one in values.values())]),
            np.array(sorted(uses), np.int64).reshape(-1, 3)[:, 1:].copy(),
        )

    @property
    def inaccuracy(self) -> float:
        """The most by which any event's probability differs from the true one: each point's is a double, rounded to
        a multiple of 2^-64."""
        return float(len(self.draws) * 2.0**-50 + (self.draws[:, 2].sum() + 1) * 2.0**-63)

    def batch(self, seed: int, number: int, rows: int) -> Sampler:
        """Return a sampler whose first `rows` samples are stratified. Batches are independent; prime sizes do best."""
        rng, count = np.random.default_rng([seed, number, rows]), len(self.draws)
        steps = np.flatnonzero(np.gcd(np.arange(rows), rows) == 1).astype(np.uint64) * np.uint64((2**64 - 1) // rows)
        return replace(
            self, lattice=np.column_stack([rng.integers(0, 2**64, count, np.uint64), rng.choice(steps, count)])
        )

    def points(self, seed: int, first: int, rows: int) -> Ints:
        """For each sample from number `first` on, the point of each factor."""
        if len(self.lattice):
            return self.points_of(
                self.lattice[:, 0] + np.arange(first, first + rows, dtype=np.uint64)[:, None] * self.lattice[:, 1]
            )
        keys, factors = keys_of(seed), len(self.draws)
        words = -(-factors // 8)
        counters = np.arange(first * words, (first + rows) * words, dtype=np.uint64)
        leading = _mix(keys[0], counters).astype("<u8").view(np.uint8).reshape(rows, 8 * words)[:, :factors]
        points = self.lookup[self.draws[:, 0] + leading].astype(np.int64)
        row, factor = np.nonzero(points == UNDECIDED)
        rest = _mix(keys[1], ((first + row) * factors + factor).astype(np.uint64))
        points[row, factor] = self._searched(
            leading[row, factor].astype(np.uint64) << np.uint64(56) | rest >> np.uint64(8), factor
        )
        return cast(Ints, points)

    def points_of(self, numbers: Words) -> Ints:
        """Return the points that rows of uniform numbers give. A greater number never gives an earlier point."""
        points = self.lookup.take(self.draws[:, 0] + (numbers >> np.uint64(56)).view(np.int64)).astype(np.int64)
        row, factor = np.divmod(np.flatnonzero(points == UNDECIDED), points.shape[1] or 1)
        points[row, factor] = self._searched(numbers[row, factor], factor)
        return points

    def _searched(self, numbers: Words, factor: Ints) -> Ints:
        low, high = np.zeros_like(factor), self.draws[factor, 2]
        while (high - low > 1).any():
            middle = (low + high) // 2
            reached = self.starts[self.draws[factor, 1] + middle] <= numbers
            low, high = np.where(reached, middle, low), np.where(reached, high, middle)
        return low

    def draw(self, seed: int, first: int, rows: int) -> Ints:
        return self.scenarios(self.points(seed, first, rows))

    def stratified(self, seed: int, stream: int, rows: int) -> Ints:
        """Return a Latin hypercube sample: each factor draws once from each equal slice of its probability."""
        rng = np.random.default_rng([seed, stream, rows])
        shares = (np.arange(rows) + rng.random((len(self.draws), rows))) / rows
        points = np.empty(shares.shape, np.int64)
        for begin, count in np.unique(self.draws[:, 1:], axis=0).tolist():
            alike = self.draws[:, 1] == begin
            points[alike] = np.searchsorted(self.starts[begin + 1 : begin + count] / 2.0**64, shares[alike], "right")
        return self.scenarios(rng.permuted(points, axis=1).T)

    def scenarios(self, points: Ints) -> Ints:
        return self.values.take(self.links[:, 1] + np.take(points, self.links[:, 0], axis=1))


@lru_cache(maxsize=2**12)
def keys_of(seed: int) -> Words:
    keys: Words = np.random.SeedSequence(seed).generate_state(2, np.uint64).astype(np.uint64)
    return keys


def key_of(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest(), "little")


def common_numbers(keys: Words, seed: int, first: int, rows: int) -> Words:
    """Return uniform numbers that depend on each factor's key and not on its place, so that networks can share them."""
    return _mix(_mix(keys_of(seed)[0], keys), np.arange(first, first + rows, dtype=np.uint64)[:, None])


def _mix(key: np.uint64 | Words, counters: Words) -> Words:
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
