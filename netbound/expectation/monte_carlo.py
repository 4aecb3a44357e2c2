"""A sampled mean of the optimal cost, with an interval that allows for rare events.
The samples come in stratified batches, and a worker solves a chunk of them at a time. `jensen` is the cost at the mean
capacities. The control is how far the cost's tangent plane there lies below `jensen` in a scenario, so its mean is 0.
The excess is the cost less that plane.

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
from netbound.remarks import warning
from netbound.solvers.flow.solver import Control, Solver

CHUNK_SECONDS = 0.1  # long enough to pay for a chunk's set-up, and short enough for Ctrl-C
MOST_CHUNK_ROWS = 2**13  # so that even a tiny network's samples are shared among the workers
POWERS = 4  # moments up to the third
FEW_SAMPLES = 100  # with fewer, the mean may be far from normal
NOISE = 1e-13  # of the turnover: a smaller allowance is rounding
MOST_SKEW = 0.25  # of the mean's own distribution: about what 16 equal rare events leave

FEWEST_STRATIFIED = 900  # samples: about 30 batches of 30
ENOUGH_BATCHES = 200  # to show their spread; further samples make the batches larger, which stratifies more finely
LARGEST_BATCH = 2**15  # each batch's lattice takes time and memory in proportion to its size
RESOLUTION = 3  # batches that all agree may still hide this many samples' worth of the spread


class Draws(NamedTuple):
    """A stretch of the samples of one batch."""

    batch: int
    batch_size: int  # 0 if the batch is not stratified
    first: int
    rows: int


@dataclass(frozen=True)
class Sampled:
    """A statistical estimate of a mean, with its interval."""

    mean: float
    low: float
    high: float
    warnings: tuple[str, ...]


def chunk_rows(evaluator: Evaluator) -> int:
    """Samples to a chunk. The network and the solver set it, so that sums are rounded alike on any workers."""
    return max(1, min(MOST_CHUNK_ROWS, int(CHUNK_SECONDS / evaluator.seconds_per_sample)))


def sample_mean(evaluator: Evaluator, samples: int, seed: int, confidence: float) -> Sampled:
    """Estimate the mean optimal cost, in the integer problem's units.

    The control variate is the cost's tangent plane at the mean capacities. The cost at the means and the cost at the
    lowest capacities are limits on the mean, and the result is kept within them.
    """
    jensen = float(evaluator.at_mean.value)
    greatest = float(evaluator.at_low.value)
    moments = sampled_moments(evaluator, samples, seed)
    surprise = partial(largest_surprise, evaluator, samples)
    excess = moments.interval(confidence, noise=NOISE * evaluator.turnover, surprise=surprise)
    costs = jensen + np.array([excess.mean, excess.low, excess.high])
    mean, low, high = np.clip(costs, jensen, greatest).tolist()  # the truth is within those limits
    return Sampled(mean, low, high, excess.warnings)


def sampled_moments(evaluator: Evaluator, samples: int, seed: int) -> BatchMoments:
    """Draw and solve the samples, and return the moments of the cost's excess over its tangent plane."""
    sampler = Sampler.of(evaluator.problem)
    tangent = Control.linear(evaluator.mean_prices, evaluator.problem)
    jensen = float(evaluator.at_mean.value)
    tasks = (_Chunk(sampler, tangent, jensen, seed, draws) for draws in chunks_of(samples, chunk_rows(evaluator)))
    moments = BatchMoments()
    for sums in evaluator.map(_chunk_sums, tasks):
        solves = moments.add(sums)
        evaluator.count(solves)
    return moments


def chunks_of(samples: int, rows: int) -> Iterator[list[Draws]]:
    """Yield the draws of each chunk of at most `rows` samples: some small batches, or a stretch of a large one."""
    size = _batch_size(samples)
    draws = _all_draws(samples, size, rows)
    batches_to_a_chunk = max(1, rows // size)
    while chunk := list(islice(draws, batches_to_a_chunk)):
        yield chunk


def _batch_size(samples: int) -> int:
    """Return the samples in a batch: all of them if they are too few to stratify, or else a prime.

    A batch is stratified on a lattice, which works best with a prime number of points.
    """
    if samples < FEWEST_STRATIFIED:
        return samples
    wanted = max(math.isqrt(samples), samples // ENOUGH_BATCHES)
    return _prime_at_most(min(wanted, LARGEST_BATCH))


def _all_draws(samples: int, size: int, rows: int) -> Iterator[Draws]:
    """Cut the samples into batches of `size`, and each batch into stretches of at most `rows`."""
    is_stratified = size < samples
    for batch, start in enumerate(range(0, samples, size)):
        count = min(size, samples - start)
        for first in range(0, count, rows):
            yield Draws(batch, batch_size=count if is_stratified else 0, first=first, rows=min(rows, count - first))


def _prime_at_most(limit: int) -> int:
    """Return the greatest prime that is not above `limit`."""
    number = limit
    while any(number % divisor == 0 for divisor in range(2, math.isqrt(number) + 1)):
        number -= 1
    return number


def batch_sampler(sampler: Sampler, seed: int, draws: Draws) -> Sampler:
    """Return the sampler of the batch that these draws belong to."""
    if not draws.batch_size:
        return sampler
    return sampler.batch(seed, draws.batch, draws.batch_size)


class Sums(NamedTuple):
    """Over some samples of one batch. Entry (i, j) of `powers` sums excess ** i * control ** j."""

    batch: int
    powers: Floats
    greatest: Floats  # of the excess, and of the excess less the control
    least: Floats  # of the same two

    @classmethod
    def of(cls, batch: int, excess: Floats, control: Floats) -> Sums:
        """Return the sums over some samples of one batch, given the excess and the control of each."""
        powers = np.einsum("is,js->ij", _powers(excess), _powers(control))  # not by BLAS, whose threads would compete
        uncontrolled = excess - control
        greatest = np.array([excess.max(), uncontrolled.max()])
        least = np.array([excess.min(), uncontrolled.min()])
        return cls(batch, powers, greatest, least)


def _powers(values: Floats) -> Floats:
    """A row for each power from 0 to 3."""
    return np.stack([np.ones(len(values)), values, values * values, values * values * values])


class BatchMoments:
    """Collects the sums of the batches, and gives the interval.

    The interval is for the mean of excess - k * control. The control's mean is 0, so k only changes the variance.
    """

    def __init__(self) -> None:
        self.powers = np.zeros((POWERS, POWERS))  # these three are as in `Sums`
        self.greatest = np.full(2, -np.inf)
        self.least = np.full(2, np.inf)
        self.batches = defaultdict[int, Floats](lambda: np.zeros(3))  # the count, and the sums of excess and control

    def add(self, parts: Sequence[Sums]) -> int:
        """Take in the sums, and return how many samples they hold."""
        added = 0
        for part in parts:
            self.powers = self.powers + part.powers
            self.greatest = np.maximum(self.greatest, part.greatest)
            self.least = np.minimum(self.least, part.least)
            count = part.powers[0, 0]
            excess = part.powers[1, 0]
            control = part.powers[0, 1]
            self.batches[part.batch] += count, excess, control
            added += int(count)
        return added

    @property
    def excess_range(self) -> tuple[float, float]:
        """The least and the greatest excess."""
        return float(self.least[0]), float(self.greatest[0])

    def interval(self, confidence: float, noise: float, surprise: Callable[[float, float], float]) -> Sampled:
        """Return the mean, with Student's interval widened for skewness, for unseen scenarios and for `noise`.

        `surprise(k, peak)` says how far above the samples' peak a scenario that they missed could be.
        """
        samples = int(self.powers[0, 0])
        z = NormalDist().inv_cdf((1 + confidence) / 2)
        k, mean, variance, third = _controlled_moments(self.powers / samples)
        # The controlled variable is a blend of the two whose extremes are kept, so these limit its samples.
        # `peak` is at least the greatest sample, and `depth` at least minus the least.
        peak, depth = (np.stack([self.greatest, -self.least]) @ [1 - k, k]).tolist()

        error = math.sqrt(variance / (samples - 1))
        half_width = student(z, samples - 1) * error
        skew = third / variance**1.5 / math.sqrt(samples) if error > noise else 0.0
        # At this confidence, an event that no sample met has a chance of at most log(2 / risk) / samples.
        unseen = surprise(k, peak) * math.log(2 / (1 - confidence)) / samples

        warnings = []
        if samples < FEW_SAMPLES:
            warnings.append(warning(f"fewer than {FEW_SAMPLES} samples are too few to trust the cost's range"))
        elif unseen > max(half_width, noise) or abs(skew) > MOST_SKEW:
            warnings.append(warning("rare scenarios may drive the cost, and the samples hold few or none of them"))

        skews = [skew]
        if len(self.batches) > 1 and abs(skew) <= MOST_SKEW:  # the batches' own spread can be trusted
            error, batch_skew = self._batch_error(mean, k)
            # Batches can agree by luck, so the width is never less than a few extreme samples would move the mean.
            hidden = min(half_width, RESOLUTION * (peak + depth) / samples)
            half_width = max(student(z, len(self.batches) - 1) * error, hidden)
            skews.append(batch_skew)

        # Skewness moves one end outwards, by 1.5 times Johnson's correction. The 0 keeps the other end where it is.
        shifts = np.clip([0, *skews], -1, 1) * error * (2 * z**2 + 1) / 4
        half_width = math.hypot(half_width, unseen) + noise
        low = mean + float(shifts.min()) - half_width
        high = mean + float(shifts.max()) + half_width
        return Sampled(mean, low, high, tuple(warnings))

    def _batch_error(self, mean: float, k: float) -> tuple[float, float]:
        """Return the standard error and the skewness of the mean, as the batches show them.

        A batch's residual is its sum of excess - k * control, less what its count of samples would sum to at the
        `mean`.
        """
        counts, excesses, controls = np.array(list(self.batches.values())).T
        residuals = excesses - k * controls - mean * counts
        spread = math.sqrt((residuals**2).sum())
        error = spread * math.sqrt(len(residuals) / (len(residuals) - 1)) / float(counts.sum())
        skew = float(((residuals / spread) ** 3).sum()) if spread else 0.0
        return error, skew


class _Chunk(NamedTuple):
    """The task of drawing and solving some samples. `jensen` is the cost at the means."""

    sampler: Sampler
    tangent: Control
    jensen: float
    seed: int
    draws: Sequence[Draws]


def _chunk_sums(solver: Solver, chunk: _Chunk) -> list[Sums]:
    """Draw and solve a chunk's samples, and return the sums for each of its stretches."""
    sums = []
    for draws in chunk.draws:
        sampler = batch_sampler(chunk.sampler, chunk.seed, draws)
        costs, controls = solver.sample(sampler, chunk.seed, draws.first, draws.rows, [chunk.tangent])
        (control,) = controls.T
        sums.append(Sums.of(draws.batch, excess=costs - chunk.jensen + control, control=control))
    return sums


def _controlled_moments(moments: Floats) -> tuple[float, float, float, float]:
    """Return the k from 0 to 1 with which excess - k * control varies least; then its mean, variance and third central
    moment. Entry (i, j) of `moments` is the mean of excess ** i * control ** j."""
    control_variance = moments[0, 2] - moments[0, 1] ** 2
    covariance = moments[1, 1] - moments[1, 0] * moments[0, 1]
    k = float(np.clip(covariance / control_variance, 0, 1)) if control_variance > 0 else 0.0

    def mean_power(n: int) -> float:
        """By the binomial theorem."""
        return float(sum(math.comb(n, j) * (-k) ** j * moments[n - j, j] for j in range(n + 1)))

    mean = mean_power(1)
    mean_square = mean_power(2)
    variance = max(0.0, mean_square - mean**2)
    third = mean_power(3) - 3 * mean * mean_square + 2 * mean**3
    return k, mean, variance, third
