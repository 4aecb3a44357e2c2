"""Partitioning: both bounds at once, closing on the expected cost.

A cell gives each link a range of its values. Within a cell the capacities are still independent, so its
expected cost is at least the cost at its conditional means (Jensen) and at most the cost at its low corner.
The cells partition the scenarios, so these bounds add, weighted by the cells' probabilities. The cells that
hold most of the gap are split first; a cell of one scenario has none.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.bounds import Plan
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.product import scenario_count

Ranges = NDArray[np.int32]  # cell, (first, last), link: indices into the marginals laid end to end

SECONDS_BY_NAME = 0.3
SOLVES_PER_SPLIT = 4
MOST_NUMBERS = 2**22  # cells times links held open
MOST_CELLS = 2**19
BATCH_NUMBERS = 2**18
BATCH_SHARE = 0.2  # of the open cells are split in one step
CELL = np.dtype([("probability", "f8"), ("lower", "f8"), ("upper", "f8"), ("link", "i4"), ("cut", "i4")])


def upper(evaluator: Evaluator, refine: int) -> Plan:
    return _by_name(evaluator, "upper")


def lower(evaluator: Evaluator, refine: int) -> Plan:
    return _by_name(evaluator, "lower")


def _by_name(evaluator: Evaluator, side: str) -> Plan:
    """Both sides come from one partition. Its cells need independent links, so a joint table allows only one."""
    problem = evaluator.problem
    most = min(SECONDS_BY_NAME / evaluator.seconds_per_sample, SOLVES_PER_SPLIT * min(scenario_count(problem), 2**13))
    solves = 2 if problem.joints or not problem.marginals else 2 + int(most)

    def value() -> float:
        known, last = evaluator.remembered, evaluator.solves + solves - 2
        if (Partition, side) not in known:
            ends: tuple[float, float] = evaluator.at_mean.value, evaluator.at_low.value
            if solves > 2:
                cells = Partition(evaluator)
                while count := cells.next_step(last - evaluator.solves):
                    cells.split(count)
                ends = cells.bracket()
            known[Partition, "lower"], known[Partition, "upper"] = ends
        return known[Partition, side]

    return Plan(solves, value)


class Partition:
    def __init__(self, evaluator: Evaluator) -> None:
        require(not evaluator.problem.joints, "a partition needs independent links")
        self.evaluator = evaluator
        marginals = evaluator.problem.marginals
        self.values = np.concatenate([marginal.values for marginal in marginals])
        # The probability and the area (as in `Marginal`) below each value, and up to and including it.
        self.below = np.concatenate(
            [np.stack([marginal.cumulative[:-1], marginal.area[:-1]], axis=1) for marginal in marginals]
        )
        self.through = np.concatenate(
            [np.stack([marginal.cumulative[1:], marginal.area[1:]], axis=1) for marginal in marginals]
        )
        ends = np.cumsum([0, *(len(marginal.values) for marginal in marginals)])
        self.ranges: Ranges = np.array([[ends[:-1], ends[1:] - 1]], np.int32)
        self.cells = np.zeros(1, CELL)
        self.cells["probability"] = 1
        self.cells["lower"], self.cells["upper"] = (float(evaluator.at_mean.value), float(evaluator.at_low.value))
        self._choose_cuts(self.cells, self.ranges, self._means(self.ranges), evaluator.low_prices[None, :])
        self.finished = {"lower": 0.0, "upper": 0.0}
        self._finish(self.cells, self.ranges)

    def bracket(self) -> tuple[float, float]:
        lower, upper = (
            total + math.fsum(self.cells["probability"] * self.cells[side]) for side, total in self.finished.items()
        )
        return lower, upper

    @property
    def closed(self) -> bool:
        return not len(self.cells)

    def next_step(self, most_solves: int) -> int:
        """How many cells the next step would split. None, once the cells fill their memory."""
        cells, links = len(self.cells), self.ranges.shape[2]
        room = min(MOST_CELLS, MOST_NUMBERS // links) - cells
        return max(
            0, min(math.ceil(BATCH_SHARE * cells), most_solves // SOLVES_PER_SPLIT, room, BATCH_NUMBERS // links + 1)
        )

    def split(self, count: int) -> None:
        gaps = self.cells["probability"] * (self.cells["upper"] - self.cells["lower"])
        chosen = np.zeros(len(gaps), bool)
        chosen[np.argpartition(-gaps, count - 1)[:count]] = True
        cells, ranges = np.repeat(self.cells[chosen], 2), np.repeat(self.ranges[chosen], 2, axis=0)
        rows, link, cut = np.arange(2 * count), cells["link"], cells["cut"]
        ranges[rows[::2], 1, link[::2]], ranges[rows[1::2], 0, link[1::2]] = cut[::2], cut[1::2] + 1
        mass = (self.through[ranges[rows, 1, link], 0] - self.below[ranges[rows, 0, link], 0]).reshape(-1, 2)
        mass = np.maximum(mass, np.finfo(np.float64).tiny)
        cells["probability"] *= (mass / mass.sum(axis=1, keepdims=True)).ravel()
        cells["upper"], prices = self.evaluator.values(self.values[ranges[:, 0]].astype(np.int64), priced=True)
        means = self._means(ranges)
        cells["lower"], _ = self.evaluator.values(np.ceil(means).astype(np.int64))
        self._choose_cuts(cells, ranges, means, prices)
        self._finish(np.concatenate([self.cells[~chosen], cells]), np.concatenate([self.ranges[~chosen], ranges]))

    def _means(self, ranges: Ranges) -> Floats:
        mass, area = np.moveaxis(self.through[ranges[:, 1]] - self.below[ranges[:, 0]], 2, 0)
        means = self.evaluator.problem.low + np.divide(area, mass, out=np.full(mass.shape, np.inf), where=mass > 0)
        return np.asarray(np.clip(means, self.values[ranges[:, 0]], self.values[ranges[:, 1]]))

    def _choose_cuts(self, cells: NDArray[np.void], ranges: Ranges, means: Floats, prices: Floats) -> None:
        """Cut the link whose rise from the low corner to its mean promises most, at that mean."""
        rows = np.arange(len(cells))
        promise = np.where(ranges[:, 0] < ranges[:, 1], prices * (means - self.values[ranges[:, 0]]), -1)
        link = cells["link"] = promise.argmax(axis=1)
        first, last = ranges[rows, 0, link], ranges[rows, 1, link] - 1
        while (first < last).any():  # by bisection, the last value at or below the mean, but not the range's last
            middle = (first + last + 1) // 2
            under = self.values[middle] <= means[rows, link]
            first, last = np.where(under & (first < last), middle, first), np.where(under, last, middle - 1)
        cells["cut"] = first

    def _finish(self, cells: NDArray[np.void], ranges: Ranges) -> None:
        """Keep the cells with a gap, and add up the others."""
        done = (cells["upper"] <= cells["lower"]) | (ranges[:, 0] == ranges[:, 1]).all(axis=1)
        for side in self.finished:
            self.finished[side] += math.fsum(cells["probability"][done] * cells[side][done])
        self.cells, self.ranges = cells[~done], ranges[~done]
