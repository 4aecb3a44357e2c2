"""Looks for a good split of the links' costs for the nodal bound, by stochastic supergradient ascent.
That bound divides each link's cost between its two ends, and lets each node choose the flows on its own links alone,
which is a continuous knapsack. A band is a range of a link's capacity values that share one split. Work is counted in
link ends sorted. A threshold is the node potential at which a node would switch a link between empty and full.

Any split gives a bound, so nothing here bears on validity.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Marginal, Problem

BANDS = 6  # a link's values share at most this many splits, so that each split sees enough samples
SECONDS_PER_END = 8e-8  # to sort one link end in one sample


@dataclass(frozen=True)
class AscentSettings:
    """How the ascent spends its time. A step solves every node's knapsack in each of some samples."""

    step_overhead: int = 2000  # what a step costs besides its sort, in link ends
    most_numbers: int = 2**19  # link ends times samples in one step, to limit memory
    least_steps: int = 40  # fewer end far from the best split
    most_steps: int = 250  # beyond this, more samples to a step gain more than more steps
    least_samples: int = 4  # with fewer, a step is mostly noise
    most_samples: int = 256  # with more, a step is hardly any steadier
    steady_samples: int = 32  # with fewer, the steps are noisy and must be shorter
    first_step: float = 0.03  # of a typical reduced cost
    momentum: float = 0.8  # the share of the last direction that is kept, which averages out noise
    memory: float = 0.98  # the same for the mean square of the slope, which scales each step


ASCENT_SETTINGS = AscentSettings()


@dataclass(frozen=True, eq=False)
class LinkValues:
    """Every value of every link's capacity, end to end. All but `first` have an entry for each value."""

    first: Ints  # where each link's values start, and where the last link's end
    link: Ints
    value: Floats
    probability: Floats
    band: Ints  # which entry of the split the value uses
    start: Floats  # the link's number plus the probability of its lower values, so that one search draws all links

    @classmethod
    def of(cls, marginals: Sequence[Marginal]) -> LinkValues:
        """Lay out the distributions of all the links, in order. Each link has BANDS entries in the split."""
        sizes = [len(marginal.values) for marginal in marginals]
        link = np.repeat(np.arange(len(marginals)), sizes)
        return cls(
            first=np.cumsum([0, *sizes]),
            link=link,
            value=np.concatenate([marginal.values for marginal in marginals]),
            probability=np.concatenate([marginal.probabilities for marginal in marginals]),
            band=BANDS * link + np.concatenate([_bands(marginal) for marginal in marginals]),
            start=np.concatenate([at + marginal.cumulative[:-1] for at, marginal in enumerate(marginals)]),
        )


def _bands(marginal: Marginal) -> Ints:
    """Return the band of each value: its own if there are few, and otherwise bands of about equal probability."""
    if len(marginal.values) <= BANDS:
        return np.arange(len(marginal.values))
    return np.minimum(BANDS * marginal.cumulative[:-1], BANDS - 1).astype(np.int64)


class Ascent:
    """`shift` holds the change from an even split of the reduced cost, for each band of each link's values."""

    def __init__(
        self, problem: Problem, table: LinkValues, reduced_costs: Floats, settings: AscentSettings = ASCENT_SETTINGS
    ) -> None:
        """Start from an even split of `reduced_costs`. `table` lists every value of every link's capacity."""
        self.problem = problem
        self.table = table
        self.reduced_costs = reduced_costs
        self.settings = settings
        self.shift = np.zeros(BANDS * problem.links)
        self.rng = np.random.default_rng(0)
        self.end_node = problem.ends.T.ravel()  # all the initial ends, then all the terminal ones
        # With the ends sorted by node: the nodes, where each one's ends start, and which node each end belongs to.
        self.nodes, self.starts, self.owner = np.unique(np.sort(self.end_node), return_index=True, return_inverse=True)

    def climb(
        self, *, seconds: float, fixed_steps: bool, share_used: Callable[[], float], charge: Callable[[float], None]
    ) -> None:
        """Raise the initial node's share of a link's cost where that node sends more than the other takes.

        The steps shorten as `share_used` rises to 1, or with `fixed_steps`, as the steps that fit in `seconds` are
        taken. `charge` is told the seconds that each should have taken.
        """
        settings = self.settings
        ends = 2 * self.problem.links
        work = seconds / SECONDS_PER_END
        samples = self._samples_per_step(work)
        steps = math.inf
        if fixed_steps:
            steps = int(np.clip(work / (ends * samples), settings.least_steps, settings.most_steps))
        stride = self._first_stride(samples)
        direction = np.zeros_like(self.shift)
        mean_square = np.zeros_like(self.shift)
        for step in itertools.count():
            progress = max(step / steps, share_used())
            if progress >= 1:
                break
            charge(SECONDS_PER_END * (ends * samples + settings.step_overhead))
            slope = self._supergradient(samples)
            # As in Adam: running means of the slope and its square, the second corrected for its start at 0.
            direction += (1 - settings.momentum) * (slope - direction)
            mean_square += (1 - settings.memory) * (slope**2 - mean_square)
            spread = np.sqrt(mean_square / (1 - settings.memory ** (step + 1)))
            self.shift += stride * (1 - progress) ** 2 * direction / np.maximum(spread, 1)

    def _samples_per_step(self, work: float) -> int:
        """Return as many samples for a step as leave room for the most steps, if `work` link ends may be
        sorted in all.
        """
        settings = self.settings
        ends = 2 * self.problem.links
        wanted = min(work / (ends * settings.most_steps), 2 * ends)
        samples = int(np.clip(wanted, settings.least_samples, settings.most_samples))
        return max(1, min(samples, settings.most_numbers // ends))

    def _first_stride(self, samples: int) -> float:
        """Return the first step's length: a share of the median reduced cost, and less if few samples make it noisy."""
        sizes = np.abs(self.reduced_costs[self.reduced_costs != 0])
        typical = float(np.median(sizes)) if len(sizes) else 0.0
        steadiness: float = min(1, (samples / self.settings.steady_samples) ** 0.5)
        return self.settings.first_step * typical * steadiness

    def _supergradient(self, samples: int) -> Floats:
        """Return, for each band, the mean of what the initial node sends less what the terminal node takes.

        The two ends choose the link's flow separately, in each of `samples` scenarios. Their disagreement is the slope
        of the bound in the band's shift.
        """
        links = self.problem.links
        drawn = self._draw(samples)
        capacity = self.table.value[drawn]
        bands = self.table.band[drawn]
        moved = self._solve_knapsacks(capacity, self.shift[bands])
        # An initial end starts empty and is filled, and a terminal end starts full and is emptied.
        sent = moved[:, :links]
        taken = capacity - moved[:, links:]
        return np.bincount(bands.ravel(), (sent - taken).ravel(), len(self.shift)) / samples

    def _draw(self, samples: int) -> Ints:
        """Return places in the table, with a row for each sample and a column for each link.

        Adding the link's number costs the draws some digits. They only steer the climb, so that does no harm.
        """
        links = self.problem.links
        offsets = np.arange(links, dtype=np.float64)[:, None]
        # Link k's values divide the range from k to k + 1 by their probabilities, so one search draws all.
        points = np.minimum(self.rng.random((links, samples)) + offsets, np.nextafter(offsets + 1, 0))
        return np.ascontiguousarray(np.searchsorted(self.table.start, points, side="right").T - 1)

    def _solve_knapsacks(self, capacity: Floats, shift: Floats) -> Floats:
        """Solve every node's knapsack in every sample, all in one sort. Return how far each link end is moved.

        A node starts with its inward links full and its outward links empty. It then gets rid of its excess by emptying
        the first and filling the second, in the order of their thresholds. `capacity` and `shift` have a row for each
        sample and a column for each link. The result has a column for each initial end, and then one for each terminal
        end.
        """
        thresholds = np.hstack([shift + self.reduced_costs / 2, shift - self.reduced_costs / 2])
        # Scaled to less than a half, the thresholds order the ends within each node and cannot mix two nodes.
        within_node = thresholds / (2.5 * np.abs(thresholds).max() + 1)
        order = np.argsort(self.end_node + within_node, axis=1, kind="stable")
        ordered = np.take_along_axis(np.hstack([capacity, capacity]), order, axis=1)
        capacity_before = np.cumsum(ordered, axis=1) - ordered
        is_inward = order >= self.problem.links
        excess = self.problem.supply[self.nodes] + np.add.reduceat(ordered * is_inward, self.starts, axis=1)
        # What is left of the node's excess when each end's turn comes.
        excess_left = (excess + capacity_before[:, self.starts])[:, self.owner] - capacity_before
        moved = np.empty_like(ordered)
        np.put_along_axis(moved, order, np.clip(excess_left, 0, ordered), axis=1)
        return moved
