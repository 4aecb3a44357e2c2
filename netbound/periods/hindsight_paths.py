"""The expected cost with hindsight, path by path. This serves for a Markov chain, whose periods are not independent. A
path has a regime, or state of the chain, and an outcome for each period. Hindsight solves a path's periods together,
with all of it known. A layer is one period, with a stage, or network, for each regime.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.expectation.intervals import Mean
from netbound.expectation.means import SampledMean
from netbound.expectation.pools import Pool
from netbound.expectation.student import half_width
from netbound.periods.dead_ends import stressful
from netbound.periods.evaluation import is_skewed
from netbound.periods.hindsight import Hindsight
from netbound.periods.regimes import Drawn, before_the_start
from netbound.problem.factors.streams import Stream
from netbound.remarks import warning
from netbound.solvers.flow.data import FlowData

CHUNK_ARCS = 200_000  # over all the paths of one chunk
SECONDS_PER_ARC = 1e-6  # of one path
MOST_ROWS = 500
PROBES = 32  # paths on which one period is made as bad as it can be
MISSED = 3  # what has been missed by n samples has a chance of under 3 / n, at 95% confidence
WELL_SEEN = 20  # a path that is expected this often in the sample will not be missed
PERIOD_ROUNDINGS = 8  # in a path's cost for each period, beside one for each arc and each draw
RARE = warning("rare events may drive the cost, which makes the range given for it doubtful")


class _Branch(NamedTuple):
    """One way in which a period can turn out."""

    regime: int
    outcome: int


@dataclass(frozen=True, eq=False)
class HindsightPaths:
    """Every path must have an optimal flow. `constant` is the decisions' cost."""

    solver: Hindsight
    constant: float

    @property
    def count(self) -> int:
        """The number of paths that can occur."""
        # For each regime, the number of paths so far that end in it.
        paths = [1]
        for layer in self.solver.timeline.layers:
            paths = [
                stage.outcome_count
                * sum(count for count, row in zip(paths, layer.transitions, strict=True) if row[regime])
                for regime, stage in enumerate(layer.stages)
            ]
        return sum(paths)

    @property
    def rows(self) -> int:
        return max(1, min(MOST_ROWS, CHUNK_ARCS // max(1, len(self.solver.timeline.ends))))

    def affordable(self, seconds: float) -> int:
        """Return about how many paths one thread can solve in this time."""
        return int(seconds / (SECONDS_PER_ARC * max(1, len(self.solver.timeline.ends))))

    def costs(self, periods: list[Drawn]) -> Floats:
        """Return the optimal cost of each path."""
        costs, _ = self._costs_and_sizes(periods)
        return costs

    def _costs_and_sizes(self, periods: list[Drawn]) -> tuple[Floats, Floats]:
        """Return each path's optimal cost, and the sum of the absolute values of its terms, for rounding."""
        timeline = self.solver.timeline
        data = timeline.joined([drawn.data for drawn in periods])
        lower = np.hstack([layer.lower(drawn.regimes) for layer, drawn in zip(timeline.layers, periods, strict=True)])
        flows = self.solver.flows(data, reprice=False)
        costs = (data.cost * (flows + lower)).sum(axis=1) + self.constant
        sizes = (np.abs(data.cost) * (flows + np.abs(lower))).sum(axis=1) + abs(self.constant)
        return costs, sizes

    def sampled(self, pool: Pool, samples: int, seed: int, confidence: float, check: Callable[[], None]) -> SampledMean:
        """Estimate the mean. It warns if one bad period, which the paths may have missed, could move it far."""
        chunks = ((seed, first, min(self.rows, samples - first)) for first in range(0, samples, self.rows))
        parts = []
        for part in pool.map(HindsightPaths.sampled_costs, self, chunks):
            parts.append(part)
            check()
        costs = np.concatenate(parts)
        mean = float(costs.mean())
        half = half_width(costs, confidence)
        # The interval's top is raised by the most chance that a missed path can have, times how much dearer it seems
        # that one could be.
        unseen = (
            0.0 if self._is_well_seen(samples) else MISSED * max(0, self._dearest_probe(seed) - costs.max()) / samples
        )
        is_doubtful = unseen > half or is_skewed(costs)
        return SampledMean(Mean(mean, (mean - half, mean + half + unseen)), (RARE,) if is_doubtful else ())

    def enumerated(self, check: Callable[[], None]) -> Mean:
        """Solve every path. The solver must be exact. The interval allows for all rounding."""
        layers = self.solver.timeline.layers
        # Both lists are indexed by period, regime and outcome.
        chances: list[list[Floats]] = []
        rows: list[list[Floats]] = []
        for layer in layers:
            layer_chances = []
            layer_rows = []
            for stage in layer.stages:
                exact_chances, outcomes = stage.every_outcome()
                layer_chances.append(np.array(exact_chances, float))
                layer_rows.append(stage.data(outcomes).values)
            chances.append(layer_chances)
            rows.append(layer_rows)

        terms = []
        size = 0.0
        paths = self._every_path()
        while chunk := list(itertools.islice(paths, self.rows)):
            weights = np.ones(len(chunk))
            previous = before_the_start(len(chunk))
            periods = []
            for at, layer in enumerate(layers):
                branches = [path[at] for path in chunk]
                regimes = np.array([branch.regime for branch in branches])
                weights *= layer.float_transitions[previous, regimes]
                weights *= [chances[at][branch.regime][branch.outcome] for branch in branches]
                values = np.array([rows[at][branch.regime][branch.outcome] for branch in branches])
                periods.append(Drawn(regimes, FlowData(values, layer.stages[0].arcs)))
                previous = regimes
            costs, sizes = self._costs_and_sizes(periods)
            terms += (weights * costs).tolist()
            size += float(weights @ sizes)
            check()
        mean = math.fsum(terms)
        # A term is rounded about once for each arc and each independent draw, and a few more times in each period.
        draws = sum(max(len(stage.factors) for stage in layer.stages) for layer in layers)
        roundings = len(self.solver.timeline.ends) + draws + PERIOD_ROUNDINGS * len(layers)
        error = roundings * sys.float_info.epsilon * size
        return Mean(mean, (mean - error, mean + error), exact=True)

    def _every_path(self) -> Iterator[tuple[_Branch, ...]]:
        """Yield every path that has a chance, depth first. `transitions` has a row for each earlier regime."""
        layers = self.solver.timeline.layers
        open_paths: list[tuple[_Branch, ...]] = [()]
        while open_paths:
            path = open_paths.pop()
            if len(path) == len(layers):
                yield path
                continue
            layer = layers[len(path)]
            for regime, chance in enumerate(layer.transitions[path[-1].regime if path else 0]):
                outcomes = range(layer.stages[regime].outcome_count if chance else 0)
                open_paths += [(*path, _Branch(regime, outcome)) for outcome in outcomes]

    def _drawn_paths(self, seed: int, first: int, rows: int) -> list[Drawn]:
        """Return each period's regimes and data for `rows` sampled paths, from path number `first` on."""
        periods: list[Drawn] = []
        for layer in self.solver.timeline.layers:
            previous = periods[-1].regimes if periods else before_the_start(rows)
            periods.append(layer.draw(previous, seed, Stream.HINDSIGHT, first))
        return periods

    def sampled_costs(self, chunk: tuple[int, int, int]) -> Floats:
        """Return the optimal costs of the paths that a seed, a first number and a count give."""
        return self.costs(self._drawn_paths(*chunk))

    def _is_well_seen(self, samples: int) -> bool:
        """Whether even the rarest path will be drawn many times."""
        expected = float(samples)
        for layer in self.solver.timeline.layers:
            expected *= layer.float_transitions[layer.float_transitions > 0].min()
            expected *= min(math.prod(one.probabilities.min() for one in stage.factors) for stage in layer.stages)
        return expected >= WELL_SEEN

    def _dearest_probe(self, seed: int) -> float:
        """Return the greatest cost of some paths that each have one period of shortage, in some regime."""
        layers = self.solver.timeline.layers
        periods = self._drawn_paths(seed, first=0, rows=PROBES)
        # Each path gets one period, evenly spread over the horizon, whose outcome becomes that of least capacity and
        # supply.
        spread: Ints = np.linspace(0, len(layers) - 1, PROBES).round().astype(np.int64)
        for path, at in enumerate(spread.tolist()):
            regime = layers[at].possible[path % len(layers[at].possible)]
            stage = layers[at].stages[regime]
            periods[at].regimes[path] = regime
            periods[at].data.values[path] = stage.data(stressful(stage, seed, first=0, rows=1)).values[0]
        return float(self.costs(periods).max())
