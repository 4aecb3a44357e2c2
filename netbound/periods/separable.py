"""The separable rule (Cheung and Powell, 1996): each later node has a convex broken line for the cost of what reaches
it.

A period is then a pure network, with a parallel arc for each piece of each line, and runs on the kernel. The slopes are
learnt from the true cost of one more and of one fewer unit at each node. Nothing here bears on a guarantee.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.cuts import Units
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.refining import Refiner
from netbound.periods.rule import Chosen, Rule
from netbound.periods.stage import Stage
from netbound.periods.timeline import PLENTY, RELIEF, Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.library import call
from netbound.solvers.flow.resolver import Resolver

MOST_PIECES, FEWEST_PIECES, HEADROOM = 64, 4, 1.25
CROWDED = 0.02  # of the visits: a line whose last piece is seen more often is made longer
FIRST_BATCH, MOST_BATCH, BATCH_GROWTH = 4, 64, 0.25  # paths, and how many more after each pass
NOISE = 1e-9  # of a piece's width


@dataclass(frozen=True, eq=False)
class Lines:
    """One stage's broken lines, end to end. Each has pieces of one width, and then one without end."""

    first: Ints
    widths: Floats
    slopes: Floats
    visits: Floats
    last_slopes: Floats  # the cost of being rid of a unit, which no slope can pass for long

    @classmethod
    def reaching(cls, tops: Floats, grain: float, last_slopes: Floats) -> Lines:
        pieces = np.clip(np.ceil(tops / grain), FEWEST_PIECES, MOST_PIECES).astype(np.int64)
        widths = grain * np.maximum(1, np.ceil(tops / grain / pieces))
        return cls(
            np.append(0, np.cumsum(pieces)), widths, np.repeat(last_slopes, pieces), np.zeros(pieces.sum()), last_slopes
        )

    @property
    def pieces(self) -> Ints:
        return np.diff(self.first)

    def piece_at(self, states: Floats, side: int) -> Ints:
        """Return the piece just above (1) or below (-1) each amount, or -1 if there is none."""
        at = np.floor(states / self.widths + side * NOISE).astype(np.int64)
        return np.where((at >= 0) & (at < self.pieces), self.first[:-1] + at, -1)

    def taught(self, states: Floats, more: Floats, fewer: Floats) -> Lines:
        pieces, observed = np.append(self.piece_at(states, 1), self.piece_at(states, -1)), np.append(more, -fewer)
        slopes = self.slopes.copy()
        visits = self.visits.copy()
        call(
            "learn",
            slopes=slopes,
            visits=visits,
            first=self.first,
            lines=len(self.widths),
            pieces=pieces,
            observed=observed,
            count=len(pieces),
            pool_weights=np.empty(MOST_PIECES),
            pool_starts=np.empty(MOST_PIECES, np.int64),
        )
        return replace(self, slopes=slopes, visits=visits)

    def lengthened(self, grain: float) -> Lines | None:
        """Return lines that reach further where they are too short, or None if none is."""
        ends = self.visits[self.first[1:] - 1]
        if not (short := ends > 1 + CROWDED * np.add.reduceat(self.visits, self.first[:-1])).any():
            return None
        longer = Lines.reaching(self.widths * self.pieces * np.where(short, 1.5, 1 - NOISE), grain, self.last_slopes)
        line = np.repeat(np.arange(len(short)), longer.pieces)
        middles = (np.arange(len(line)) - longer.first[line] + 0.5) * longer.widths[line]
        old = np.minimum(at := (middles / self.widths[line]).astype(np.int64), self.pieces[line] - 1)
        return replace(
            longer, slopes=self.slopes[self.first[line] + old], visits=self.visits[self.first[line] + old] * (at == old)
        )


@dataclass(frozen=True, eq=False)
class StageSolver:
    """A stage's network with its lines. `typical` is the row of data, before rounding, at the resolver's home."""

    resolver: Resolver
    typical: FlowData


@dataclass(frozen=True, eq=False, repr=False)
class SeparableRule(Rule):
    """Each stage's network has its own arcs, two relief arcs for each of its own nodes, and the pieces of its lines."""

    timeline: Timeline
    lines: tuple[Lines, ...]
    solvers: tuple[StageSolver, ...]
    method = "separable"

    def choose(self, at: int, data: FlowData) -> Chosen:
        stage, grid = self.timeline.stages[at], self.timeline.grid
        flows, (more, _) = solve(self.timeline, stage, self.solvers[at], data)
        noise = 0 if grid.exact else (stage.arcs + len(stage.names)) / grid.flow
        relief = flows[:, stage.arcs :].reshape(len(data), 2, -1).sum(axis=1)
        stuck = np.argmax(np.column_stack([np.full(len(data), noise), relief]), axis=1)
        return Chosen(flows[:, : stage.arcs], more, stuck)

    def slopes(self, at: int, states: Floats) -> Floats:
        lines = self.lines[at]
        return np.where((pieces := lines.piece_at(states, 1)) < 0, lines.last_slopes, lines.slopes[pieces])

    def node_prices(self, at: int, data: FlowData) -> Floats:
        """Return a price for each part of the state that arrives: the mean of its ordinary one-sided prices."""
        stage, limit = self.timeline.stages[at], self.timeline.dearest_path
        more, fewer = solve(self.timeline, stage, self.solvers[at], data, with_flows=False)[1][:, :, stage.arriving]
        sides = np.stack([more, -fewer])
        ordinary = np.abs(sides) <= limit
        prices: Floats = (sides * ordinary).sum(axis=0) / np.maximum(ordinary.sum(axis=0), 1)
        return prices


def solve(
    timeline: Timeline, stage: Stage, solver: StageSolver, data: FlowData, with_flows: bool = True, priced: bool = True
) -> tuple[Floats, Floats]:
    """Return the flows, with those of relief; and the costs of one more and of one fewer unit at each node."""
    grid = timeline.grid
    kept = with_flows * (stage.arcs + 2 * (stage.own - 1))
    if grid.is_coarse:
        refiner = Refiner(solver.resolver, grid, solver.typical, PLENTY * timeline.most_flow)
        refined = refiner.solve(data, kept, marginals=priced)
        return refined.flows, refined.marginals.transpose(1, 0, 2)
    reprice = stage.has_random_costs or bool((data.cost != stage.typical.cost).any())
    found = solver.resolver.solve(_on_grid(timeline, data), reprice, kept, priced)
    return found.flows / grid.flow, found.marginals.transpose(1, 0, 2) / grid.cost


def _on_grid(timeline: Timeline, data: FlowData) -> FlowData:
    whole = timeline.grid.whole(data, PLENTY * timeline.most_flow)
    whole.cost[:] += 1  # so that no flow goes round a cycle for nothing
    return whole


class SeparableLearner:
    """`tops` has, for each stage, about the most that each part of its state will be."""

    def __init__(self, timeline: Timeline, tops: list[Floats], seed: int) -> None:
        self.timeline, self.seed, self.passes, self.paths, units = timeline, seed, 0, 0, Units(timeline)
        self._states = [np.zeros(len(stage.arriving)) for stage in timeline.stages]
        self.lines = [
            Lines.reaching(
                HEADROOM * top, timeline.grain, np.array([one / units.cost for one in greatest[stage.own :]])
            )
            for stage, top, greatest in zip(timeline.stages, tops, units.greatest, strict=True)
        ]
        self.solvers = [self._solver(at, None) for at in range(len(tops))]

    def rule(self) -> SeparableRule:
        return SeparableRule(self.timeline, tuple(self.lines), tuple(self.solvers))

    def improve(self, effort: Effort, until_stalled: bool = False) -> None:
        stages, relief = self.timeline.stages, RELIEF * self.timeline.dearest_path
        for _ in effort:
            rows = min(MOST_BATCH, FIRST_BATCH + int(BATCH_GROWTH * self.passes))
            states = [np.zeros((rows, 0))]
            for at, stage in enumerate(stages[:-1]):
                data = stage.data(self._outcomes(stage, Stream.FORWARD, rows), states[-1])
                states.append(
                    stage.next_states(data, solve(self.timeline, stage, self.solvers[at], data, priced=False)[0])
                )
                effort.check()
            self._states = [state.mean(axis=0) for state in states]
            for at in range(len(stages) - 1, 0, -1):
                stage = stages[at]
                if len(stage.arriving):
                    data = stage.data(self._outcomes(stage, Stream.BACKWARD, rows), states[at])
                    more, fewer = solve(self.timeline, stage, self.solvers[at], data, with_flows=False)[1][
                        :, :, stage.arriving
                    ]
                    self._teach(at - 1, states[at], *np.clip([more, fewer], -relief / 2, relief / 2))
                    effort.check()
            self.passes, self.paths = self.passes + 1, self.paths + rows

    def _outcomes(self, stage: Stage, stream: int, rows: int) -> Ints:
        outcomes = stage.draw(self.seed, stream, self.paths, rows)
        if self.timeline.may_stick and self.passes % 4 == 0:
            outcomes[:1] = stressful(stage, self.seed, self.passes // 4 % 3, 1)
        return outcomes

    def _teach(self, at: int, states: Floats, more: Floats, fewer: Floats) -> None:
        lines = self.lines[at].taught(states, more, fewer)
        longer = lines.lengthened(self.timeline.grain)
        self.lines[at] = longer or lines
        self.solvers[at] = self._solver(at, None if longer else self.solvers[at])

    def _solver(self, at: int, before: StageSolver | None) -> StageSolver:
        """Return a solver for the stage with its present lines, whose home is at the usual state."""
        stage, lines, relief = self.timeline.stages[at], self.lines[at], RELIEF * self.timeline.dearest_path
        usual = stage.with_arrivals(stage.typical, self._states[at])
        own, later = np.arange(1, stage.own), np.arange(stage.own, len(stage.names))
        endless = np.maximum(lines.last_slopes, lines.slopes[lines.first[1:] - 1])
        capacities = usual.capacity, np.full(2 * len(own) + len(later), np.inf), np.repeat(lines.widths, lines.pieces)
        costs = usual.cost, np.full(2 * len(own), relief), endless, lines.slopes
        typical = FlowData.of(np.concatenate(capacities), np.concatenate(costs), usual.supply)
        data = _on_grid(self.timeline, typical)
        if before:
            return StageSolver(before.resolver.moved(data), typical)
        tails = np.concatenate([own, 0 * own, later, np.repeat(later, lines.pieces)])
        heads = np.concatenate([0 * own, own, np.zeros(len(tails) - 2 * len(own), np.int64)])
        ends = np.vstack([stage.ends, np.column_stack([tails, heads])])
        return StageSolver(Resolver.of(ends, data), typical)
