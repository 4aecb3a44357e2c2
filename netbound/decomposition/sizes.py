"""How large each decision can be expected to be, which scales the trust region and the master problem."""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats
from netbound.decomposition.first_stage import effects_of
from netbound.network.distribution import ENDLESS, Capacity, Distribution
from netbound.network.model import Network

MINIMUM_SHARE = 2.0**-7  # of a decision's minimum, which its size is at least


def largest_amount(network: Network) -> float:
    """Return a typical scale for the network's flows: the greatest of total supply, total demand and forced flow.

    The largest capacity is used only if those are all 0, since a huge capacity may just stand for "unlimited".
    """
    supply = sum(map(_top_value, network.supply.values()))
    demand = sum(map(_top_value, network.demand.values()))
    forced_flow = sum(_top_value(link.lower) for link in network.links)
    largest_total = max(supply, demand, forced_flow)
    if largest_total:
        return largest_total
    largest_capacity = max((_top_value(link.capacity) for link in network.links), default=0)
    return largest_capacity or 1.0


def sizes_of(network: Network, amount: float) -> Floats:
    """Return a value for each decision that would be large, in a network whose flows are about `amount`.

    It is the value at which the decision's weakest effect on a supply, demand or capacity adds `amount`. One with no
    effect is sized by its constraints, or else as 1. A size is at most the decision's range, but never tiny beside its
    minimum.
    """
    sizes = np.zeros(len(network.decisions))
    for weights in effects_of(network).values():
        for j, weight in weights.items():
            sizes[j] = max(sizes[j], amount / abs(float(weight)))
    _size_by_constraints(network, sizes)

    for j, decision in enumerate(network.decisions):
        size = sizes[j] or 1.0
        if decision.max is not None and decision.max != decision.min:
            size = min(size, float(decision.max - decision.min))
        sizes[j] = max(size, abs(float(decision.min)) * MINIMUM_SHARE)
    return sizes


def _size_by_constraints(network: Network, sizes: Floats) -> None:
    """Give each decision that has no size yet the one at which it would match the rest of a constraint."""
    position = {decision.id: j for j, decision in enumerate(network.decisions)}
    for constraint in network.constraints:
        weights = {position[name]: abs(float(weight)) for name, weight in constraint.sum.items() if weight}
        largest_limit = max(abs(float(end or 0)) for end in constraint.limits)
        largest_term = max((weight * sizes[j] for j, weight in weights.items()), default=0)
        for j, weight in weights.items():
            if not sizes[j]:
                sizes[j] = max(largest_limit, largest_term) / weight


def _top_value(amount: Capacity) -> float:
    """Return the magnitude of an amount's highest finite values. An unlimited amount counts as 0."""
    if not isinstance(amount, Distribution):
        return abs(float(amount or 0))
    highest_two = amount.values[-2:]  # the last may be unlimited
    return max(abs(float(value)) for value in highest_two if value != ENDLESS)
