"""Prices at which no optimal flow breaks a limit that it could keep.

A flow that breaks one differs from a feasible flow by cycles. A cycle that mends a unit saves its penalty, and leaves
each other node once, so it costs at most the sum of each node's dearest way out. Any price above that sum will do.
But a bound loses the penalty on every bit of mean that it rounds away, so a lower one is used where one is known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from netbound.network.decisions import Kind
from netbound.network.distribution import highest
from netbound.network.exact import Number, magnitude
from netbound.network.model import Link, Network


def penalties(
    network: Network, links: Sequence[Link], ends: Sequence[tuple[int, int]]
) -> tuple[Number, dict[tuple[Kind, str], Number]]:
    """A price that serves anywhere, and lower ones for some supplies and demands. `links` are the standard form's."""
    dearest: dict[int, Number] = defaultdict(int)
    for link, (initial, terminal) in zip(links, ends, strict=True):
        dearest[initial] = max(dearest[initial], link.cost)
        dearest[terminal] = max(dearest[terminal], -link.cost)
    step = min((magnitude(link.cost) for link in links if link.cost), default=1)
    return sum(dearest.values()) + step, {target: max(cost, 0) + step for target, cost in _sure_ways(network).items()}


def _sure_ways(network: Network) -> dict[tuple[Kind, str], Number]:
    """The most that one more unit can cost, where an unlimited link is sure to bring it or to take it away."""
    into: dict[str, dict[str, Number]] = defaultdict(dict)
    for link in network.links:
        if link.lowest is None:
            cost = highest(link.price)
            into[link.terminal][link.initial] = min(cost, into[link.terminal].get(link.initial, cost))
    ways: dict[tuple[Kind, str], Number] = {}
    if network.outside is not None:
        ways |= {("demand", node): costs[network.outside] for node, costs in into.items() if network.outside in costs}
        ways |= {("supply", node): cost for node, cost in into[network.outside].items()}
    elif (
        network.surplus_cost is not None and not network.surplus_costs and not network.may_go_unmet
    ):  # while a demand is unmet, some source has supply left
        sources = {*network.supply, *(node for decision in network.decisions for node in decision.supply)}
        for node, costs in into.items():
            if sources and sources <= costs.keys():
                ways["demand", node] = max(costs[source] for source in sources) - network.surplus_cost
    return ways
