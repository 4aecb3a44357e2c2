"""An interval for the mean optimal cost that misses with at most a stated probability, however the sampling stops.
All-low and all-high are the scenarios with every random capacity at its lowest and its highest. The excess is the cost
less its tangent plane at the mean capacities, and `jensen` is the cost there. A control is a function of the scenario
whose mean is 0. `risk` is the probability of a miss.

The lower end bets on the cost's excess over its tangent plane at the means, which by convexity is never negative. It
takes half of the risk. Up to three upper ends share the other half, and the least of them stands:

* The same excess is at most the all-low cost less the plane at all-high. The bet pays for that ceiling.
* A majorant is at least the cost in every scenario, and has a known mean. A lower end on the difference needs no
ceiling.
* Where each link's shadow price has a limit, the variance has one too, and Freedman's inequality needs no more.

With n samples and L about ln(100 / risk), the first end lies about sd * sqrt(2 L / n) + ceiling * L / n above the
samples' mean. The second pays the majorant's mean excess over the cost in place of the ceiling.

For the third, a unit of capacity lowers the cost f by between 0 and its link's limit `over`. So h = f + the sum of
over / 2 * (capacity - its mean) has the mean of f, and moves by at most over / 2 for each unit. Reveal the links one at
a time, and a joint table in one step: h is a martingale with bounded steps, whose variances sum to at most V, the sum
of (over / 2) ** 2 * Var(capacity). The end lies about sqrt(2 V L / n) above the samples' mean of h, at every n at once.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator, Sequence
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
    """The samples' mean so far, and the certified interval round it, in the grid's units."""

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
        """Bound the variance and the largest step, from the greatest shadow price that each random link can have.

        The control adds half of that price for each unit of capacity. A unit then moves the cost plus the control by at
        most that half, up or down. The links that are `alone` are drawn independently, and those of a joint table are
        drawn as one row.
        """
        halves = greatest_prices / 2
        alone = problem.alone
        variance = float(halves[alone] ** 2 @ [problem.marginals[at].variance for at in alone.tolist()])
        step = float((halves * (problem.high - problem.low))[alone].max(initial=0))
        for joint in problem.joints:
            # A table is one draw. Its rows are measured from the one that is nearest to the means.
            middle = np.argmin(np.abs(joint.capacities - problem.centre[joint.links]) @ halves[joint.links])
            distances = np.abs(joint.capacities - joint.capacities[middle]) @ halves[joint.links]
            variance += float(joint.probabilities @ distances**2)
            step = max(step, float(distances.max() + joint.probabilities @ distances))
        return cls(Control.linear(halves, problem), variance * FLOAT_MARGIN, step * FLOAT_MARGIN)


def ceiling_of(evaluator: Evaluator) -> float:
    """Return the most that the cost can be above its tangent plane."""
    problem = evaluator.problem
    cost_rise = float(evaluator.at_low.value - evaluator.at_mean.value)  # from the means to all-low
    plane_fall = float(evaluator.mean_prices @ (problem.high - problem.centre))  # from the means to all-high
    return cost_rise + plane_fall


def intervals(
    evaluator: Evaluator, risk: float, samples: int | None, seed: int, others: Sequence[Majorant | Lipschitz] = ()
) -> Generator[Certified, None, None]:
    """Yield an interval before any sample, and one after each chunk. With no number of `samples`, they never end.

    Each of `others` gives a further upper end.
    """
    sampler = Sampler.of(evaluator.problem)
    ends = _Ends(evaluator, sampler, others, risk)
    tasks = (
        _Chunk(sampler, ends.controls, ends.jensen, seed, first, rows)
        for first, rows in _stretches(samples, chunk_rows(evaluator))
    )
    yield Certified(samples=0, mean=ends.jensen, low=ends.jensen, high=max(ends.jensen, ends.greatest))
    with closing(evaluator.map(_moments, tasks)) as parts:
        for moments in itertools.accumulate(parts, _added):
            yield ends.interval(moments)


class _Ends:
    """Turns the samples' moments into an interval.

    There is one sampled variable for each of `controls`: the cost, less the cost at the means, plus that control. The
    first is the excess over the tangent plane, and the rest belong to `others`.
    """

    def __init__(
        self, evaluator: Evaluator, sampler: Sampler, others: Sequence[Majorant | Lipschitz], risk: float
    ) -> None:
        """Share out the risk between the ends, and work out the margins for numerical error.

        `turnover` is the all-low flow's costs summed without their signs, so it is the scale of a rounding error. The
        sampler's `inaccuracy` is the most that its rounded probabilities can move a mean, as a share of the variable's
        range.
        """
        problem = evaluator.problem
        self.others = others
        self.jensen = float(evaluator.at_mean.value)
        self.greatest = float(evaluator.at_low.value)
        self.ceiling = ceiling_of(evaluator)
        self.controls = [Control.linear(evaluator.mean_prices, problem), *(other.control for other in others)]
        self.lower_risk = risk / 2
        self.upper_risk = risk / 2 / len(self.controls)

        # For each variable: the floating-point error of a sample; and that, plus the sampler's error in the mean.
        sizes = [float(control.weights @ problem.high) for control in self.controls]
        self.roundings = [NOISE * (evaluator.turnover + abs(self.jensen) + size) for size in sizes]
        ranges = [self.ceiling, *(self.ceiling + size for size in sizes[1:])]
        self.margins = [
            rounding + sampler.inaccuracy * width for rounding, width in zip(self.roundings, ranges, strict=True)
        ]

    def interval(self, moments: Sequence[RunningMoments]) -> Certified:
        """Return the interval for the mean cost, from each sampled variable's moments, in the order of `controls`."""
        excess, *further = moments
        excess_rounding, *further_roundings = self.roundings
        highs = [betting.upper_end(excess, self.ceiling + excess_rounding, self.upper_risk)]
        for other, own_moments, rounding in zip(self.others, further, further_roundings, strict=True):
            highs.append(self._further_upper_end(other, own_moments, rounding))
        least_excess = betting.lower_end(excess, self.lower_risk) - self.margins[0]
        most_excess = min(high + margin for high, margin in zip(highs, self.margins, strict=True))

        low = self._as_cost(least_excess)
        high = self._as_cost(max(least_excess, most_excess))
        mean = min(max(self.jensen + excess.mean, low), high)
        return Certified(excess.count, mean, low, high)

    def _further_upper_end(self, other: Majorant | Lipschitz, moments: RunningMoments, rounding: float) -> float:
        """Return an upper end for the mean excess, from the variable that belongs to `other`.

        A `Lipschitz` limits the variable's variance, so Freedman's inequality applies. A `Majorant` gives it a top, so
        a lower end on its distance below that top is an upper end on its mean.
        """
        if isinstance(other, Lipschitz):
            return moments.mean + betting.freedman_margin(moments.count, other.variance, other.step, self.upper_risk)
        top = other.mean - self.jensen + rounding  # no sample of the variable is above this
        slack = RunningMoments(moments.count, top - moments.mean, moments.squares)
        return top - betting.lower_end(slack, self.upper_risk)

    def _as_cost(self, excess: float) -> float:
        """Return the cost with this excess, kept within the limits that always hold."""
        return max(self.jensen, min(self.jensen + excess, self.greatest))


class _Chunk(NamedTuple):
    """The task of drawing and solving `rows` samples, from number `first` on."""

    sampler: Sampler
    controls: Sequence[Control]
    jensen: float
    seed: int
    first: int
    rows: int


def _stretches(samples: int | None, rows: int) -> Iterator[tuple[int, int]]:
    """Yield each chunk's first sample and its count. With no number of `samples`, they never end."""
    if samples is None:
        return ((first, rows) for first in itertools.count(0, rows))
    return ((first, min(rows, samples - first)) for first in range(0, samples, rows))


def _added(totals: list[RunningMoments], parts: list[RunningMoments]) -> list[RunningMoments]:
    return [total + part for total, part in zip(totals, parts, strict=True)]


def _moments(solver: Solver, chunk: _Chunk) -> list[RunningMoments]:
    """For each control, the moments of the cost, less the cost at the means, plus that control."""
    costs, controls = solver.sample(chunk.sampler, chunk.seed, chunk.first, chunk.rows, chunk.controls)
    return [RunningMoments.of(costs - chunk.jensen + control) for control in controls.T]
