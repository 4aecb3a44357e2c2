"""An interval for the mean optimal cost that misses with at most a stated probability, however the sampling stops.

What is sampled is the cost's excess over its tangent plane at the means. By convexity that is never negative, its mean
is the distance from Jensen's bound to the truth, and it is at most the all-low cost less the plane at all-high.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

from netbound.expectation import betting
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import NOISE, Task, chunk_rows
from netbound.factors.sampling import Sampler
from netbound.flow.solver import Solver


class Certified(NamedTuple):
    """On the grid."""

    samples: int
    mean: float
    low: float
    high: float


def intervals(evaluator: Evaluator, risk: float, samples: int | None, seed: int) -> Generator[Certified, None, None]:
    """One before any sample, and one after each chunk. With no number of `samples`, they never end."""
    problem, jensen, greatest = evaluator.problem, float(evaluator.at_mean.value), float(evaluator.at_low.value)
    sampler, prices, rows = Sampler.of(problem), evaluator.mean_prices, chunk_rows(evaluator)
    ceiling = greatest - jensen + float(prices @ (problem.high - problem.centre))
    rounding = NOISE * (evaluator.turnover + abs(jensen) + float(prices @ problem.high))
    margin = sampler.inaccuracy * ceiling + rounding
    starts = itertools.count(0, rows) if samples is None else range(0, samples, rows)
    tasks = ((sampler, prices, jensen, seed, at, rows if samples is None else min(rows, samples - at)) for at in starts)
    yield Certified(0, jensen, jensen, max(jensen, greatest))
    with closing(evaluator.map(_moments, tasks)) as parts:
        for moments in itertools.accumulate(parts):
            low, high = betting.interval(moments, ceiling + rounding, risk)
            mean, low, high = (
                max(jensen, min(jensen + x, greatest)) for x in (moments.mean, low - margin, high + margin)
            )
            yield Certified(moments.count, mean, low, high)


def _moments(solver: Solver, task: Task) -> betting.RunningMoments:
    sampler, prices, jensen, seed, first, rows = task
    values, control = solver.sample(sampler, seed, first, rows, prices)
    return betting.RunningMoments.of(values - jensen + control)
