"""Follows a rule along sampled paths, and solves the same paths with hindsight.

Penalised hindsight (Brown, Smith and Sun, 2010) charges foresight for what it would know. Before each period, take the
node prices under the outcome that comes, less their mean under fresh outcomes. That surprise has mean 0 whatever came
before, so a rule that cannot see ahead pays nothing for it on average. The penalised optimum of a path is therefore, on
average, below the cost of every such rule. Any prices will do; better ones only make the bound closer.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.expectation.pools import Pool
from netbound.periods.dead_ends import stressful
from netbound.periods.hindsight import Hindsight
from netbound.periods.rule import Rule
from netbound.periods.separable import SeparableRule
from netbound.periods.trajectories import Visits
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

FRESH = 32  # outcomes for each mean price
CHUNK_ARCS, MOST_ROWS = 4_000, 64  # a chunk has about this many arcs, over all its paths


class Paths(NamedTuple):
    """`gaps` has a column for each weight of the penalty: the rule's cost less the penalised optimum."""

    visits: list[Visits]
    gaps: Floats
    stuck: tuple[int, str] | None  # the period and the node of the first dead end

    @property
    def costs(self) -> Floats:
        return np.sum([one.costs for one in self.visits], axis=0)  # type: ignore[no-any-return]

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        visits = [Visits.joined(some) for some in zip(*(part.visits for part in parts), strict=True)]
        return cls(
            visits, np.vstack([part.gaps for part in parts]), next((part.stuck for part in parts if part.stuck), None)
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    """A path depends on its seed, stream and number alone, so no result depends on the workers."""

    rule: Rule
    hindsight: Hindsight
    pricing: SeparableRule | None = None
    weights: tuple[float, ...] = ()  # 0 is plain hindsight

    def chunks(self, pool: Pool, seed: int, stream: int, count: int) -> Generator[Paths, None, None]:
        rows = max(
            1, min(MOST_ROWS, CHUNK_ARCS * len(self.rule.timeline.stages) // 4 // max(1, len(self.rule.timeline.ends)))
        )
        rows = min(rows, max(1, 25 * CHUNK_ARCS // max(1, len(self.rule.timeline.ends))))
        return pool.map(
            Simulation.follow,
            self,
            ((seed, stream, first, min(rows, count - first)) for first in range(0, count, rows)),
        )

    def follow(self, task: tuple[int, int, int, int]) -> Paths:
        (seed, stream, first, rows), timeline = task, self.rule.timeline
        states, stuck, visits, parts, chosen = np.zeros((rows, 0)), None, [], [], []
        surprises = []
        for at, stage in enumerate(timeline.stages):
            outcomes = (
                stressful(stage, seed, first, rows)
                if stream == Stream.STRESS
                else stage.draw(seed, stream, first, rows)
            )
            flows, prices, blocked = self.rule.choose(at, data := stage.data(outcomes, states))
            if blocked.any() and not stuck:
                stuck = stage.period, stage.names[blocked.max()]
            visits.append(Visits.of(stage, np.ones(rows), states, data, flows, prices))
            if self.weights:
                parts.append(stage.data(outcomes))
                chosen.append(flows)
                surprises.append(self._surprise(at, data, states, task))
            states = stage.next_states(data, flows)
        if stuck or not self.weights:
            return Paths(visits, np.zeros((rows, len(self.weights))), stuck)
        return Paths(visits, self._gaps(timeline.joined(parts), np.hstack(chosen), surprises), None)

    def _surprise(self, at: int, data: FlowData, states: Floats, task: tuple[int, int, int, int]) -> Floats:
        (seed, stream, first, rows), stage = task, self.rule.timeline.stages[at]
        if not (self.pricing and any(self.weights) and stage.factors and states.size):
            return np.zeros_like(states)
        fresh = stage.draw(seed, Stream.FRESH, (stream * 2**24 + first) * FRESH, rows * FRESH)
        others = self.pricing.node_prices(at, stage.data(fresh, np.repeat(states, FRESH, axis=0)))
        return self.pricing.node_prices(at, data) - others.reshape(rows, FRESH, -1).mean(axis=1)  # type: ignore[no-any-return]

    def _gaps(self, data: FlowData, flows: Floats, surprises: list[Floats]) -> Floats:
        timeline = self.rule.timeline
        ahead, charges = np.zeros((len(data), timeline.nodes)), []
        for stage, numbers, surprise in reversed(list(zip(timeline.stages, timeline.numbers, surprises, strict=True))):
            charges.append(ahead[:, numbers[stage.ends[:, 1]]] * (stage.ends[:, 1] >= stage.own))
            ahead[:, numbers[stage.arriving]] += surprise
        costs, charge, gaps = data.cost.copy(), np.hstack(charges[::-1]), []
        for weight in self.weights:
            data.cost[:] = penalised = costs - weight * charge
            gaps.append((penalised * (flows - self.hindsight.flows(data, bool(weight)))).sum(axis=1))
        return np.column_stack(gaps).clip(min=0).astype(np.float64)
