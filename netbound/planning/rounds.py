"""The order of work: the cheap bounds first, then rounds of growing size, the last taking all that is left."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import islice

from netbound.bounds import detour, nodal, separable
from netbound.bounds.chain import value_in_time
from netbound.bounds.partition import Partition
from netbound.expectation.evaluator import Evaluator
from netbound.factors import clusters
from netbound.factors.product import own_factor, size_of
from netbound.network.problem import Ints
from netbound.planning.budget import Budget
from netbound.planning.chain_search import ChainSearch
from netbound.planning.grouping import conditional_plan
from netbound.planning.sharing import block_size, block_values
from netbound.planning.standing import Standing

FIRST_ROUND, GROWTH = 256, 8  # in solves
LAST_ROUND = 20  # a round takes all that is left once that is less than this many times its size
MARGIN = 0.93  # of the time left, for a walk whose speed is only estimated

# Shares of a round. Each side gains about evenly with each doubling, and the upper side gains far more.
PROBE_SHARE, LEADING_SHARE, LOWER_SHARE, SAMPLING_SHARE, SEARCH_SHARE = 0.01, 0.6, 0.08, 0.25, 0.14
NODAL_SHARE, SEPARABLE_SHARE = 0.08, 0.2
MOST_LEFT_OUT = 0.06  # of the likely saving: if a chain must hold more than this low, blocks do better
MOST_PASSES = 20

# What other work costs in time, in steps of a walk.
PARTITION_COST, SEPARABLE_COST = 25, 60
NODAL_SECONDS_PER_LINK = 4e-4


class Rounds:
    """`run` ends by raising NarrowEnough or OutOfTime, or returns when no further step fits."""

    def __init__(self, evaluator: Evaluator, budget: Budget, standing: Standing) -> None:
        self.evaluator, self.budget, self.standing = evaluator, budget, standing
        self.problem = evaluator.problem
        self.scenarios = size_of(len(law.values) for law in self.problem.laws)
        self.task = "jensen"
        self.partition_leads = False
        self.largest = {"lower": 1, "upper": 1}  # products walked so far

    @cached_property
    def search(self) -> ChainSearch:
        return ChainSearch(self.evaluator)

    @cached_property
    def partition(self) -> Partition:
        return Partition(self.evaluator)

    def run(self) -> None:
        self.standing.offer("tangent")
        if self.budget.solves_left < 1:
            return
        if self.scenarios != self.budget.solves_left:
            self.standing.offer("jensen", lower=self.evaluator.at_mean.value)
        self._enumerate_if_due(FIRST_ROUND)
        self._cheap_bounds()
        size = FIRST_ROUND
        while size * LAST_ROUND < (left := self.budget.affordable()):
            self._enumerate_if_due(size)
            self._round(self.budget.share(size / left))
            size *= GROWTH
        self._enumerate_if_due(math.inf)
        self._round(self.budget)
        self._leftovers()

    def _enumerate_if_due(self, size: float) -> None:
        """Solve every scenario if that fits, and if more rounds would cost as much or leave too few solves."""
        budget = self.budget
        if self.scenarios > min(budget.solves_left, MARGIN * budget.affordable() if budget.seconds < math.inf else math.inf):
            return
        if self.scenarios <= LAST_ROUND * size or budget.solves_left < 2 * self.scenarios:
            self.task = "enumeration"
            value = self.evaluator.expectation([own_factor(*pair) for pair in enumerate(self.problem.laws)])
            self.standing.offer("enumeration", value, value)

    def _cheap_bounds(self) -> None:
        if self.budget.allows(1):
            self.task = "detour"
            self.standing.offer("detour", upper=detour.value(self.evaluator))
        self._separable(clusters.by_end(self.problem, clusters.TERMINAL), separable.PASSES, SEPARABLE_SHARE)
        seconds = NODAL_SHARE * self.budget.seconds_left
        if NODAL_SECONDS_PER_LINK * self.problem.links <= 2 * seconds:
            self.task = "nodal"
            climb = Budget(self.evaluator, math.inf, seconds)
            self.standing.offer("nodal", lower=nodal.value(self.evaluator, lambda: climb.used))

    def _round(self, budget: Budget) -> None:
        self._split_cells(budget.share(LEADING_SHARE if self.partition_leads else PROBE_SHARE))
        self._lower(budget.share(LOWER_SHARE))
        self._upper(budget)

    def _leftovers(self) -> None:
        """Products come in coarse sizes, so some of the budget is always over."""
        if self.standing.upper_method == "separable":
            self._separable(clusters.singles(self.problem), MOST_PASSES, 1.0)
        if not self.partition_leads and self.budget.affordable() > 2 * self.largest["lower"]:
            self._lower(self.budget.share(MARGIN))
        if self.partition_leads or self.budget.solves_left < FIRST_ROUND * LAST_ROUND:
            self._split_cells(self.budget)

    def _separable(self, groups: list[Ints], passes: int, share: float) -> None:
        self.task = "separable"
        budget, groups = self.budget.share(share), separable.promising(self.evaluator, groups)
        passes = int(max(1, min(passes, budget.affordable(SEPARABLE_COST) / max(1, len(groups)))))
        solves = int(min(budget.solves_left, passes * len(groups)))
        for value in islice(separable.values(self.evaluator, groups, passes), solves):
            self.standing.offer("separable", upper=value)

    def _split_cells(self, budget: Budget) -> None:
        self.task = "partition"
        partition, standing = self.partition, self.standing
        while count := partition.next_step(int(min(budget.affordable(PARTITION_COST), 2**40))):
            partition.split(count)
            standing.offer("partition", *partition.bracket())
        lower, upper = partition.bracket()
        self.partition_leads = upper - lower <= 2 * standing.gap and partition.next_step(2**40) > 0

    def _lower(self, budget: Budget) -> None:
        self.task = "conditional"
        size = (1 - SAMPLING_SHARE) * budget.affordable()
        if size > self.largest["lower"]:
            factors = conditional_plan(self.evaluator, size, budget.share(SAMPLING_SHARE))
            if factors:
                self.largest["lower"] = size_of(map(len, factors))
                self.standing.offer("conditional", lower=self.evaluator.expectation(factors, self.problem.mean))

    def _upper(self, budget: Budget) -> None:
        whole = budget.affordable()
        size = (1 - SEARCH_SHARE) * whole * (MARGIN if whole < budget.solves_left else 1)
        if size < 2:
            return
        if self.search.left_out(size) > self.search.left_out(min(whole, budget.solves_left)):
            size = 2 ** int(math.log2(whole))  # one more cluster is worth more than the search
        if self.search.left_out(size) > MOST_LEFT_OUT:
            groups = self.search.fewest_by_worth()
            if per_block := block_size(self.evaluator, len(groups), budget):
                self.task = "blocks"
                for value in block_values(self.evaluator, groups, per_block, budget):
                    self.standing.offer("blocks", upper=value)
                return
            if self.search.left_out(size) > 0.5:
                return
        if size > self.largest["upper"]:
            self.task = "chain"
            chains = self.search.plan(size, budget.share(min(SEARCH_SHARE, 1 - size / whole)))
            self.largest["upper"] = size_of(map(len, chains))
            with budget.timing():
                value = value_in_time(self.evaluator, chains)
            self.standing.offer("chain", upper=value)
