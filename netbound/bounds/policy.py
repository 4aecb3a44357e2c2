"""The policy upper bound.
A policy is a planned flow with a rerouting for each value of each random link. A tuner looks for a good one, in the
compiled kernel.

In a scenario, add all the reroutings to the plan. They may overbook a link, and that is charged at a price that is sure
to cover putting it right. Any policy gives a bound: `policies/value.py` says why, and `policies/tuning.py` looks for a
good one.

By name, the search gets a fixed amount of work for each random link, and is never looser than the detour bound.
"""

from __future__ import annotations

from netbound.bounds import Plan, detour
from netbound.bounds.policies.prices import prices_for
from netbound.bounds.policies.settings import POLICY_SETTINGS, PolicySettings
from netbound.bounds.policies.tuning import Tuner
from netbound.expectation.evaluator import Evaluator
from netbound.solvers.flow.library import why_unavailable


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(2, lambda: value(evaluator))


def value(evaluator: Evaluator, settings: PolicySettings = POLICY_SETTINGS) -> float:
    """Return the least of the all-low cost, the detour bound and a tuned policy's bound, which needs the kernel.

    The all-low cost has every capacity at its lowest, and the detour bound plans a flow with fixed ways round. The
    tuner reports the seconds that its work should take, so the result does not depend on the clock.
    """
    problem = evaluator.problem
    best = min(evaluator.at_low.value, detour.value(evaluator))
    if why_unavailable() or not len(problem.random):
        return best
    wanted = settings.effort_by_name * settings.seconds_per_variable * len(problem.random)
    seconds = min(settings.most_seconds_by_name, wanted)
    spent = 0.0

    def charge(more: float) -> None:
        nonlocal spent
        spent += more
        evaluator.check_deadline()

    tuner = Tuner(evaluator, prices_for(problem), seconds, settings)
    tuner.tune(progress=lambda: spent / seconds, done=lambda: spent >= seconds, charge=charge)
    return min(best, tuner.value())
