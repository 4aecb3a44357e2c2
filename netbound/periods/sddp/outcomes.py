"""The outcomes over which a stage's cuts are taken: all of them, or a sample that stands in. A stage is one period's
network. Its factors are its independent draws, and a point is one of a factor's possible results. A factor's
`capacities` has a row for each point, with indices into the stage's values.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.exact import Number
from netbound.periods.stage import Stage

LEAST_CHANCE = 1e-100  # below this a product could underflow, which the kernel's proof does not allow for
MOST_SORTED = 500  # rows of a joint table that are put in order of nearness, which takes their square in time
FAR = 1e30  # stands for an unlimited capacity, where distances are measured


@dataclass(frozen=True, eq=False)
class StageOutcomes:
    """Each outcome differs little from the one before it, so that a warm start has little to do."""

    draws: Ints  # a row for each outcome, as `Stage.data` takes it
    chances: Floats
    entries: Ints  # those of a row of data that are random
    values: Floats  # of these entries, in each outcome
    points: Ints | None  # each factor's point in each outcome; None for a sample

    def __len__(self) -> int:
        return len(self.chances)

    @property
    def can_prove(self) -> bool:
        """Whether a mean over these is the true mean."""
        return self.points is not None and bool(self.chances.min() >= LEAST_CHANCE)

    def exact_chances(self, stage: Stage) -> list[Number]:
        """Return each outcome's chance as an exact number. A sample has no `points`, and its chances are equal."""
        if self.points is None:
            return [Fraction(1, len(self))] * len(self)
        return [
            math.prod(chances[point] for chances, point in zip(stage.chances, row, strict=True))
            for row in self.points.tolist()
        ]

    def picked(self, shares: Floats) -> Ints:
        """Return the outcome that each uniform number between 0 and 1 draws."""
        return np.searchsorted(np.cumsum(self.chances)[:-1], shares, side="right")


def every_outcome(stage: Stage) -> StageOutcomes:
    """List the outcomes so that one factor changes at each step, and the largest most often."""
    by_size = sorted(range(len(stage.factors)), key=lambda at: len(stage.factors[at]))
    steps = _gray_order([len(stage.factors[at]) for at in by_size])
    points = np.zeros_like(steps)
    chances = np.ones(len(steps))
    for column, at in enumerate(by_size):
        factor = stage.factors[at]
        order = np.arange(len(factor))
        # The rows of a joint table come in any order, so like ones are put next to each other.
        if stage.subjects[at][0] == "table" and len(factor) <= MOST_SORTED:
            order = _nearest_first(stage, factor.capacities)
        points[:, at] = order[steps[:, column]]
        chances *= factor.probabilities[points[:, at]]
    return _outcomes(stage, stage.sampler.scenarios(points), chances, points)


def sampled_outcomes(stage: Stage, count: int, seed: int) -> StageOutcomes:
    draws = stage.sampler.stratified(seed, 0, count)
    return _outcomes(stage, draws[_nearest_first(stage, draws)], np.full(count, 1 / count), points=None)


def _outcomes(stage: Stage, draws: Ints, chances: Floats, points: Ints | None) -> StageOutcomes:
    entries = np.unique(stage.targets)
    values = stage.data(draws).values.take(entries, axis=1)
    return StageOutcomes(draws=draws, chances=chances, entries=entries, values=values, points=points)


def _gray_order(sizes: list[int]) -> Ints:
    """Return every row of digits with these bases. The last digit runs up, then down, and so on."""
    rows = np.zeros((1, 0), np.int64)
    for size in sizes:
        digits = np.tile(np.arange(size), (len(rows), 1))
        digits[1::2] = digits[1::2, ::-1]
        rows = np.column_stack([np.repeat(rows, size, axis=0), digits.ravel()])
    return rows


def _nearest_first(stage: Stage, draws: Ints) -> Ints:
    """Return an order in which each row of draws is the nearest that is left to the one before."""
    values = np.minimum(stage.float_values, FAR)[draws]
    distances = np.array([np.abs(values - row).sum(axis=1) for row in values])
    order = [int(values.sum(axis=1).argmin())]
    for _ in range(len(values) - 1):
        distances[:, order[-1]] = np.inf
        order.append(int(distances[order[-1]].argmin()))
    return np.array(order)
