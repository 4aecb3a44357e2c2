"""The separable rule (Cheung and Powell, 1996): a convex broken line prices what reaches each later node. A stage is
the network of period `at` in one regime, or state of the Markov chain. The state is the flow on its way to later nodes,
and each part of it has a line. The hub gives or takes any amount, and a dead end is a state at which some outcome has
no flow.

A period is then a pure network, with a parallel arc for each piece of each line, and runs on the kernel. The slopes are
learnt from the true cost of one more and of one fewer unit at each node. Nothing here bears on a guarantee.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from netbound.arrays import Floats
from netbound.periods.broken_lines import Lines, LineSettings
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.regimes import Arrivals, Drawn, Layer
from netbound.periods.rule import Chosen, Rule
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
    """For each period and regime, the lines that price its future, and a solver that has them as arcs."""

    timeline: Timeline
    lines: tuple[tuple[Lines, ...], ...]
    solvers: tuple[tuple[StageSolver, ...], ...]
    method = "separable"

    def choose(self, at: int, data: FlowData, regime: int = 0) -> Chosen:
        """Return the cheapest flows for each row of data, with the lines standing for the future.

        Very dear relief arcs join each node to the hub in both directions, so there is always a solution. A row that
        uses them has no true flow, and is stuck at the node that uses them most.
        """
        stage = self.timeline.stages[at]
        grid = self.timeline.grid
        rows = len(data)
        solved = self.solvers[at][regime].solve(data)
        relief_at_node = solved.flows[:, stage.arcs :].reshape(rows, 2, -1).sum(axis=1)
        # Rounding can put each number off by a step. That much stands in column 0, which means "not stuck".
        noise = 0 if grid.exact else (stage.arcs + len(stage.names)) / grid.flow
        stuck = np.argmax(np.column_stack([np.full(rows, noise), relief_at_node]), axis=1)
        return Chosen(flows=solved.flows[:, : stage.arcs], prices=solved.more, stuck=stuck)

    def slopes(self, at: int, states: Floats) -> Floats:
        chances = self.timeline.layers[at].float_chances
        return np.tensordot(chances, [lines.slopes_above(states) for lines in self.lines[at]], axes=1)

    def node_prices(self, at: int, drawn: Drawn, states: Floats) -> Floats:
        """Return, for each part of the state that arrives, the mean of its slopes to the right and to the left.

        A slope steeper than the dearest path comes from an arc that only keeps the stage feasible, and is left out.
        """
        more, fewer = _arrival_slopes(self.timeline.layers[at], self.solvers[at], drawn, states)
        sides = np.stack([more, -fewer])
        is_ordinary = np.abs(sides) <= self.timeline.dearest_path
        prices: Floats = (sides * is_ordinary).sum(axis=0) / np.maximum(is_ordinary.sum(axis=0), 1)
        return prices


class SeparableLearner:
    """Learns the lines. `state_limits` has, for each stage, about the most that each part of its state will be."""

    def __init__(
        self, timeline: Timeline, state_limits: list[Floats], seed: int, settings: SeparableSettings | None = None
    ) -> None:
        """Start each line straight, at the cost of disposing of a unit, and make a solver for each period and regime.

        A part of the state is what is on its way to one later node, and each part has a line. For demand that may wait,
        the part is the room for more debt: it is at its top when nothing is owed.
        """
        self.timeline = timeline
        self.seed = seed
        self.settings = settings or SeparableSettings()
        self.passes = 0
        self.paths = 0
        self.lines: list[list[Lines]] = []
        units = units_of(timeline)
        for stage, limits, potentials in zip(timeline.stages, state_limits, units.greatest, strict=True):
            # A later node's greatest potential is the cost of being rid of a unit there by unlimited links.
            disposal_costs = np.array([potential / units.cost for potential in potentials[stage.own :]])
            tops = np.array([stage.debt_limits.get(part, np.nan) for part in range(stage.states)])  # NaN if no debt
            disposal_costs[list(stage.debt_limits)] = 0  # at first, a debt is taken to cost nothing later
            reach = self.settings.headroom * limits
            lines = Lines.reaching(reach, timeline.grain, disposal_costs, tops, self.settings.lines)
            self.lines.append([lines] * len(timeline.networks))
        # The state that usually arrives in each period, from which solves start. At first: no stock, and no debt.
        self._usual_states = [np.zeros(0), *(np.nan_to_num(lines[0].tops) for lines in self.lines[:-1])]
        self.solvers = [
            [self._new_solver(at, regime) for regime in range(len(lines))] for at, lines in enumerate(self.lines)
        ]

    def rule(self) -> SeparableRule:
        """Return the rule as it stands. Further learning does not change it."""
        return SeparableRule(self.timeline, tuple(map(tuple, self.lines)), tuple(map(tuple, self.solvers)))

    def improve(self, effort: Effort) -> None:
        """Make passes until the effort is spent.

        A pass follows a batch of paths forward, and then updates the lines backward at their states. Later solves start
        from the optimum at the paths' mean states.
        """
        settings = self.settings
        for _ in effort:
            rows = min(settings.most_batch, settings.first_batch + int(settings.batch_growth * self.passes))
            arrivals = self._forward_pass(rows, effort)
            self._usual_states = [arrived.states.mean(axis=0) for arrived in arrivals]
            self._backward_pass(arrivals, effort)
            self.passes += 1
            self.paths += rows

    def _forward_pass(self, rows: int, effort: Effort) -> list[Arrivals]:
        """Follow the rule along `rows` new paths, and return what arrives in each period."""
        arrivals = [Arrivals.at_the_start(rows)]
        for at, layer in enumerate(self.timeline.layers[:-1]):
            stage = layer.stages[0]
            regimes, data = self._draw(layer, Stream.FORWARD, arrivals[at])
            data = stage.with_arrivals(data, arrivals[at].states)
            states = np.empty((rows, stage.states))
            for regime, own in layer.groups(regimes):
                solved = self.solvers[at][regime].solve(data[own], with_prices=False)
                states[own] = stage.next_states(data[own], solved.flows)
            arrivals.append(Arrivals(regimes, states))
            effort.check()
        return arrivals

    def _backward_pass(self, arrivals: list[Arrivals], effort: Effort) -> None:
        """From the last period back, price the states under new outcomes, and update the lines of the period before."""
        steepest = RELIEF * self.timeline.dearest_path / 2  # so that sending a unit on stays cheaper than relief
        layers = self.timeline.layers
        for at in reversed(range(1, len(arrivals))):
            previous, states = arrivals[at]
            if not states.size:
                continue
            drawn = self._draw(layers[at], Stream.BACKWARD, arrivals[at])
            more, fewer = np.clip(_arrival_slopes(layers[at], self.solvers[at], drawn, states), -steepest, steepest)
            for regime, own in layers[at - 1].groups(previous):
                self._update(at - 1, regime, states[own], more[own], fewer[own])
            effort.check()

    def _draw(self, layer: Layer, stream: Stream, arrivals: Arrivals) -> Drawn:
        """Return a stream's next outcomes. Where a dead end is possible, the first is now and then an extreme one."""
        drawn = layer.draw(arrivals.regimes, self.seed, stream, first=self.paths)
        stress_round, passes_since = divmod(self.passes, self.settings.stress_every)
        if self.timeline.may_lack_recourse and passes_since == 0:
            stage = layer.stages[drawn.regimes[0]]
            extreme = stressful(stage, self.seed, first=stress_round % self.settings.stress_paths, rows=1)
            drawn.data.values[:1] = stage.data(extreme).values
        return drawn

    def _update(self, at: int, regime: int, states: Floats, more: Floats, fewer: Floats) -> None:
        """Update a stage's lines and its solver, from the costs of one more and one fewer unit at these states.

        Lines that had to be lengthened have other pieces, and so need a new solver.
        """
        lines = self.lines[at][regime].updated(states, more, fewer)
        longer = lines.lengthened(self.timeline.grain)
        if longer is None:
            self.lines[at][regime] = lines
            self.solvers[at][regime] = self.solvers[at][regime].moved(lines, self._usual_states[at])
        else:
            self.lines[at][regime] = longer
            self.solvers[at][regime] = self._new_solver(at, regime)

    def _new_solver(self, at: int, regime: int) -> StageSolver:
        stage = self.timeline.variants[at][regime]
        return StageSolver.of(self.timeline, stage, self.lines[at][regime], self._usual_states[at])


def _arrival_slopes(layer: Layer, solvers: Sequence[StageSolver], drawn: Drawn, states: Floats) -> Floats:
    """Return the costs of one more unit in each part of these states, and then those of one fewer."""
    data = layer.stages[0].with_arrivals(drawn.data, states)
    slopes = np.empty((2, *states.shape))
    for regime, rows in layer.groups(drawn.regimes):
        slopes[:, rows] = solvers[regime].arrival_slopes(data[rows])
    return slopes
