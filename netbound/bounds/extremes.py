"""The greatest and the least cost of any scenario.
A random supply or demand (an amount) stands as the capacity of a link. The true cost then adds that link's `weight`
times the amount to the optimal cost of the flow.

More capacity never costs more, so these are the all-low and the all-high costs. With random amounts, or joint tables
that hold no such rows, the two corners need not be scenarios, and what is given is a bound on each.
"""

from __future__ import annotations

import numpy as np

from netbound.arrays import Ints
from netbound.bounds import DOWN, UP
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import Problem


def greatest(evaluator: Evaluator) -> float:
    """Return an upper bound on any scenario's cost, in the user's units.

    The optimal flow with every capacity at its lowest fits every scenario. A random supply or demand also adds a linear
    term to the cost, for shortage or surplus, and that is taken at its dearest.
    """
    problem = evaluator.problem
    dearest = np.where(problem.weight > 0, problem.high, problem.low)
    return problem.in_user_units(evaluator.at_low.value + _weighted(problem, dearest), UP)


def least(evaluator: Evaluator) -> float:
    """Return a lower bound on any scenario's cost, in the user's units.

    Every capacity is at its highest. A random supply or demand (a link of positive `weight`) may be anything between
    its lowest and its highest value, as suits the flow.
    """
    problem = evaluator.problem
    free = problem.weight > 0
    cheapest = np.where(free, problem.low, problem.high)
    if not free.any():
        return problem.in_user_units(evaluator.at_high.value + _weighted(problem, cheapest), DOWN)
    # Beside each random amount's link, a link of no cost lets the flow choose anything up to the highest amount.
    extra = problem.random[free]
    every = np.concatenate([np.arange(problem.links), extra])
    relaxed = problem.derived(
        ends=problem.ends[every],
        cost=np.pad(problem.cost, (0, len(extra))),
        capacity=np.concatenate([problem.capacities(cheapest), (problem.high - problem.low)[free]]),
        fixed_flow=np.pad(problem.fixed_flow, (0, len(extra))),
        flow_bound=problem.flow_bound[every],
    )
    solution, _ = evaluator.solver.on(relaxed).solve(relaxed.low)
    return problem.in_user_units(solution.value + _weighted(problem, cheapest), DOWN)


def _weighted(problem: Problem, scenario: Ints) -> float:
    """Return the cost's linear term in the random supplies and demands, measured from their means.

    If that is zero, return the integer 0, so that adding it to a large integer cost stays exact.
    """
    return float(problem.weight @ (scenario - problem.centre)) or 0
