"""The chain upper bound.

A link's stand-in has a quantile integral at or below the true one, so it is worse in increasing-concave
order, and the cost is convex and never rises with capacity. Moving a cluster's links together is then the
worst way to couple them, because the cost is supermodular in links that share a node.

By name, the bound takes the mixed clusters and the paper's thresholds as its breakpoints, so that it costs
the same as the mixed bound and is never looser. `planning/chain_search.py` finds better ones.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from netbound.bounds import Plan
from netbound.expectation.evaluator import Evaluator, OutOfTime
from netbound.factors import clusters
from netbound.factors.chains import Cluster
from netbound.factors.corners import choose_thresholds
from netbound.factors.product import Factor, size_of

MOST_TABLED_CHUNKS = 2**21


def plan(evaluator: Evaluator, refine: int) -> Plan:
    problem = evaluator.problem
    groups = clusters.fewest(problem)
    thresholds = choose_thresholds(problem, groups, problem.prices(evaluator.at_low.potentials), refine)

    def value() -> float:
        factors = []
        for group, chosen in zip(groups, thresholds, strict=True):
            cluster = Cluster.of(problem, group)
            breakpoints = [point for point in chosen if point < 1]
            factors.append(cluster.chain(breakpoints, np.ones(len(group), bool)))
        return evaluator.expectation(factors)

    return Plan(size_of(len(chosen) + 1 for chosen in thresholds), value)


def value_in_time(evaluator: Evaluator, chains: Sequence[Factor]) -> float:
    """The bound. If time runs out, an unfinished chunk counts as the best finished one below it, which
    has no more capacity on any link and so costs at least as much.
    """
    chunks = evaluator.cut(chains)
    shape = [len(factor) for factor in chunks.outer]
    if math.prod(shape) > MOST_TABLED_CHUNKS:
        return evaluator.expectation(chains)
    means = np.full(math.prod(shape), float(evaluator.at_low.value))
    try:
        for at, (_, mean) in enumerate(evaluator.walk(chunks)):
            means[at] = mean
    except OutOfTime:
        table = means.reshape(shape)
        for axis in range(len(shape)):
            np.minimum.accumulate(table, axis=axis, out=table)
    for factor in reversed(chunks.outer):
        means = means.reshape(-1, len(factor)) @ factor.probabilities
    return float(means[0])
