"""The methods for the upper bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cached_property
from itertools import takewhile

from netbound.bounds import chain
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.chain_search import ChainSearch
from netbound.bounds.planning.method import WORTH_REPEATING, BoundingMethod, Offer
from netbound.bounds.planning.sharing import block_size, block_values
from netbound.bounds.policies.prices import prices_for
from netbound.bounds.policies.tuning import SECONDS_PER_VARIABLE, Tuner
from netbound.expectation.evaluator import OutOfTime
from netbound.network.distribution import size_of
from netbound.solvers.flow.library import why_unavailable

SEARCH_SHARE = 0.14  # of a chain's budget, to plan it
OVERDRAFT = 1.25  # a chain may take this many times its budget, if that gives one more cluster two points
HOPELESS = 0.5  # of the likely saving: a chain that must hold more than this low is not tried,
LITTLE_LEFT_OUT = 0.06  # and blocks are not tried if it holds less than this
PILOT, PILOT_SECONDS = 8, 0.2  # under a time limit, a chain this many times smaller is planned first, and timed
ENOUGH_SWEEPS = 150  # a policy gains little from more, so an attempt ends there, or when it has doubled the effort
VALUINGS = 5  # of a policy, in one attempt


class Chains(BoundingMethod):
    name, sides = "chain", ("upper",)
    pace = 0.1, 0.4
    _largest = 1.0

    @cached_property
    def search(self) -> ChainSearch:
        return ChainSearch(self.evaluator)

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """A walk may prove so much faster than expected that a larger one fits in the time left."""
        while (value := self._walk(budget)) is not None:
            yield Offer(upper=value)
            if not budget.timed:
                return

    def _walk(self, budget: Budget) -> float | None:
        evaluator, joints = self.evaluator, self.problem.joints
        if not len(self.problem.alone) or (rows := size_of(map(len, joints))) > budget.affordable() / 2:
            return None
        most = min(OVERDRAFT * budget.affordable(), budget.total.affordable()) / rows
        size = (1 - SEARCH_SHARE) * budget.walkable() / rows
        if size < max(2, WORTH_REPEATING * self._largest) or self.search.left_out(size) > HOPELESS:
            return None
        search_share = SEARCH_SHARE
        if not budget.timed and self.search.left_out(size) > self.search.left_out(most):
            size = 2 ** int(math.log2(most))
            budget, search_share = budget.total, (most - size) * rows / budget.total.affordable()
        if piloted := budget.timed and size * rows > PILOT * evaluator.chunk_size:
            chunks = evaluator.chunked([*self.search.plan(size / PILOT, budget.share(search_share / 2)), *joints])
            pilot = Budget(evaluator, math.inf, min(PILOT_SECONDS, budget.seconds_left / PILOT))
            with budget.timing(), closing(evaluator.walk(chunks)) as walk:
                list(takewhile(lambda _: pilot.allows(1), walk))
            size = max(size / PILOT, (1 - search_share / 2) * budget.walkable() / rows)
        chains = self.search.plan(size, budget.share(search_share), afresh=not piloted)
        self._largest = size
        with budget.timing():
            return chain.value(evaluator, chains)


class Blocks(BoundingMethod):
    name, sides = "blocks", ("upper",)
    pace = 0.06, 0.1
    _largest = 0.0

    def __init__(self, chains: Chains) -> None:
        super().__init__(chains.evaluator)
        self._chains = chains

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        if len(self.problem.alone) and (size := budget.affordable()) > max(2, WORTH_REPEATING * self._largest):
            search = self._chains.search
            groups = search.fewest_by_worth()
            if search.left_out(size) > LITTLE_LEFT_OUT and (each := block_size(self.evaluator, len(groups), budget)):
                self._largest = size
                values: list[float] = []
                with suppress(OutOfTime):  # the blocks so far give a bound too
                    for value in block_values(self.evaluator, groups, each, budget):
                        values.append(value)
                yield from (Offer(upper=value) for value in values[-1:])


class Policies(BoundingMethod):
    """Each attempt goes on from the last attempt's policy."""

    name, sides = "policy", ("upper",)
    pace = 0.0, 0.1

    _spent = 0.0
    _tuner: Tuner | None = None

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        seconds = budget.seconds_worth
        if why_unavailable() or seconds < SECONDS_PER_VARIABLE * len(self.problem.random) or budget.solves_left < 1:
            return
        tuner = self._tuner = self._tuner or Tuner(self.evaluator, prices_for(self.problem), budget.total.seconds_worth)
        if tuner.sweeps and 0 < (enough := self._spent * max(1, ENOUGH_SWEEPS / tuner.sweeps)) < seconds:
            budget, seconds = budget.share(enough / seconds), enough
        start = self._spent / (self._spent + seconds)
        self._spent += seconds
        for stage in range(VALUINGS):
            part = budget.share(1 / (VALUINGS - stage))
            if stage and part.seconds_worth <= 3 * tuner.valuing_seconds:
                continue
            if part.seconds_worth:
                part = part.share(max(0.5, 1 - tuner.valuing_seconds / part.seconds_worth))
            tuner.tune(lambda: start + (1 - start) * budget.used, part.is_used_up, budget.charge)
            yield Offer(upper=tuner.value())
            budget.charge(tuner.valuing_seconds)
