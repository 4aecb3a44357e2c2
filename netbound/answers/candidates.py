"""Evaluates a choice out of sample, and bounds its objective from above."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from netbound.answers.estimate import DEFAULT_SAMPLES, sampled
from netbound.answers.results.decide import Choice
from netbound.arrays import Floats
from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.decomposition.recourse import Evaluation, Weighted
from netbound.decomposition.risk import measured
from netbound.decomposition.scenario_sets import ScenarioSet
from netbound.decomposition.schedule import Schedule
from netbound.errors import InputError
from netbound.expectation.engine import Engine, evaluator_for
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.outcomes import distinct
from netbound.expectation.spread import cost_spread
from netbound.expectation.student import half_width
from netbound.network.exact import Number, rounded
from netbound.problem.factors.batches import Sample
from netbound.problem.factors.sampling import Sampler
from netbound.solvers.lp.linear import Point

MOST_SAMPLES = 10 * DEFAULT_SAMPLES
EXACT = 1e-9  # of the objective: an evaluation whose two ends are this near gives the value itself


class Candidate:
    """What is known of one feasible choice. `upper` is a guaranteed bound on its objective."""

    def __init__(self, schedule: Schedule, point: Point, engine: Engine, greatest: Number | float) -> None:
        self.schedule, self.problem, self.point, self.engine = schedule, schedule.problem, point, engine
        self.greatest = self.upper = rounded(greatest, 1)
        self.summary: Choice | None = None
        self.warnings: tuple[str, ...] = ()
        self.costs: Floats = np.zeros(0)

    @property
    def is_exact(self) -> bool:
        return bool(self.summary and self.summary.exact)

    def take_exact(self, found: Evaluation) -> None:
        """Take an evaluation over all the scenarios."""
        self.upper = min(self.upper, rounded(found.upper, 1))
        doubt = float(found.upper - found.cut.at(self.point))
        mean = float((found.masses * found.costs).sum() / found.masses.sum())
        if not self.problem.setting.risk.tail_weight:
            mean = min(self.upper, float(found.upper - doubt / 2 if doubt else found.upper))
        exact = doubt <= EXACT * abs(self.upper) + 2 * found.rounding
        self._summarise(found, mean, (mean - doubt, mean + doubt), exact, len(found.costs))

    def enumerate(self) -> None:
        if not self.is_exact:
            self.take_exact(self.problem.evaluate(self.point, self.schedule.truth))

    def affordable_samples(self, seconds: float, seed: int) -> int:
        """Return how many samples `sample` can take in this time."""
        self.sample(FEW_SAMPLES, seed)
        return int(min(MOST_SAMPLES, max(FEW_SAMPLES, seconds / 2 / self.schedule.seconds_per_sample)))

    def sample(self, count: int, seed: int) -> None:
        """Estimate the costs. Every choice meets the same samples, so their differences are surer than their means."""
        fresh = ScenarioSet(
            "fresh samples", lambda one: Weighted(Sample(count, Sampler.of(one.problem), seed), 1), False
        )
        found = self.problem.evaluate(self.point, fresh)
        mean, half = float(found.costs.mean()), half_width(found.costs)
        interval = mean - half, mean + half
        if self._evaluator:
            estimate = sampled(self._evaluator, "", count, seed)
            mean, interval, self.warnings = estimate.mean, estimate.interval, estimate.warnings
        self._summarise(found, mean, interval, False, count)

    def tighten(self, seconds: float, is_enough: Callable[[], bool]) -> None:
        """Lower `upper` by the methods of `tighten`. They bound the mean; the tail is bounded by the greatest cost."""
        weight = float(self.problem.setting.risk.tail_weight)

        def take(_: float, mean: float) -> bool:
            blend = math.nextafter(weight * self.greatest + (1 - weight) * mean, math.inf) if weight else mean
            self.upper = min(self.upper, blend)
            return is_enough()

        if weight < 1 and (evaluator := self._evaluator):
            best_bounds = BestBounds(evaluator, take)
            with suppress(NarrowEnough):
                Scheduler(
                    bounding_methods(evaluator), Budget(evaluator, math.inf, seconds), best_bounds, ["upper"]
                ).run()
            take(*best_bounds.bracket)

    @cached_property
    def _evaluator(self) -> Evaluator | None:
        """None if the choice has too many digits to be put on a grid of its own."""
        setting = self.problem.setting
        with suppress(InputError):
            evaluator = evaluator_for(setting.as_stated(self.point), self.engine, setting.pool)
            evaluator.on_solves = setting.check
            return evaluator
        return None

    def _summarise(
        self, found: Evaluation, mean: float, interval: tuple[float, float], exact: bool, count: int
    ) -> None:
        risk, self.costs = self.problem.setting.risk, found.costs
        spread = cost_spread(*distinct((found.costs, found.masses.astype(np.float64))), count, exact)
        objective = measured(risk, found.masses, found.costs) + (1 - float(risk.tail_weight)) * (mean - spread.mean)
        values = {one.id: x for one, x in zip(self.problem.setting.network.decisions, self.point, strict=True)}
        tail = spread.worst_5_percent_mean, objective if risk.tail_weight else mean, spread.histogram
        self.summary = Choice(values, mean, interval, exact, count, *tail)
