"""Chooses the scenario sets to search, and for how long: samples to find a choice, and valid sets for a bound.
A choice is a value for each first-stage decision. A set is valid if its cuts lie below the true objective, as those of
all the scenarios do, and those of conditional means. A product is a set of every combination of some independent
factors' values. The truth is the set of all the scenarios, and to enumerate is to search it. A search calls `on_gain`
whenever its choice or its bound improves, and `budget.share(x)` is that share of the time left.
"""

from __future__ import annotations

import math
from time import monotonic

from netbound.bounds.planning.budget import Budget
from netbound.decomposition.conditional_means import conditional_means
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.recourse import Evaluation
from netbound.decomposition.scenario_sets import all_scenarios, sample_average
from netbound.decomposition.two_stage import TwoStage
from netbound.problem.factors.product import scenario_count
from netbound.solvers.lp.linear import Bound, Point

OTHER_NUMBERS = 3  # that an evaluation holds for each scenario besides its prices: its mass, and its cost twice


class Schedule:
    """`choice` is feasible and `lower` is guaranteed at every moment. `exact` is the choice over all scenarios."""

    def __init__(self, problem: TwoStage, choice: Point) -> None:
        """Start from a feasible choice, with no bound, and with rough guesses at how long a search will take.

        A step of a search solves each scenario of its set once. A search over a sample takes fewer steps if it can keep
        separate cuts for groups of scenarios (a multicut), which needs the objective to be the plain mean.
        """
        recourse = problem.recourse
        self.problem = problem
        self.tuning = problem.setting.tuning.schedule
        self.choice = choice
        self.task = "means"
        self.lower: Bound = -math.inf
        self.exact: Evaluation | None = None
        self.exhausted = False  # whether a search over all the scenarios has run to its end

        self.truth = all_scenarios()
        self.scenarios = scenario_count(recourse.problem)
        self.most_rows = self.tuning.most_prices // (len(recourse.moved) + OTHER_NUMBERS)  # of a set, in memory
        self._valid_cuts = self.truth.cuts  # the sets of conditional means add theirs to the same list
        self._largest_product = 0.0  # the most conditional means searched so far
        self._largest_sample = 0
        self._sample_value = math.inf  # the choice's objective on that sample

        # What a search should take. The seconds are measured again as searches finish.
        self.steps = self.tuning.steps + self.tuning.steps_per_decision * len(choice)
        can_use_multicut = not problem.setting.risk.tail_weight
        self.sample_steps = min(self.steps, self.tuning.multicut_steps) if can_use_multicut else self.steps
        self.seconds_per_sample = recourse.evaluator.seconds_per_sample
        self._seconds_per_solve = recourse.evaluator.solver.seconds_per_solve  # in a product of factors

    @property
    def most_samples_in_memory(self) -> int:
        return self.tuning.most_sample_numbers // max(1, len(self.problem.recourse.problem.random))

    def run(self, budget: Budget, samples: int | None = None, seed: int = 0) -> None:
        """Improve the choice and the bound. It may be called again, with more time.

        `samples` is the size of the largest sample to search, or None to let the time decide.
        """
        if self.exhausted:
            return
        if self.scenarios > self.tuning.first_product:
            self._search_smaller_sets(budget, samples, seed)
        self.prove(budget)

    def prove(self, budget: Budget) -> None:
        """Raise the lower bound with ever more conditional means, or with all the scenarios if they fit."""
        tuning = self.tuning
        while budget.seconds_left > 0 and not self.exhausted:
            if self.is_enumerable(budget):
                self.task = "enumeration"
                Search(self.problem, self.truth, self.choice, on_gain=self._adopt_exact).run(budget)
                self.exhausted = budget.seconds_left > 0
                return
            affordable = self._affordable_product(budget)
            if affordable < 2 * self._largest_product:
                return  # a set that is hardly larger would give hardly a better bound
            wanted = max(tuning.first_product, tuning.growth * self._largest_product)
            # If a much larger set still fits afterwards, this one gets only a part of the time.
            larger_can_follow = 3 * wanted < affordable
            own_budget = budget.share(tuning.early_bound_share) if larger_can_follow else budget
            self._search_conditional_means(min(wanted, affordable), own_budget)

    def is_enumerable(self, budget: Budget) -> bool:
        """Return whether a search over all the scenarios should fit. It is worth trying at twice the usual size."""
        most = min(self.most_rows, 2 * self._affordable_product(budget))
        return self.scenarios <= max(self.tuning.first_product, most)

    def _affordable_product(self, budget: Budget) -> float:
        """Return the size of the largest product of factors that can be searched in the time left."""
        return min(self.most_rows, max(0.0, budget.seconds_left) / self.steps / self._seconds_per_solve)

    def _search_smaller_sets(self, budget: Budget, samples: int | None, seed: int) -> None:
        """Get a first bound from the means, and a good choice from samples. A quick enumeration needs neither.

        The first bound comes from a set of size 1, with everything at its mean. Sets grow by the factor `growth`, from
        `first_product` scenarios, which are always affordable.
        """
        tuning = self.tuning
        is_enumerable = self.is_enumerable(budget)
        is_soon_enumerated = is_enumerable and self.scenarios < tuning.growth**2 * tuning.first_product
        if not self._valid_cuts and not is_soon_enumerated:
            self._search_conditional_means(1, budget.share(1 / tuning.growth))
        # If all the scenarios can be searched, samples serve only to give a long search a good starting point.
        if not is_enumerable:
            self._search_samples(budget.share(tuning.sampling_share), samples, seed)
        elif self.scenarios > tuning.growth * tuning.first_product and not self.exact:
            warming_samples = min(self.scenarios // tuning.samples_to_warm, tuning.most_samples // 10)
            self._search_samples(budget.share(tuning.warming_share), warming_samples, seed)

    def _search_samples(self, budget: Budget, samples: int | None, seed: int) -> None:
        """Search ever larger samples, each from the last one's choice, up to `samples` or as the time allows."""
        tuning = self.tuning
        limit = samples or min(tuning.most_samples, self.most_samples_in_memory)
        while budget.seconds_left > 0 and self._largest_sample < limit:
            most: float = limit
            if not samples:
                affordable = min(limit, budget.seconds_left / self.sample_steps / self.seconds_per_sample)
                if affordable < 2 * self._largest_sample:
                    return  # a sample that is hardly larger would give hardly a better choice
                most = max(affordable, tuning.first_samples)
            wanted = max(tuning.first_samples, tuning.growth * self._largest_sample)
            count = int(min(most, wanted))
            self._search_sample(count, seed, budget, larger_can_follow=2 * count < most)

    def _search_sample(self, count: int, seed: int, budget: Budget, *, larger_can_follow: bool) -> None:
        """Solve the sample average problem on `count` scenarios, from the present choice, and record the speed."""
        self.task = f"choosing on {count:,} samples"
        tolerance = self._tolerance() * (self.tuning.first_samples / count) ** 0.25  # a larger sample earns more care
        scenarios = sample_average(count, seed, stream=0)
        search = Search(self.problem, scenarios, self.choice, tolerance, on_gain=self._adopt_choice)
        search.run(budget.share(self.tuning.early_sample_share) if larger_can_follow else budget)
        self._largest_sample = count
        self._sample_value = float(search.incumbent.upper)
        self.seconds_per_sample = search.seconds_per_step / count

    def _search_conditional_means(self, size: float, budget: Budget) -> None:
        """Raise the bound with at most `size` conditional means. Their choice stands until a sample gives one."""
        self.task = "lower bound"
        start = monotonic()
        cuts_before = len(self._valid_cuts)
        scenarios = conditional_means(size, self.choice, budget.share(self.tuning.planning_share))
        scenarios.cuts = self._valid_cuts
        search = Search(self.problem, scenarios, self.choice, self._tolerance(), on_gain=self._raise_lower)
        search.run(budget)
        self._largest_product = size
        if size > self.tuning.first_product:  # the time of a smaller set is mostly overhead
            steps = len(self._valid_cuts) - cuts_before
            self._seconds_per_solve = (monotonic() - start) / steps / size
        if not self._largest_sample and search.lower > -math.inf:
            self._adopt_choice(search)

    def _tolerance(self) -> float:
        """Return how far from its own optimum a search may stop, given how wide the bracket is anyway."""
        gap = self._sample_value - float(self.lower)
        return self.tuning.near_enough * gap if 0 < gap < math.inf else 0

    def _adopt_choice(self, search: Search) -> None:
        """Take a search's choice, unless one has been evaluated over all the scenarios."""
        if self.exact is None:
            self.choice = search.incumbent.point

    def _adopt_exact(self, search: Search) -> None:
        """Take the choice, its evaluation and the bound from a search over all the scenarios."""
        self.exact = search.incumbent
        self.choice = search.incumbent.point
        self._raise_lower(search)

    def _raise_lower(self, search: Search) -> None:
        if search.scenarios.cuts_are_valid:
            self.lower = max(self.lower, search.lower)
