"""The expected cost itself, from every scenario."""

from __future__ import annotations

import math
from fractions import Fraction

from netbound.arrays import NOTHING
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.batches import Every, Scenarios, batches
from netbound.problem.factors.product import own_factors
from netbound.problem.wide import as_floats
from netbound.solvers.flow.solver import Solver

MOST_CANCELLATION = 1e3  # times the cost: an offset larger than this would take digits from it


def value(evaluator: Evaluator) -> Fraction:
    """Return the mean optimal cost over every scenario, in the integer problem's units.

    The quick way is a walk, which goes from each scenario to the next by a small change. Its costs leave out the price
    of all the random supply and demand, whose mean is in `problem.offset`. Where that is far above the cost, as with a
    penalty that is seldom paid, the sum of the two would lose digits. Then each scenario's whole cost is formed before
    anything is rounded.
    """
    problem = evaluator.problem
    evaluator.warm_start_at_mean()
    walked = Fraction(evaluator.expectation(own_factors(problem)))
    # The mean price of all the random supply and demand, which the walk left out.
    priced = (problem.offset - problem.constant) / problem.unit
    if abs(priced) <= MOST_CANCELLATION * abs(walked + priced):
        return walked
    sums = []
    for part in evaluator.map(_weighted_cost, batches(Every.of(problem), evaluator.rows_at_once)):
        sums.append(part)
        evaluator.check_deadline()
    return Fraction(math.fsum(sums)) - priced  # callers add the offset, so it must be left out here too


def _weighted_cost(solver: Solver, task: tuple[Scenarios, int, int]) -> float:
    """Return the sum of probability times whole cost, over one batch of scenarios."""
    source, first, rows = task
    weights, scenarios = source.take(first, rows)
    return math.fsum(weights * as_floats(solver.duals(scenarios, NOTHING).costs))
