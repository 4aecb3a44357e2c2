"""The choices with which the best one is compared: today's, and the one that would be made on averages.
A choice is a value for each first-stage decision. Today's has the values that the user gave.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

from netbound.bounds.planning.budget import Budget
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.scenario_program import ScenarioProgram
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.two_stage import TwoStage
from netbound.decomposition.yields import with_fixed_effects
from netbound.errors import InputError, NoOptimumError
from netbound.network.fixing import breach, held
from netbound.remarks import Remark, note
from netbound.solvers.lp.linear import Point


class Reference(Enum):
    """Each value is the title by which a note speaks of that choice."""

    TODAY = "today's choice"
    MEAN_VALUE = "the choice made on averages"


class References:
    """`points` has the references that are feasible. `why_missing` has the note to give if one is not evaluated."""

    def __init__(self, problem: TwoStage) -> None:
        self.problem = problem
        self.points: dict[Reference, Point] = {}
        self.why_missing: dict[Reference, Remark] = {}
        for reference in Reference:
            self._explain(reference, "was not reached in the time")

    def add_today(self) -> None:
        decisions = self.problem.setting.network.decisions
        self._add(Reference.TODAY, tuple(decision.value for decision in decisions))

    def add_mean_value(self, start: Point, budget: Budget) -> None:
        """Look for the best choice when everything random is at its mean, beginning from a feasible one."""
        try:
            point = _mean_value_choice(self.problem, start, budget)
        except (NoOptimumError, InputError):
            self._explain(Reference.MEAN_VALUE, "does not exist")
            return
        if point is not None:
            self._add(Reference.MEAN_VALUE, point)

    def _add(self, reference: Reference, point: Point) -> None:
        """Keep a reference if it is allowed and feasible in every scenario, and otherwise record why not."""
        cause = breach(self.problem.setting.chosen(point))
        if cause:
            self._explain(reference, f"is not allowed: {cause}")
        elif not self.problem.is_feasible(point):
            self._explain(reference, "is infeasible in some scenario")
        else:
            self.points[reference] = point

    def _explain(self, reference: Reference, reason: str) -> None:
        self.why_missing[reference] = note(f"{reference.value} {reason}")


def _mean_value_choice(problem: TwoStage, start: Point, budget: Budget) -> Point | None:
    """Solve the mean-value problem, or return None if the time is too short.

    Everything random is held at its mean, which leaves one scenario. With many decisions HiGHS, a mixed-integer solver,
    is tried first; otherwise, or if it fails, the L-shaped search is used.
    """
    setting = problem.setting
    network = with_fixed_effects(held(setting.as_stated(start), "mean"))
    averages = TwoStage(replace(setting, network=network))
    if len(start) > setting.tuning.search.few_decisions:  # it is only a reference, so HiGHS's word will do
        only_scenario = averages.recourse.problem.low
        point = ScenarioProgram(averages).best_choice(only_scenario, budget.seconds_left)
        if point is not None:
            return point
    search = Search(averages, all_scenarios(), first_choice(averages)).run(budget)
    return search.incumbent.point if search.finished else None
