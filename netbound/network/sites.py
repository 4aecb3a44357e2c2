"""Nodes with a capacity, a cost or a chance of failing. Each is split in two, and the halves are joined by a link."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from netbound.network.model import Link, Network

LEAVING = "\N{INVISIBLE SEPARATOR}"  # ends the name of a node's second half, which prints as the node's own
PRODUCTION = "(production)"  # the outside node of a network that had none


def producers(network: Network) -> list[Link]:
    """Return the nodes' own links that produce: their node has a capacity, no link in, and no supply or demand."""
    own = [link for link in network.links if link.is_node and link.capacity is not None]
    if not own:
        return []
    fed = {link.terminal for link in network.links if not link.is_node} | network.supply.keys()
    fed |= network.demand.keys() | {
        node for decision in network.decisions for node in (*decision.supply, *decision.demand)
    }
    return [link for link in own if link.initial not in fed]


def with_split_nodes(network: Network) -> Network:
    """Return a network with only ordinary links. They are as many, and in the same order."""
    split = {link.initial for link in network.links if link.is_node}
    if not split:
        return network
    making, outside = {link.initial for link in producers(network)}, network.outside or PRODUCTION

    def rewired(link: Link) -> Link:
        if link.is_node:
            initial, period = outside if link.initial in making else link.initial, network.period.get(link.initial)
            return replace(link, initial=initial, terminal=link.terminal + LEAVING, is_node=False, period=period)
        return replace(link, initial=link.initial + LEAVING) if link.initial in split else link

    links = list(map(rewired, network.links))
    period = {**network.period, **{node + LEAVING: network.period[node] for node in split if node in network.period}}
    return replace(with_outside(network) if making else network, links=tuple(links), period=period)


def with_outside(network: Network) -> Network:
    """Give a network an outside node if it has none. Supply that could stay for nothing still can."""
    if network.outside is not None:
        return network
    stays = 0 if network.supply_may_stay and network.surplus_cost is None else network.surplus_cost
    return replace(network, outside=PRODUCTION, surplus_cost=stays)


def own_names(nodes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(node.partition(LEAVING)[0] for node in nodes))
