"""Follows a rule along sampled paths, and measures on each what will show how good the rule is. A rule picks the flows
of each stage, which is one period's network in one regime, or state of the Markov chain. It is stuck, or at a dead end,
where it finds none. One measure is its gap to hindsight, which knows the whole path. The other is the shortfall, by
which its cuts underestimate the cost of the future.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.expectation.pools import Pool
from netbound.periods.dead_ends import stressful
from netbound.periods.penalised import PenalisedHindsight, Step
from netbound.periods.regimes import Arrivals, Layer
from netbound.periods.rule import Chosen, Rule
from netbound.periods.sddp.shortfall import Shortfalls
from netbound.periods.trajectories import Trajectories
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

# A chunk of paths goes through each stage in one call. It is large enough to hide Python's own time, and small enough
# to end within a fraction of a second.
STAGE_ARCS = 4_000  # over all the chunk's paths, in one stage
CHUNK_ARCS = 600_000  # and in all the stages
HINDSIGHT_WEIGHT = 4  # how much longer a path takes when it is solved with hindsight too
CHUNK_SOLVES = 30_000  # that measuring the chunk's shortfalls may take
FEW_ROWS = 32  # are allowed however many that is
MOST_ROWS = 256


class DeadEnd(NamedTuple):
    period: int
    node: str | None  # None if only the period is known


class Chunk(NamedTuple):
    """Some paths. Each depends on these numbers alone, so no result depends on the workers."""

    seed: int
    stream: int
    first: int
    rows: int


class Paths(NamedTuple):
    visits: list[Trajectories]
    gaps: Floats  # a column for each weight of the penalty: the rule's cost less that of penalised hindsight
    shortfalls: Floats  # for each path, an estimate of the sum of what the cuts fall short by
    stuck: DeadEnd | None  # the first

    @property
    def size(self) -> int:
        return len(self.gaps)

    @property
    def costs(self) -> Floats:
        costs: Floats = np.sum([one.costs for one in self.visits], axis=0)
        return costs

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        """Return several sets of paths as one, in order, with the first dead end that any has."""
        return cls(
            visits=[Trajectories.joined(some) for some in zip(*(part.visits for part in parts), strict=True)],
            gaps=np.vstack([part.gaps for part in parts]),
            shortfalls=np.concatenate([part.shortfalls for part in parts]),
            stuck=next((part.stuck for part in parts if part.stuck), None),
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    """A rule, and what is to be measured beside its own course."""

    rule: Rule
    hindsight: PenalisedHindsight | None = None
    shortfalls: Shortfalls | None = None

    @property
    def rows(self) -> int:
        """The paths in a chunk: as many as keep within the limits on arcs and on solves."""
        timeline = self.rule.timeline
        arcs = max(1, len(timeline.ends)) * (HINDSIGHT_WEIGHT if self.hindsight else 1)
        most = MOST_ROWS
        if self.shortfalls:
            most = min(most, max(FEW_ROWS, CHUNK_SOLVES // self.shortfalls.solves_per_path))
        return max(1, min(most, STAGE_ARCS * len(timeline.stages) // arcs, CHUNK_ARCS // arcs))

    def chunks(self, pool: Pool, seed: int, stream: int, count: int) -> Generator[Paths, None, None]:
        rows = self.rows
        tasks = (Chunk(seed, stream, first, min(rows, count - first)) for first in range(0, count, rows))
        return pool.map(Simulation.follow, self, tasks)

    def follow(self, chunk: Chunk) -> Paths:
        """Follow the rule along a chunk's paths, and return what it did, with the measures of how good it is."""
        arrivals = Arrivals.at_the_start(chunk.rows)
        stuck = None
        visits = []
        steps = []
        shortfalls = np.zeros(chunk.rows)
        phases = self._phases(chunk)
        # The stream that looks for dead ends takes extreme outcomes in place of random ones.
        extreme = stressful if chunk.stream == Stream.STRESS else None
        for at, layer in enumerate(self.rule.timeline.layers):
            stage = layer.stages[0]
            if self.shortfalls and at and not stuck:
                # Each path measures only one period in `stride`, and so counts that one `stride` times.
                measured = np.flatnonzero(phases == at % self.shortfalls.stride)
                shortfalls[measured] += self.shortfalls.stride * self.shortfalls.at(at, arrivals.only(measured))
                if np.isinf(shortfalls).any():
                    stuck = DeadEnd(stage.period, None)
            drawn = layer.draw(arrivals.regimes, chunk.seed, chunk.stream, chunk.first, extreme)
            data = stage.with_arrivals(drawn.data, arrivals.states)
            chosen = self.rule.choose_in(at, data, drawn.regimes)
            stage.drop_idle_rounds(chosen.flows)
            if chosen.stuck.any() and not (stuck and stuck.node):  # keep the first dead end that names a node
                stuck = DeadEnd(stage.period, stage.names[chosen.stuck.max()])
            visits.append(
                trajectories_through(layer, drawn.regimes, np.ones(chunk.rows), arrivals.states, data, chosen)
            )
            if self.hindsight:
                steps.append(Step(arrivals, drawn, chosen.flows))
            arrivals = Arrivals(drawn.regimes, stage.next_states(data, chosen.flows))

        gaps = np.zeros((chunk.rows, len(self.hindsight.weights) if self.hindsight else 0))
        if self.hindsight and not stuck:
            # The path numbers are kept apart by stream, since they pick the fresh outcomes for the penalty.
            gaps = self.hindsight.gaps(steps, chunk.seed, first_path=chunk.stream * 2**24 + chunk.first)
        return Paths(visits, gaps, shortfalls, stuck)

    def _phases(self, chunk: Chunk) -> Ints:
        """For each path, the remainder of the stage numbers at which its shortfall is measured."""
        stride = self.shortfalls.stride if self.shortfalls else 1
        return np.random.default_rng(chunk).integers(0, stride, chunk.rows)


def trajectories_through(
    layer: Layer, regimes: Ints, weights: Floats, states: Floats, data: FlowData, chosen: Chosen
) -> Trajectories:
    """Summarise one period of some paths, in their order. The flows count from the first regime's least flows."""
    first = layer.stages[0]
    if len(layer.stages) == 1:
        return Trajectories.of(first, weights, states, data, chosen.flows, chosen.prices)
    parts = []
    order: list[Any] = []
    for regime, rows in layer.groups(regimes):
        stage = layer.stages[regime]
        part = Trajectories.of(stage, weights[rows], states[rows], data[rows], chosen.flows[rows], chosen.prices[rows])
        parts.append(part._replace(flows=part.flows + weights[rows].sum() * (stage.float_lower - first.float_lower)))
        order.append(rows)
    joined = Trajectories.joined(parts)
    # The parts are grouped by regime, so put what has a row for each path back in the paths' order.
    back = np.argsort(np.concatenate(order))
    return joined._replace(
        weights=weights,
        costs=joined.costs[back],
        shortages=joined.shortages[back],
        is_short=joined.is_short[back],
        states=joined.states[back],
    )
