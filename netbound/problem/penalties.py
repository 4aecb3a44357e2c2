"""Prices at which no optimal flow breaks a limit that it could keep.
The limits are supplies that must leave and demands that must be met. The outside node, if there is one, gives or takes
any amount.

A flow that breaks one differs from a feasible flow by cycles. A cycle that mends a unit saves its penalty, and leaves
each other node once, so it costs at most the sum of each node's dearest way out. Any price above that sum will do.
But a bound loses the penalty on every bit of mean that it rounds away, so a lower one is used where one is known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from netbound.network.decisions import AmountKind
from netbound.network.distribution import highest
from netbound.network.exact import Number, magnitude
from netbound.network.model import Link, Network


class Penalties(NamedTuple):
    """Big-M prices for a unit of supply that stays, or of demand that goes unmet."""

    general: Number  # serves anywhere
    local: dict[tuple[AmountKind, str], Number]  # each serves for one supply or demand, and may be lower

    def of(self, target: tuple[AmountKind, str]) -> Number:
        """Return the lowest price that is known to serve for a supply or a demand."""
        return min(self.general, self.local.get(target, self.general))


def penalties(network: Network, links: Sequence[Link], ends: Sequence[tuple[int, int]]) -> Penalties:
    """Return a network's penalties. `links` and `ends` are those of its standard form.

    The general one is just above the sum of each node's dearest way out. That is the most that a cycle can cost which
    mends a unit, since it leaves each node once. `ends` holds each link's two nodes by number.
    """
    dearest_way_out: dict[int, Number] = defaultdict(int)
    for link, (initial, terminal) in zip(links, ends, strict=True):
        dearest_way_out[initial] = max(dearest_way_out[initial], link.cost)
        dearest_way_out[terminal] = max(dearest_way_out[terminal], -link.cost)  # by taking flow back
    # A penalty must be strictly above what it is compared with.
    margin = min((magnitude(link.cost) for link in links if link.cost), default=1)
    local = {target: max(cost, 0) + margin for target, cost in _sure_ways(network).items()}
    return Penalties(general=sum(dearest_way_out.values()) + margin, local=local)


def _sure_ways(network: Network) -> dict[tuple[AmountKind, str], Number]:
    """Return the most that one more unit of a supply or a demand can cost, where an unlimited link is sure to serve it.

    With an outside node, that is the cost of a direct link from it or to it. Without one, if surplus has a single price
    and demand must be met, it is the dearest link from any source, less the surplus cost that the unit saves.
    """
    into = _unlimited_links_into(network)
    ways: dict[tuple[AmountKind, str], Number] = {}
    if network.outside is not None:
        for node, cost_from in into.items():
            if network.outside in cost_from:
                ways["demand", node] = cost_from[network.outside]
        for node, cost in into.get(network.outside, {}).items():
            ways["supply", node] = cost
    elif network.surplus_cost is not None and not network.surplus_costs and not network.may_go_unmet:
        # While a demand is unmet, some source has supply left. It could be any, so each needs a link.
        sources = {*network.supply, *(node for decision in network.decisions for node in decision.supply)}
        for node, cost_from in into.items():
            if sources and sources <= cost_from.keys():
                ways["demand", node] = max(cost_from[source] for source in sources) - network.surplus_cost
    return ways


def _unlimited_links_into(network: Network) -> dict[str, dict[str, Number]]:
    """Return, by terminal node and then by initial node, the least price that an unlimited link is sure to offer."""
    into: dict[str, dict[str, Number]] = defaultdict(dict)
    for link in network.links:
        if link.lowest is None:
            cost = highest(link.price)
            cost_from = into[link.terminal]
            cost_from[link.initial] = min(cost, cost_from.get(link.initial, cost))
    return into
