"""The sets of scenarios over which cuts are taken.

Cuts from a sample pick a candidate. Only cuts from all the scenarios, or from conditional means, give a lower bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from netbound.bounds.conditional import require_means
from netbound.bounds.grouping import conditional_plan
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.recourse import Recourse, Weighted
from netbound.network.distribution import Column, Distribution, size_of
from netbound.problem.factors.batches import Every, Listed
from netbound.problem.factors.coarse import merged, merged_rows
from netbound.problem.factors.product import own_factors
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor
from netbound.solvers.lp.linear import OptimalityCut, Point

FEW_LINKS = 8  # up to this many random links, each gets cells of its own
MOST_DENOMINATOR = 2**40  # up to here, a floating-point probability times the denominator rounds to its numerator
MEAN_ERROR = 1e-12  # of a link's highest value: more than floating point can have moved a conditional mean


@dataclass(eq=False)
class ScenarioSet:
    """`cuts_are_valid` says that its cuts lie below the true objective, and `is_truth` that they also touch it."""

    title: str
    make: Callable[[Recourse], Weighted]
    cuts_are_valid: bool
    is_truth: bool = False
    cuts: list[OptimalityCut] = field(default_factory=list)
    _made: tuple[Recourse, Weighted] | None = None

    def on(self, recourse: Recourse) -> Weighted:
        if self._made is None or self._made[0] is not recourse:
            self._made = recourse, self.make(recourse)
        return self._made[1]


def all_scenarios() -> ScenarioSet:
    def make(recourse: Recourse) -> Weighted:
        random = [link.capacity for link in recourse.form.links if isinstance(link.capacity, Distribution)]
        tables = {id(one.table): one.table for one in random if isinstance(one, Column)}
        common = 1
        alone = (one.probabilities for one in random if not isinstance(one, Column))
        for chances in [*alone, *(table.probabilities for table in tables.values())]:
            common = min(common * math.lcm(*{chance.denominator for chance in chances}), 2**63)
        return Weighted(Every.of(recourse.problem), common if common <= MOST_DENOMINATOR else None)

    return ScenarioSet("all scenarios", make, cuts_are_valid=True, is_truth=True)


def sample_average(count: int, seed: int, stream: int) -> ScenarioSet:
    """Return a Latin hypercube sample. Different streams are independent, of each other and of plain samples."""

    def make(recourse: Recourse) -> Weighted:
        return Weighted(Listed(Sampler.of(recourse.problem).stratified(seed, stream, count)), 1)

    return ScenarioSet(f"{count:,} samples", make, cuts_are_valid=False)


def conditional_means(size: float, near: Point, budget: Budget) -> ScenarioSet:
    """Return at most `size` conditional means, picked to matter near a choice. Jensen's inequality makes them valid."""
    return ScenarioSet("conditional means", lambda recourse: _means(recourse, size, near, budget), cuts_are_valid=True)


def _means(recourse: Recourse, size: float, near: Point, budget: Budget) -> Weighted:
    problem, form = recourse.problem, recourse.form
    widths = [(form.width(i), form.flow_bound[i]) for i in problem.random.tolist()]
    endless = np.array([width is None for width, _ in widths], bool)
    # A mean of values that were cut off depends on the leeway, so such a link is enumerated, or not split at all.
    cut_off = np.array([width is None or width > most for width, most in widths], bool)
    factors = _cells(recourse, cut_off, size, near, budget) if size >= 2 else []
    scenarios = Every(size_of(map(len, factors)), np.where(endless, problem.high, problem.mean), factors)
    excess = math.ceil(float(np.abs(problem.weight) @ (2 + MEAN_ERROR * problem.high)))  # means are rounded up
    return Weighted(scenarios, None if factors else 1, excess)


def _cells(
    recourse: Recourse, cut_off: np.typing.NDArray[np.bool_], size: float, near: Point, budget: Budget
) -> list[Factor]:
    problem, there, factors = recourse.problem, recourse.evaluator_at(near), list[Factor]()
    own = {int(factor.links[0]): factor for factor in own_factors(problem)[: len(problem.alone)] if len(factor) > 1}

    def size_left() -> float:
        return size / size_of(map(len, factors))

    flows = there.at_mean.flows[problem.random]
    for at in sorted(filter(cut_off.__getitem__, own), key=lambda at: -flows[at] * own[at].probabilities[0]):
        if size_of(map(len, [*factors, own[at]])) <= size ** min(1, cut_off.sum() / len(own)) ** 0.5:
            factors.append(own[at])
    others = [at for at in own if not cut_off[at]]
    for done, joint in enumerate(problem.joints):
        rows = size_left() ** (1 / (len(problem.joints) - done + bool(others)))
        factor = merged_rows(joint, there.mean_prices[joint.links], max(1, int(rows)))
        if factor is not joint:
            factor.capacities[:, cut_off[joint.links]] = problem.high[joint.links][cut_off[joint.links]]
        factors.append(factor)
    if len(others) <= FEW_LINKS:
        for done, at in enumerate(sorted(others, key=lambda at: len(own[at]))):
            marginal = merged(problem.marginals[at], max(1, int(size_left() ** (1 / (len(others) - done)))))
            factors.append(Factor(own[at].links, marginal.probabilities, marginal.values.astype(np.int64)[:, None]))
        return factors
    shift = recourse.grid_shift(near)
    require_means(there.problem, planned := conditional_plan(there, size_left(), budget.affordable(there.sample_cost)))
    for factor in planned:
        kept, capacities = ~cut_off[factor.links], factor.capacities - shift[factor.links]
        factors.append(Factor(factor.links[kept], factor.probabilities, capacities[:, kept]))
    return factors
