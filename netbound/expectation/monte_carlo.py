"""A sampled mean of the optimal cost, with an interval that allows for rare events.

The samples come in stratified batches. That takes out whatever each link adds to the cost on its own, however it bends,
and the spread of the batches' means gives the interval. A stratified mean varies no more than a plain one, so the plain
interval holds too. It is used wherever the batches are too few, or rare events make them doubtful. The narrower of the
two would not hold: the batches' is the wider just when an unlucky batch has moved the mean.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.student import student
from netbound.expectation.unseen import largest_surprise
from netbound.problem.factors.sampling import Sampler
from netbound.solvers.flow.solver import Control, Solver

CHUNK_SECONDS, MOST_CHUNK_ROWS = 0.1, 2**13
POWERS = 4  # moments up to the third
FEW_SAMPLES = 100
NOISE = 1e-13  # of the turnover: a smaller allowance is rounding
MOST_SKEW = 0.25  # of the mean's own distribution: about what 16 equal rare events leave

FEWEST_STRATIFIED = 900  # samples: about 30 batches of 30
ENOUGH_BATCHES, LARGEST_BATCH = 200, 2**15
RESOLUTION = 3  # batches that all agree may still hide this many samples' worth of the spread
Draws = tuple[int, int, int, int]  # a batch's number and size, and the first and the count of its samples to take


@dataclass(frozen=True)
class Sampled:
    mean: float
    low: float
    high: float
    warnings: tuple[str, ...]


def chunk_rows(evaluator: Evaluator) -> int:
    """Samples to a chunk. The network and the solver set it, so that sums are rounded alike on any workers."""
    return max(1, min(MOST_CHUNK_ROWS, int(CHUNK_SECONDS / evaluator.seconds_per_sample)))


def sample_mean(evaluator: Evaluator, samples: int, seed: int, confidence: float) -> Sampled:
    """Return the mean on the grid. The control is the cost's tangent plane at the mean capacities."""
    jensen, surprise = float(evaluator.at_mean.value), partial(largest_surprise, evaluator, samples)
    found = sampled_moments(evaluator, samples, seed).interval(confidence, NOISE * evaluator.turnover, surprise)
    ends = np.clip(jensen + np.array([found.mean, found.low, found.high]), jensen, float(evaluator.at_low.value))
    return Sampled(float(ends[0]), float(ends[1]), float(ends[2]), found.warnings)  # the truth is within those limits


def sampled_moments(evaluator: Evaluator, samples: int, seed: int) -> BatchMoments:
    problem, moments = evaluator.problem, BatchMoments()
    shared = Sampler.of(problem), Control.linear(evaluator.mean_prices, problem), float(evaluator.at_mean.value), seed
    for part in evaluator.map(_chunk, ((*shared, chunk) for chunk in chunks_of(samples, chunk_rows(evaluator)))):
        evaluator.count(moments.add(part))
    return moments


def chunks_of(samples: int, rows: int) -> Iterator[list[Draws]]:
    """Yield the draws of each chunk of work. Too few samples to stratify are one batch, of size 0."""
    size = samples
    if samples >= FEWEST_STRATIFIED:
        size = _prime_below(min(max(math.isqrt(samples), samples // ENOUGH_BATCHES), LARGEST_BATCH))
    draws = (
        (number, count if size < samples else 0, first, min(rows, count - first))
        for number, count in enumerate(min(size, samples - start) for start in range(0, samples, size))
        for first in range(0, count, rows)
    )
    while chunk := list(islice(draws, max(1, rows // size))):
        yield chunk


def batch_sampler(sampler: Sampler, seed: int, draws: Draws) -> Sampler:
    return sampler.batch(seed, *draws[:2]) if draws[1] else sampler


class Sums(NamedTuple):
    """Over some samples of one batch. Entry (i, j) of `powers` sums excess ** i * control ** j."""

    batch: int
    powers: Floats
    extremes: Floats  # the largest excess and the largest excess less control; then minus the least of each

    @classmethod
    def of(cls, batch: int, excess: Floats, control: Floats) -> Sums:
        powers = (np.stack([np.ones(len(x)), x, x * x, x * x * x]) for x in (excess, control))
        extremes = np.array([excess.max(), (excess - control).max(), -excess.min(), (control - excess).max()])
        return cls(batch, np.einsum("is,js->ij", *powers), extremes)  # not by BLAS, whose own threads would compete


class BatchMoments:
    """Collects the sums of the batches, and gives the interval."""

    def __init__(self) -> None:
        self.powers, self.extremes = np.zeros((POWERS, POWERS)), np.full(4, -np.inf)
        self.batches = defaultdict[int, Floats](lambda: np.zeros(3))  # the count, and the sums of excess and control

    def add(self, parts: Sequence[Sums]) -> int:
        """Return how many samples they hold."""
        for batch, powers, extremes in parts:
            self.powers = self.powers + powers
            self.extremes = np.maximum(self.extremes, extremes)
            self.batches[batch] += powers[0, 0], powers[1, 0], powers[0, 1]
        return sum(int(part.powers[0, 0]) for part in parts)

    @property
    def excess_range(self) -> tuple[float, float]:
        """The least and the greatest excess."""
        return -float(self.extremes[2]), float(self.extremes[0])

    def interval(self, confidence: float, noise: float, surprise: Callable[[float, float], float]) -> Sampled:
        """`surprise(k, peak)` says how far above the samples' peak a scenario that they missed could be."""
        samples, z = int(self.powers[0, 0]), NormalDist().inv_cdf((1 + confidence) / 2)
        k, mean, variance, third = _controlled_moments(self.powers / samples)
        peak, depth = (self.extremes.reshape(2, 2) @ [1 - k, k]).tolist()
        error = math.sqrt(variance / (samples - 1))
        half, skew = (
            student(z, samples - 1) * error,
            third / variance**1.5 / math.sqrt(samples) if error > noise else 0.0,
        )
        unseen, warnings = surprise(k, peak) * math.log(2 / (1 - confidence)) / samples, []
        if samples < FEW_SAMPLES:
            warnings.append(f"fewer than {FEW_SAMPLES} samples are too few to trust the interval")
        elif unseen > max(half, noise) or abs(skew) > MOST_SKEW:
            warnings.append("rare scenarios may drive the cost, and the samples hold few or none of them")
        skews = [skew]
        if len(self.batches) > 1 and abs(skew) <= MOST_SKEW:
            batched, batch_skew = self._batch_error(mean, k)
            hidden = min(half, RESOLUTION * (peak + depth) / samples)
            half = max(student(z, len(self.batches) - 1) * batched, hidden)
            error = batched
            skews.append(batch_skew)
        shifts = np.clip([0, *skews], -1, 1) * error * (2 * z**2 + 1) / 4  # 1.5 times Johnson's, and only to widen
        half = math.hypot(half, unseen) + noise
        return Sampled(mean, mean + float(shifts.min()) - half, mean + float(shifts.max()) + half, tuple(warnings))

    def _batch_error(self, mean: float, k: float) -> tuple[float, float]:
        """Return the standard error and the skewness of the mean, as the batches show them."""
        counts, excesses, controls = np.array(list(self.batches.values())).T
        misses = excesses - k * controls - mean * counts
        spread = math.sqrt((misses**2).sum())
        error = spread * math.sqrt(len(misses) / (len(misses) - 1)) / float(counts.sum())
        return error, float(((misses / spread) ** 3).sum()) if spread else 0.0


def _prime_below(limit: int) -> int:
    return next(number for number in range(limit, 1, -1) if all(number % by for by in range(2, math.isqrt(number) + 1)))


def _chunk(solver: Solver, task: tuple[Sampler, Control, float, int, Sequence[Draws]]) -> list[Sums]:
    (sampler, tangent, jensen, seed, chunk), sums = task, []
    for draws in chunk:
        values, controls = solver.sample(batch_sampler(sampler, seed, draws), seed, draws[2], draws[3], [tangent])
        sums.append(Sums.of(draws[0], values - jensen + controls[:, 0], controls[:, 0]))
    return sums


def _controlled_moments(moments: Floats) -> tuple[float, float, float, float]:
    """The best k from 0 to 1, and the mean, variance and third central moment of excess - k * control."""
    spread = moments[0, 2] - moments[0, 1] ** 2
    k = float(np.clip((moments[1, 1] - moments[1, 0] * moments[0, 1]) / spread, 0, 1)) if spread > 0 else 0.0
    mean, second, third = (
        float(sum(math.comb(n, j) * (-k) ** j * moments[n - j, j] for j in range(n + 1))) for n in (1, 2, 3)
    )
    return k, mean, max(0.0, second - mean**2), third - 3 * mean * second + 2 * mean**3
