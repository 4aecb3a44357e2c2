"""The methods for the upper bound.
A chain is a stand-in distribution of a few points for a cluster of links that share a node. To walk some chains is to
solve every combination of their points. A method is given a budget of solves and seconds, which is `timed` if the
seconds will run out first, and yields offers of bounds. A joint table lists the outcomes of some dependent links; the
independent ones are `problem.alone`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cached_property

from netbound.bounds import chain
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.chain_search import ChainSearch
from netbound.bounds.planning.method import BoundingMethod, Offer, Pace
from netbound.bounds.planning.sharing import block_size, block_values
from netbound.bounds.policies.prices import prices_for
from netbound.bounds.policies.tuning import Tuner
from netbound.expectation.evaluator import OutOfTime
from netbound.network.distribution import size_of
from netbound.solvers.flow.library import why_unavailable


class Chains(BoundingMethod):
    """Searches for the best chain bound that the budget can walk, and walks it."""

    name = "chain"
    sides = ("upper",)
    pace = Pace(slowest=0.1, fastest=0.4)
    _last_size = 1.0

    @cached_property
    def search(self) -> ChainSearch:
        return ChainSearch(self.evaluator, self.settings.chain_search)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Offer a chain bound. Under a time limit, go on to a larger one if the walk was fast enough to leave room."""
        while True:
            value = self._plan_and_walk(budget)
            if value is None:
                return
            yield Offer(upper=value)
            if not budget.timed:
                return

    def _plan_and_walk(self, budget: Budget) -> float | None:
        """Return a chain bound that fits the budget, or None if none is worth walking.

        A size counts the chains' scenarios. Each of those is solved with every row of the joint tables. A share of the
        budget goes to the search for the chains. Without a time limit, the budget may be overdrawn a little. `left_out`
        is the share of the likely saving in clusters for which a size has no room.
        """
        settings = self.settings
        rows = size_of(map(len, self.problem.joints))
        # A chain needs independent links, and a budget for at least two points with every row.
        if not len(self.problem.alone) or rows > budget.affordable() / 2:
            return None
        overdrawn_size = min(settings.overdraft * budget.affordable(), budget.total.affordable()) / rows
        search_share = settings.search_share
        size = (1 - search_share) * budget.walkable() / rows
        if size < self._least_new_size(self._last_size):  # too little larger than the last walk
            return None
        if self.search.left_out(size) > settings.hopeless:  # too many clusters would stay at their lowest capacities
            return None

        if not budget.timed and self.search.left_out(size) > self.search.left_out(overdrawn_size):
            # An overdraft gives one more cluster two points. The search gets what the walk leaves of it.
            size = 2 ** int(math.log2(overdrawn_size))
            budget = budget.total
            search_share = (overdrawn_size - size) * rows / budget.affordable()

        # Before a long walk against the clock, time a short one, and size the long one by the measured speed.
        needs_pilot = budget.timed and size * rows > settings.pilot_ratio * self.evaluator.chunk_size
        if needs_pilot:
            pilot_size = size / settings.pilot_ratio
            self._time_pilot(pilot_size, budget, search_share / 2)
            size = max(pilot_size, (1 - search_share / 2) * budget.walkable() / rows)

        chains = self.search.plan(size, budget.share(search_share), afresh=not needs_pilot)
        self._last_size = size
        with budget.timing():
            return chain.value(self.evaluator, chains)

    def _time_pilot(self, size: float, budget: Budget, search_share: float) -> None:
        """Plan a small chain bound and walk the start of it, so that the budget learns the speed of a walk."""
        evaluator = self.evaluator
        chains = self.search.plan(size, budget.share(search_share))
        chunks = evaluator.chunked([*chains, *self.problem.joints])
        seconds = min(self.settings.pilot_seconds, budget.seconds_left / self.settings.pilot_ratio)
        pilot = Budget(evaluator, math.inf, seconds)
        with budget.timing(), closing(evaluator.walk(chunks)) as walk:
            for _ in walk:
                if not pilot.allows(1):
                    break


class Blocks(BoundingMethod):
    """The block bound, for when one chain bound would have to hold too many clusters low."""

    name = "blocks"
    sides = ("upper",)
    pace = Pace(slowest=0.06, fastest=0.1)
    _last_size = 0.0

    def __init__(self, chains: Chains) -> None:
        super().__init__(chains.evaluator, chains.settings)
        self._chains = chains

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Offer the bound in which blocks of clusters reroute within separate shares of the residual capacity.

        Pass if there are no independent links, if the budget is little larger than last time, if a single chain bound
        would already cover nearly all the likely saving, or if no size of block fits the budget.
        """
        if not len(self.problem.alone):
            return
        size = budget.affordable()
        if size <= self._least_new_size(self._last_size):
            return
        search = self._chains.search
        if search.left_out(size) <= self.settings.little_left_out:
            return
        groups = search.fewest_by_worth()
        clusters_per_block = block_size(self.evaluator, len(groups), budget, self.settings.sharing)
        if not clusters_per_block:
            return
        self._last_size = size
        latest = None
        with suppress(OutOfTime):  # the blocks so far give a bound too
            for value in block_values(self.evaluator, groups, clusters_per_block, budget, self.settings.sharing):
                latest = value
        if latest is not None:
            yield Offer(upper=latest)


class Policies(BoundingMethod):
    """The policy bound: a planned flow with a rerouting for each random value. Attempts tune the same policy."""

    name = "policy"
    sides = ("upper",)
    pace = Pace(slowest=0.0, fastest=0.1)
    _seconds_spent = 0.0
    _tuner: Tuner | None = None

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Tune the policy further and offer its bounds. A sweep of tuning visits every random variable once."""
        seconds = budget.seconds_worth
        first_sweep_seconds = self.settings.policy.seconds_per_variable * len(self.problem.random)
        # Tuning needs the compiled kernel, time for one sweep, and one solve for the first plan.
        if why_unavailable() or seconds < first_sweep_seconds or budget.solves_left < 1:
            return
        if self._tuner is None:
            prices = prices_for(self.problem)
            self._tuner = Tuner(self.evaluator, prices, budget.total.seconds_worth, self.settings.policy)
        if self._tuner.sweeps:
            # Spend no more than `enough_sweeps` take at the speed so far, or than all earlier attempts if that is more.
            enough = self._seconds_spent * max(1, self.settings.enough_sweeps / self._tuner.sweeps)
            if 0 < enough < seconds:
                budget = budget.share(enough / seconds)
                seconds = enough
        progress_so_far = self._seconds_spent / (self._seconds_spent + seconds)
        self._seconds_spent += seconds
        yield from self._tune_in_stages(self._tuner, budget, progress_so_far)

    def _tune_in_stages(self, tuner: Tuner, budget: Budget, progress_so_far: float) -> Iterator[Offer]:
        """Spend the budget in equal stages, and offer the policy's value after each.

        The tuner is told its progress from 0 to 1 over all attempts, by which it admits ever smaller savings.
        `progress_so_far` is the part that earlier attempts have made.
        """
        settings = self.settings

        def progress() -> float:
            return progress_so_far + (1 - progress_so_far) * budget.used

        for stage in range(settings.valuings):
            part = budget.share(1 / (settings.valuings - stage))
            # Skip a stage so short that valuing the policy would take much of it. Its time goes to the later stages.
            if stage > 0 and part.seconds_worth <= settings.least_stage * tuner.valuing_seconds:
                continue
            seconds = part.seconds_worth
            if seconds:  # leave time to value the policy
                part = part.share(max(settings.least_tuning_share, 1 - tuner.valuing_seconds / seconds))
            tuner.tune(progress, done=part.is_used_up, charge=budget.charge)
            yield Offer(upper=tuner.value())
            budget.charge(tuner.valuing_seconds)
