"""The separable rule (Cheung and Powell, 1996): a convex broken line prices what reaches each later node.

A period is then a pure network, with a parallel arc for each piece of each line, and runs on the kernel. The slopes are
learnt from the true cost of one more and of one fewer unit at each node. Nothing here bears on a guarantee.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.broken_lines import Lines, LineSettings
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.rule import Chosen, Rule
from netbound.periods.stage import Stage
from netbound.periods.stage_solver import StageSolver
from netbound.periods.timeline import RELIEF, Timeline
from netbound.periods.units import units_of
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData


@dataclass(frozen=True)
class SeparableSettings:
    """How the separable rule is learnt."""

    headroom: float = 1.25  # times the largest state seen with hindsight, since a rule keeps more in reserve
    first_batch: int = 4  # paths in a pass: few at first, when the slopes change most
    batch_growth: float = 0.25  # more paths after each pass, to average out the noise
    most_batch: int = 64  # so that the slopes are still updated often
    stress_every: int = 4  # passes: where a dead end is possible, one path in such a pass is extreme
    stress_paths: int = 3  # that are taken in turn: a shortage, a glut and a mixture
    lines: LineSettings = field(default_factory=LineSettings)


@dataclass(frozen=True, eq=False, repr=False)
class SeparableRule(Rule):
    """For each stage, the lines that price its future, and a solver that has them as arcs."""

    timeline: Timeline
    lines: tuple[Lines, ...]
    solvers: tuple[StageSolver, ...]
    method = "separable"

    def choose(self, at: int, data: FlowData) -> Chosen:
        """Solve the stage with its lines. A row is stuck at the node that needs the most relief, if any needs some."""
        stage = self.timeline.stages[at]
        grid = self.timeline.grid
        rows = len(data)
        solved = self.solvers[at].solve(data)
        relief_at_node = solved.flows[:, stage.arcs :].reshape(rows, 2, -1).sum(axis=1)
        # Rounding can put each number off by a step. That much stands in column 0, which means "not stuck".
        noise = 0 if grid.exact else (stage.arcs + len(stage.names)) / grid.flow
        stuck = np.argmax(np.column_stack([np.full(rows, noise), relief_at_node]), axis=1)
        return Chosen(flows=solved.flows[:, : stage.arcs], prices=solved.more, stuck=stuck)

    def slopes(self, at: int, states: Floats) -> Floats:
        return self.lines[at].slopes_above(states)

    def node_prices(self, at: int, data: FlowData) -> Floats:
        """Return a price for each part of the state that arrives: the mean of its ordinary one-sided prices.

        A price beyond the dearest path comes from a relief arc, and is left out.
        """
        more, fewer = self.solvers[at].arrival_slopes(data)
        sides = np.stack([more, -fewer])
        is_ordinary = np.abs(sides) <= self.timeline.dearest_path
        prices: Floats = (sides * is_ordinary).sum(axis=0) / np.maximum(is_ordinary.sum(axis=0), 1)
        return prices


class SeparableLearner:
    """Learns the lines. `state_limits` has, for each stage, about the most that each part of its state will be."""

    def __init__(
        self, timeline: Timeline, state_limits: list[Floats], seed: int, settings: SeparableSettings | None = None
    ) -> None:
        self.timeline = timeline
        self.seed = seed
        self.settings = settings or SeparableSettings()
        self.passes = 0
        self.paths = 0
        self.lines: list[Lines] = []
        units = units_of(timeline)
        for stage, limits, potentials in zip(timeline.stages, state_limits, units.greatest, strict=True):
            disposal_costs = np.array([potential / units.cost for potential in potentials[stage.own :]])
            reach = self.settings.headroom * limits
            self.lines.append(Lines.reaching(reach, timeline.grain, disposal_costs, self.settings.lines))
        self._usual_states = [np.zeros(len(stage.arriving)) for stage in timeline.stages]  # on arrival
        self.solvers = [self._new_solver(at) for at in range(len(timeline.stages))]

    def rule(self) -> SeparableRule:
        """Return the rule as it stands. Further learning does not change it."""
        return SeparableRule(self.timeline, tuple(self.lines), tuple(self.solvers))

    def improve(self, effort: Effort) -> None:
        """Make passes until the effort is spent."""
        settings = self.settings
        for _ in effort:
            rows = min(settings.most_batch, settings.first_batch + int(settings.batch_growth * self.passes))
            states = self._forward_pass(rows, effort)
            self._usual_states = [arrived.mean(axis=0) for arrived in states]
            self._backward_pass(states, effort)
            self.passes += 1
            self.paths += rows

    def _forward_pass(self, rows: int, effort: Effort) -> list[Floats]:
        """Follow the rule along `rows` new paths, and return the states that arrive in each stage."""
        states = [np.zeros((rows, 0))]
        for at, stage in enumerate(self.timeline.stages[:-1]):
            data = stage.data(self._outcomes(stage, Stream.FORWARD, rows), states[at])
            solved = self.solvers[at].solve(data, with_prices=False)
            states.append(stage.next_states(data, solved.flows))
            effort.check()
        return states

    def _backward_pass(self, states: list[Floats], effort: Effort) -> None:
        """From the last stage back, price the states under new outcomes, and update the lines of the stage before."""
        steepest = RELIEF * self.timeline.dearest_path / 2  # so that sending a unit on stays cheaper than relief
        for at in reversed(range(1, len(states))):
            stage = self.timeline.stages[at]
            if not len(stage.arriving):
                continue
            outcomes = self._outcomes(stage, Stream.BACKWARD, rows=len(states[at]))
            slopes = self.solvers[at].arrival_slopes(stage.data(outcomes, states[at]))
            more, fewer = np.clip(slopes, -steepest, steepest)
            self._update(at - 1, states[at], more, fewer)
            effort.check()

    def _outcomes(self, stage: Stage, stream: Stream, rows: int) -> Ints:
        """Return a stream's next outcomes. Where a dead end is possible, the first is now and then an extreme one."""
        outcomes = stage.draw(self.seed, stream, first=self.paths, rows=rows)
        stress_round, passes_since = divmod(self.passes, self.settings.stress_every)
        if self.timeline.may_lack_recourse and passes_since == 0:
            outcomes[:1] = stressful(stage, self.seed, first=stress_round % self.settings.stress_paths, rows=1)
        return outcomes

    def _update(self, at: int, states: Floats, more: Floats, fewer: Floats) -> None:
        """Update a stage's lines and its solver, from the costs of one more and one fewer unit at these states."""
        lines = self.lines[at].updated(states, more, fewer)
        longer = lines.lengthened(self.timeline.grain)
        if longer is None:
            self.lines[at] = lines
            self.solvers[at] = self.solvers[at].moved(lines, self._usual_states[at])
        else:
            self.lines[at] = longer
            self.solvers[at] = self._new_solver(at)

    def _new_solver(self, at: int) -> StageSolver:
        return StageSolver.of(self.timeline, self.timeline.stages[at], self.lines[at], self._usual_states[at])
