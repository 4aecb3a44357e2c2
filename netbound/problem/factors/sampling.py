"""Draws scenarios from the true distributions. Samples guide plans and give estimates, never bounds.
A factor is an independent random variable that sets one or more capacities, and its points are its outcomes. A point is
picked by a uniform 64-bit number: the points divide those numbers into consecutive runs, and a point's start is the
least number in its run.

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

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.problem.factors.product import own_factors
from netbound.problem.integer import Factor, Problem

Words = NDArray[np.uint64]

UNDECIDED = 255  # in a lookup table
FIRST_BYTE_SHIFT = np.uint64(56)
LOOKUP_LENGTH = 256  # an entry for each first byte
# The constants of SplitMix64.
GAMMA = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIX = np.uint64(0x94D049BB133111EB)


def _no_lattice() -> Words:
    return np.zeros((0, 2), np.uint64)


@dataclass(frozen=True, eq=False)
class Sampler:
    """The tables that turn uniform numbers into each factor's point, and points into a scenario.

    They are flat arrays, since the compiled kernel reads them too. `starts` holds the points' starts. `lookup` gives
    the point for each first byte of a number, or UNDECIDED if the byte does not settle it. `draws` has a row for each
    factor: where its part of `lookup` begins, where its part of `starts` begins, and its count of points. A stratified
    sampler has a `lattice`, with a first number and a step for each factor; otherwise that is empty.
    """

    lookup: NDArray[np.uint8]  # for each distribution and first byte, the point
    starts: Words  # the least number that gives each point; the distributions lie end to end
    draws: Ints  # for each factor: where its lookup begins, where its starts begin, and its count of points
    values: Ints  # each link's capacity at each point
    links: Ints  # for each position in a scenario: its factor, and where its values begin
    lattice: Words = field(default_factory=_no_lattice)  # in a stratified batch: each factor's first number and step

    @classmethod
    def of(cls, problem: Problem) -> Sampler:
        return cls.over(own_factors(problem))

    @classmethod
    def over(cls, factors: Sequence[Factor]) -> Sampler:
        """Build the tables for these factors. An array that several factors share is stored only once."""
        lookup, starts, draws = _point_tables(factors)
        values, links = _value_tables(factors)
        return cls(lookup, starts, draws, values, links)

    @property
    def inaccuracy(self) -> float:
        """The most by which any event's probability differs from the true one: each point's is a double, rounded to
        a multiple of 2^-64."""
        _, _, point_counts = self.draws.T
        return float(len(self.draws) * 2.0**-50 + (point_counts.sum() + 1) * 2.0**-63)

    def batch(self, seed: int, number: int, rows: int) -> Sampler:
        """Return a sampler whose first `rows` samples are stratified. Batches are independent; prime sizes do best.

        Each factor's numbers start at a random place and go up in equal steps, wrapping round at 2^64. `number` tells
        apart the batches of one seed.
        """
        rng = np.random.default_rng([seed, number, rows])
        factors = len(self.draws)
        # A stride with no divisor in common with `rows` visits every slice once.
        strides = np.flatnonzero(np.gcd(np.arange(rows), rows) == 1).astype(np.uint64)
        slice_width = np.uint64((2**64 - 1) // rows)
        first_numbers = rng.integers(0, 2**64, factors, np.uint64)
        steps = rng.choice(strides * slice_width, factors)
        return replace(self, lattice=np.column_stack([first_numbers, steps]))

    def points(self, seed: int, first: int, rows: int) -> Ints:
        """For each sample from number `first` on, the point of each factor."""
        if not len(self.lattice):
            return self._independent_points(seed, first, rows)
        first_numbers, steps = self.lattice.T
        samples = np.arange(first, first + rows, dtype=np.uint64)
        return self.points_of(first_numbers + samples[:, None] * steps)

    def _independent_points(self, seed: int, first: int, rows: int) -> Ints:
        """Return each factor's point in `rows` independent samples, from number `first` on.

        The first byte of a factor's uniform number nearly always decides its point, by a lookup table, so one 64-bit
        word serves eight factors. Only where the table says UNDECIDED are the other seven bytes drawn, and the point
        searched for.
        """
        first_byte_key, rest_key = keys_of(seed)
        factors = len(self.draws)
        lookup_begins, _, _ = self.draws.T
        words = (factors + 7) // 8  # for each sample
        counters = np.arange(first * words, (first + rows) * words, dtype=np.uint64)
        random_bytes = _mix(first_byte_key, counters).astype("<u8").view(np.uint8)
        first_bytes = random_bytes.reshape(rows, 8 * words)[:, :factors]
        points: Ints = self.lookup[lookup_begins + first_bytes].astype(np.int64)

        row, factor = np.nonzero(points == UNDECIDED)
        rest = _mix(rest_key, ((first + row) * factors + factor).astype(np.uint64)) >> np.uint64(8)
        numbers = (first_bytes[row, factor].astype(np.uint64) << FIRST_BYTE_SHIFT) | rest
        points[row, factor] = self._searched(numbers, factor)
        return points

    def points_of(self, numbers: Words) -> Ints:
        """Return the points that rows of uniform numbers give. A greater number never gives an earlier point."""
        lookup_begins, _, _ = self.draws.T
        first_bytes = (numbers >> FIRST_BYTE_SHIFT).view(np.int64)
        points: Ints = self.lookup.take(lookup_begins + first_bytes).astype(np.int64)
        row, factor = np.divmod(np.flatnonzero(points == UNDECIDED), points.shape[1] or 1)
        points[row, factor] = self._searched(numbers[row, factor], factor)
        return points

    def _searched(self, numbers: Words, factor: Ints) -> Ints:
        """Return the point that each number gives for its factor, by bisection."""
        _, starts_begins, point_counts = self.draws.T
        begin = starts_begins[factor]
        low = np.zeros_like(factor)
        high = point_counts[factor]
        while (high - low > 1).any():
            middle = (low + high) // 2
            reached = self.starts[begin + middle] <= numbers
            low = np.where(reached, middle, low)
            high = np.where(reached, high, middle)
        return low

    def draw(self, seed: int, first: int, rows: int) -> Ints:
        """Return the scenarios of `rows` samples, from number `first` on."""
        return self.scenarios(self.points(seed, first, rows))

    def stratified(self, seed: int, stream: int, rows: int) -> Ints:
        """Return a Latin hypercube sample: each factor draws once from each equal slice of its probability.

        `stream` tells apart the uses of one seed.
        """
        rng = np.random.default_rng([seed, stream, rows])
        shares = (np.arange(rows) + rng.random((len(self.draws), rows))) / rows
        points = np.empty(shares.shape, np.int64)
        _, starts_begins, point_counts = self.draws.T
        # Factors that share a distribution are looked up together.
        distributions = np.unique(np.column_stack([starts_begins, point_counts]), axis=0)
        for begin, count in distributions.tolist():
            alike = starts_begins == begin
            edges = self.starts[begin + 1 : begin + count] / 2.0**64
            points[alike] = np.searchsorted(edges, shares[alike], side="right")
        # Each factor's draws are shuffled separately, so that the factors are independent.
        return self.scenarios(rng.permuted(points, axis=1).T)

    def scenarios(self, points: Ints) -> Ints:
        """Turn rows with a point for each factor into rows with a capacity for each random link."""
        factor, values_begin = self.links.T
        scenarios: Ints = self.values.take(values_begin + np.take(points, factor, axis=1))
        return scenarios


def _point_tables(factors: Sequence[Factor]) -> tuple[NDArray[np.uint8], Words, Ints]:
    """Return a sampler's `lookup`, `starts` and `draws`, with each shared distribution stored once.

    `lookup` has the point that each first byte of a number gives, and `starts` the points' starts, both for one
    distribution after another. `draws` has a row for each factor: where its distribution begins in each of the two, and
    its count of points.
    """
    distributions = {id(factor.probabilities): factor.probabilities for factor in factors}
    number_of = {key: number for number, key in enumerate(distributions)}
    numbers = np.array([number_of[id(factor.probabilities)] for factor in factors], np.int64)
    starts = [_starts(probabilities) for probabilities in distributions.values()]
    begins = np.cumsum([0, *map(len, starts)])

    lookup = np.concatenate([np.zeros(0, np.uint8), *map(_lookup, starts)])
    all_starts = np.concatenate([np.zeros(0, np.uint64), *starts])
    draws = np.column_stack([LOOKUP_LENGTH * numbers, begins[numbers], np.diff(begins)[numbers]])
    return lookup, all_starts, draws


def _value_tables(factors: Sequence[Factor]) -> tuple[Ints, Ints]:
    """Return a sampler's `values` and `links`, with each shared table of capacities stored once.

    `values` holds a link's capacity at each of its factor's points, for one link after another. `links` has a row for
    each random link: the number of its factor, and where its capacities begin in `values`.
    """
    tables = {id(factor.capacities): factor.capacities for factor in factors}
    begins = itertools.accumulate((table.size for table in tables.values()), initial=0)
    begin_of = dict(zip(tables, begins, strict=False))
    sources = {}
    for number, factor in enumerate(factors):
        for column, position in enumerate(factor.links.tolist()):
            sources[position] = number, begin_of[id(factor.capacities)] + column * len(factor)

    values = np.concatenate([np.zeros(0, np.int64), *(table.T.ravel() for table in tables.values())])
    links = np.array([sources[position] for position in sorted(sources)], np.int64).reshape(-1, 2)
    return values, links


@lru_cache(maxsize=2**12)
def keys_of(seed: int) -> Words:
    """Return a seed's two keys: for the first bytes of the uniform numbers, and for the rest of them."""
    keys: Words = np.random.SeedSequence(seed).generate_state(2, np.uint64).astype(np.uint64)
    return keys


def key_of(name: str) -> int:
    """Return a 64-bit key for a factor's name, the same in every run."""
    return int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest(), "little")


def common_numbers(keys: Words, seed: int, first: int, rows: int) -> Words:
    """Return uniform numbers that depend on each factor's key and not on its place, so that networks can share them."""
    seed_key, _ = keys_of(seed)
    samples = np.arange(first, first + rows, dtype=np.uint64)
    return _mix(_mix(seed_key, keys), samples[:, None])


def _mix(key: np.uint64 | Words, counters: Words) -> Words:
    """Return the outputs of SplitMix64, seeded with `key`, that have these numbers."""
    z = key + counters * GAMMA
    z = (z ^ z >> np.uint64(30)) * FIRST_MIX
    z = (z ^ z >> np.uint64(27)) * SECOND_MIX
    mixed: Words = z ^ z >> np.uint64(31)
    return mixed


def _starts(probabilities: Floats) -> Words:
    """Return the least 64-bit number that gives each point.

    The sums are in whole numbers, so that a rare last point keeps its digits. The likeliest takes up the rounding.
    """
    widths = [max(1, int(share)) for share in (probabilities * 2.0**64).tolist()]
    widths[int(probabilities.argmax())] += 2**64 - sum(widths)
    return np.array([0, *itertools.accumulate(widths[:-1])], np.uint64)


def _lookup(starts: Words) -> NDArray[np.uint8]:
    """For each first byte, the point that all its numbers give. It is UNDECIDED if they differ, or it does not fit."""
    least = np.arange(LOOKUP_LENGTH, dtype=np.uint64) << FIRST_BYTE_SHIFT
    greatest = least + np.uint64(2**56 - 1)
    first = np.searchsorted(starts, least, side="right") - 1
    last = np.searchsorted(starts, greatest, side="right") - 1
    return np.where(first == last, np.minimum(first, UNDECIDED), UNDECIDED).astype(np.uint8)
