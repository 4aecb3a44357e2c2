"""Which stand-ins to search, and for how long: samples to choose, then ever finer conditional means to prove."""

from __future__ import annotations

import math
from functools import partial
from time import monotonic

import numpy as np

from netbound.choosing import stand_ins
from netbound.choosing.limits import Values
from netbound.choosing.master import Plane
from netbound.choosing.search import Found, Model, Search
from netbound.factors.product import scenario_count
from netbound.planning.budget import Budget

GROWTH = 12  # from one stand-in to the next
FIRST_SAMPLES, MOST_SAMPLES, FIRST_PRODUCT = 60, 200_000, 200
STEPS, STEPS_PER_DECISION = 10, 1.0  # that a search takes, from the last one's best choice
WITHIN = 0.002  # of the gap between a sample's value and the lower bound: to come nearer is no gain
SAMPLING_SHARE, WARMING_SHARE = 0.6, 0.05  # of the time; the second if all the scenarios can follow
MASTER_ROUNDING = 1e-12  # of the total


class Schedule:
    """`choice` is feasible and `lower` is guaranteed, at every moment. Making one raises NoChoiceError."""

    def __init__(self, search: Search, start: Values | None = None) -> None:
        self.search, self.task = search, "means"
        self.choice = start if start is not None and search.allows(start) else search.first_choice()
        self.lower, self.closed, self.samples = -math.inf, False, 0
        self.scenarios = scenario_count(search.recourse.problem)
        self._below: list[Plane] = []  # the truth
        self._steps = STEPS + STEPS_PER_DECISION * len(self.choice)
        self._seconds_each = search.recourse.evaluator.solver.seconds_per_solve  # of a product's scenarios
        self._product, self._sampled = 0.0, math.inf

    def run(self, budget: Budget, samples: int | None = None, seed: int = 0) -> None:
        """May be called again, with more time."""
        if self.closed:
            return
        if self.scenarios > FIRST_PRODUCT:
            if not self._below:
                self._prove(1, budget.share(1 / GROWTH))
            enumerable = self.scenarios <= GROWTH * self._affordable(budget) / 2
            if not enumerable or self.scenarios > GROWTH**2 * FIRST_PRODUCT:
                self._choose(budget.share(WARMING_SHARE if enumerable else SAMPLING_SHARE), samples, seed)
        while budget.seconds_left > 0 and not self.closed:
            size, most = max(FIRST_PRODUCT, GROWTH * self._product), self._affordable(budget)
            if self.scenarios <= max(FIRST_PRODUCT, min(GROWTH * size, 2 * most)):
                return self._enumerate(budget)
            if most < 2 * self._product:
                break
            self._prove(min(size, most), budget.share(0.3) if 3 * size < most else budget)

    def _affordable(self, budget: Budget) -> float:
        return max(0.0, budget.seconds_left) / self._steps / self._seconds_each

    def _choose(self, budget: Budget, samples: int | None, seed: int) -> None:
        each = self.search.recourse.evaluator.seconds_per_sample
        while budget.seconds_left > 0 and self.samples < (samples or MOST_SAMPLES):
            most = samples or min(MOST_SAMPLES, budget.seconds_left / self._steps / each)
            if most < 2 * self.samples and not samples:
                break
            count = int(min(most if samples else max(most, FIRST_SAMPLES), max(FIRST_SAMPLES, GROWTH * self.samples)))
            self.task, start = f"choosing on {count:,} samples", monotonic()
            model = Model(partial(stand_ins.sample, count=count, seed=seed), [], True)
            within = WITHIN * (self._sampled - self.lower) * (FIRST_SAMPLES / count) ** 0.25
            part = budget.share(0.4) if 2 * count < most else budget
            self._sampled = self.search.minimise(
                model, self.choice, part, within if math.isfinite(within) else 0, self._adopt
            ).value
            self.samples, each = count, (monotonic() - start) / len(model.planes) / count

    def _prove(self, size: float, budget: Budget) -> None:
        self.task, near = "lower bound", np.array(self.choice, np.float64)
        make = partial(stand_ins.conditional_means, choice=near, size=size, budget=budget.share(0.15))
        start, planes = monotonic(), len(self._below)
        within = WITHIN * (self._sampled - self.lower)
        found = self.search.minimise(
            Model(make, self._below, False), self.choice, budget.share(0.9), within if math.isfinite(within) else 0
        )
        self._raise_lower(budget)
        self._product, took = size, (monotonic() - start) / (len(self._below) - planes)
        self._seconds_each = took / size if size > FIRST_PRODUCT else self._seconds_each
        if not self.samples and math.isfinite(self.lower):
            self._adopt(found)

    def _enumerate(self, budget: Budget) -> None:
        self.task = "enumeration"
        found = self.search.minimise(
            Model(stand_ins.everything, self._below, True), self.choice, budget, 0, self._adopt
        )
        self._raise_lower(budget)
        self.closed, self.samples = found.settled, 0

    def _adopt(self, found: Found) -> None:
        self.choice = found.values

    def _raise_lower(self, budget: Budget) -> None:
        master = self.search.master(self._below)
        for whole in {False, any(self.search.whole)}:
            bound = master.solve(whole, max(budget.seconds_left, budget.seconds / GROWTH) if whole else math.inf).bound
            if math.isfinite(bound):
                self.lower = max(self.lower, bound - MASTER_ROUNDING * abs(bound))
