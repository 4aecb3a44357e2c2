"""Proves that a problem is unbounded.

Set all the finite data to 0, and take a direction as the choice. A flow in that recession network can be added to any
scenario's own, any number of times. So if it is feasible and its objective is negative, the total falls without end.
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
    if (direction := _steepest_ray(problem, cuts)) is None:
        return
    network = problem.setting.network
    far = TwoStage(replace(problem.setting, network=_recession_network(network)))
    if not far.is_feasible(direction):
        return
    if scenario_count(far.recourse.problem) <= MOST_SCENARIOS:
        rate = far.evaluate(direction, all_scenarios()).upper
    else:
        rate = far.recourse.greatest(direction)
    if rate < 0:
        growing = (one for one, step in zip(network.decisions, direction, strict=True) if step)
        name = min(growing, key=lambda one: one.cost).id
        cause = f"unbounded: the total falls without end as decision {name} grows"
        raise NoChoiceError(f"{network.source}: {cause}\n  give it a max, or check the sign of its cost")


def _steepest_ray(problem: TwoStage, cuts: Sequence[OptimalityCut]) -> Point | None:
    constraints = [
        LinearConstraint(one.name, one.weights, one.low and 0, one.high and 0) for one in problem.constraints
    ]
    cone = Box((0,) * len(problem.whole), tuple(1 if end is None else 0 for end in problem.box.high))
    slopes = [OptimalityCut(0, cut.subgradient) for cut in cuts]
    master = Master(constraints, slopes, [False] * len(problem.whole), problem.sizes, problem.setting.check)
    bound, ray = master.solve(cone, exactly=True)
    return ray if -math.inf < bound < 0 else None


def _recession_network(network: Network) -> Network:
    def unlimited_part(capacity: Capacity) -> Capacity:
        if isinstance(capacity, Distribution) and capacity.high == ENDLESS:
            return failing(None, 1 - capacity.probabilities[-1])
        return None if capacity is None else 0

    return replace(
        network,
        links=tuple(replace(link, capacity=unlimited_part(link.capacity), lower=0) for link in network.links),
        supply=dict.fromkeys(network.supply, 0),
        demand=dict.fromkeys(network.demand, 0),
        decisions=tuple(replace(one, min=0, max=None, whole=False) for one in network.decisions),
        constraints=(),
    )
