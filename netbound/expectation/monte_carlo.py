"""A sampled mean of the optimal cost, with a control variate and an interval that allows for rare events."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from netbound.expectation.evaluator import Evaluator
from netbound.expectation.student import student
from netbound.factors.product import own_factors
from netbound.factors.sampling import Sampler
from netbound.flow.solver import Solver
from netbound.problem.integer import Floats

CHUNK_SECONDS, MOST_CHUNK_ROWS = 0.1, 2**13
POWERS = 4  # moments up to the third
FEW_SAMPLES = 100
WELL_SEEN = 20  # a scenario expected this often in the sample will not be missed
SURPRISING_LINKS = 10  # a rare event is taken to involve no more than this many links
NOISE = 1e-13  # of the turnover: a smaller allowance is rounding
MOST_SKEW = 0.25  # of the mean's own distribution: about what 16 equal rare events leave

Task = tuple[Sampler, Floats, float, int, int, int]


@dataclass(frozen=True)
class Sampled:
    """On the grid."""

    mean: float
    low: float
    high: float
    warnings: tuple[str, ...]


def chunk_rows(evaluator: Evaluator) -> int:
    """Samples to a chunk. The network and the solver set it, so that sums are rounded alike on any workers."""
    return max(1, min(MOST_CHUNK_ROWS, int(CHUNK_SECONDS / evaluator.seconds_per_sample)))


def sample_mean(evaluator: Evaluator, samples: int, seed: int, confidence: float) -> Sampled:
    """The control is the cost's tangent plane at the mean capacities, whose expectation is known."""
    problem, jensen = evaluator.problem, float(evaluator.at_mean.value)
    shared = Sampler.of(problem), evaluator.mean_prices, jensen, seed
    rows = chunk_rows(evaluator)
    tasks = ((*shared, start, min(rows, samples - start)) for start in range(0, samples, rows))
    sums, peaks = np.zeros((POWERS, POWERS)), np.full(2, -np.inf)
    for part, part_peaks in evaluator.map(_power_sums, tasks):
        sums, peaks = sums + part, np.maximum(peaks, part_peaks)
        evaluator.count(int(part[0, 0]))
    k, excess, variance, third = _controlled_moments(sums / samples)

    z = NormalDist().inv_cdf((1 + confidence) / 2)
    error = math.sqrt(variance / (samples - 1))
    half = student(z, samples - 1) * error
    skew = third / variance**1.5 / math.sqrt(samples) if error > NOISE * evaluator.turnover else 0.0
    shift = float(np.clip(skew, -1, 1)) * error * (2 * z**2 + 1) / 4  # 1.5 times Johnson's, and only to widen
    unseen = (
        _largest_surprise(evaluator, samples, k, float(peaks @ [1 - k, k])) * math.log(2 / (1 - confidence)) / samples
    )
    half_width = math.hypot(half, unseen) + NOISE * evaluator.turnover

    warnings = []
    if samples < FEW_SAMPLES:
        warnings.append(f"fewer than {FEW_SAMPLES} samples are too few to trust the interval")
    elif unseen > max(half, NOISE * evaluator.turnover) or abs(skew) > MOST_SKEW:
        warnings.append("rare scenarios may drive the cost, and the samples hold few or none of them")
    estimates = jensen + excess + np.array([0, min(0, shift) - half_width, max(0, shift) + half_width])
    mean, low, high = np.clip(estimates, jensen, float(evaluator.at_low.value)).tolist()  # the truth is within these
    return Sampled(mean, low, high, tuple(warnings))


def _power_sums(solver: Solver, task: Task) -> tuple[Floats, Floats]:
    """Entry (i, j) sums excess ** i * control ** j, where excess is the cost above the tangent plane.
    With it come the largest excess, and the largest cost above Jensen's.
    """
    sampler, prices, jensen, seed, first, rows = task
    values, control = solver.sample(sampler, seed, first, rows, prices)
    excess = values - jensen + control
    powers = (np.stack([np.ones(rows), x, x * x, x * x * x]) for x in (excess, control))
    sums: Floats = np.einsum("is,js->ij", *powers)  # not by BLAS, whose own threads would compete
    return sums, np.array([excess.max(), (excess - control).max()])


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
    swings = np.sort(evaluator.low_prices * (problem.high - problem.low))
    return float(np.clip(max(corners) - peak, 0, swings[-SURPRISING_LINKS:].sum()))
