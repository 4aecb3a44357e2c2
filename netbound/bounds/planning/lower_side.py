"""The methods for the lower bound."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from netbound.bounds import conditional
from netbound.bounds.grouping import factors_for
from netbound.bounds.nodal import SECONDS_PER_LINK, Split
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import WORTH_REPEATING, BoundingMethod, Offer

SAMPLING_SHARE = 0.25  # of the conditional bound's budget, to choose its groups


class Conditional(BoundingMethod):
    name, sides = "conditional", ("lower",)
    _largest = 1

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        problem, evaluator = self.problem, self.evaluator
        size = (1 - SAMPLING_SHARE) * budget.affordable(evaluator.sample_cost if problem.joints else 1)
        if size < max(2, WORTH_REPEATING * self._largest):
            return
        if factors := factors_for(evaluator, size, budget.share(SAMPLING_SHARE).affordable(evaluator.sample_cost)):
            self._largest = int(size)
            yield Offer(lower=conditional.value(evaluator, factors))


class Nodal(BoundingMethod):
    name, sides = "nodal", ("lower",)

    @cached_property
    def _split(self) -> Split:
        return Split(self.evaluator)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        valuing = SECONDS_PER_LINK * self.problem.links  # which gives nothing unless it finishes
        if (seconds := budget.seconds_worth) > WORTH_REPEATING * valuing:
            climb = budget.share(1 - valuing / seconds)
            self._split.climb(False, climb.seconds_worth, lambda: climb.used, budget.charge)
            yield Offer(lower=self._split.value())
            budget.charge(valuing)
