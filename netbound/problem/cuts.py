"""Finds the cut that makes a network infeasible."""

import math
from collections.abc import Sequence

from netbound.network.exact import magnitude
from netbound.network.model import Network
from netbound.network.witness import Cut, blocking_cut
from netbound.problem.standard import standard_form

SOURCE, SINK = -1, -2


def find_cut(network: Network, hint: Sequence[int]) -> Cut | None:
    """Try the nodes in `hint`, then a minimum cut. None means that the network is feasible.

    Only its capacities may be random, and they are taken at their lowest.
    """

    def cut_at(side: Sequence[int]) -> Cut | None:
        return blocking_cut(network, {network.nodes[i] for i in side if 0 <= i < len(network.nodes)})

    return cut_at(hint) or cut_at(_minimum_cut(network))


def _minimum_cut(network: Network) -> Sequence[int]:
    import networkx as nx

    form = standard_form(network)
    plenty = sum(map(magnitude, form.supply))
    arcs = [
        (*ends, plenty if link.lowest is None else link.lowest - link.lower)
        for link, ends in zip(form.links, form.ends, strict=True)
    ]
    arcs += [(SOURCE, i, amount) if amount > 0 else (i, SINK, -amount) for i, amount in enumerate(form.supply)]
    scale = math.lcm(*{capacity.denominator for *_, capacity in arcs})
    graph = nx.DiGraph()
    graph.add_nodes_from([SOURCE, SINK])
    for tail, head, capacity in arcs:
        before = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=before + int(capacity * scale))
    return list(nx.minimum_cut(graph, SOURCE, SINK)[1][0])
