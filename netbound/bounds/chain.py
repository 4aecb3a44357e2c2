"""The chain upper bound.
A chain is a stand-in distribution of a few points for a cluster of links that share a node, in which all the links rise
together. A point is one outcome. A joint table lists the outcomes of some dependent links, and is used as it is.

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

from netbound.arrays import Ints
from netbound.bounds import Plan
from netbound.bounds.clustered import over_fewest, require_chains
from netbound.expectation.evaluator import Evaluator, OutOfTime
from netbound.problem.factors.chains import Cluster
from netbound.problem.integer import Factor, Problem

MOST_TABLED_CHUNKS = 2**21  # with more, no mean is kept for each, and a walk that is cut short gives nothing


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return over_fewest(evaluator, refine, _chain_factor)


def _chain_factor(problem: Problem, links: Ints, thresholds: Sequence[float]) -> Factor:
    """Return the chain that breaks at the paper's thresholds, and in which every link keeps its mean."""
    breakpoints = [point for point in thresholds if point < 1]
    return Cluster.of(problem, links).chain(breakpoints, np.ones(len(links), bool))


def value(evaluator: Evaluator, chains: Sequence[Factor]) -> float:
    """Return the bound for any chains, once they are checked. Links in no chain stay at their lowest."""
    factors = [*chains, *evaluator.problem.joints]
    require_chains(evaluator.problem, factors)
    return value_in_time(evaluator, factors)


def value_in_time(evaluator: Evaluator, chains: Sequence[Factor]) -> float:
    """Return the mean cost over every combination of the chains' points, or an upper bound on it if time runs out.

    The scenarios are solved in chunks, one for each combination of points of the `outer` chains. An unfinished chunk
    counts as the cheapest finished one with no more capacity on any link, which costs at least as much. Failing that,
    it counts as the cost with every capacity at its lowest.
    """
    chunks = evaluator.chunked(chains)
    shape = [len(factor) for factor in chunks.outer]
    if math.prod(shape) > MOST_TABLED_CHUNKS:
        return evaluator.expectation(chains)
    means = np.full(math.prod(shape), float(evaluator.at_low.value))
    try:
        for at, (_, chunk_means) in enumerate(evaluator.walk(chunks)):
            means[at] = chunk_means[0]  # the mean cost comes first
    except OutOfTime:
        table = means.reshape(shape)
        # Later points of a chain have more capacity, so a running minimum passes each cost on to them.
        for axis, factor in enumerate(chunks.outer):
            if (np.diff(factor.capacities, axis=0) >= 0).all():  # a joint table's rows need not rise
                np.minimum.accumulate(table, axis=axis, out=table)
    for factor in reversed(chunks.outer):  # average over one factor at a time
        means = means.reshape(-1, len(factor)) @ factor.probabilities
    return float(means[0])
