"""Jensen's lower bound: the optimal cost is convex in the capacities, so its mean is at least its value
at the mean capacities. A mean that misses the grid is rounded up, which can only lower the cost.
"""

from netbound.bounds import Plan
from netbound.expectation.evaluator import Evaluator


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: evaluator.at_mean.value)
