"""An interval for the mean optimal cost that misses with at most a stated probability, however the sampling stops.

The lower end bets on the cost's excess over its tangent plane at the means, which by convexity is never negative. It
takes half of the risk. Up to three upper ends share the other half, and the least of them stands:

* The same excess is at most the all-low cost less the plane at all-high. The bet pays for that ceiling.
* A majorant is at least the cost in every scenario, and has a known mean. A lower end on the difference needs no
ceiling.
* Where each link's shadow price has a limit, the variance has one too, and Freedman's inequality needs no more.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.expectation import betting
from netbound.expectation.betting import RunningMoments
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import NOISE, chunk_rows
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Problem
from netbound.solvers.flow.solver import Control, Solver

FLOAT_MARGIN = 1 + 1e-9  # on a variance or a step that was summed in floating point


class Certified(NamedTuple):
    """On the grid."""

    samples: int
    mean: float
    low: float
    high: float


class Majorant(NamedTuple):
    """In every scenario, the cost is at most `mean` less the control."""

    mean: float
    control: Control


class Lipschitz(NamedTuple):
    """The cost plus the control has at most this variance, and no one draw moves its mean by more than `step`."""

    control: Control
    variance: float
    step: float

    @classmethod
    def of(cls, problem: Problem, greatest_prices: Floats) -> Lipschitz:
        """With half of its greatest price added, a unit of a link's capacity moves the cost by at most that half."""
        halves, alone = greatest_prices / 2, problem.alone
        variance = float(halves[alone] ** 2 @ [problem.marginals[at].variance for at in alone.tolist()])
        step = float((halves * (problem.high - problem.low))[alone].max(initial=0))
        for joint in problem.joints:
            middle = np.argmin(np.abs(joint.capacities - problem.centre[joint.links]) @ halves[joint.links])
            distances = np.abs(joint.capacities - joint.capacities[middle]) @ halves[joint.links]
            variance += float(joint.probabilities @ distances**2)
            step = max(step, float(distances.max() + joint.probabilities @ distances))
        return cls(Control.linear(halves, problem), variance * FLOAT_MARGIN, step * FLOAT_MARGIN)


def ceiling_of(evaluator: Evaluator) -> float:
    """Return the most that the cost can be above its tangent plane."""
    problem = evaluator.problem
    return float(evaluator.at_low.value - evaluator.at_mean.value) + float(
        evaluator.mean_prices @ (problem.high - problem.centre)
    )


def intervals(
    evaluator: Evaluator, risk: float, samples: int | None, seed: int, others: Sequence[Majorant | Lipschitz] = ()
) -> Generator[Certified, None, None]:
    """Yield one before any sample, and one after each chunk. With no number of `samples`, they never end."""
    problem, jensen, greatest = evaluator.problem, float(evaluator.at_mean.value), float(evaluator.at_low.value)
    sampler, rows, ceiling = Sampler.of(problem), chunk_rows(evaluator), ceiling_of(evaluator)
    controls = [Control.linear(evaluator.mean_prices, problem), *(one.control for one in others)]
    sizes = [float(one.weights @ problem.high) for one in controls]
    roundings = [NOISE * (evaluator.turnover + abs(jensen) + size) for size in sizes]
    margins = [
        rounding + sampler.inaccuracy * (ceiling + size * bool(at))
        for at, (rounding, size) in enumerate(zip(roundings, sizes, strict=True))
    ]
    starts, each = itertools.count(0, rows) if samples is None else range(0, samples, rows), risk / 2 / len(controls)
    tasks = (
        (sampler, controls, jensen, seed, at, rows if samples is None else min(rows, samples - at)) for at in starts
    )
    yield Certified(0, jensen, jensen, max(jensen, greatest))
    with closing(evaluator.map(_moments, tasks)) as parts:
        for excess, *more in itertools.accumulate(
            parts, lambda sums, part: [a + b for a, b in zip(sums, part, strict=True)]
        ):
            highs = [betting.upper_end(excess, ceiling + roundings[0], each)]
            for one, moments, rounding in zip(others, more, roundings[1:], strict=True):
                if isinstance(one, Lipschitz):
                    highs.append(moments.mean + betting.freedman_margin(moments.count, one.variance, one.step, each))
                else:
                    top = one.mean - jensen + rounding
                    highs.append(
                        top
                        - betting.lower_end(RunningMoments(moments.count, top - moments.mean, moments.squares), each)
                    )
            low, high = (
                betting.lower_end(excess, risk / 2) - margins[0],
                min(map(math.fsum, zip(highs, margins, strict=True))),
            )
            low, high = (max(jensen, min(jensen + end, greatest)) for end in (low, max(low, high)))
            yield Certified(excess.count, min(max(jensen + excess.mean, low), high), low, high)


def _moments(solver: Solver, task: tuple[Sampler, Sequence[Control], float, int, int, int]) -> list[RunningMoments]:
    sampler, controls, jensen, seed, first, rows = task
    values, columns = solver.sample(sampler, seed, first, rows, controls)
    return [RunningMoments.of(values - jensen + column) for column in columns.T]
