"""A sampled mean of the optimal cost, with an interval that allows for rare events.

The samples come in stratified batches. That takes out whatever each link adds to the cost on its own, however it bends,
and the spread of the batches' means gives the interval. A stratified mean varies no more than a plain one, so the plain
interval holds too. It is used wherever the batches are too few, or rare events make them doubtful.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from netbound.expectation.evaluator import Evaluator
from netbound.expectation.student import student
from netbound.factors.product import own_factors
from netbound.factors.sampling import Sampler
from netbound.flow.solver import Control, Solver
from netbound.problem.integer import Floats

CHUNK_SECONDS, MOST_CHUNK_ROWS = 0.1, 2**13
POWERS = 4  # moments up to the third
FEW_SAMPLES = 100
WELL_SEEN = 20  # a scenario expected this often in the sample will not be missed
FEWEST_SURPRISING, MOST_SURPRISING = 2, 10  # links that a rare event is taken to involve, but
NEGLIGIBLE = 1e-3  # no more than would all be at their worst this often in the whole sample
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
    jensen, surprise = float(evaluator.at_mean.value), partial(_largest_surprise, evaluator, samples)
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
    """Takes the sums in the order of their batches, and gives the interval."""

    def __init__(self) -> None:
        self.powers, self.extremes = np.zeros((POWERS, POWERS)), np.full(4, -np.inf)
        self.batch, self.latest, self.products = 0, np.zeros(3), np.zeros((3, 3))  # of count, excess and control

    def add(self, parts: Sequence[Sums]) -> int:
        """Return how many samples they hold."""
        for batch, powers, extremes in parts:
            if batch != self.batch:
                self.batch, self.latest, self.products = (
                    batch,
                    np.zeros(3),
                    self.products + np.outer(self.latest, self.latest),
                )
            self.powers, self.extremes = self.powers + powers, np.maximum(self.extremes, extremes)
            self.latest += powers[0, 0], powers[1, 0], powers[0, 1]
        return sum(int(part.powers[0, 0]) for part in parts)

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
        if self.batch and abs(skew) <= MOST_SKEW:
            miss = np.array([-mean, 1, -k])
            squares = max(0.0, float(miss @ self.products @ miss + (miss @ self.latest) ** 2))
            batched = math.sqrt(squares * (self.batch + 1) / self.batch) / samples
            half = min(half, max(student(z, self.batch) * batched, RESOLUTION * (peak + depth) / samples))
            error = min(error, batched)
        shift = float(np.clip(skew, -1, 1)) * error * (2 * z**2 + 1) / 4  # 1.5 times Johnson's, and only to widen
        half = math.hypot(half, unseen) + noise
        return Sampled(mean, mean + min(0, shift) - half, mean + max(0, shift) + half, tuple(warnings))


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


def _largest_surprise(evaluator: Evaluator, samples: int, k: float, peak: float) -> float:
    """How far above the samples' `peak` a scenario that they missed could be, judged at the two corners."""
    problem = evaluator.problem
    if samples * math.prod(float(one.probabilities.min()) for one in own_factors(problem)) >= WELL_SEEN:
        return 0.0
    prices, means = evaluator.mean_prices, problem.centre
    corners = [
        float(solution.value - evaluator.at_mean.value) + (1 - k) * float(prices @ (scenario - means))
        for solution, scenario in ((evaluator.at_low, problem.low), (evaluator.at_high, problem.high))
    ]
    return surprise_from(max(corners) - peak, *link_swings(evaluator), samples)


def link_swings(evaluator: Evaluator) -> tuple[Floats, Floats]:
    """Return about the most that each random link can add to the cost, and the chance that it adds anything."""
    problem, chances = evaluator.problem, np.ones(len(evaluator.problem.random))
    alone = problem.alone[problem.weight[problem.alone] == 0]
    chances[alone] = [1 - problem.marginals[at].probabilities[-1] for at in alone.tolist()]
    return evaluator.low_prices * (problem.high - problem.low), chances


def surprise_from(corner: float, swings: Floats, chances: Floats, samples: int) -> float:
    """Return how far above the peak the dearest corner is, or a few links' greatest swings together if that is less."""
    greatest = np.argsort(-swings, kind="stable")[:MOST_SURPRISING]
    together = max(FEWEST_SURPRISING, int((samples * np.cumprod(np.sort(chances[greatest])[::-1]) >= NEGLIGIBLE).sum()))
    return float(np.clip(corner, 0, swings[greatest[:together]].sum()))
