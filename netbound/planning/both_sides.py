"""The contenders that can close the bracket."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from netbound.bounds.partition import Partition
from netbound.factors.product import own_factors, scenario_count
from netbound.planning.budget import Budget
from netbound.planning.contender import Contender, Offer

WORTH_ROUNDS = 10  # enumeration is due once it costs no more than this many rounds of the present size
PARTITION_COST = 3  # the time of one of its solves, in fresh samples
MOST_STEP = 2**40  # stands for no limit


class Enumeration(Contender):
    name, sides, raced = "enumeration", ("lower", "upper"), False

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        scenarios, whole = scenario_count(self.problem), budget.whole
        cost = 1 if len(self.problem.alone) else self.evaluator.sample_cost
        if scenarios <= whole.walkable(cost) and (
            scenarios <= WORTH_ROUNDS * budget.affordable() or whole.solves_left < 2 * scenarios
        ):
            value = self.evaluator.expectation(own_factors(self.problem))
            yield Offer(value, value)


class Partitioning(Contender):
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
