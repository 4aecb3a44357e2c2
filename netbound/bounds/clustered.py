"""The Edmundson-Madansky upper bound, and Donohue and Birge's clustered ones.

By convexity, moving a link's probability out to its two extremes, with the mean kept, cannot lower the
expected cost: that is Edmundson-Madansky. The cost is supermodular in links that share a terminal node,
or an initial node, so making such links low together and high together cannot lower it either. Nor can
rounding a link's low weight up to its cluster's, since less capacity never costs less.
"""

from collections.abc import Callable, Sequence

from netbound.bounds import Plan
from netbound.expectation.evaluator import Evaluator
from netbound.factors import clusters
from netbound.factors.corners import choose_thresholds, corner_factor
from netbound.network.distribution import size_of
from netbound.problem.integer import Factor, Ints, Problem

FactorMaker = Callable[[Problem, Ints, Sequence[float]], Factor]  # from a cluster and its thresholds


def edmundson_madansky(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.singles(evaluator.problem), refine)


def terminal(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.by_end(evaluator.problem, clusters.TERMINAL), refine)


def initial(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.by_end(evaluator.problem, clusters.INITIAL), refine)


def mixed(evaluator: Evaluator, refine: int) -> Plan:
    return over_clusters(evaluator, clusters.fewest(evaluator.problem), refine)


def over_clusters(
    evaluator: Evaluator, groups: Sequence[Ints], refine: int, factor: FactorMaker = corner_factor
) -> Plan:
    """A bound only if each group shares an initial or a terminal node."""
    problem = evaluator.problem
    thresholds = choose_thresholds(problem, groups, evaluator.low_prices, refine)

    def value() -> float:
        factors = [factor(problem, *pair) for pair in zip(groups, thresholds, strict=True)]
        return evaluator.expectation([*factors, *problem.joints])

    return Plan(size_of([*(len(chosen) + 1 for chosen in thresholds), *map(len, problem.joints)]), value)
