"""The scenarios over which a plane is taken. A sample may choose; only the others lie below the truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netbound.choosing.recourse import Means, Recourse
from netbound.factors.batches import APART, Sample, Scenarios, batches
from netbound.factors.coarse import merged, merged_rows
from netbound.factors.product import own_factors
from netbound.factors.sampling import Sampler
from netbound.flow.solver import Solver
from netbound.network.distribution import ENDLESS, highest, size_of
from netbound.planning.budget import Budget
from netbound.planning.grouping import conditional_plan
from netbound.problem.integer import Factor, Floats, Ints

FEW_LINKS = 8  # up to this many random links, each gets cells of its own


def everything(recourse: Recourse) -> Means:
    return _product(recourse, own_factors(recourse.problem), recourse.problem.low)


def sample(recourse: Recourse, count: int, seed: int) -> Means:
    """It shares no scenario with the sample that judges the choice."""
    evaluator, scenarios = recourse.evaluator, Sample(count, Sampler.of(recourse.problem), seed, APART)
    rows = min(evaluator.rows_at_once, max(count // 4, 50))

    def means(shift: Ints) -> Floats:
        total = np.zeros(1 + len(recourse.moved))
        for sums in evaluator.map(_sums, ((shift, recourse.moved, *batch) for batch in batches(scenarios, rows))):
            total += sums
            evaluator.count(0)
        return total / count

    return means


def conditional_means(recourse: Recourse, choice: Floats, size: float, budget: Budget) -> Means:
    """At most `size` scenarios, which are picked to matter near this choice.

    The mean of a link that is sometimes unlimited depends on the leeway, so it is enumerated, or held at its highest.
    """
    problem, shift = recourse.problem, recourse.shift(choice)
    capacities = [recourse.form.links[i].capacity for i in problem.random.tolist()]
    endless = np.array([one is not None and highest(one) == ENDLESS for one in capacities], bool)
    start, factors = np.where(endless, problem.high, problem.mean), list[Factor]()
    if size < 2:
        return _product(recourse, factors, start)
    there = recourse.evaluator_at(choice)
    own = {int(factor.links[0]): factor for factor in own_factors(problem)[: len(problem.alone)] if len(factor) > 1}
    for at in sorted(
        filter(endless.__getitem__, own),
        key=lambda at: -there.at_mean.flows[problem.random[at]] * own[at].probabilities[0],
    ):
        if size_of(map(len, [*factors, own[at]])) <= size ** (endless.sum() / len(own)) ** 0.5:
            factors.append(own[at])
    others = [at for at in own if not endless[at]]
    for left, joint in enumerate(problem.joints):
        rows = (size / size_of(map(len, factors))) ** (1 / (len(problem.joints) - left + bool(others)))
        factors.append(merged_rows(joint, there.mean_prices[joint.links], max(1, int(rows))))
    if len(others) <= FEW_LINKS:
        for done, at in enumerate(sorted(others, key=lambda at: len(own[at]))):
            law = merged(
                problem.laws[at], max(1, int((size / size_of(map(len, factors))) ** (1 / (len(others) - done))))
            )
            factors.append(Factor(own[at].links, law.probabilities, law.values.astype(np.int64)[:, None]))
    else:
        for factor in conditional_plan(there, size / size_of(map(len, factors)), budget):
            kept = ~endless[factor.links]
            factors.append(
                Factor(factor.links[kept], factor.probabilities, (factor.capacities - shift[factor.links])[:, kept])
            )
    return _product(recourse, factors, start)


def _product(recourse: Recourse, factors: Sequence[Factor], start: Ints) -> Means:
    evaluator = recourse.evaluator

    def means(shift: Ints) -> Floats:
        shifted = [replace(factor, capacities=factor.capacities + shift[factor.links]) for factor in factors]
        parts = [
            weight * part for weight, part in evaluator.walk(evaluator.cut(shifted, start + shift), recourse.moved)
        ]
        total: Floats = np.sum(parts, axis=0)
        return total

    return means


def _sums(solver: Solver, task: tuple[Ints, Ints, Scenarios, int, int]) -> Floats:
    """Each optimum has the part of the cost that the offset stands for put back, less its mean."""
    shift, moved, source, first, rows = task
    scenarios = source.take(first, rows)[1]
    values, prices = solver.sequence(scenarios + shift, priced=True)
    drawn = float(solver.problem.weight @ (scenarios.mean(axis=0) - solver.problem.centre))
    return np.append(values.sum() + rows * drawn, prices[:, moved].sum(axis=0))
