"""Solves a whole timeline with every outcome known.

Random costs are changed in place, and need no links of their own.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.refining import Refiner
from netbound.periods.timeline import RELIEF, Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.resolver import Resolver
from netbound.solvers.flow.solver import NoFlowError


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The whole network, with every period's outcome known."""

    timeline: Timeline
    resolver: Resolver
    refiner: Refiner | None = None  # where the grid is coarse

    @classmethod
    def of(cls, timeline: Timeline, solver: str) -> Hindsight:
        """Where the grid rounds the data, or the mean data, relief arcs keep it feasible."""
        typical = timeline.joined([stage.typical[None] for stage in timeline.stages])[0]
        with suppress(NoFlowError):
            if timeline.grid.exact and not timeline.grid.is_coarse:
                return cls(
                    timeline,
                    Resolver.of(timeline.ends, timeline.grid.whole(typical, 2 * timeline.most_flow), solver),
                )
        nodes = np.arange(1, timeline.nodes)
        ends = np.vstack([timeline.ends, np.column_stack([nodes, 0 * nodes]), np.column_stack([0 * nodes, nodes])])
        relief = np.ones(2 * len(nodes))
        data = FlowData.of(
            np.append(typical.capacity, relief * np.inf),
            np.append(typical.cost, relief * RELIEF * timeline.dearest_path),
            typical.supply,
        )
        grid = timeline.grid
        plenty = 2 * timeline.most_flow
        resolver = Resolver.of(ends, grid.whole(data, plenty), solver)
        return cls(timeline, resolver, Refiner(resolver, grid, data, plenty) if grid.is_coarse else None)

    @property
    def is_exact(self) -> bool:
        """Whether the flows are optimal for the data as given, and not just as rounded."""
        grid = self.timeline.grid
        if grid.exact or self.refiner is None:
            return grid.exact
        amounts, costs = self.timeline.scales
        return Fraction(grid.flow) % amounts == 0 and self.refiner.resolves(costs)

    def flows(self, data: FlowData, reprice: bool) -> Floats:
        timeline, arcs = self.timeline, len(self.timeline.ends)
        if self.refiner:
            return self.refiner.solve(data, kept=arcs).flows
        reprice |= any(stage.has_random_costs for stage in timeline.stages)
        whole = timeline.grid.whole(data, 2 * timeline.most_flow)
        return self.resolver.solve(whole, reprice, arcs).flows / timeline.grid.flow

    def costs(self, outcomes: Ints) -> Floats:
        """Return the optimal cost of some outcomes, if the timeline has one stage."""
        (stage,), grid = self.timeline.stages, self.timeline.grid
        if not grid.exact or stage.float_lower.any():
            return stage.costs(data := stage.data(outcomes), self.flows(data, False))
        whole = grid.whole(stage.data(outcomes), 2 * self.timeline.most_flow)
        return self.resolver.solve(whole, stage.has_random_costs).values / grid.flow / grid.cost

    def sizes(self, seed: int) -> tuple[float, list[Floats]]:
        """Return a usual flow, and for each stage about the most that passes each of its later nodes."""
        timeline = self.timeline
        data = timeline.joined([stage.data(stage.draw(seed, Stream.SIZING, 0, 4)) for stage in timeline.stages])
        passing = np.maximum(data.supply, 0).T
        np.add.at(passing, timeline.ends[:, 1], self.flows(data, False).T)
        most = passing.max(axis=1)
        usual = float(np.median(most[1:][most[1:] > 0])) if most[1:].any() else timeline.grain
        later = (most[numbers[stage.own :]] for stage, numbers in zip(timeline.stages, timeline.numbers, strict=True))
        return usual, [np.where(tops > 0, np.maximum(tops, min(usual, 8 * timeline.grain)), usual) for tops in later]
