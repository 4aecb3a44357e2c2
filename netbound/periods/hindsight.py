"""Solves a whole timeline with every outcome known. A timeline has a stage, or network, for each period, and they are
joined here into one network. Node 0 is the hub, which gives or takes any amount. The resolver solves it again and again
from a warm start, in whole steps of a grid. Where that grid is too coarse for the cheap costs, a refiner solves twice.
Relief arcs are very dear arcs between each node and the hub.

Random costs are changed in place, and need no links of their own.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.refining import Refiner
from netbound.periods.regimes import before_the_start
from netbound.periods.timeline import RELIEF, Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.resolver import Resolver
from netbound.solvers.flow.solver import NoFlowError

SIZING_PATHS = 4  # enough for an order of magnitude
LEAST_STATE_GRAINS = 8  # a state that a few paths show to be tiny may still reach this many grains


class Sizes(NamedTuple):
    """Rough sizes, by which the learners scale their work. No guarantee rests on them."""

    typical_flow: float
    state_limits: list[Floats]  # for each stage, about the most that each part of its state will be, or a debt


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The whole network, with every period's outcome known."""

    timeline: Timeline
    resolver: Resolver
    refiner: Refiner | None = None  # where the grid is coarse

    @classmethod
    def of(cls, timeline: Timeline, solver: str, may_be_infeasible: bool = False) -> Hindsight:
        """Prepare to solve from the optimum at the mean data.

        Where the grid rounds the data, or the mean data has no flow on it, relief arcs keep the network feasible.
        So they do with `may_be_infeasible`, where some path may have no flow.
        """
        grid = timeline.grid
        plenty = _plenty(timeline)
        (typical,) = timeline.joined([layer.typical[None] for layer in timeline.layers])
        if grid.exact and not grid.is_coarse and not may_be_infeasible:
            with suppress(NoFlowError):
                return cls(timeline, Resolver.of(timeline.ends, grid.whole(typical, plenty), solver))
        ends, relieved = _with_relief_arcs(timeline, typical)
        resolver = Resolver.of(ends, grid.whole(relieved, plenty), solver)
        refiner = Refiner(resolver, grid, relieved, plenty) if grid.is_coarse else None
        return cls(timeline, resolver, refiner)

    @property
    def is_exact(self) -> bool:
        """Whether the flows are optimal for the data as given, and not just as rounded."""
        grid = self.timeline.grid
        if grid.exact:  # nothing was rounded
            return True
        if self.refiner is None:
            return False
        # The refiner solves again with finer costs. It can make up for rounded costs, but not for rounded amounts.
        denominators = self.timeline.scales
        steps_per_unit = Fraction(grid.flow)
        amounts_are_on_grid = steps_per_unit % denominators.amounts == 0
        return amounts_are_on_grid and self.refiner.resolves(denominators.costs)

    def flows(self, data: FlowData, reprice: bool) -> Floats:
        """Return optimal flows for rows of the whole network's data. Set `reprice` if their costs were changed."""
        timeline = self.timeline
        arcs = len(timeline.ends)
        if self.refiner:
            return self.refiner.solve(data, kept=arcs).flows
        costs_vary = reprice or len(timeline.networks) > 1 or any(stage.has_random_costs for stage in timeline.stages)
        rounded = timeline.grid.whole(data, _plenty(timeline))
        return self.resolver.solve(rounded, reprice=costs_vary, kept=arcs).flows / timeline.grid.flow

    def costs(self, outcomes: Ints) -> Floats:
        """Return the optimal cost of some outcomes, if the timeline has one stage."""
        (stage,) = self.timeline.stages
        grid = self.timeline.grid
        data = stage.data(outcomes)
        if not grid.exact or stage.float_lower.any():
            # The kernel's own value is at rounded costs, or leaves out the cost of the least flows.
            return stage.costs(data, self.flows(data, reprice=False))
        rounded = grid.whole(data, _plenty(self.timeline))
        return self.resolver.solve(rounded, reprice=stage.has_random_costs).values / grid.flow / grid.cost

    def sizes(self, seed: int) -> Sizes:
        """Return how large the flows and the states are on a few paths.

        The typical flow is the median, over the nodes in use, of the most that passes through. A state is the flow on
        its way to a stage's later nodes. Its limit at each is the most seen there, or the typical flow if none was
        seen.
        """
        timeline = self.timeline
        most = self._most_through_nodes(seed)
        ordinary = most[1:]  # without the hub
        typical_flow = float(np.median(ordinary[ordinary > 0])) if ordinary.any() else timeline.grain
        least_limit = min(typical_flow, LEAST_STATE_GRAINS * timeline.grain)
        state_limits = []
        for stage, numbers in zip(timeline.stages, timeline.numbers, strict=True):
            seen = most[numbers[stage.own :]]
            state_limits.append(np.where(seen > 0, np.maximum(seen, least_limit), typical_flow))
        return Sizes(typical_flow, state_limits)

    def _most_through_nodes(self, seed: int) -> Floats:
        """Return the most that each node has on any of a few paths: its supply, and all that flows in.

        For demand that waits it is all that is asked for, with what is owed, since the debt's limit is no size.
        """
        timeline = self.timeline
        regimes = before_the_start(SIZING_PATHS)
        parts = []
        for layer in timeline.layers:
            regimes, part = layer.draw(regimes, seed, Stream.SIZING, first=0)
            parts.append(part)
        data = timeline.joined(parts)
        passing = np.maximum(data.supply, 0).T
        heads = timeline.ends[:, 1]
        flows = self.flows(data, reprice=False)
        np.add.at(passing, heads, flows.T)
        flows_by_stage = np.split(flows, np.cumsum([stage.arcs for stage in timeline.stages])[:-1], axis=1)
        for stage, numbers, part, own in zip(timeline.stages, timeline.numbers, parts, flows_by_stage, strict=True):
            for debt in stage.debts:
                passing[numbers[debt.node]] = own[:, debt.serving] + debt.owed_after(part, own)
        most: Floats = passing.max(axis=1)
        return most


def _plenty(timeline: Timeline) -> float:
    """Return the stand-in for an unlimited capacity. With hindsight no optimum needs more than half of it."""
    return 2 * timeline.most_flow


def _with_relief_arcs(timeline: Timeline, row: FlowData) -> tuple[Ints, FlowData]:
    """Return the whole network's ends and data, with a very dear unlimited arc from each node to the hub and back."""
    nodes = np.arange(1, timeline.nodes)
    hub = np.zeros_like(nodes)
    ends = np.vstack([timeline.ends, np.column_stack([nodes, hub]), np.column_stack([hub, nodes])])
    added = 2 * len(nodes)
    capacity = np.append(row.capacity, np.full(added, np.inf))
    cost = np.append(row.cost, np.full(added, RELIEF * timeline.dearest_path))
    return ends, FlowData.of(capacity, cost, row.supply)
