"""Follows a rule through a whole scenario tree in exact arithmetic, and cuts at every state until the bracket closes.
The rule picks the flows that minimise a period's cost plus the learner's cuts on the future. Its exact cost is the top
of the bracket on the best cost, and the cuts give the floor. `at` numbers a period, whose layer has a stage, or
network, for each regime, or state of the Markov chain. The state is the flow on its way to later periods, and a dead
end is one at which some outcome has no flow.

Each flow is checked against every limit, and depends on the state and the outcome alone. So the expected cost is that
of a true rule, and an upper bound on the best. Paths that reach the same state are followed together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import Number
from netbound.periods.effort import Effort
from netbound.periods.regimes import Layer
from netbound.periods.rule import Chosen
from netbound.periods.sddp.conversion import whole_cut
from netbound.periods.sddp.exact_cuts import ExactDecomposition
from netbound.periods.sddp.exact_program import ExactProgram, can_solve_exactly
from netbound.periods.sddp.learner import NO_STATE, NestedDecomposition
from netbound.periods.sddp.rule import KEY_DIGITS, Checked, Key, NestedRule
from netbound.periods.sddp.solver import Status
from netbound.periods.simulation import trajectories_through
from netbound.periods.stage import Exact
from netbound.periods.trajectories import Trajectories
from netbound.periods.units import units_of
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.linear import Point

NODE_SECONDS = 5e-4  # to check one node of the tree exactly, and
ARC_SECONDS = 2e-5  # more for each of its arcs, and
CUT_SECONDS = 1e-5  # more again for each arc and cut, where it is solved exactly too
TINY_TREE = 200  # arcs, at all its nodes together
MOST_NODES = 20_000  # when there is no time limit
MOST_STATES_AT_ONCE = 256  # the cuts that are made in one go are compared with one another


class Walked(NamedTuple):
    """A rule with its exact cost, and a floor that was proved in exact arithmetic, if one was."""

    rule: NestedRule
    cost: Number
    visits: list[Trajectories]
    lower: Fraction | None = None


class _Arrival(NamedTuple):
    previous: int  # the regime of the period before
    state: Point


class _Choice(NamedTuple):
    flows: Exact
    prices: Floats


class _TooLarge(Exception):
    """The tree cannot be followed in the time."""


def closing_passes(learner: NestedDecomposition, effort: Effort) -> Iterator[Walked]:
    """Yield each rule that gets through the whole tree. It ends when nothing more can be gained in the time.

    The cuts are first settled in floating point, and that rule is walked. If the stages are small enough for the exact
    simplex, passes with exact cuts follow.
    """
    with suppress(_TooLarge):
        _settle_in_floats(learner, effort)
        can_be_exact = all(map(can_solve_exactly, learner.timeline.stages))
        if can_be_exact and _is_tiny(learner.timeline.layers):
            # Start afresh, so that no rounding is left in the lower bound, and yield only the last of these passes.
            yield from list(_exact_passes(ExactDecomposition(learner, afresh=True), effort))[-1:]
        if walked := _Walk(learner, None, effort).follow():
            yield walked
        if can_be_exact:
            yield from _exact_passes(ExactDecomposition(learner, afresh=False), effort)


def _is_tiny(layers: Sequence[Layer]) -> bool:
    """Whether the whole tree is so small that it might be checked on paper, and deserves a floor with no rounding."""
    size = 0
    nodes = 1
    for layer in layers:
        nodes *= layer.outcome_count
        size += nodes * layer.stages[0].arcs
        if size > TINY_TREE:
            return False
    return True


def _exact_passes(exact: ExactDecomposition, effort: Effort) -> Iterator[Walked]:
    """Walk the tree and cut at every state, until no cut gains."""
    learner = exact.learner
    for _ in effort:
        before = exact.cuts_made + learner.cuts_made
        walk = _Walk(learner, exact, effort)
        walked = walk.follow()
        for at in reversed(range(len(walk.states))):
            for previous, state in walk.states[at]:
                # The first period gives the floor, so it is solved even when the time is over.
                if effort.seconds_left > 0 or at == 0:
                    exact.cut_at(at, previous, np.array(state, object))
        if walked:
            yield walked._replace(lower=exact.lower)
        if exact.cuts_made + learner.cuts_made == before:
            return


def _settle_in_floats(learner: NestedDecomposition, effort: Effort) -> None:
    """Cut at every state that the rule reaches, until no cut gains. That is far quicker than an exact walk."""
    for _ in effort.share(0.5):
        before = learner.cuts_made
        states = _reached_states(learner, effort)
        for at in range(len(states) - 1, 0, -1):
            for first in range(0, len(states[at]), MOST_STATES_AT_ONCE):
                learner.cut_at(at, states[at][first : first + MOST_STATES_AT_ONCE])
        learner.update_floor()
        if learner.cuts_made == before:
            return


def _reached_states(learner: NestedDecomposition, effort: Effort) -> list[Floats]:
    """Return the distinct states that arrive at each stage. Raises _TooLarge if they could not be checked exactly."""
    rule = learner.rule()
    states = [NO_STATE]
    nodes = 0
    seconds = 0.0
    for at, layer in enumerate(learner.timeline.layers):
        count = len(states[-1]) * layer.outcome_count
        nodes += count
        seconds += count * (NODE_SECONDS + ARC_SECONDS * layer.stages[0].arcs)
        if seconds > effort.seconds_left or (nodes > MOST_NODES and not effort.timed):
            raise _TooLarge
        if at == len(learner.solvers) - 1:
            break
        parts = []
        for regime in layer.possible:
            outcomes = learner.outcomes[at][regime]
            picks = np.tile(np.arange(len(outcomes)), len(states[-1]))
            arriving = np.repeat(states[-1], len(outcomes), axis=0)
            solver = learner.solvers[at][regime]
            found = solver.advance(rule.cuts[at][regime], outcomes, picks, arriving, rule.home(at, regime))
            parts.append(found.states[found.statuses == Status.SOLVED])
        reached = np.vstack(parts)
        if not len(reached):
            break
        keys = np.round(reached / learner.solvers[0][0].typical_flow, KEY_DIGITS)
        # Keep one of each set of states that agree to KEY_DIGITS.
        states.append(reached[list({key.tobytes(): row for row, key in enumerate(keys)}.values())])
    return states


@dataclass
class _Walk:
    """One walk through the tree. With `exact`, its cuts choose the flows, and otherwise the learner's.

    `states` has, for each period reached, the chance of each pair of an earlier regime and a state. `known` gathers the
    checked flows, so that the rule can repeat them. `visits` summarises each period, and `cost` is the expected cost so
    far.
    """

    learner: NestedDecomposition
    exact: ExactDecomposition | None
    effort: Effort
    states: list[dict[_Arrival, Number]] = field(default_factory=list)  # at each stage reached, with their chances
    known: dict[Key, list[Checked]] = field(default_factory=dict)
    visits: list[Trajectories] = field(default_factory=list)
    cost: Number = 0

    def follow(self) -> Walked | None:
        """Follow the rule through every period, and return it with its exact cost, or None at a dead end.

        Raises _TooLarge if a period would not fit in the time.
        """
        rule = self.learner.rule()
        arriving: dict[_Arrival, Number] | None = {_Arrival(0, ()): 1}
        for at in range(len(rule.solvers)):
            if arriving is None:
                return None
            self.states.append(arriving)
            arriving = self._through_period(rule, at)
        if arriving is None:
            return None
        return Walked(replace(rule, known=self.known), self.cost, self.visits)

    def _through_period(self, rule: NestedRule, at: int) -> dict[_Arrival, Number] | None:
        """Follow every regime and outcome at every state that arrives. Return what arrives in the next period."""
        layer = rule.timeline.layers[at]
        nodes = len(self.states[at]) * layer.outcome_count
        if nodes > MOST_NODES and not self.effort.timed:
            raise _TooLarge
        cuts = max(own.count for own in rule.cuts[at]) if self.exact else 0
        seconds_per_node = NODE_SECONDS + layer.stages[0].arcs * (ARC_SECONDS + cuts * CUT_SECONDS)
        if nodes * seconds_per_node > self.effort.seconds_left:
            raise _TooLarge
        reached: dict[_Arrival, Number] = defaultdict(int)
        parts = []
        for regime in layer.possible:
            chances: dict[Point, Number] = defaultdict(int)
            for (previous, state), chance in self.states[at].items():
                chances[state] += chance * layer.transitions[previous][regime]
            for state, chance in chances.items():
                if not chance:
                    continue
                part = self._through_stage(rule, at, regime, np.array(state, object), chance, reached)
                if part is None:
                    return None
                parts.append(part)
        self.visits.append(Trajectories.joined(parts))
        return reached

    def _through_stage(
        self, rule: NestedRule, at: int, regime: int, state: Exact, chance: Number, reached: dict[_Arrival, Number]
    ) -> Trajectories | None:
        """Follow one stage's outcomes at one state, and add the states that they lead to to `reached`.

        `chance` is that of being at this state in this regime. Return a summary of the flows, or None at a dead end,
        which then gets a feasibility cut.
        """
        self.effort.check()
        layer = rule.timeline.layers[at]
        stage = layer.stages[regime]
        outcomes = self.learner.outcomes[at][regime]
        data = stage.with_arrivals(stage.exact_data(outcomes.draws), state)
        choices = self._choices(rule, at, regime, data)
        if len(choices) < len(outcomes):
            self.learner.feasibility.exclude(at, regime, outcomes.draws[len(choices)], state)
            return None
        flows = np.array([choice.flows for choice in choices], object).reshape(len(data), stage.arcs)
        weights = chance * np.array(outcomes.exact_chances(stage), object)
        self.cost += weights @ stage.costs(data, flows)
        for next_state, weight in zip(stage.next_states(data, flows), weights, strict=True):
            reached[_Arrival(regime, tuple(next_state))] += weight

        floats = data.astype(float)
        prices = np.array([choice.prices for choice in choices])
        chosen = Chosen(flows.astype(float), prices, stuck=np.zeros(len(data), np.int64))
        for row, own_flows in zip(floats, chosen.flows, strict=True):
            self.known.setdefault(rule.key(at, regime, row), []).append(Checked(row.supply, own_flows))
        states = np.tile(state.astype(float), (len(data), 1))
        return trajectories_through(layer, np.full(len(data), regime), weights.astype(float), states, floats, chosen)

    def _choices(self, rule: NestedRule, at: int, regime: int, data: FlowData) -> list[_Choice]:
        """Return exact flows for each row of data, as far as the first that has none.

        Unless the walk uses exact cuts, the floating-point solver proposes flows, which are rounded to exact ones that
        fit. Where that fails, the exact simplex solves the row if the stage is small enough.
        """
        solver = rule.solvers[at][regime]
        units = units_of(rule.timeline)
        limits = ExactProgram(solver.stage, units, self.learner.feasibility.cuts[at][regime])
        proposed = (
            None if self.exact else solver.solve(rule.cuts[at][regime], data.astype(float), rule.home(at, regime))
        )
        choices = []
        for row in range(len(data)):
            if proposed and proposed.statuses[row] == Status.SOLVED:
                flows = limits.flows_near(data[row], proposed.flows[row], proposed.potentials[row])
                if flows is not None:
                    choices.append(_Choice(np.array(flows, object), proposed.potentials[row]))
                    continue
            if not can_solve_exactly(solver.stage):
                break
            flows, certificate = self._exact_program(rule, at, regime).solve(data[row], self.effort.check)
            if flows is None:
                break
            choices.append(_Choice(np.array(flows, object), (certificate.potentials / units.cost).astype(float)))
        return choices

    def _exact_program(self, rule: NestedRule, at: int, regime: int) -> ExactProgram:
        """Return a stage's problem in exact arithmetic: with the exact cuts, or else the rule's as whole numbers."""
        if self.exact:
            return self.exact.program(at, regime)
        solver = rule.solvers[at][regime]
        own = rule.cuts[at][regime]
        cuts = [whole_cut(solver, own, number) for number in range(own.optimality)]
        return ExactProgram(solver.stage, units_of(rule.timeline), [*cuts, *self.learner.feasibility.cuts[at][regime]])
