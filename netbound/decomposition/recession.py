"""Proves that a problem is unbounded.
A direction gives a rate of growth for each first-stage decision, and a cut is a linear lower bound on the objective.
Set all the finite data to 0, and take a direction as the decisions' values. A flow in that recession network can be
added to any scenario's own, any number of times. So if it is feasible and its objective is negative, the total falls
without end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from netbound.decomposition.master import Master
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.two_stage import TwoStage
from netbound.errors import NoChoiceError
from netbound.network.distribution import ENDLESS, Capacity, Distribution, failing
from netbound.network.model import Network
from netbound.problem.factors.product import scenario_count
from netbound.solvers.lp.linear import Box, LinearConstraint, OptimalityCut, Point

MOST_SCENARIOS = 2**17  # of a recession network, which differ only in the links that are open


def refuse_if_unbounded(problem: TwoStage, cuts: Sequence[OptimalityCut]) -> None:
    """Raise NoChoiceError if the direction in which these cuts fall fastest is proved to lower the true objective."""
    direction = _steepest_ray(problem, cuts)
    if direction is None:
        return
    network = problem.setting.network
    recession = TwoStage(replace(problem.setting, network=_recession_network(network)))
    if not recession.is_feasible(direction):
        return
    # Bound from above the objective's rate of change along the direction: by enumeration, or by the worst scenario.
    if scenario_count(recession.recourse.problem) <= MOST_SCENARIOS:
        rate = recession.evaluate(direction, all_scenarios()).upper
    else:
        rate = recession.recourse.greatest(direction)
    if rate < 0:
        growing = [decision for decision, step in zip(network.decisions, direction, strict=True) if step]
        cheapest = min(growing, key=lambda decision: decision.cost)
        cause = f"unbounded: the total falls without end as decision {cheapest.id} grows"
        raise NoChoiceError(f"{network.source}: {cause}\n  give it a max, or check the sign of its cost")


def _steepest_ray(problem: TwoStage, cuts: Sequence[OptimalityCut]) -> Point | None:
    """Return a direction that can be followed for ever and along which every cut falls, or None if none is found.

    It is the optimum of a master problem in which every constraint and cut has lost its constant.
    """
    decisions = len(problem.whole)
    # Only a decision with no maximum can grow for ever. Capping its step at 1 keeps the program bounded.
    steps = Box(low=(0,) * decisions, high=tuple(1 if end is None else 0 for end in problem.box.high))
    master = Master(
        constraints=[_through_origin(constraint) for constraint in problem.constraints],
        cuts=[OptimalityCut(0, cut.subgradient) for cut in cuts],
        whole=[False] * decisions,
        sizes=problem.sizes,
        check=problem.setting.check,
        tuning=problem.setting.tuning.master,
    )
    slope, ray = master.solve(steps, exactly=True)
    return ray if -math.inf < slope < 0 else None


def _through_origin(constraint: LinearConstraint) -> LinearConstraint:
    """Return the constraint with each limit that it has set to 0."""
    low = None if constraint.low is None else 0
    high = None if constraint.high is None else 0
    return replace(constraint, low=low, high=high)


def _recession_network(network: Network) -> Network:
    """Return the network with all its finite amounts set to 0, and no limits on its decisions."""
    return replace(
        network,
        links=tuple(replace(link, capacity=_unlimited_part(link.capacity), lower=0) for link in network.links),
        supply=dict.fromkeys(network.supply, 0),
        demand=dict.fromkeys(network.demand, 0),
        decisions=tuple(replace(decision, min=0, max=None, whole=False) for decision in network.decisions),
        constraints=(),
    )


def _unlimited_part(capacity: Capacity) -> Capacity:
    """Return a capacity that is unlimited (None) in just the scenarios where this one is, and otherwise 0.

    A distribution's values rise, so only the last can be unlimited (ENDLESS).
    """
    if isinstance(capacity, Distribution) and capacity.high == ENDLESS:
        return failing(None, 1 - capacity.probabilities[-1])
    return None if capacity is None else 0
