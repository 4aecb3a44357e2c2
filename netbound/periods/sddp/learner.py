"""Learns cuts on the cost of the future, by forward and backward passes. A stage is the network of period `at` in one
regime, or state of the Markov chain. The state is the flow on its way to later periods. The rule picks the flows that
minimise a period's cost plus its cuts, and a dead end is a state at which some outcome has no flow. A cut is kept
twice: in `planes` as it was found, and in `proved` lowered by all that rounding can have added.

A forward pass follows the rule along a few paths, to find trial states. A backward pass solves each stage's outcomes at
its trial states, and gives the stage before it a cut at each. Where a stage has too many outcomes to list, a sample
stands in, and the cuts only make the rule.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.expectation.pools import Threads
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.regimes import Arrivals
from netbound.periods.sddp.choice import fallback_for
from netbound.periods.sddp.cut_set import CutPool, heights_at_own_states, mixed, mixed_with_proof
from netbound.periods.sddp.feasibility import FeasibilityCuts
from netbound.periods.sddp.first_cuts import first_cuts
from netbound.periods.sddp.outcome_plan import OutcomePlan
from netbound.periods.sddp.outcomes import LEAST_CHANCE, StageOutcomes
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.sddp.solver import NO_OUTCOME, MeanCuts, Solutions, Solvers, Status, SubproblemSolver
from netbound.periods.sddp.sweep import Sweeper
from netbound.periods.timeline import Timeline
from netbound.problem.factors.streams import Stream

NO_STATE = np.zeros((1, 0))  # what arrives in the first period
PROOF_LOSS = 1e-7  # relative: a cut that loses more in its proof steers the rule as proved, so that the loss is made up


class _RegimeCuts(NamedTuple):
    """The cuts that each regime of one period gives at some states. Each array has the regimes on its first axis."""

    planes: Floats
    proved: Floats
    is_solved: NDArray[np.bool_]


class NestedDecomposition:
    """Learns cuts for every period and every regime, which is a state of the Markov chain.

    `pools[at][regime]` has the cuts on the cost after that stage. `lower` is a proved lower bound on the cost of every
    rule, or -inf. `lanes` is the most tasks into which a stage's work is cut. The result depends on it, and not on the
    threads.
    """

    def __init__(
        self,
        solvers: Solvers,
        plan: OutcomePlan,
        potentials_at_means: Floats,
        *,
        threads: Threads,
        lanes: int,
        seconds: float,
        seed: int,
        check: Callable[[], None],
        settings: LearningSettings,
    ) -> None:
        """List or sample each stage's outcomes, as `plan` says, and give each stage its first cuts.

        `solvers` has one for each period and regime. `potentials_at_means` are the node potentials of all the periods
        solved at once with mean data, which give one of those cuts. `seconds` is the time to plan for, and `check` may
        raise to end the run.
        """
        self.solvers = solvers
        self.timeline = solvers[0][0].timeline
        self.plan = plan
        self.threads = threads
        self.lanes = lanes
        self.seed = seed
        self.check = check
        self.settings = settings
        self.outcomes = tuple(tuple(plan.outcomes(one, seed) for one in stages) for stages in self.timeline.variants)
        self.can_prove = _can_prove(self.timeline, self.outcomes)
        self.pools = [list(map(CutPool, cuts)) for cuts in first_cuts(solvers, self.outcomes, potentials_at_means)]
        self.feasibility = FeasibilityCuts(solvers, self.pools, check)
        self.lower = -math.inf
        self.passes = 0
        self._idle_passes = 0  # the latest passes in a row that gave no new cut
        # For each period, the mean state that has lately arrived. Solves start from the basis there.
        self._usual_states = [np.zeros(len(stage.arriving)) for stage in self.timeline.stages]
        self._usual_cost = solvers[0][0].typical_flow * self.timeline.usual_cost  # the scale for tolerances
        self._random = np.random.default_rng([seed, Stream.NESTED])
        self._most_paths = self._widest_pass(seconds)
        # To scout is to follow more paths than get cuts, and pick among their states. It pays with many outcomes.
        self._can_scout = np.mean([sum(map(len, own)) for own in self.outcomes]) >= settings.scouting_outcomes
        self._sweeper = Sweeper(self, self.timeline, self.outcomes, settings)

    @property
    def is_stalled(self) -> bool:
        return self._idle_passes >= max(self.settings.patience, self.passes // 4)

    def rule(self) -> NestedRule:
        cuts = tuple(tuple(pool.cuts for pool in pools) for pools in self.pools)
        return NestedRule(self.timeline, self.solvers, cuts, tuple(self._usual_states))

    def improve(self, effort: Effort) -> None:
        """Learn until the effort is spent or the search stalls. Raises NoRuleError.

        A sweep is one backward pass in which like periods share their trial states. It goes before the usual passes.
        """
        has_swept = self._sweeper.sweep_within(effort)  # only a long horizon of like periods is swept
        if has_swept:
            self.update_floor()
            if effort.timed and effort.seconds_left < self._sweeper.last_seconds / 2:
                return  # a pass would be cut short
        for _ in effort:
            gained = self._pass(effort)
            self.passes += 1
            self._idle_passes = 0 if gained else self._idle_passes + 1
            self.update_floor()
            if self.is_stalled:
                return

    def update_floor(self) -> None:
        """Solve the first period with the cuts so far, and raise `lower` to the proved mean of its optimum.

        Nothing arrives in that period, so the cut that it gives has no slopes, and is just that bound.
        """
        # Where no bound can be proved, the solve is of use only to show that no rule avoids a dead end.
        if not (self.can_prove or self.timeline.may_lack_recourse):
            return
        found = self._cuts_by_regime(0, NO_STATE)
        (chances,) = self.timeline.layers[0].float_transitions
        if self.can_prove and found.is_solved[chances > 0].all():
            self.lower = max(self.lower, mixed_with_proof(chances, found.proved).item())

    def trial_states(self, paths: int, is_stress: bool = False) -> list[Arrivals]:
        """Return what arrives in each period along some paths. The list ends where all have met a dead end.

        The paths follow the rule, under random outcomes, or under extreme ones if `is_stress`.
        """
        arrivals = [Arrivals.at_the_start(paths)]
        for at in range(len(self.solvers) - 1):
            reached = self.advance(at, arrivals[-1], is_stress)
            if not len(reached.states):
                break
            arrivals.append(reached)
        return arrivals

    def advance(self, at: int, arrivals: Arrivals, is_stress: bool = False) -> Arrivals:
        """Follow the rule through one period, with a fresh outcome for each path. Paths that find no flow end.

        `arrivals` has each path's state and its regime in the period before. With `is_stress` the outcomes are extreme,
        and every regime that can follow is equally likely.
        """
        self.check()
        layer = self.timeline.layers[at]
        # Later solves start from the basis at this mean state.
        self._usual_states[at] = arrivals.states.mean(axis=0)
        regimes = layer.next_regimes(arrivals.regimes, lambda: self._random, evenly=is_stress)
        states = np.empty((len(regimes), layer.stages[0].states))
        statuses = np.empty(len(regimes), np.int64)
        for regime, rows in layer.groups(regimes):
            found = self._advance_in(at, regime, arrivals.states[rows], is_stress)
            states[rows] = found.states
            statuses[rows] = found.statuses
        return Arrivals(regimes, states).only(np.flatnonzero(statuses == Status.SOLVED))

    def cut_at(self, at: int, states: Floats) -> Floats:
        """Give each regime of the period before this one a cut at each state, by its own row of the chain.

        Return the mean cuts over all the regimes, with NaN where an outcome had no flow.
        """
        self.check()
        found = self._cuts_by_regime(at, states)
        layer = self.timeline.layers[at]
        for previous in self.timeline.layers[at - 1].possible:
            chances = layer.float_transitions[previous]
            usable = found.is_solved[chances > 0].all(axis=0)
            if usable.any():
                planes = mixed(chances, found.planes)[:, usable]
                proved = mixed_with_proof(chances, found.proved)[:, usable]
                self.pools[at - 1][previous].add(planes, proved, states[usable], self.passes, self._usual_cost)
        return np.where(found.is_solved[layer.possible].all(axis=0), mixed(layer.float_chances, found.planes), np.nan)

    @property
    def cuts_made(self) -> int:
        return sum(pool.added for pools in self.pools for pool in pools)

    def _pass(self, effort: Effort) -> bool:
        """Make a forward and a backward pass, and return whether that gave a new cut.

        To scout is to follow more paths than get cuts, and to pick among their states.
        """
        before = self.cuts_made
        paths = self._paths()
        is_scouting = self._can_scout and self.passes >= self.settings.scouting_passes
        arrivals = self.trial_states(
            paths * (self.settings.scouted_paths if is_scouting else 1), self._is_stress_pass()
        )
        for at in range(len(arrivals) - 1, 0, -1):
            if effort.seconds_left <= 0 and self.passes:
                return True  # a pass that is cut short is no sign that the search has stalled
            self.cut_at(at, _distinct(self._worth_cutting(at, arrivals[at], paths)))
        return self.cuts_made > before

    def _worth_cutting(self, at: int, arrivals: Arrivals, count: int) -> Floats:
        """Return so many of the states: half as they came, and half where the cuts are most in doubt."""
        if len(arrivals.states) <= count:
            return arrivals.states
        as_they_came = (count + self.passes % 2) // 2  # an odd one goes to each half in turn
        others = arrivals.only(slice(as_they_came, None))
        doubt = np.empty(len(others.states))
        for previous, rows in self.timeline.layers[at - 1].groups(others.regimes):
            doubt[rows] = self.pools[at - 1][previous].doubt(others.states[rows])
        doubtful = np.argsort(-doubt, kind="stable")[: count - as_they_came]
        return np.vstack([arrivals.states[:as_they_came], others.states[doubtful]])

    def _advance_in(self, at: int, regime: int, states: Floats, is_stress: bool) -> Solutions:
        """Solve one regime's stage at each state, with a random outcome, or an extreme one if `is_stress`.

        The first state that has no flow gets a feasibility cut.
        """
        solver = self.solvers[at][regime]
        stage = solver.stage
        cuts = self.pools[at][regime].cuts
        outcomes = self.outcomes[at][regime]
        # The solves start from the basis for this row: the mean outcome, at the state that usually arrives.
        home = stage.with_arrivals(stage.typical, self._usual_states[at])
        if is_stress:
            draws = stressful(stage, self.seed, self.passes, len(states))
            found = solver.solve(cuts, stage.data(draws, states), home)
        else:
            picks = outcomes.picked(self._random.random(len(states)))
            draws = outcomes.draws[picks]
            found = solver.advance(cuts, outcomes, picks, states, home)
        for stuck in np.flatnonzero(found.statuses)[:1]:
            self.feasibility.exclude(at, regime, draws[stuck], states[stuck])
        return found

    def _cuts_by_regime(self, at: int, states: Floats) -> _RegimeCuts:
        """Solve every outcome of a period at these states. A state at which one has no flow is cut off."""
        layer = self.timeline.layers[at]
        # By regime; then a cut's constant and its slopes; then by state.
        shape = len(layer.stages), 1 + states.shape[1], len(states)
        cuts = _RegimeCuts(np.zeros(shape), np.zeros(shape), np.zeros((len(layer.stages), len(states)), bool))
        for regime, found in zip(layer.possible, self._mean_cuts(at, states), strict=True):
            pool = self.pools[at][regime]
            # These solves show which of the stage's own cuts are still tight, so the others can be dropped.
            pool.note_use(found.used, self.passes)
            pool.drop_unused(self.passes - self.settings.beaten_passes, self.passes - self.settings.unused_passes)
            cuts.planes[regime] = found.planes
            cuts.is_solved[regime] = found.failed == NO_OUTCOME
            if self.can_prove:
                # Proving a cut lowers it, to allow for rounding. Where it loses much, the rule uses the proved cut too,
                # so that later passes make up the loss.
                as_proved = self.solvers[at][regime].as_planes(found.proved)
                heights = heights_at_own_states(found.planes, states)
                loss = heights - heights_at_own_states(as_proved, states)
                is_weak = loss > PROOF_LOSS * (np.abs(heights) + self._usual_cost)
                cuts.planes[regime] = np.where(is_weak, as_proved, found.planes)
                cuts.proved[regime] = found.proved
                cuts.is_solved[regime] &= np.isfinite(loss)
            for column in np.flatnonzero(found.failed != NO_OUTCOME)[:1]:
                draw = self.outcomes[at][regime].draws[found.failed[column]]
                self.feasibility.exclude(at, regime, draw, states[column])
        return cuts

    def _mean_cuts(self, at: int, states: Floats) -> list[MeanCuts]:
        """Return the cuts of each regime that can occur. The states are shared out among the threads.

        There is a cut for each state, which is the mean over the regime's outcomes.
        """
        solvers = [self.solvers[at][regime] for regime in self.timeline.layers[at].possible]

        def solve(solver: SubproblemSolver, some: Floats) -> MeanCuts:
            cuts = self.pools[at][solver.regime].cuts
            return solver.mean_cuts(cuts, self.outcomes[at][solver.regime], some, self.can_prove)

        def solve_in_each(_: None, some: Floats) -> list[MeanCuts]:
            return [solve(solver, some) for solver in solvers]

        worthwhile = int(len(states) * self.plan.state_seconds[at] / self.settings.least_task_seconds)
        tasks = min(self.lanes, len(states), worthwhile)
        if tasks <= 1:
            by_regime = solve_in_each(None, states)
        else:
            by_task = self.threads.map(solve_in_each, None, np.array_split(states, tasks))
            by_regime = [MeanCuts.joined(parts) for parts in zip(*by_task, strict=True)]
        if not self.timeline.may_lack_recourse:  # every state has a flow, so a failure is the solver's own
            for solver, found in zip(solvers, by_regime, strict=True):
                for column in np.flatnonzero(found.failed != NO_OUTCOME).tolist():
                    if fallback := fallback_for(solver):
                        found.overwrite(column, solve(fallback, states[[column]]))
        return by_regime

    def _paths(self) -> int:
        """Return the number of paths along which the next pass makes cuts.

        It starts at as many as take no longer than Python's own overhead, and grows with the passes. Where a stage is
        slow enough to share out, there is at least one for each lane.
        """
        settings = self.settings
        free = round(settings.call_seconds * len(self.solvers) / self.plan.pass_seconds)
        first = min(max(1, free), settings.most_first_paths)
        paths = min(self._most_paths, first * (1 + self.passes // settings.passes_to_widen))
        is_slow = self.plan.pass_seconds > settings.least_task_seconds * len(self.solvers)
        return max(paths, self.lanes) if is_slow else paths

    def _widest_pass(self, seconds: float) -> int:
        """Return the most paths for a pass: enough to keep each thread busy, but few enough that many passes fit.

        `plan.pass_seconds` is the time of a backward pass along one path, and `seconds` is that of the whole run.
        """
        settings = self.settings
        per_task = round(settings.task_seconds * len(self.solvers) / self.plan.pass_seconds)
        pass_seconds = seconds / settings.timed_passes if seconds < math.inf else settings.untimed_pass_seconds / 4
        fitting = int(pass_seconds / self.plan.pass_seconds)
        return self.lanes * max(1, min(per_task, fitting, settings.most_paths_per_task))

    def _is_stress_pass(self) -> bool:
        """Return whether the next pass follows extreme outcomes instead of random ones.

        While passes give no new cut, every second one does, to find rare states. Where a dead end is possible they also
        come at regular intervals: shorter ones at the start, and once a dead end has been met.
        """
        if self._idle_passes % 2:
            return True
        if not self.timeline.may_lack_recourse:
            return False
        is_alert = self.feasibility.count > 0 or self.passes < self.settings.alert_stress_period
        return self.passes % (self.settings.alert_stress_period if is_alert else self.settings.stress_period) == 0


def _distinct(states: Floats) -> Floats:
    firsts = {state.tobytes(): row for row, state in enumerate(states)}
    return states if len(firsts) == len(states) else states[list(firsts.values())]


def _can_prove(timeline: Timeline, outcomes: Sequence[Sequence[StageOutcomes]]) -> bool:
    """Return whether the cuts can give a guaranteed lower bound.

    That needs every stage's outcomes listed in full, since a mean over a sample proves nothing. And no chance of an
    outcome or of a transition may be below LEAST_CHANCE, since the proof does not allow for underflow.
    """
    if not all(of_stage.can_prove for by_regime in outcomes for of_stage in by_regime):
        return False
    transition_rows = (row for layer in timeline.layers for row in layer.transitions)
    least_transition = min(chance for row in transition_rows for chance in row if chance)
    return least_transition >= LEAST_CHANCE
