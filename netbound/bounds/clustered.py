"""The Edmundson-Madansky upper bound, and Donohue and Birge's clustered ones.

By convexity, moving a link's probability out to its two extremes, with the mean kept, cannot lower the
expected cost: that is Edmundson-Madansky. The cost is supermodular in links that share a terminal node,
or an initial node, so making such links low together and high together cannot lower it either. Nor can
rounding a link's low weight up to its cluster's, since less capacity never costs less.
"""

from collections.abc import Callable, Sequence

import numpy as np

from netbound.arrays import Ints
from netbound.bounds import Plan
from netbound.bounds.checks import TOLERANCE, require_cluster, require_product
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import size_of
from netbound.problem.factors import clusters
from netbound.problem.factors.corners import choose_thresholds, corner_factor
from netbound.problem.integer import Factor, Problem

FactorMaker = Callable[[Problem, Ints, Sequence[float]], Factor]  # from a cluster and its thresholds


def edmundson_madansky(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.singles(evaluator.problem), refine)


def terminal(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.by_end(evaluator.problem, clusters.TERMINAL), refine)


def initial(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.by_end(evaluator.problem, clusters.INITIAL), refine)


def mixed(evaluator: Evaluator, refine: int) -> Plan:
    return over_fewest(evaluator, refine, corner_factor)


def over_fewest(evaluator: Evaluator, refine: int, factor: FactorMaker) -> Plan:
    """Take the fewest clusters. Where those by one end are as few, each clustering is walked and the best is kept."""
    plans = [over_clusters(evaluator, groups, refine, factor) for groups in clusters.all_fewest(evaluator.problem)]
    solves = plans[0].solves
    return Plan(solves, lambda: min(plan.value() for plan in plans if plan.solves <= solves))


def over_clusters(
    evaluator: Evaluator, groups: Sequence[Ints], refine: int, factor: FactorMaker = corner_factor
) -> Plan:
    problem = evaluator.problem
    thresholds = choose_thresholds(problem, groups, evaluator.low_prices, refine)

    def value() -> float:
        key = factor, refine, *sorted(group.tobytes() for group in groups)
        if key not in evaluator.remembered:
            factors = [factor(problem, *pair) for pair in zip(groups, thresholds, strict=True)]
            require_chains(problem, [*factors, *problem.joints])
            evaluator.remembered[key] = evaluator.expectation([*factors, *problem.joints])
        return evaluator.remembered[key]

    return Plan(size_of([*(len(chosen) + 1 for chosen in thresholds), *map(len, problem.joints)]), value)


def require_chains(problem: Problem, factors: Sequence[Factor]) -> None:
    """Check that each factor is a joint table, or a cluster whose links rise together and are no better than the
    truth."""
    require_product(factors)
    tied = np.ones(len(problem.marginals), bool)
    tied[problem.alone] = False
    for factor in factors:
        if factor in problem.joints:
            continue
        require_cluster(problem, factor.links)
        require(not tied[factor.links].any(), "a joint table's link is in a cluster")
        require((np.diff(factor.capacities, axis=0) >= 0).all(), "the links of a cluster do not rise together")
        edges = np.append(0, np.cumsum(factor.probabilities))
        areas = np.cumsum(factor.probabilities[:, None] * (factor.capacities - problem.low[factor.links]), axis=0)
        for link, area in zip(factor.links.tolist(), np.vstack([np.zeros(len(factor.links)), areas]).T, strict=True):
            marginal = problem.marginals[link]
            knots = np.append(marginal.cumulative, edges)
            above = np.interp(knots, edges, area) - np.interp(knots, marginal.cumulative, marginal.area)
            require(
                above.max() <= TOLERANCE * marginal.values[-1] + 1, "a link's stand-in has more capacity than the link"
            )
