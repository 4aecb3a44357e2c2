"""Nodes that produce, and the outside node on which they draw.
A node's own link, marked `is_node`, holds its capacity, cost and failure. A link marked `is_stock` keeps a node's stock
into the next period. The outside node gives or takes any amount. A repeated network has a copy of each node for each
period, and `file_name` gives the name that the copies share.
"""

from __future__ import annotations

from dataclasses import replace

from netbound.network.data import AnyNetwork, NetworkData
from netbound.network.links import Link
from netbound.network.names import unused_name
from netbound.network.periods import file_name

PRODUCTION = "(production)"  # the outside node of a network that had none


def producers(network: NetworkData) -> list[Link]:
    """Return the nodes' own links that produce: their node has a capacity, no link in, and no supply or demand.

    A repeated node is judged by all its periods together. A depot that nothing has reached yet is still a depot.
    Its own stock is no link in, and the `start` of that stock is no supply.
    """
    own = [link for link in network.links if link.is_node]
    limited = {file_name(network, link.initial) for link in own if link.capacity is not None}
    if not limited:
        return []
    repetition = network.repetition
    own_start = repetition.own_start if repetition else frozenset()
    fed = {link.terminal for link in network.links if not (link.is_node or (repetition and link.is_stock))}
    fed |= {node for node in network.supply if file_name(network, node) not in own_start}
    fed |= set(network.demand)
    fed |= {node for decision in network.decisions for node in (*decision.supply, *decision.demand)}
    making = limited - {file_name(network, node) for node in fed}
    if repetition:
        # These have a link in, even if all its flow arrives after the last period.
        making -= repetition.entered
    return [link for link in own if file_name(network, link.initial) in making]


def with_making_for_stock(network: AnyNetwork) -> AnyNetwork:
    """Turn the own link of each producer that has a stock into an ordinary link to it from the outside node.

    Its capacity, cost and failure then bear on what it makes, and not on what it ships from its stock.
    """
    stocked = {file_name(network, link.initial) for link in network.links if link.is_stock}
    if not stocked:
        return network
    plants = {link.initial for link in producers(network) if file_name(network, link.initial) in stocked}
    if not plants:
        return network
    network = with_outside(network)
    outside = network.outside or PRODUCTION

    def rewired(link: Link) -> Link:
        if not (link.is_node and link.initial in plants):
            return link
        return replace(link, initial=outside, is_node=False, period=network.period.get(link.initial))

    return replace(network, links=tuple(map(rewired, network.links)))


def with_outside(network: AnyNetwork) -> AnyNetwork:
    """Give a network an outside node if it has none. Supply that could stay for nothing still can."""
    if network.outside is not None:
        return network
    stays = 0 if network.supply_may_stay and network.surplus_cost is None else network.surplus_cost
    return replace(network, outside=unused_name(PRODUCTION, network.nodes), surplus_cost=stays)
