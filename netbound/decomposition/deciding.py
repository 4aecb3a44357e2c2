"""A whole run of `decide`: find a choice, evaluate it beside the references, and say how near to the best it is.
A choice is a value for each first-stage decision. The references are today's choice and the one made on averages, and
the bracket is the pair of guaranteed bounds on the best objective. The schedule searches sets of scenarios for a good
choice and a lower bound; its `exact` is its choice evaluated over all the scenarios, once there is one. A candidate is
what is known of one choice's cost, and `budget.share(x)` is that share of the time left.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from netbound.bounds import check_order
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.candidates import Candidate
from netbound.decomposition.choice import Choice
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.optimality_gap import optimality_gap
from netbound.decomposition.perfect_information import exact_wait_and_see, sampled_wait_and_see
from netbound.decomposition.references import Reference, References
from netbound.decomposition.schedule import Schedule
from netbound.decomposition.two_stage import TwoStage
from netbound.errors import NoOptimumError
from netbound.expectation.deadline import Progress
from netbound.expectation.engine import Engine
from netbound.expectation.intervals import GapTarget, Mean
from netbound.network.exact import rounded
from netbound.remarks import Remark, note, warning
from netbound.solvers.lp.linear import Point

CLOSED = 1e-9  # of the objective: a narrower bracket counts as closed
FEW_SCENARIOS = 32  # up to here, perfect information is worked out exactly, by a search for each scenario

NO_LOWER_BOUND = note("no lower bound was found", advice="give more --time, or give each decision a max")
NO_WAIT_AND_SEE = note("the cost with perfect information was not found: it is unbounded, or needs more --time")
RELAXED_WAIT_AND_SEE = note("with perfect information, whole decisions were allowed to take fractions")


class _StatisticalGap(NamedTuple):
    """With 95% confidence, no choice beats `point` by more than `gap`."""

    point: Point
    gap: float


class Deciding:
    """Work that a time limit may stop at any moment. `missing` is the error to give while there is no choice yet.

    Once it is None, the `best` choice is always valid. `target` is a width of the bracket at which the run may end, and
    `samples` is the size of a sample, or None to let the time decide.
    """

    # `work` sets these, before `missing` becomes None.
    budget: Budget
    schedule: Schedule
    best: Candidate

    def __init__(
        self, problem: TwoStage, *, engine: Engine, seconds: float, samples: int | None, seed: int, target: GapTarget
    ) -> None:
        self.problem = problem
        self.network = problem.setting.network
        self.shares = problem.setting.tuning.shares
        self.engine = engine
        self.seconds = seconds
        self.samples = samples
        self.seed = seed
        self.target = target

        self.task: str | None = "looking for a feasible choice"  # None while the schedule names the task
        self.missing: str | None = (
            f"{self.network.source}: no choice that keeps the constraints was found yet; give more --time"
        )
        self.wait_and_see: Mean | None = None  # the cost with perfect information
        self._wait_and_see_note: Remark | None = None
        self._candidates: dict[Point, Candidate] = {}
        self._references = References(problem)
        self._statistical_gap: _StatisticalGap | None = None

    def work(self) -> None:
        """Find a feasible choice, improve it in rounds, and spend any time that is left on narrowing the bracket.

        With a target, short rounds come first, since one of them may already meet it.
        """
        self.budget = Budget(self.problem.recourse.evaluator, math.inf, self.seconds)
        self.schedule = Schedule(self.problem, first_choice(self.problem))
        self.best = self._candidate(self.schedule.choice)
        self.missing = None

        self._find_references()
        rounds = self.shares.rounds if self.target.is_set else (1,)
        for share in rounds:
            self._run_round(self.budget.share(share))
            if self.goal_reached():
                return
        while self.has_time_left and not self.goal_reached():
            seconds_left = self.budget.seconds_left
            self._narrow_bracket(self.budget)
            seconds_taken = seconds_left - self.budget.seconds_left
            if seconds_taken < self.shares.used_up * seconds_left:
                return  # the methods have nothing more to try

    def progress(self) -> Progress:
        """Return the present task, and the bracket once it has both ends. The caller fills in the `share` done."""
        task = self.task or self.schedule.task
        if self.missing:
            return Progress(self.network.name, task, share=0)
        lower, upper = self.bracket()
        return Progress(self.network.name, task, share=0, bracket=(lower, upper) if lower > -math.inf else None)

    # What the run has found

    def conclude(self) -> None:
        """Call this when the work has stopped. It takes the choice of an unfinished enumeration, if that is better.

        It raises if the two bounds have crossed by more than rounding, which would be a bug.
        """
        enumerated = self.schedule.exact
        if enumerated and enumerated.upper < self.best.upper:
            self.best = Candidate(self.schedule, enumerated.point, self.engine, greatest=enumerated.upper)
            self.best.take_exact(enumerated)
        lower, upper = self.bracket()
        check_order(lower, upper, max(abs(upper), abs(self.best.greatest)))

    @property
    def has_time_left(self) -> bool:
        return self.budget.seconds_left > self.shares.used_up * self.seconds

    def bracket(self) -> tuple[float, float]:
        """Return the guaranteed bounds on the best objective."""
        return rounded(self.schedule.lower, -1), self.best.upper

    def goal_reached(self) -> Literal["exact", "gap"] | None:
        """Say whether the bracket has closed, or has met its target, or neither."""
        lower, upper = self.bracket()
        enumerated = self.schedule.exact
        rounding = 2 * enumerated.rounding if enumerated else 0
        if upper - lower <= CLOSED * abs(upper) + rounding:
            return "exact"
        if lower > -math.inf and self.target.is_met(lower, upper):
            return "gap"
        return None

    def optimality_gap(self) -> float | None:
        """Return the most by which another choice beats the best: the bracket's width, or a lower statistical limit."""
        lower, upper = self.bracket()
        gap = 0.0 if self.goal_reached() == "exact" else upper - lower
        statistical = self._statistical_gap
        if statistical and statistical.point == self.best.point:
            gap = min(gap, statistical.gap)
        return gap if math.isfinite(gap) else None

    def reference(self, which: Reference) -> Choice | None:
        """Return a reference choice with its cost, if it is feasible and has been evaluated."""
        point = self._references.points.get(which)
        if point is None or point not in self._candidates:
            return None
        return self._candidates[point].summary

    def notes(self) -> tuple[Remark, ...]:
        """Return a note on each part of the answer that is missing."""
        notes = [self._references.why_missing[which] for which in Reference if not self.reference(which)]
        if self._wait_and_see_note:
            notes.append(self._wait_and_see_note)
        if self.schedule.lower == -math.inf:
            notes.append(NO_LOWER_BOUND)
        return tuple(notes)

    def warnings(self) -> tuple[Remark, ...]:
        """Return the reasons to doubt the best choice's cost."""
        return tuple(
            warning(f"{doubt.text}, so a better choice may have been missed", advice="give more --time")
            for doubt in self.best.warnings
        )

    # The steps of the work

    def _find_references(self) -> None:
        """Find the reference choices. The one made on averages is also a good start for the search."""
        self._references.add_today()
        self.task = "choosing on averages"
        self._references.add_mean_value(self.best.point, self.budget.share(self.shares.averages))
        if Reference.MEAN_VALUE in self._references.points:
            self.schedule.choice = self._references.points[Reference.MEAN_VALUE]

    def _run_round(self, budget: Budget) -> None:
        """Search for a choice, evaluate it, and spend the rest of the budget on saying how good it is.

        A search over all the scenarios gets a larger share, since it also says how good its choice is. The schedule is
        `exhausted` once such a search has run to its end.
        """
        shares = self.shares
        self.task = None
        is_enumerable = self.schedule.is_enumerable(budget.share(shares.enumeration))
        search_share = shares.enumeration if is_enumerable else shares.search
        self.schedule.run(budget.share(search_share), self.samples, self.seed)
        self._evaluate_choices(shares.evaluation * budget.seconds)
        if not self.goal_reached() and not self.schedule.exhausted:
            self._estimate_optimality_gap(budget.share(shares.optimality_gap))
        if self.wait_and_see is None:
            self._value_perfect_information(budget.share(shares.perfect_information))
        if not self.goal_reached():
            self._narrow_bracket(budget)

    def _evaluate_choices(self, seconds: float) -> None:
        """Evaluate the search's choice, and then the references in the same way: exactly, or on common samples.

        `best` is updated. A reference can become the best only by an exact evaluation.
        """
        self.task = "evaluating"
        schedule = self.schedule
        chosen = self._candidate(schedule.choice)
        references = [self._candidate(point) for point in self._references.points.values()]
        if schedule.exact:
            chosen.take_exact(schedule.exact)
        # Enumerate if the search has done so already, or if all the scenarios fit in the memory and the time.
        if schedule.exact or schedule.scenarios <= min(schedule.most_rows, seconds / schedule.seconds_per_sample):
            for candidate in (chosen, *references):
                candidate.enumerate()
                if candidate is chosen or candidate.upper < self.best.upper:
                    self.best = candidate
        else:
            self.best = chosen
            count = self.samples or chosen.affordable_samples(seconds, self.seed)
            for candidate in dict.fromkeys((chosen, *references)):  # a reference may be the same choice
                candidate.sample(count, self.seed)

    def _estimate_optimality_gap(self, budget: Budget) -> None:
        """Record a 95% confidence limit on how far any choice beats the best, if the budget gives one."""
        self.task = "optimality gap"
        best = self.best
        gap = optimality_gap(self.schedule, best.point, best.costs, self.seed, budget)
        if gap is not None:
            self._statistical_gap = _StatisticalGap(best.point, gap)

    def _narrow_bracket(self, budget: Budget) -> None:
        """Lower the upper bound on the best choice, and then raise the lower bound on all choices."""
        if not self.best.is_exact:
            self.task = "upper bound"
            self.best.tighten(budget.seconds_left, is_enough=lambda: self.goal_reached() is not None)
        if not self.goal_reached():
            self.task = None
            self.schedule.prove(budget)
            if self.schedule.exact:  # a search over all the scenarios may have found a better choice
                self._evaluate_choices(seconds=0)

    def _value_perfect_information(self, budget: Budget) -> None:
        """Find the wait-and-see value: exactly if the scenarios are few, and otherwise from samples.

        That is the mean cost if the choice could be made after seeing the scenario. Sampling relaxes the integer
        decisions, and a note then says so.
        """
        self.task = "perfect information"
        self._wait_and_see_note = NO_WAIT_AND_SEE  # it stands if the run is stopped in this step
        best = self.best
        if self.network.scenarios <= FEW_SCENARIOS:
            try:
                self.wait_and_see = exact_wait_and_see(self.problem, best.point, budget)
            except NoOptimumError:
                return
        elif best.summary:
            seconds_so_far = self.seconds - self.budget.seconds_left  # a quick run is not held up for this
            enough = Budget(budget.evaluator, math.inf, seconds_so_far * self.shares.perfect_information / 2)
            cost = Mean(best.summary.mean, best.summary.interval)
            self.wait_and_see = sampled_wait_and_see(
                self.problem, best.point, cost, seed=self.seed, budget=budget, enough=enough
            )
        if self.wait_and_see:
            was_relaxed = not self.wait_and_see.exact and any(self.problem.whole)
            self._wait_and_see_note = RELAXED_WAIT_AND_SEE if was_relaxed else None

    def _candidate(self, point: Point) -> Candidate:
        """Return the one record of what is known about a choice."""
        if point not in self._candidates:
            self._candidates[point] = Candidate(self.schedule, point, self.engine, self.problem.greatest(point))
        return self._candidates[point]
