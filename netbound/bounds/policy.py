"""The policy upper bound.

Plan one flow, and for each random link and each of its values, a rerouting. In a scenario, add all the reroutings to
the plan. They may overbook a link, and that is charged at a price that is sure to cover putting it right. Any policy
gives a bound: `policies/value.py` says why, and `policies/tuning.py` looks for a good one.

By name, the search gets a fixed amount of work for each random link, and is never looser than the detour bound.
"""

from __future__ import annotations

from netbound.bounds import Plan, detour
from netbound.bounds.policies.prices import prices_for
from netbound.bounds.policies.tuning import SECONDS_PER_VARIABLE, Tuner
from netbound.expectation.evaluator import Evaluator
from netbound.solvers.flow.library import why_unavailable

EFFORT = 25  # times the least that is of any use
MOST_SECONDS = 20  # as the kernel counts its work, so that every run gives the same result


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(2, lambda: value(evaluator))


def value(evaluator: Evaluator) -> float:
    best = min(evaluator.at_low.value, detour.value(evaluator))
    if why_unavailable() or not len(evaluator.problem.random):
        return best
    seconds, spent = min(MOST_SECONDS, EFFORT * SECONDS_PER_VARIABLE * len(evaluator.problem.random)), 0.0

    def charge(more: float) -> None:
        nonlocal spent
        spent += more
        evaluator.count(0)

    tuner = Tuner(evaluator, prices_for(evaluator.problem), seconds)
    tuner.tune(lambda: spent / seconds, lambda: spent >= seconds, charge)
    return min(best, tuner.value())
