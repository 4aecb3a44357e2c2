"""Nodes that produce, and the outside node on which they draw."""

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
    """
    own = [link for link in network.links if link.is_node]
    limited = {file_name(network, link.initial) for link in own if link.capacity is not None}
    if not limited:
        return []
    fed = {link.terminal for link in network.links if not link.is_node}
    fed |= {*network.supply, *network.demand}
    fed |= {node for decision in network.decisions for node in (*decision.supply, *decision.demand)}
    making = limited - {file_name(network, node) for node in fed}
    if network.repetition:
        making -= network.repetition.entered
    return [link for link in own if file_name(network, link.initial) in making]


def with_outside(network: AnyNetwork) -> AnyNetwork:
    """Give a network an outside node if it has none. Supply that could stay for nothing still can."""
    if network.outside is not None:
        return network
    stays = 0 if network.supply_may_stay and network.surplus_cost is None else network.surplus_cost
    return replace(network, outside=unused_name(PRODUCTION, network.nodes), surplus_cost=stays)
