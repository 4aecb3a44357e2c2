"""The methods that can close the bracket.
The bracket is the pair of bounds. A method is given a budget of solves and seconds in each round, and yields offers of
bounds. `budget.total` is the whole run's. A solve's cost is its time, relative to one that differs little from the
last.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from netbound.bounds.partition import Partition
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer
from netbound.expectation import enumeration
from netbound.problem.factors.product import scenario_count

MOST_STEP = 2**40  # solves; stands for no limit


class Enumeration(BoundingMethod):
    """Solves every scenario, once that is cheap beside the rounds so far, or is about to become unaffordable."""

    name = "enumeration"
    sides = ("lower", "upper")
    scheduled = False

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Offer the exact expected cost as both bounds, if it is time to solve every scenario."""
        scenarios = scenario_count(self.problem)
        # With independent links, neighbouring scenarios differ little and re-solve fast. Rows of joint tables do not.
        step_cost = 1 if len(self.problem.alone) else self.evaluator.sample_cost
        if scenarios > budget.total.walkable(step_cost):
            return
        is_due = scenarios <= self.settings.enumeration_rounds * budget.affordable()
        is_last_chance = budget.total.solves_left < 2 * scenarios
        if is_due or is_last_chance:
            value = enumeration.value(self.evaluator)
            yield Offer(lower=value, upper=value)


class Partitioning(BoundingMethod):
    """Each attempt goes on splitting the same partition."""

    name = "partition"
    sides = ("lower", "upper")

    @cached_property
    def _partition(self) -> Partition:
        return Partition(self.evaluator)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Split cells of scenarios a batch at a time, and offer both bounds after each batch.

        Stop when the budget is spent, no cell has a gap, or the cells fill their memory.
        """
        solve_cost = self.settings.partition_cost * self.evaluator.sample_cost
        if self.problem.joints or budget.solves_left < 1:  # its cells need independent links
            return
        while True:
            solves = int(min(budget.affordable(solve_cost), MOST_STEP))
            count = self._partition.next_step(solves)
            if not count:
                return
            self._partition.split(count)
            lower, upper = self._partition.bracket()
            yield Offer(lower, upper)
