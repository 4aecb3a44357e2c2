"""A network as a networkx graph.
A node's own limit, cost and failure are held in the network by a link marked `is_node`, and become attributes of the
node. The outside node gives or takes any amount, and belongs to no period.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from netbound.network.data import NetworkData
from netbound.network.links import Link
from netbound.network.standalone import standalone
from netbound.network.states import refuse_states

if TYPE_CHECKING:
    import networkx as nx


def as_graph(network: NetworkData) -> nx.MultiDiGraph:
    """Return a frozen graph, in the form that `from_graph` reads."""
    import networkx as nx  # slow to import

    # Raise if the data depend on a Markov chain. Then write out whatever the repetition over periods implies.
    refuse_states(network, "one graph cannot hold them")
    network = standalone(network)
    graph = nx.MultiDiGraph(name=network.name, shortage_cost=network.shortage_cost, surplus_cost=network.surplus_cost)
    optional = {"outside": network.outside, "decisions": network.decisions, "constraints": network.constraints}
    graph.graph.update({key: value for key, value in optional.items() if value})

    own_links = {link.initial: link for link in network.links if link.is_node}
    for node in network.nodes:
        graph.add_node(node, **_node_attributes(network, node, own_links.get(node)))
    has_stock = any(link.is_stock for link in network.links)
    if own_links or has_stock or network.shortage_costs or network.surplus_costs or network.period:
        graph.graph["node_keys"] = True  # without it, `from_graph` reads only supply and demand from the nodes

    for link in network.links:
        if not link.is_node:
            graph.add_edge(link.initial, link.terminal, **_edge_attributes(link, network.outside))
    return nx.freeze(graph)


def _node_attributes(network: NetworkData, node: str, own_link: Link | None) -> dict[str, object]:
    """Return what is set at a node. `own_link` holds the node's own limit and cost, if it has any."""
    attributes: dict[str, object] = {
        "supply": network.supply.get(node, 0),
        "demand": network.demand.get(node, 0),
        "period": network.period.get(node),
        "shortage_cost": network.shortage_costs.get(node),
        "surplus_cost": network.surplus_costs.get(node),
    }
    if own_link:
        attributes |= {"cost": own_link.price, "capacity": own_link.capacity, "fail": own_link.fail}
    return _without_blanks(attributes)


def _edge_attributes(link: Link, outside: str | None) -> dict[str, object]:
    """Return what is set on a link, under the keys that `from_graph` reads. `outside` names the outside node."""
    attributes: dict[str, object] = {
        "id": link.id,
        "cost": link.price,
        "lower": link.lower,
        "capacity": link.capacity,
        "fail": link.fail or None,
        "reverses": link.reverses,
        "stock": link.is_stock or None,
    }
    if link.initial == outside:  # any other link has the period of the node that it leaves
        attributes["period"] = link.period
    return _without_blanks(attributes)


def _without_blanks(attributes: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in attributes.items() if value is not None}
