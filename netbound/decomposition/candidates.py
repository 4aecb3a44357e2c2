"""Evaluates a choice out of sample, and bounds its objective from above.
A choice is a value for each first-stage decision. Its total in a scenario is its own cost plus the optimal flow's. The
objective is the mean total, blended with CVaR by the share `tail_weight`. An `Evaluation` solves a choice over some
scenarios: it has each one's total (`costs`) and weight (`masses`), and the objective there lies between its `cut` and
its `upper`. An evaluator solves the network with the decisions fixed, after scaling it to a grid of integers.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from netbound.arrays import Floats
from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.decomposition.choice import Choice
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.risk import measured
from netbound.decomposition.scenario_sets import fresh_samples
from netbound.decomposition.schedule import Schedule
from netbound.errors import InputError
from netbound.expectation.engine import Engine, evaluator_for
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import Mean
from netbound.expectation.means import DEFAULT_SAMPLES, sampled_mean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.outcomes import distinct
from netbound.expectation.spread import cost_spread
from netbound.expectation.student import half_width
from netbound.network.exact import Number, rounded
from netbound.remarks import Remark
from netbound.solvers.lp.linear import Point

MOST_SAMPLES = 10 * DEFAULT_SAMPLES  # more would take time from the search, and hardly narrow the interval
EXACT = 1e-9  # of the objective: an evaluation whose two ends are this near gives the value itself


class Candidate:
    """What is known of one feasible choice.

    `upper` is a guaranteed bound on its objective, and `greatest` on its total in any scenario. Once it has been
    evaluated, `summary` describes its totals and `costs` lists them.
    """

    def __init__(self, schedule: Schedule, point: Point, engine: Engine, greatest: Number | float) -> None:
        self.schedule = schedule
        self.problem = schedule.problem
        self.point = point
        self.engine = engine
        self.greatest = rounded(greatest, 1)
        self.upper = self.greatest
        self.summary: Choice | None = None
        self.warnings: tuple[Remark, ...] = ()
        self.costs: Floats = np.zeros(0)

    @property
    def is_exact(self) -> bool:
        return self.summary is not None and self.summary.exact

    def take_exact(self, found: Evaluation) -> None:
        """Take an evaluation over all the scenarios. It is exact unless rounding has left its two ends apart."""
        self.upper = min(self.upper, rounded(found.upper, 1))
        width = float(found.upper - found.cut.at(self.point))
        if self.problem.setting.risk.tail_weight:
            mean = float((found.masses * found.costs).sum() / found.masses.sum())
        else:  # the objective is the mean, and its two ends were summed without rounding
            mean = min(self.upper, float(found.upper) - width / 2)
        is_exact = width <= EXACT * abs(self.upper) + 2 * found.rounding
        self._summarise(found, Mean(mean, (mean - width, mean + width), exact=is_exact))

    def enumerate(self) -> None:
        """Evaluate the choice over all the scenarios, unless its cost is exact already."""
        if not self.is_exact:
            self.take_exact(self.problem.evaluate(self.point, self.schedule.truth))

    def affordable_samples(self, seconds: float, seed: int) -> int:
        """Take a few samples, so that there is an estimate early. Return how many `sample` can take in this time."""
        self.sample(FEW_SAMPLES, seed)
        affordable = seconds / 2 / self.schedule.seconds_per_sample  # it solves two sets of that size
        return int(min(MOST_SAMPLES, max(FEW_SAMPLES, affordable)))

    def sample(self, count: int, seed: int) -> None:
        """Estimate the choice's cost from `count` scenarios that no search has used.

        Every choice meets the same scenarios, so the differences between choices are more precise than their means.
        """
        found = self.problem.evaluate(self.point, fresh_samples(count, seed))
        if self._evaluator:  # the method of `estimate` is more precise, and allows for rare events
            sampled = sampled_mean(self._evaluator, count, seed)
            self.warnings = sampled.warnings
            self._summarise(found, sampled.mean)
        else:
            mean = float(found.costs.mean())
            half = half_width(found.costs)
            self._summarise(found, Mean(mean, (mean - half, mean + half)))

    def tighten(self, seconds: float, is_enough: Callable[[], bool]) -> None:
        """Lower `upper` with the guaranteed upper bounds on the mean cost, until `is_enough` or the time is up.

        If the objective blends the mean with CVaR, the CVaR part is bounded by the greatest cost of any scenario.
        """
        tail_weight = float(self.problem.setting.risk.tail_weight)
        # A bound on the mean says nothing of pure CVaR, and none can be computed without an evaluator.
        if tail_weight >= 1 or self._evaluator is None:
            return

        def take(_lower: float, upper: float) -> bool:
            """Lower `upper` from a new bound on the mean, and return whether to stop."""
            if tail_weight:
                upper = math.nextafter(tail_weight * self.greatest + (1 - tail_weight) * upper, math.inf)
            self.upper = min(self.upper, upper)
            return is_enough()

        evaluator = self._evaluator
        best_bounds = BestBounds(evaluator, take)
        with suppress(NarrowEnough):  # raised once `take` returns True, or the two bounds meet
            methods = bounding_methods(evaluator)
            Scheduler(methods, Budget(evaluator, math.inf, seconds), best_bounds, ["upper"]).run()
        take(*best_bounds.bracket)

    @cached_property
    def _evaluator(self) -> Evaluator | None:
        """An evaluator for the user's network at this choice. None if the choice has too many digits for a grid.

        Each of its solves runs the search's `check`, which may raise to end the run.
        """
        setting = self.problem.setting
        try:
            evaluator = evaluator_for(setting.as_stated(self.point), self.engine, setting.pool)
        except InputError:
            return None
        evaluator.on_solves = setting.check
        return evaluator

    def _summarise(self, found: Evaluation, mean: Mean) -> None:
        """Set `summary` from the costs of an evaluation, and the best figure that there is for their mean."""
        setting = self.problem.setting
        count = len(found.costs)
        costs, weights = distinct((found.costs, found.masses.astype(np.float64)))
        spread = cost_spread(costs, weights, count, mean.exact)
        objective = mean.mean
        if setting.risk.tail_weight:
            # In the part of the objective that is the plain mean, the better figure replaces that of these costs.
            correction = (1 - float(setting.risk.tail_weight)) * (mean.mean - spread.mean)
            objective = measured(setting.risk, found.masses, found.costs) + correction
        self.costs = found.costs
        self.summary = Choice(
            decisions=setting.values_by_id(self.point),
            mean=mean.mean,
            interval=mean.interval,
            exact=mean.exact,
            samples=count,
            worst_5_percent_mean=spread.worst_5_percent_mean,
            objective=objective,
            histogram=spread.histogram,
        )
