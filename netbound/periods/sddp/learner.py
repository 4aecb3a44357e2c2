"""Learns cuts on the cost of the future, by forward and backward passes.

A forward pass follows the rule along a few paths, to find trial states. A backward pass solves each stage's outcomes at
its trial states, and gives the stage before it a cut at each. Where a stage has too many outcomes to list, a sample
stands in, and the cuts only make the rule.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from netbound.arrays import Floats
from netbound.expectation.pools import Threads
from netbound.periods.dead_ends import stressful
from netbound.periods.effort import Effort
from netbound.periods.sddp.choice import fallback_for
from netbound.periods.sddp.cut_set import CutPool, heights_at_own_states
from netbound.periods.sddp.feasibility import FeasibilityCuts
from netbound.periods.sddp.first_cuts import first_cuts
from netbound.periods.sddp.outcome_plan import OutcomePlan
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.sddp.solver import NO_OUTCOME, MeanCuts, Status, SubproblemSolver
from netbound.periods.sddp.sweep import Sweeper
from netbound.problem.factors.streams import Stream

NO_STATE = np.zeros((1, 0))  # what arrives in the first period
PROOF_LOSS = 1e-7  # relative: a cut that loses more in its proof steers the rule as proved, so that the loss is made up


class NestedDecomposition:
    """`pools[at]` has the cuts on the cost after stage number `at`. `lower` is a proved floor, or -inf.

    `lanes` is the most tasks into which a stage's work is cut. The result depends on it, and not on the threads.
    """

    def __init__(
        self,
        solvers: tuple[SubproblemSolver, ...],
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
        self.solvers = solvers
        self.timeline = solvers[0].timeline
        self.plan = plan
        self.threads = threads
        self.lanes = lanes
        self.seed = seed
        self.check = check
        self.settings = settings
        self.outcomes = tuple(plan.outcomes(stage, seed) for stage in self.timeline.stages)
        self.can_prove = all(outcomes.can_prove for outcomes in self.outcomes)
        self.pools = [CutPool(cuts) for cuts in first_cuts(solvers, self.outcomes, potentials_at_means)]
        self.feasibility = FeasibilityCuts(solvers, self.pools, check)
        self.lower = -math.inf
        self.passes = 0
        self._idle_passes = 0
        self._homes = [stage.typical for stage in self.timeline.stages]
        self._usual_cost = solvers[0].typical_flow * self.timeline.usual_cost
        self._random = np.random.default_rng([seed, Stream.NESTED])
        self._most_paths = self._widest_pass(seconds)
        self._sweeper = Sweeper(self, self.timeline, self.outcomes, settings)

    @property
    def is_stalled(self) -> bool:
        return self._idle_passes >= max(self.settings.patience, self.passes // 4)

    def rule(self) -> NestedRule:
        return NestedRule(self.timeline, self.solvers, tuple(pool.cuts for pool in self.pools), tuple(self._homes))

    def improve(self, effort: Effort) -> None:
        """Learn until the effort is spent or the search stalls. Raises NoRuleError."""
        if self._sweeper.sweep_within(effort):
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
        """Solve the first stage. Its cut has no slopes, and is the floor."""
        if self.can_prove or self.timeline.may_lack_recourse:
            found = self._mean_cuts(0, NO_STATE)
            if found.failed[0] != NO_OUTCOME:
                self.feasibility.exclude(0, self.outcomes[0].draws[found.failed[0]], NO_STATE[0])
            elif self.can_prove and found.proved[0, 0] > self.lower:
                self.lower = float(found.proved[0, 0])

    def trial_states(self, paths: int, is_stress: bool = False) -> list[Floats]:
        """Return the states that arrive at each stage along some paths. The list ends where all have met a dead end."""
        states = [np.repeat(NO_STATE, paths, axis=0)]
        for at in range(len(self.solvers) - 1):
            reached = self.advance(at, states[-1], is_stress)
            if not len(reached):
                break
            states.append(reached)
        return states

    def advance(self, at: int, states: Floats, is_stress: bool = False) -> Floats:
        """Follow the rule through one stage, with a fresh outcome for each state. Paths that find no flow end."""
        self.check()
        solver = self.solvers[at]
        stage = solver.stage
        cuts = self.pools[at].cuts
        home = self._homes[at] = stage.with_arrivals(stage.typical, states.mean(axis=0))
        if is_stress:
            draws = stressful(stage, self.seed, self.passes, len(states))
            found = solver.solve(cuts, stage.data(draws, states), home)
        else:
            picks = self.outcomes[at].picked(self._random.random(len(states)))
            draws = self.outcomes[at].draws[picks]
            found = solver.advance(cuts, self.outcomes[at], picks, states, home)
        if not found.statuses.any():
            return found.states
        stuck = np.flatnonzero(found.statuses)[0]
        self.feasibility.exclude(at, draws[stuck], states[stuck])
        return found.states.compress(found.statuses == Status.SOLVED, axis=0)

    def cut_at(self, at: int, states: Floats) -> Floats:
        """Give the stage before this one a cut at each state. Return them, with NaN where an outcome had no flow."""
        self.check()
        found = self._mean_cuts(at, states)
        pool = self.pools[at]
        pool.note_use(found.used, self.passes)
        pool.drop_unused(self.passes - self.settings.beaten_passes, self.passes - self.settings.unused_passes)

        planes = found.planes
        is_solved = found.failed == NO_OUTCOME
        if self.can_prove:
            proved = self.solvers[at].as_planes(found.proved)
            heights = heights_at_own_states(planes, states)
            loss = heights - heights_at_own_states(proved, states)
            planes = np.where(loss > PROOF_LOSS * (np.abs(heights) + self._usual_cost), proved, planes)
            is_solved &= np.isfinite(loss)
        if is_solved.any():
            self.pools[at - 1].add(
                planes[:, is_solved], found.proved[:, is_solved], states[is_solved], self.passes, self._usual_cost
            )
        for column in np.flatnonzero(found.failed != NO_OUTCOME)[:1]:
            self.feasibility.exclude(at, self.outcomes[at].draws[found.failed[column]], states[column])
        return np.where(is_solved, planes, np.nan)

    @property
    def cuts_made(self) -> int:
        return sum(pool.added for pool in self.pools)

    def _pass(self, effort: Effort) -> bool:
        """Make a forward and a backward pass, and return whether that gave a new cut."""
        before = self.cuts_made
        states = self.trial_states(self._paths(), self._is_stress_pass())
        for at in range(len(states) - 1, 0, -1):
            if effort.seconds_left <= 0 and self.passes:
                return True
            self.cut_at(at, _distinct(states[at]))
        return self.cuts_made > before

    def _mean_cuts(self, at: int, states: Floats) -> MeanCuts:
        def solve(solver: SubproblemSolver, some: Floats) -> MeanCuts:
            return solver.mean_cuts(self.pools[at].cuts, self.outcomes[at], some, self.can_prove)

        solver = self.solvers[at]
        worthwhile = int(len(states) * self.plan.state_seconds[at] / self.settings.least_task_seconds)
        tasks = min(self.lanes, len(states), worthwhile)
        if tasks <= 1:
            found = solve(solver, states)
        else:
            found = MeanCuts.joined(list(self.threads.map(solve, solver, np.array_split(states, tasks))))
        if not self.timeline.may_lack_recourse:  # every state has a flow, so a failure is the solver's own
            for column in np.flatnonzero(found.failed != NO_OUTCOME).tolist():
                if fallback := fallback_for(solver):
                    found.overwrite(column, solve(fallback, states[[column]]))
        return found

    def _paths(self) -> int:
        """The first passes are only as wide as is nearly free."""
        settings = self.settings
        free = round(settings.call_seconds * len(self.solvers) / self.plan.pass_seconds)
        first = min(max(1, free), settings.most_first_paths)
        paths = min(self._most_paths, first * (1 + self.passes // settings.passes_to_widen))
        is_slow = self.plan.pass_seconds > settings.least_task_seconds * len(self.solvers)
        return max(paths, self.lanes) if is_slow else paths

    def _widest_pass(self, seconds: float) -> int:
        settings = self.settings
        per_task = round(settings.task_seconds * len(self.solvers) / self.plan.pass_seconds)
        pass_seconds = seconds / settings.timed_passes if seconds < math.inf else settings.untimed_pass_seconds / 4
        fitting = int(pass_seconds / self.plan.pass_seconds)
        return self.lanes * max(1, min(per_task, fitting, settings.most_paths_per_task))

    def _is_stress_pass(self) -> bool:
        if not self.timeline.may_lack_recourse:
            return False
        is_alert = any(self.feasibility.cuts) or self.passes < self.settings.alert_stress_period
        return self.passes % (self.settings.alert_stress_period if is_alert else self.settings.stress_period) == 0


def _distinct(states: Floats) -> Floats:
    firsts = {state.tobytes(): row for row, state in enumerate(states)}
    return states if len(firsts) == len(states) else states[list(firsts.values())]
