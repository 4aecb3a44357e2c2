"""Partitioning: both bounds at once, closing on the expected cost.
A cell gives each link a range of its values. Within a cell the capacities are still independent, so its expected cost
is at least the cost at its conditional means (Jensen) and at most the cost at its low corner. The cells partition the
scenarios, so these bounds add, weighted by the cells' probabilities. The cells that hold most of the gap are split
first; a cell of one scenario has none. A cell is open while it has a gap. Its mass on a link is the probability of that
link's range.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan, Side
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.product import scenario_count

# Indexed by cell, by FIRST or LAST, and by link. Each entry is a place among all the links' values, laid end to end.
Ranges = NDArray[np.int32]
FIRST = 0
LAST = 1
# A cell's `link` and `cut` say how it would be split: that link's range would end at the value `cut`.
CELL = np.dtype([("probability", "f8"), ("lower", "f8"), ("upper", "f8"), ("link", "i4"), ("cut", "i4")])

SECONDS_BY_NAME = 0.3  # of solves, when the bound is asked for by name
MOST_SPLITS_BY_NAME = 2**13  # however small the network
SOLVES_PER_CELL = 2  # at its low corner, and at its means
SOLVES_PER_SPLIT = 2 * SOLVES_PER_CELL
MOST_NUMBERS = 2**22  # cells times links held open, to limit memory
MOST_CELLS = 2**19  # held open, since each step looks at them all
BATCH_NUMBERS = 2**18  # cells times links in one step, so that the deadline is checked often
BATCH_SHARE = 0.2  # of the open cells are split in one step


def upper(evaluator: Evaluator, refine: int) -> Plan:
    return _by_name(evaluator, "upper")


def lower(evaluator: Evaluator, refine: int) -> Plan:
    return _by_name(evaluator, "lower")


def _by_name(evaluator: Evaluator, side: Side) -> Plan:
    """Plan one side's bound for a fixed effort. Both sides come from one partition, which is computed once.

    Cells need independent links, so with a joint table of dependent links the first cell is never split.
    """
    problem = evaluator.problem
    splitting_solves = 0
    if problem.marginals and not problem.joints:
        most_splits = min(scenario_count(problem), MOST_SPLITS_BY_NAME)
        splitting_solves = int(min(SECONDS_BY_NAME / evaluator.seconds_per_sample, SOLVES_PER_SPLIT * most_splits))

    def value() -> float:
        # The evaluator keeps both bounds, so the other side costs nothing more.
        known = evaluator.remembered
        if (Partition, side) not in known:
            known[Partition, "lower"], known[Partition, "upper"] = _bracket_after(evaluator, splitting_solves)
        return known[Partition, side]

    return Plan(SOLVES_PER_CELL + splitting_solves, value)


def _bracket_after(evaluator: Evaluator, solves: int) -> tuple[float, float]:
    """Return the lower and upper bounds after spending this many solves on splits."""
    if not solves:
        return evaluator.at_mean.value, evaluator.at_low.value
    last_solve = evaluator.solves + solves
    partition = Partition(evaluator)
    while count := partition.next_step(last_solve - evaluator.solves):
        partition.split(count)
    return partition.bracket()


class Partition:
    """The open cells, which still have a gap, and the weighted bounds of those that are finished.

    `values` holds all the links' values, end to end. `ranges` has the FIRST and LAST place in it for each open cell and
    link. `cells` has each one's probability and bounds, and how it would be split: the range of its `link` would end at
    the place `cut`. An area is the sum of probability times value above the link's lowest.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        """Tabulate running sums, from which any range's probability and mean follow, and open the first cell."""
        require(not evaluator.problem.joints, "a partition needs independent links")
        self.evaluator = evaluator
        marginals = evaluator.problem.marginals
        self.values = np.concatenate([marginal.values for marginal in marginals])
        # The probability and the area (as in `Marginal`) below each value, and up to and including it.
        self.mass_below = np.concatenate([marginal.cumulative[:-1] for marginal in marginals])
        self.mass_through = np.concatenate([marginal.cumulative[1:] for marginal in marginals])
        self.area_below = np.concatenate([marginal.area[:-1] for marginal in marginals])
        self.area_through = np.concatenate([marginal.area[1:] for marginal in marginals])

        # At first, one cell holds every scenario.
        starts = np.cumsum([0, *(len(marginal.values) for marginal in marginals)])
        self.ranges: Ranges = np.array([[starts[:-1], starts[1:] - 1]], np.int32)
        self.cells = np.zeros(1, CELL)
        self.cells["probability"] = 1
        self.cells["lower"] = float(evaluator.at_mean.value)
        self.cells["upper"] = float(evaluator.at_low.value)
        self._choose_cuts(self.cells, self.ranges, self._means(self.ranges), evaluator.low_prices[None, :])
        self.finished = {"lower": 0.0, "upper": 0.0}
        self._keep_open(self.cells, self.ranges)

    def bracket(self) -> tuple[float, float]:
        return self._bound("lower"), self._bound("upper")

    def _bound(self, side: Side) -> float:
        return self.finished[side] + math.fsum(self.cells["probability"] * self.cells[side])

    @property
    def closed(self) -> bool:
        return not len(self.cells)

    def next_step(self, most_solves: int) -> int:
        """Return how many cells the next step should split. That is 0 once the cells fill their memory.

        A step takes a share of the open cells, and at most `most_solves` solves.
        """
        cells = len(self.cells)
        links = len(self.evaluator.problem.marginals)
        wanted = min(math.ceil(BATCH_SHARE * cells), BATCH_NUMBERS // links + 1)
        room = min(MOST_CELLS, MOST_NUMBERS // links) - cells
        return max(0, min(wanted, room, most_solves // SOLVES_PER_SPLIT))

    def split(self, count: int) -> None:
        """Cut in two the `count` cells that hold most of the gap, and bound each half."""
        gaps = self.cells["probability"] * (self.cells["upper"] - self.cells["lower"])
        chosen = np.zeros(len(gaps), bool)
        chosen[np.argpartition(-gaps, count - 1)[:count]] = True
        cells, ranges = self._halves(self.cells[chosen], self.ranges[chosen])
        low_corners = self.values[ranges[:, FIRST]].astype(np.int64)
        cells["upper"], prices = self.evaluator.values(low_corners, priced=True)
        means = self._means(ranges)
        cells["lower"], _ = self.evaluator.values(np.ceil(means).astype(np.int64))
        self._choose_cuts(cells, ranges, means, prices)
        self._keep_open(np.concatenate([self.cells[~chosen], cells]), np.concatenate([self.ranges[~chosen], ranges]))

    def _halves(self, parents: NDArray[np.void], parent_ranges: Ranges) -> tuple[NDArray[np.void], Ranges]:
        """Return each cell's lower half and then its upper half, with their probabilities but not yet their bounds."""
        cells = np.repeat(parents, 2)
        ranges = np.repeat(parent_ranges, 2, axis=0)
        rows = np.arange(len(cells))
        ranges[rows[::2], LAST, parents["link"]] = parents["cut"]
        ranges[rows[1::2], FIRST, parents["link"]] = parents["cut"] + 1
        link = cells["link"]
        mass = self.mass_through[ranges[rows, LAST, link]] - self.mass_below[ranges[rows, FIRST, link]]
        # The halves share their parent's probability in proportion to their mass. The floor avoids dividing 0 by 0.
        pairs = np.maximum(mass.reshape(-1, 2), np.finfo(np.float64).tiny)
        cells["probability"] *= (pairs / pairs.sum(axis=1, keepdims=True)).ravel()
        return cells, ranges

    def _means(self, ranges: Ranges) -> Floats:
        """Return each link's conditional mean in each cell. A range too light to measure counts at its highest."""
        first = ranges[:, FIRST]
        last = ranges[:, LAST]
        mass = self.mass_through[last] - self.mass_below[first]
        area = self.area_through[last] - self.area_below[first]
        means = self.evaluator.problem.low + np.divide(area, mass, out=np.full(mass.shape, np.inf), where=mass > 0)
        return np.asarray(np.clip(means, self.values[first], self.values[last]))

    def _choose_cuts(self, cells: NDArray[np.void], ranges: Ranges, means: Floats, prices: Floats) -> None:
        """Mark in each cell the link whose rise from the low corner to its mean promises most, to be cut there.

        `means` has the conditional means and `prices` the shadow prices at the low corner, by cell and link.
        """
        rows = np.arange(len(cells))
        can_be_cut = ranges[:, FIRST] < ranges[:, LAST]
        # The saving is estimated by the shadow price. A link with one value left gets -1, so that it ranks last.
        promise = np.where(can_be_cut, prices * (means - self.values[ranges[:, FIRST]]), -1)
        link = promise.argmax(axis=1)
        cells["link"] = link
        # The range's own last value is left out, so that the upper half is not empty.
        cells["cut"] = self._last_at_most(
            means[rows, link], first=ranges[rows, FIRST, link], last=ranges[rows, LAST, link] - 1
        )

    def _last_at_most(self, targets: Floats, first: Ints, last: Ints) -> Ints:
        """Find by bisection, in each range, the place of the last value that is at or below the target."""
        while (first < last).any():
            middle = (first + last + 1) // 2
            under = self.values[middle] <= targets
            first = np.where(under & (first < last), middle, first)
            last = np.where(under, last, middle - 1)
        return first

    def _keep_open(self, cells: NDArray[np.void], ranges: Ranges) -> None:
        """Keep the cells with a gap, and add up the others."""
        is_one_scenario = (ranges[:, FIRST] == ranges[:, LAST]).all(axis=1)
        done = (cells["upper"] <= cells["lower"]) | is_one_scenario
        for side in self.finished:
            self.finished[side] += math.fsum(cells["probability"][done] * cells[side][done])
        self.cells = cells[~done]
        self.ranges = ranges[~done]
