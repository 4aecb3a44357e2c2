"""The order of work: the cheap bounds first, then rounds of growing size, the last taking all that is left."""

from __future__ import annotations

import math
from contextlib import closing
from functools import cached_property
from itertools import islice, takewhile

from netbound.bounds import detour, nodal, separable
from netbound.bounds.chain import value_in_time
from netbound.bounds.partition import SOLVES_PER_SPLIT, Partition
from netbound.expectation.evaluator import Evaluator
from netbound.factors import clusters
from netbound.factors.product import own_factors, scenario_count
from netbound.network.distribution import size_of
from netbound.planning.budget import Budget
from netbound.planning.chain_search import MOST_CLUSTERS, ChainSearch
from netbound.planning.grouping import conditional_plan
from netbound.planning.sharing import block_size, block_values
from netbound.planning.standing import Standing
from netbound.problem.integer import Ints

FIRST_ROUND, GROWTH = 256, 8  # in solves
LAST_ROUND = 20  # a round takes all that is left once that is less than this many times its size
MARGIN = 0.8  # of the time left, for a walk: a little more gains little, and one cut short loses much

# Shares of a round. Each side gains about evenly with each doubling, and the upper side gains far more.
PROBE_SHARE, LEADING_SHARE, LOWER_SHARE, SAMPLING_SHARE, SEARCH_SHARE = 0.01, 0.6, 0.08, 0.25, 0.14
NODAL_SHARE, SEPARABLE_SHARE = 0.08, 0.2
MOST_LEFT_OUT = 0.06  # of the likely saving: if a chain must hold more than this low, blocks do better
HOPELESS = 0.5  # and beyond this, the separable bound does better too
MOST_PASSES = 20  # of the separable bound, when nothing else can use the budget
SECOND_TRY = 0.4  # of the budget: with no more than this used, the last round's upper bound is planned again
CLOSE_RACE = 1.1  # partitioning leads if its gap is within this factor of the best at the same effort
MOST_STEP = 2**40  # stands for no limit
PILOT = 8  # under a time limit, a chain this many times smaller is planned first, and part of it timed
PILOT_SECONDS = 0.2

PARTITION_COST = 3  # the time of one of its solves, in fresh samples
NODAL_SECONDS_PER_LINK = 4e-4  # for its convolutions, which give nothing unless they finish


class Rounds:
    """`run` ends by raising NarrowEnough or OutOfTime, or returns when no further step fits."""

    def __init__(self, evaluator: Evaluator, budget: Budget, standing: Standing) -> None:
        self.evaluator, self.budget, self.standing = evaluator, budget, standing
        self.problem = evaluator.problem
        self.scenarios = scenario_count(self.problem)
        self.task = "jensen"
        self.base_flows = evaluator.at_low.flows  # for the blocks to improve on
        self.partition_leads, self.partition_solves, self.cheap_solves = False, 0, 0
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
        if self.scenarios != self.budget.solves_left:  # else there is just enough to enumerate
            self.standing.offer("jensen", lower=self.evaluator.at_mean.value)
        self._enumerate_if_due(FIRST_ROUND)
        self._cheap_bounds()
        self.cheap_solves, size = self.evaluator.solves, FIRST_ROUND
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
        margin = MARGIN if budget.timed else 1
        if self.scenarios > margin * budget.affordable():
            return
        if self.scenarios <= LAST_ROUND * size or budget.solves_left < 2 * self.scenarios:
            self.task = "enumeration"
            value = self.evaluator.expectation(own_factors(self.problem))
            self.standing.offer("enumeration", value, value)

    def _cheap_bounds(self) -> None:
        flows = self.base_flows
        if self.budget.allows(1):
            self.task = "detour"
            value, flows = detour.best_plan(self.evaluator)
            self.standing.offer("detour", upper=value)
        groups = clusters.by_end(self.problem, clusters.TERMINAL)
        alone = len(groups) > MOST_CLUSTERS and not block_size(self.evaluator, len(groups), self.budget.share(1 / 2))
        self._separable(groups, *((MOST_PASSES, LEADING_SHARE) if alone else (separable.PASSES, SEPARABLE_SHARE)))
        if self.standing.upper_method == "detour":
            self.base_flows = flows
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
        if self.budget.used < SECOND_TRY and self.standing.upper_method in ("chain", "blocks"):
            self._upper(self.budget)  # the walks were faster than foreseen
        if self.standing.upper_method == "separable":
            self._separable(clusters.singles(self.problem), MOST_PASSES, 1.0)
        if not self.partition_leads and self.budget.affordable() > 2 * self.largest["lower"]:
            self._lower(self.budget.share(MARGIN))
        if self.partition_leads or self.budget.solves_left < FIRST_ROUND * LAST_ROUND:
            self._split_cells(self.budget)

    def _separable(self, groups: list[Ints], passes: int, share: float) -> None:
        self.task = "separable"
        budget, groups = self.budget.share(share), separable.promising(self.evaluator, groups)
        steps = min(budget.solves_left, budget.seconds_left / separable.seconds_per_solve(self.evaluator))
        passes = int(max(1, min(passes, steps / max(1, len(groups)))))
        solves = int(min(budget.solves_left, passes * len(groups)))
        for value in islice(separable.values(self.evaluator, groups, passes), solves):
            self.standing.offer("separable", upper=value)

    def _split_cells(self, budget: Budget) -> None:
        self.task = "partition"
        partition, standing = self.partition, self.standing
        cost = PARTITION_COST * self.evaluator.sample_cost
        while count := partition.next_step(int(min(budget.affordable(cost), MOST_STEP))):
            partition.split(count)
            self.partition_solves += SOLVES_PER_SPLIT * count
            standing.offer("partition", *partition.bracket())
        lower, upper = (self.problem.in_user_units(side) for side in partition.bracket())
        effort = self.partition_solves * (cost if self.budget.timed else 1)
        keeps_up = upper - lower <= CLOSE_RACE * standing.width_at(self.cheap_solves + effort)
        self.partition_leads = keeps_up and self.partition_solves > 0 and partition.next_step(MOST_STEP) > 0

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
        size = (1 - SEARCH_SHARE) * whole * (MARGIN if budget.timed else 1)
        if size < 2:
            return
        if self.search.left_out(size) > self.search.left_out(whole):
            size = 2 ** int(math.log2(whole))  # one more cluster is worth more than the search
        if self.search.left_out(size) > MOST_LEFT_OUT:
            groups = self.search.fewest_by_worth()
            if per_block := block_size(self.evaluator, len(groups), budget):
                self.task = "blocks"
                for value in block_values(self.evaluator, groups, per_block, self.base_flows, budget):
                    self.standing.offer("blocks", upper=value)
                return
            if self.search.left_out(size) > HOPELESS:
                return
        if size > self.largest["upper"]:
            self._chain(size, min(SEARCH_SHARE, 1 - size / whole), budget)

    def _chain(self, size: float, search_share: float, budget: Budget) -> None:
        self.task = "chain"
        evaluator = self.evaluator
        if piloted := budget.timed and size > PILOT * evaluator.chunk_size:
            chunks = evaluator.cut(self.search.plan(size / PILOT, budget.share(search_share / 2)))
            pilot = Budget(evaluator, math.inf, PILOT_SECONDS)
            with budget.timing(), closing(evaluator.walk(chunks)) as walk:
                list(takewhile(lambda _: pilot.allows(1), walk))
            size = max(size / PILOT, MARGIN * (1 - search_share / 2) * budget.affordable())
        chains = self.search.plan(size, budget.share(search_share), afresh=not piloted)
        self.largest["upper"] = size_of(map(len, chains))
        with budget.timing():
            value = value_in_time(evaluator, chains)
        self.standing.offer("chain", upper=value)
