"""The Edmundson-Madansky upper bound, and Donohue and Birge's clustered ones.
A cluster is a set of random links that share a node; these bounds make its links low or high together. A factor is a
cluster's stand-in distribution, and its points are its outcomes. A threshold is a cumulative probability at which some
of its links turn high; `refine` is the number of further thresholds to add in all. A `Plan` holds a bound's count of
solves, and a function that computes it.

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
    """Plan the mean cost over every combination of the clusters' points and the joint tables' rows.

    `groups` are the clusters, and `factor` makes a stand-in from a cluster and its thresholds. A joint table lists the
    outcomes of some dependent links, and is used as it is.
    """
    problem = evaluator.problem
    thresholds = choose_thresholds(problem, groups, evaluator.low_prices, refine)

    def value() -> float:
        # Several methods may arrive at the same clusters, which are then walked only once.
        key = (factor, refine, *sorted(group.tobytes() for group in groups))
        if key not in evaluator.remembered:
            factors = [factor(problem, group, chosen) for group, chosen in zip(groups, thresholds, strict=True)]
            factors += problem.joints
            require_chains(problem, factors)
            evaluator.remembered[key] = evaluator.expectation(factors)
        return evaluator.remembered[key]

    points = [len(chosen) + 1 for chosen in thresholds]
    rows = [len(joint) for joint in problem.joints]
    return Plan(size_of(points + rows), value)


def require_chains(problem: Problem, factors: Sequence[Factor]) -> None:
    """Check what makes the mean over these factors an upper bound.

    Each must be a joint table, or a cluster whose links rise together and are no better than the true ones.

    A joint table lists the scenarios of some dependent links, and is used as it is. For a cluster, "no better" means
    that each link's stand-in distribution is below the true one in increasing-concave order.
    """
    require_product(factors)
    in_joint_table = np.ones(len(problem.marginals), bool)
    in_joint_table[problem.alone] = False
    for factor in factors:
        if factor in problem.joints:
            continue
        require_cluster(problem, factor.links)
        require(not in_joint_table[factor.links].any(), "a joint table's link is in a cluster")
        require((np.diff(factor.capacities, axis=0) >= 0).all(), "the links of a cluster do not rise together")
        _require_no_better(problem, factor)


def _require_no_better(problem: Problem, chain: Factor) -> None:
    """Check that the integral of each stand-in's quantile function is nowhere above the true link's.

    Both integrals are piecewise linear, so it is enough to compare them at the knots of either. `chain` holds the
    stand-ins of one cluster. Each integral is measured above the link's lowest value.
    """
    cumulative = np.append(0, np.cumsum(chain.probabilities))
    rises = chain.capacities - problem.low[chain.links]
    areas = np.vstack([np.zeros(len(chain.links)), np.cumsum(chain.probabilities[:, None] * rises, axis=0)])
    for link, area in zip(chain.links.tolist(), areas.T, strict=True):
        marginal = problem.marginals[link]
        knots = np.append(marginal.cumulative, cumulative)
        above = np.interp(knots, cumulative, area) - np.interp(knots, marginal.cumulative, marginal.area)
        allowed = TOLERANCE * marginal.values[-1] + 1  # floating point, and one step of the grid
        require(above.max() <= allowed, "a link's stand-in has more capacity than the link")
