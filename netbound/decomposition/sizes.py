"""How large each decision can be expected to be, which scales the trust region and the master problem."""

from __future__ import annotations

import math

import numpy as np

from netbound.arrays import Floats
from netbound.decomposition.first_stage import effects_of
from netbound.network.distribution import ENDLESS, Capacity, Distribution
from netbound.network.model import Network

MINIMUM_SHARE = 2.0**-7  # of a decision's minimum, which its size is at least


def largest_amount(network: Network) -> float:
    """Return about the most flow that the data speaks of. A capacity may stand for "unlimited", so amounts go first."""

    def top(amount: Capacity) -> float:
        values = amount.values[-2:] if isinstance(amount, Distribution) else (amount or 0,)
        return max(abs(float(value)) for value in values if value != ENDLESS)

    totals = [sum(map(top, side.values())) for side in (network.supply, network.demand)]
    totals.append(sum(top(link.lower) for link in network.links))
    return max(totals) or max((top(link.capacity) for link in network.links), default=0) or 1.0


def sizes_of(network: Network, amount: float) -> Floats:
    """For each decision, a value that would be large."""
    sizes, index = np.zeros(len(network.decisions)), {one.id: j for j, one in enumerate(network.decisions)}
    for weights in effects_of(network).values():
        for j, weight in weights.items():
            sizes[j] = max(sizes[j], amount / abs(float(weight)))
    for one in network.constraints:
        limit = max(abs(float(end or 0)) for end in one.limits)
        terms = {index[name]: abs(float(weight)) for name, weight in one.sum.items() if weight}
        others = max((size * sizes[j] for j, size in terms.items()), default=0)
        for j, size in terms.items():
            sizes[j] = sizes[j] or max(limit, others) / size
    spans = [
        math.inf if one.max is None or one.max == one.min else float(one.max - one.min) for one in network.decisions
    ]
    least = [abs(float(one.min)) * MINIMUM_SHARE for one in network.decisions]
    large: Floats = np.maximum(np.minimum(np.where(sizes > 0, sizes, 1), spans), least)
    return large
