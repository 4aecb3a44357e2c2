"""The nodal lower bound.

Split each link's cost between its two ends, in a way that may depend on that link's own capacity, and let
every node choose the flows on its links alone, keeping only its own balance. An optimal flow of the whole
network is one such choice and costs the same, so the nodes' optima sum to no more than the true cost. That
holds for any split. Sampling only improves the split; each node's expectation comes from a convolution.

All is measured from the Jensen potentials. A link's `threshold` at a node is the potential above which the
node wants to fill the link (if it leads out) or empty it (if it leads in).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan
from netbound.bounds.knapsack import Half, expected_gain
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.clusters import grouped
from netbound.problem.factors.coarse import merged
from netbound.problem.integer import Marginal

BANDS = 6  # a link's values share at most this many splits
MOST_VALUES = 32  # of one link; more are merged
WORK, STEP_WORK = 12_000_000, 2000  # link ends sorted in one climb by name; and what a step costs besides
SECONDS_PER_END, SECONDS_PER_LINK = 8e-8, 3e-4  # to sort one; and to value the split
MOST_NUMBERS = 2**19  # link ends in one step
MOST_STEPS, LEAST_STEPS, LEAST_ROWS, MOST_ROWS = 250, 40, 4, 256
FIRST_STEP = 0.03  # of a typical reduced cost
STEADY_ROWS = 32  # with fewer samples to a step, the steps are noisy and must be shorter
MOMENTUM, MEMORY = 0.8, 0.98  # of the step's direction, and of its scale
ROUNDING = 1e-14  # of the terms summed, given up to cover floating point


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: value(evaluator))


def value(evaluator: Evaluator) -> float:
    if not len(evaluator.problem.random):
        return evaluator.at_mean.value
    split, seconds = Split(evaluator), WORK * SECONDS_PER_END
    split.climb(True, seconds, lambda: 0.0, lambda _: evaluator.count(0))
    return split.value()


class Split:
    """`shift` holds the change from an even split of the reduced cost, for each band of each link's values."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = problem = evaluator.problem
        fixed = np.minimum(problem.capacity, problem.flow_bound).astype(np.float64)
        certain = {amount: Marginal(np.array([amount]), np.ones(1)) for amount in set(fixed.tolist())}
        self.marginals = [certain[amount] for amount in fixed.tolist()]
        coarse = cache(lambda marginal: merged(marginal, MOST_VALUES))
        for link, mean in zip(problem.random, problem.mean.tolist(), strict=True):  # a joint table's stay at the means
            self.marginals[link] = Marginal(np.array([float(mean)]), np.ones(1))
        for position in problem.alone.tolist():
            self.marginals[problem.random[position]] = coarse(problem.marginals[position])
        # A self-loop keeps its part of Jensen's bound: as two links of one node, its ends would not be independent.
        self.loops = problem.ends[:, 0] == problem.ends[:, 1]
        for link in np.flatnonzero(self.loops):
            self.marginals[link] = Marginal(np.zeros(1), np.ones(1))
        self.starts_of_values = np.concatenate(
            [link + marginal.cumulative[:-1] for link, marginal in enumerate(self.marginals)]
        )
        sizes = [len(marginal.values) for marginal in self.marginals]
        self.first = np.cumsum([0, *sizes])
        self.link = np.repeat(np.arange(problem.links), sizes)  # these four have an entry for each value
        self.values = np.concatenate([marginal.values for marginal in self.marginals])
        self.chance = np.concatenate([marginal.probabilities for marginal in self.marginals])
        self.band = BANDS * self.link + np.concatenate([_bands(marginal) for marginal in self.marginals])
        self.reduced = problem.reduced_costs(evaluator.at_mean.potentials).astype(np.float64)
        self.shift, self.rng = np.zeros(BANDS * problem.links), np.random.default_rng(0)
        self.end_node = problem.ends.T.ravel()  # all the initial ends, then all the terminal ones
        # With the ends sorted by node: the nodes, where each one's ends start, and which run each end is in.
        self.nodes, self.starts, self.run = np.unique(np.sort(self.end_node), return_index=True, return_inverse=True)

    def climb(
        self, counted: bool, seconds: float, share_used: Callable[[], float], charge: Callable[[float], None]
    ) -> None:
        """Supergradient ascent: raise the initial node's share where that node sends more than the other takes.

        The steps shorten as `share_used` rises to 1, or if `counted`, as the steps that fit in `seconds` are taken.
        `charge` is told the seconds that each should have taken.
        """
        ends, work = 2 * self.problem.links, seconds / SECONDS_PER_END
        rows = int(np.clip(min(work / (ends * MOST_STEPS), 2 * ends), LEAST_ROWS, MOST_ROWS))
        rows = max(1, min(rows, MOST_NUMBERS // ends))
        steps = int(np.clip(work / (ends * rows), LEAST_STEPS, MOST_STEPS)) if counted else math.inf
        sizes = np.abs(self.reduced[self.reduced != 0])
        typical = float(np.median(sizes)) if len(sizes) else 0.0
        stride = FIRST_STEP * typical * min(1, (rows / STEADY_ROWS) ** 0.5)
        direction, scale = np.zeros_like(self.shift), np.zeros_like(self.shift)
        for step in itertools.count():
            if (done := max(step / steps, share_used())) >= 1:
                break
            charge(SECONDS_PER_END * (ends * rows + STEP_WORK))
            slope = self._supergradient(rows)
            direction += (1 - MOMENTUM) * (slope - direction)
            scale += (1 - MEMORY) * (slope**2 - scale)
            spread = np.sqrt(scale / (1 - MEMORY ** (step + 1)))
            self.shift += stride * (1 - done) ** 2 * direction / np.maximum(spread, 1)

    def _supergradient(self, rows: int) -> Floats:
        """Solve every node's knapsack in each of some sampled scenarios, all in one sort."""
        problem, links = self.problem, self.problem.links
        offsets = np.arange(links, dtype=np.float64)[:, None]  # rough draws will do, since they only steer the climb
        points = np.minimum(self.rng.random((links, rows)) + offsets, np.nextafter(offsets + 1, 0))
        at = np.ascontiguousarray(np.searchsorted(self.starts_of_values, points, side="right").T - 1)
        capacity, shift = self.values[at], self.shift[self.band[at]]
        thresholds = np.hstack([shift + self.reduced / 2, shift - self.reduced / 2])
        order = np.argsort(self.end_node + thresholds / (2.5 * np.abs(thresholds).max() + 1), axis=1, kind="stable")
        ordered = np.take_along_axis(np.hstack([capacity, capacity]), order, axis=1)
        before = np.cumsum(ordered, axis=1) - ordered
        inflow = np.add.reduceat(ordered * (order >= links), self.starts, axis=1)  # every inward link starts full
        waiting = (problem.supply[self.nodes] + inflow + before[:, self.starts])[:, self.run] - before
        moved = np.empty_like(ordered)
        np.put_along_axis(moved, order, np.clip(waiting, 0, ordered), axis=1)
        disagreement = moved[:, :links] - (capacity - moved[:, links:])
        return np.bincount(self.band[at].ravel(), disagreement.ravel(), len(self.shift)) / rows

    def value(self) -> float:
        """The nodes' dual values at the Jensen potentials, plus what each gains by moving its own."""
        problem, values = self.problem, self.values
        initial = self.shift[self.band] + self.reduced[self.link] / 2
        terminal = initial - self.reduced[self.link]
        saved = (np.maximum(-self.reduced, 0) * ~self.loops) @ problem.capacities(problem.mean)
        lost = (self.chance * values) @ (np.maximum(-initial, 0) + np.maximum(terminal, 0))
        total = float(saved - lost - ROUNDING * (saved + lost))
        for node, ends in zip(self.nodes, grouped(self.end_node), strict=True):
            self.evaluator.count(0)
            halves = []
            for end in ends:
                inward, link = divmod(int(end), problem.links)
                own = slice(self.first[link], self.first[link + 1])
                halves.append(Half(bool(inward), self.marginals[link], (terminal if inward else initial)[own]))
            total += expected_gain(float(problem.supply[node]), halves)
        return self.evaluator.at_mean.value + max(0.0, total)


def _bands(marginal: Marginal) -> Ints:
    if len(marginal.values) <= BANDS:
        return np.arange(len(marginal.values))
    return np.minimum(BANDS * marginal.cumulative[:-1], BANDS - 1).astype(np.int64)
