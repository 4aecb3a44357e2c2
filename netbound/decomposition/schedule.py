"""Chooses the scenario sets to search, and for how long: samples to find a choice, and valid sets for a bound."""

from __future__ import annotations

import math
from time import monotonic

from netbound.bounds.planning.budget import Budget
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.scenario_sets import ScenarioSet, all_scenarios, conditional_means, sample_average
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.factors.product import scenario_count
from netbound.solvers.lp.linear import Bound, OptimalityCut, Point

GROWTH = 12  # from one scenario set to the next
FIRST_SAMPLES, MOST_SAMPLES, FIRST_PRODUCT = 60, 200_000, 200
MOST_SAMPLE_NUMBERS, MOST_PRICES = 2**23, 2**25  # held at once: a sample's capacities, and a set's shadow prices
STEPS, STEPS_PER_DECISION = 10, 1.0  # that a search takes, from the last one's incumbent
MULTICUT_STEPS = 16  # about the most that a search with a multicut master takes
NEAR_ENOUGH = 0.002  # of the gap between a sample's value and the lower bound: to come nearer is no gain
SAMPLING_SHARE, WARMING_SHARE = 0.75, 0.05  # of the time; the second if all the scenarios can follow


class Schedule:
    """`choice` is feasible and `lower` is guaranteed at every moment. `exact` is the choice over all scenarios."""

    def __init__(self, problem: TwoStage, choice: Point) -> None:
        self.problem, self.choice, self.task = problem, choice, "means"
        self.lower: Bound = -math.inf
        self.exact: Evaluation | None = None
        self.exhausted, self.samples = False, 0  # whether a search over all the scenarios has run to its end
        self.truth, recourse = all_scenarios(), problem.recourse
        self.scenarios = scenario_count(recourse.problem)
        self.steps = STEPS + STEPS_PER_DECISION * len(choice)
        self.sample_steps = self.steps if problem.setting.risk.tail_weight else min(self.steps, MULTICUT_STEPS)
        self.seconds_per_sample = recourse.evaluator.seconds_per_sample
        self._valid_cuts: list[OptimalityCut] = self.truth.cuts
        self._seconds_per_solve = recourse.evaluator.solver.seconds_per_solve  # in a product of factors
        self._largest_product, self._sample_value = 0.0, math.inf
        self.most_rows = MOST_PRICES // (len(recourse.moved) + 3)

    def run(self, budget: Budget, samples: int | None = None, seed: int = 0) -> None:
        """Improve the choice and the bound. It may be called again, with more time."""
        if self.exhausted:
            return
        if self.scenarios > FIRST_PRODUCT:
            enumerable = self.is_enumerable(budget)
            if not self._valid_cuts and not (enumerable and self.scenarios < GROWTH**2 * FIRST_PRODUCT):
                self._prove(1, budget.share(1 / GROWTH))
            if not enumerable:
                self._choose(budget.share(SAMPLING_SHARE), samples or 0, seed)
            elif self.scenarios > GROWTH * FIRST_PRODUCT and not self.exact:
                self._choose(budget.share(WARMING_SHARE), min(self.scenarios // 30, MOST_SAMPLES // 10), seed)
        self.prove(budget)

    def prove(self, budget: Budget) -> None:
        """Raise the lower bound with ever more conditional means, or with all the scenarios if they fit."""
        while budget.seconds_left > 0 and not self.exhausted:
            if self.is_enumerable(budget):
                self.task = "enumeration"
                Search(self.problem, self.truth, self.choice, on_gain=self._adopt_exact).run(budget)
                self.exhausted = budget.seconds_left > 0
                return
            size, most = max(FIRST_PRODUCT, GROWTH * self._largest_product), self._affordable(budget)
            if most < 2 * self._largest_product:
                return
            self._prove(min(size, most), budget.share(0.3) if 3 * size < most else budget)

    def is_enumerable(self, budget: Budget) -> bool:
        return self.scenarios <= max(FIRST_PRODUCT, min(self.most_rows, 2 * self._affordable(budget)))

    def _affordable(self, budget: Budget) -> float:
        return min(self.most_rows, max(0.0, budget.seconds_left) / self.steps / self._seconds_per_solve)

    def _choose(self, budget: Budget, samples: int, seed: int) -> None:
        limit = samples or min(MOST_SAMPLES, MOST_SAMPLE_NUMBERS // len(self.problem.recourse.problem.random))
        while budget.seconds_left > 0 and self.samples < limit:
            most = samples or min(limit, budget.seconds_left / self.sample_steps / self.seconds_per_sample)
            if most < 2 * self.samples and not samples:
                break
            count = int(min(most if samples else max(most, FIRST_SAMPLES), max(FIRST_SAMPLES, GROWTH * self.samples)))
            self.task, scenarios = f"choosing on {count:,} samples", sample_average(count, seed, 0)
            tolerance = self._tolerance() * (FIRST_SAMPLES / count) ** 0.25
            search = Search(self.problem, scenarios, self.choice, tolerance, self._adopt)
            search.run(budget.share(0.4) if 2 * count < most else budget)
            self.samples, self._sample_value = count, float(search.incumbent.upper)
            self.seconds_per_sample = search.seconds_per_step / count

    def _prove(self, size: float, budget: Budget) -> None:
        self.task, start, cuts = "lower bound", monotonic(), len(self._valid_cuts)
        scenarios: ScenarioSet = conditional_means(size, self.choice, budget.share(0.15))
        scenarios.cuts = self._valid_cuts
        search = Search(self.problem, scenarios, self.choice, self._tolerance(), self._raise_lower).run(budget)
        self._largest_product = size
        if size > FIRST_PRODUCT:
            self._seconds_per_solve = (monotonic() - start) / (len(self._valid_cuts) - cuts) / size
        if not self.samples and search.lower > -math.inf:
            self._adopt(search)

    def _tolerance(self) -> float:
        gap = self._sample_value - float(self.lower)
        return NEAR_ENOUGH * gap if 0 < gap < math.inf else 0

    def _adopt(self, search: Search) -> None:
        if self.exact is None:
            self.choice = search.incumbent.point

    def _adopt_exact(self, search: Search) -> None:
        self.exact, self.choice = search.incumbent, search.incumbent.point
        self._raise_lower(search)

    def _raise_lower(self, search: Search) -> None:
        if search.scenarios.cuts_are_valid:
            self.lower = max(self.lower, search.lower)
