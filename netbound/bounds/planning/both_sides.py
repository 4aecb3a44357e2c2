"""The methods that can close the bracket."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from netbound.bounds.partition import Partition
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer
from netbound.expectation import enumeration
from netbound.problem.factors.product import scenario_count

WORTH_ROUNDS = 10  # enumeration is due once it costs no more than this many rounds of the present size
PARTITION_COST = 3  # the time of one of its solves, in fresh samples
MOST_STEP = 2**40  # stands for no limit


class Enumeration(BoundingMethod):
    name, sides, scheduled = "enumeration", ("lower", "upper"), False

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        scenarios, total = scenario_count(self.problem), budget.total
        cost = 1 if len(self.problem.alone) else self.evaluator.sample_cost
        if scenarios <= total.walkable(cost) and (
            scenarios <= WORTH_ROUNDS * budget.affordable() or total.solves_left < 2 * scenarios
        ):
            value = enumeration.value(self.evaluator)
            yield Offer(value, value)


class Partitioning(BoundingMethod):
    name, sides = "partition", ("lower", "upper")

    @cached_property
    def _partition(self) -> Partition:
        return Partition(self.evaluator)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        cost = PARTITION_COST * self.evaluator.sample_cost
        if self.problem.joints or budget.solves_left < 1:  # its cells need independent links
            return
        while count := self._partition.next_step(int(min(budget.affordable(cost), MOST_STEP))):
            self._partition.split(count)
            yield Offer(*self._partition.bracket())
