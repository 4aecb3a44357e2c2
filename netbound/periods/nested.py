"""Nested decomposition (Birge, 1985), with sampled passes as in SDDP (Pereira and Pinto, 1991).

A forward pass follows the rule to find states. A backward pass solves each stage's outcomes at its state, and gives the
stage before it a cut. Where a stage has too many outcomes to list, a sample stands in, and the cuts only make the rule.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from netbound import wording
from netbound.arrays import Floats, Ints
from netbound.decomposition.master import MOST_EXACT_VARIABLES
from netbound.errors import NoRuleError
from netbound.network.exact import Number
from netbound.periods.cuts import Cut, Prover, Units
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.program import Certificate, StageProgram
from netbound.periods.rule import Chosen, Rule, node_name
from netbound.periods.stage import Exact, Stage
from netbound.periods.timeline import Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.rounding import simple_fraction

GAIN = 1e-10  # relative: a cut that raises the future's cost by less, at its own state, is not kept
EXACT_GAIN = 1e-15  # the same for each unit of flow, when the stages are solved exactly
PATIENCE = 12  # passes with no new cut, after which the search has stalled
STRESS_EVERY = 3  # passes, where a dead end is possible
KEY_DIGITS = 9  # of the usual amount: rows of data that agree so far are the same


class Outcomes(NamedTuple):
    """The outcomes over which a stage's cuts are taken, and their data exactly, in whole numbers, and in floats."""

    chances: Sequence[Number]
    exact: FlowData
    whole: FlowData
    floats: FlowData


class Checked(NamedTuple):
    """Flows that were checked exactly, and the supplies that they balance."""

    supplies: Floats
    flows: Floats


@dataclass(frozen=True, eq=False, repr=False)
class NestedRule(Rule):
    """`known` has the flows that were checked exactly, by stage and data."""

    timeline: Timeline
    units: Units
    cuts: tuple[tuple[Cut, ...], ...]
    amount: float
    known: Mapping[tuple[int, bytes], Sequence[Checked]] = field(default_factory=dict)
    _programs: dict[tuple[int, int], StageProgram] = field(default_factory=dict)  # by thread and stage
    method = "sddp"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_programs": {}}

    def key(self, at: int, data: FlowData) -> tuple[int, bytes]:
        return at, (np.round(data.values / self.amount, KEY_DIGITS) + 0.0).tobytes()

    def choose(self, at: int, data: FlowData) -> Chosen:
        stage, owner = self.timeline.stages[at], (threading.get_ident(), at)
        if owner not in self._programs:
            self._programs[owner] = StageProgram(stage, self.units, self.cuts[at], self.amount)
        distinct, where = np.unique(data.values, axis=0, return_inverse=True)
        count = len(distinct)
        chosen = Chosen(np.zeros((count, stage.arcs)), np.zeros((count, len(stage.names))), np.zeros(count, np.int64))
        for row, one in enumerate(FlowData(distinct, data.arcs)):
            status, flows, duals, _ = self._programs[owner].solve(one, cold=True)
            if status == "optimal":
                chosen.flows[row], chosen.prices[row] = flows, duals[: len(stage.names)]
            if (known := self._known_flows(at, one)) is not None:
                chosen.flows[row] = known
            elif status == "unknown" and (found := self._exact_flows(self._programs[owner], one)) is not None:
                chosen.flows[row] = found
            elif status != "optimal":
                chosen.stuck[row] = 1 + np.argmax(np.append(np.abs(duals[1 : len(stage.names)]), 0))
        return Chosen._make(part[where.ravel()] for part in chosen)

    def _known_flows(self, at: int, data: FlowData) -> Floats | None:
        """States that differ by a trace share a key, so take the flows of the nearest."""
        supplies = data.supply
        alike = self.known.get(self.key(at, data))
        return min(alike, key=lambda one: np.abs(one.supplies - supplies).sum()).flows if alike else None

    @staticmethod
    def _exact_flows(program: StageProgram, data: FlowData) -> Floats | None:
        """Solve a stage that HiGHS has given up on, if it is small enough."""
        if program.stage.arcs > MOST_EXACT_VARIABLES:
            return None
        exact = [value if np.isinf(value) else simple_fraction(value) for value in data.values.tolist()]
        point, _ = program.solve_exactly(FlowData(np.array(exact, object), data.arcs), check=lambda: None)
        return None if point is None else np.array(point, float)

    def slopes(self, at: int, states: Floats) -> Floats:
        constants, slopes = map(
            np.array, zip(*(self.units.in_floats(cut) for cut in self.cuts[at] if not cut.cause), strict=True)
        )
        values = states @ slopes.T + constants
        near = values >= (top := values.max(axis=1, keepdims=True)) - 1e3 * GAIN * (
            np.abs(top) + self.amount * self.units.usual_cost
        )
        return np.array([slopes[active].max(axis=0) for active in near])


class NestedDecomposition:
    """`cuts[at]` bound the cost after stage number `at`. `lower` is proved, unless it is None."""

    def __init__(
        self, timeline: Timeline, amount: float, most_listed: int, sampled: int, seed: int, check: Callable[[], None]
    ) -> None:
        self.timeline, self.amount, self.seed, self.check, stages = timeline, amount, seed, check, timeline.stages
        self.units, self.passes, self.idle, self.exactly = Units(timeline), 0, 0, False
        self.is_listed = all(stage.outcome_count <= most_listed for stage in stages)
        self.lower: Fraction | None = None
        self.cuts: list[list[Cut]] = [[] for _ in stages[1:]] + [[Cut(0, np.zeros(0, object))]]
        self.programs = [
            StageProgram(stage, self.units, cuts, amount) for stage, cuts in zip(stages, self.cuts, strict=True)
        ]
        self._provers = [Prover(stage, self.units, cuts) for stage, cuts in zip(stages, self.cuts, strict=True)]
        self.outcomes = [self._outcomes(stage, most_listed, sampled) for stage in stages]
        self._planes = [np.zeros((0, 1 + stage.states)) for stage in stages]
        for at in range(len(stages) - 1, 0, -1):
            count = len(self.outcomes[at].chances)
            self._keep(at - 1, self._mean_cut(at, np.tile(self.units.greatest[at], (count, 1)), [{}] * count))

    @property
    def is_stalled(self) -> bool:
        return self.idle >= PATIENCE

    @property
    def can_be_exact(self) -> bool:
        return all(stage.arcs <= MOST_EXACT_VARIABLES for stage in self.timeline.stages)

    def rule(self) -> NestedRule:
        return NestedRule(self.timeline, self.units, tuple(map(tuple, self.cuts)), self.amount)

    def improve(self, effort: Effort, until_stalled: bool = False) -> None:
        """Raises NoRuleError."""
        for _ in effort:
            before, states = sum(map(len, self.cuts)), self._forward()
            for at in range(len(states) - 1, 0, -1):
                if effort.seconds_left > 0 or not self.passes:
                    self.cut_at(at, states[at])
            self.passes, self.idle = self.passes + 1, 0 if sum(map(len, self.cuts)) > before else self.idle + 1
            if until_stalled and self.is_stalled:
                break
        self.prove()

    def prove(self) -> None:
        if self.is_listed or self.timeline.may_stick:
            self.cut_at(0, np.zeros(0))

    def cut_at(self, at: int, state: Exact) -> None:
        """Solve a stage's outcomes at a state, and pass a cut back. At the first stage, that is the lower bound."""
        stage, program, outcomes = self.timeline.stages[at], self.programs[at], self.outcomes[at]
        potentials, multipliers = (
            np.zeros((len(outcomes.chances), len(stage.names)), object if self.exactly else float),
            [],
        )
        for row, data in enumerate(stage.with_arrivals(outcomes.floats, state.astype(float))):
            self.check()
            if self.exactly:
                point, found = program.solve_exactly(stage.with_arrivals(outcomes.exact[row], state), self.check)
                feasible = point is not None
            else:
                proposal = program.solve(data)
                feasible = proposal.status == "optimal"
                found = Certificate(
                    proposal.multipliers[: len(stage.names)], program.multipliers(proposal) if feasible else {}
                )
            if not feasible:
                return self.exclude(at, outcomes.exact[row], state)
            potentials[row] = found.potentials
            multipliers.append(found.multipliers)
        cut = self._mean_cut(at, potentials if self.exactly else self.units.potentials(at, potentials), multipliers)
        if not at and self.is_listed:
            proved = Fraction(cut.constant, self.units.cost * self.units.flow)
            self.lower = proved if self.lower is None else max(self.lower, proved)
        elif at and self._gains(at - 1, cut, state):
            self._keep(at - 1, cut)

    def exclude(self, at: int, data: FlowData, state: Exact) -> None:
        """Cut off a state at which an outcome has no flow, if that can be proved. Raises NoRuleError."""
        stage, program, whole = (
            self.timeline.stages[at],
            self.programs[at],
            self.units.whole(data),
        )
        state = state if state.dtype == object else np.array(list(map(simple_fraction, state.tolist())), object)
        loaded = stage.with_arrivals(data, state)

        def cut_from(ray: Certificate | None) -> Cut | None:
            cut = ray and self._provers[at].feasibility_cut(whole, *ray)
            return cut if cut and cut.constant + (cut.slopes * state).sum() * self.units.flow > 0 else None

        proposal = program.solve(loaded.astype(float), cold=True)
        cut = cut_from(program.ray(proposal)) if proposal.status == "infeasible" else None
        if cut is None and stage.arcs <= MOST_EXACT_VARIABLES:
            point, ray = program.solve_exactly(loaded, self.check)
            cut = cut_from(ray) if point is None else None
        if cut and cut.cause and cut.constant > 0 and min(cut.slopes, default=0) >= 0:  # no state keeps it
            where = f"in period {cut.cause[0]}, at node {wording.quoted(node_name(self.timeline, cut.cause[1]))}"
            raise NoRuleError(
                f"{self.timeline.network.source}: no rule is feasible, although every scenario is with hindsight\n"
                f"  whatever is chosen before, some outcome leaves no flow that fits {where}\n"
                "  set shortage_cost to let demand go unmet, or give what is left over somewhere to go"
            )
        if cut and not any(
            other.constant == cut.constant and (other.slopes == cut.slopes).all() for other in self.cuts[at - 1]
        ):
            self.cuts[at - 1].append(cut)

    def _forward(self) -> list[Floats]:
        """Return the state before each stage of one path, as far as it goes."""
        states = [np.zeros(0)]
        for at, stage in enumerate(self.timeline.stages):
            self.check()
            if self.timeline.may_stick and self.passes % STRESS_EVERY == 0:
                outcome = stressful(stage, self.seed, self.passes // STRESS_EVERY, 1)
            else:
                outcome = stage.draw(self.seed, Stream.NESTED, self.passes, 1)
            proposal = self.programs[at].solve((data := stage.data(outcome, states[-1]))[0])
            if proposal.status != "optimal":
                self.exclude(at, stage.exact_data(outcome)[0], states[-1])
                return states
            states.append(stage.next_states(data, proposal.values[None, :])[0])
        return states[:-1]

    def _outcomes(self, stage: Stage, most_listed: int, sampled: int) -> Outcomes:
        self.check()
        chances: Sequence[Number] = [Fraction(1, sampled)] * sampled
        if stage.outcome_count <= (most_listed if self.is_listed else sampled):
            chances, rows = stage.every_outcome()
        else:
            rows = _in_short_steps(stage, stage.sampler.stratified(stage.seed(self.seed, Stream.NESTED), 0, sampled))
        exact = stage.exact_data(rows)
        return Outcomes(chances, exact, self.units.whole(exact), stage.data(rows))

    def _mean_cut(self, at: int, potentials: Exact, multipliers: Sequence[Mapping[int, int]]) -> Cut:
        chances, _, whole, _ = self.outcomes[at]
        return self._provers[at].optimality_cut(chances, whole, potentials, multipliers, self.units.greatest[at])

    def _gains(self, at: int, cut: Cut, state: Exact) -> bool:
        if self.exactly:
            values = [
                one.constant + (one.slopes * state).sum() * self.units.flow
                for one in (cut, *self.cuts[at])
                if not one.cause
            ]
            return bool(
                Fraction(values[0] - max(values[1:]), self.units.cost * self.units.flow) > EXACT_GAIN * self.amount
            )
        point = np.append(1, state.astype(float))
        now = float((self._planes[at] @ point).max())
        return bool(
            np.append(*self.units.in_floats(cut)) @ point - now
            > GAIN * (abs(now) + self.amount * self.units.usual_cost)
        )

    def _keep(self, at: int, cut: Cut) -> None:
        self.cuts[at].append(cut)
        self._planes[at] = np.vstack([self._planes[at], np.append(*self.units.in_floats(cut))])


def _in_short_steps(stage: Stage, outcomes: Ints) -> Ints:
    """Put each outcome after the nearest that is left, so that each warm start has less to do."""
    values = np.minimum(stage.float_values, 1e30)[outcomes]
    order, left = [0], set(range(1, len(outcomes)))
    while left:
        distances = np.abs(values - values[order[-1]]).sum(axis=1)
        order.append(min(left, key=lambda row: (distances[row], row)))
        left.remove(order[-1])
    return outcomes[order]
