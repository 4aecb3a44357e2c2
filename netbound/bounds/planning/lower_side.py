"""The methods for the lower bound.
Each is given a budget of solves and seconds, and yields offers of bounds; to yield none is to pass. A step is a solve
that differs little from the last, and is the unit in which the cost of other solves is given.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from netbound.bounds import conditional
from netbound.bounds.grouping import factors_for
from netbound.bounds.nodal import SECONDS_PER_LINK, Split
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer


class Conditional(BoundingMethod):
    """The conditional-mean bound. Each attempt groups the links afresh, for more scenarios than the last.

    It sorts each group's outcomes into cells, and solves every combination of the cells' means. A size counts those.
    """

    name = "conditional"
    sides = ("lower",)
    _last_size = 1

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Sample to choose the groups, and offer their bound. Pass if too few more scenarios fit than last time."""
        evaluator = self.evaluator
        sampling_share = self.settings.sampling_share
        # A joint table's rows are far apart, so a step from one to the next costs as much as a fresh sample.
        step_cost = evaluator.sample_cost if self.problem.joints else 1
        size = (1 - sampling_share) * budget.affordable(step_cost)
        if size < self._least_new_size(self._last_size):
            return
        samples = budget.share(sampling_share).affordable(evaluator.sample_cost)
        factors = factors_for(evaluator, size, samples)
        if factors:
            self._last_size = int(size)
            yield Offer(lower=conditional.value(evaluator, factors))


class Nodal(BoundingMethod):
    """The nodal bound, which splits each link's cost between its ends. Each attempt improves the last one's split."""

    name = "nodal"
    sides = ("lower",)

    @cached_property
    def _split(self) -> Split:
        return Split(self.evaluator)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Improve the split for as long as the budget allows, and then offer the bound that it gives."""
        # Valuing the split gives nothing unless it finishes, so its time is set aside first.
        valuing_seconds = SECONDS_PER_LINK * self.problem.links
        seconds = budget.seconds_worth
        if seconds <= self.settings.worth_repeating * valuing_seconds:
            return
        climbing = budget.share(1 - valuing_seconds / seconds)
        self._split.ascent.climb(
            seconds=climbing.seconds_worth, fixed_steps=False, share_used=lambda: climbing.used, charge=budget.charge
        )
        yield Offer(lower=self._split.value())
        budget.charge(valuing_seconds)
