"""Solves one stage on the kernel, with broken lines for the cost of the future. A stage is one period's network, and
the kernel is our compiled solver, which works in whole steps of a grid. The nodes from `stage.own` on belong to later
periods. What reaches each is a part of the state, and is priced by a convex line whose pieces are arcs to the hub, node
0. Very dear relief arcs between the hub and each own node keep the stage feasible. A debt is demand that waits, and its
line also goes on below its first piece.

A piece is an arc from its later node to the hub, and that node's supply counts from its line's origin.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.broken_lines import Lines
from netbound.periods.refining import Refiner
from netbound.periods.stage import Stage
from netbound.periods.timeline import PLENTY, RELIEF, Timeline
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.resolver import Resolver


class Solved(NamedTuple):
    """A row for each outcome, in the user's units. What was not asked for is empty."""

    flows: Floats  # on the stage's own arcs, and then on the relief arcs
    more: Floats  # the cost of one more unit at each node
    fewer: Floats  # and of one fewer


@dataclass(frozen=True, eq=False)
class StageSolver:
    """A stage's network with its lines. `typical` is the row of data, before rounding, at the resolver's home."""

    timeline: Timeline
    stage: Stage
    resolver: Resolver
    typical: FlowData
    origins: Floats  # of the lines

    @classmethod
    def of(cls, timeline: Timeline, stage: Stage, lines: Lines, usual_state: Floats) -> StageSolver:
        """Return a solver that starts each solve from the optimum at the mean data and `usual_state`."""
        typical = _typical_data(timeline, stage, lines, usual_state)
        resolver = Resolver.of(_ends(stage, lines), _on_grid(timeline, typical))
        return cls(timeline, stage, resolver, typical, lines.origins)

    def moved(self, lines: Lines, usual_state: Floats) -> StageSolver:
        """Return a solver for lines with the same pieces but other slopes. This is quicker than making a new one."""
        typical = _typical_data(self.timeline, self.stage, lines, usual_state)
        return replace(self, resolver=self.resolver.moved(_on_grid(self.timeline, typical)), typical=typical)

    def solve(self, data: FlowData, with_flows: bool = True, with_prices: bool = True) -> Solved:
        """Solve some rows of the stage's data.

        A later node's supply counts from its line's origin. Where the grid is too coarse for the cheap costs, a refiner
        solves twice. `kept` is the number of arcs whose flows are returned.
        """
        stage = self.stage
        grid = self.timeline.grid
        if self.origins.any():
            data = data.copy()
            data.supply[:, stage.own :] -= self.origins
        kept = stage.arcs + _relief_arcs(stage) if with_flows else 0
        if grid.is_coarse:
            refiner = Refiner(self.resolver, grid, self.typical, plenty=PLENTY * self.timeline.most_flow)
            flows, marginals = refiner.solve(data, kept, marginals=with_prices)
        else:
            reprice = stage.has_random_costs or bool((data.cost != stage.typical.cost).any())
            found = self.resolver.solve(_on_grid(self.timeline, data), reprice, kept, marginals=with_prices)
            flows = found.flows / grid.flow
            marginals = found.marginals / grid.cost
        more, fewer = marginals.transpose(1, 0, 2)
        return Solved(flows, more, fewer)

    def arrival_slopes(self, data: FlowData) -> tuple[Floats, Floats]:
        """Return the costs of one more and of one fewer unit in each part of the state that arrives."""
        solved = self.solve(data, with_flows=False)
        return solved.more[:, self.stage.arriving], solved.fewer[:, self.stage.arriving]


def _relief_arcs(stage: Stage) -> int:
    """Return their number: two for each of the stage's own nodes other than the hub."""
    return 2 * (stage.own - 1)


def _ends(stage: Stage, lines: Lines) -> Ints:
    """Return each arc's tail and head.

    The stage's arcs come first; then the relief arcs, out and in; each line's piece without end; the other pieces; and
    the way below each debt's first piece.
    """
    own = np.arange(1, stage.own)
    later = np.arange(stage.own, len(stage.names))
    piece_tails = np.concatenate([later, np.repeat(later, lines.pieces)])
    relief_out = np.column_stack([own, np.zeros_like(own)])
    relief_in = np.column_stack([np.zeros_like(own), own])
    pieces = np.column_stack([piece_tails, np.zeros_like(piece_tails)])
    debts = later[lines.is_debt]
    below = np.column_stack([np.zeros_like(debts), debts])
    return np.vstack([stage.ends, relief_out, relief_in, pieces, below])


def _typical_data(timeline: Timeline, stage: Stage, lines: Lines, usual_state: Floats) -> FlowData:
    """Return a row of data for all the arcs of `_ends`, at the stage's mean outcome and this state."""
    own = stage.with_arrivals(stage.typical, usual_state)
    own.supply[stage.own :] -= lines.origins
    slopes_below = lines.slopes[lines.first[:-1][lines.is_debt]]
    unlimited = np.full(_relief_arcs(stage) + stage.states, np.inf)
    piece_widths = np.repeat(lines.widths, lines.pieces)
    relief_costs = np.full(_relief_arcs(stage), RELIEF * timeline.dearest_path)
    endless_slopes = np.maximum(lines.last_slopes, lines.slopes[lines.last])  # so that each line stays convex
    return FlowData.of(
        capacity=np.concatenate([own.capacity, unlimited, piece_widths, np.full(len(slopes_below), np.inf)]),
        cost=np.concatenate([own.cost, relief_costs, endless_slopes, lines.slopes, -slopes_below]),
        supply=own.supply,
    )


def _on_grid(timeline: Timeline, data: FlowData) -> FlowData:
    """Return data in the kernel's whole numbers."""
    rounded = timeline.grid.whole(data, PLENTY * timeline.most_flow)
    rounded.cost[:] += 1  # so that no flow goes round a cycle for nothing
    return rounded
