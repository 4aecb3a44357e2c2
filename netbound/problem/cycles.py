"""Finds a negative cycle of unlimited links, or the potentials that prove there is none."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from netbound.errors import UnboundedError
from netbound.network.exact import Number
from netbound.network.model import Link
from netbound.network.witness import Cycle


def start_potentials(source: str, nodes: int, unlimited: Sequence[tuple[int, int, Number, Link]]) -> list[int]:
    """Return potentials under which no link has a negative reduced cost. Raises UnboundedError.

    Each link comes after its two ends and its cost.
    """
    if all(cost >= 0 for _, _, cost, _ in unlimited):
        return [0] * nodes
    import networkx as nx

    graph = nx.DiGraph()
    for initial, terminal, cost, link in sorted(unlimited, key=lambda arc: -arc[2]):  # of parallels, the cheapest stays
        graph.add_edge(initial, terminal, weight=cost, link=link)
    for _, _, data in nx.selfloop_edges(graph, data=True):
        if data["weight"] < 0:
            raise UnboundedError(source, Cycle((data["link"],)))
    distance, parent = dict.fromkeys(graph, 0), {}
    order = list(nx.dfs_postorder_nodes(graph))[::-1]  # without cycles, one pass in this order is enough
    changed = True
    while changed:  # Bellman-Ford: with a negative cycle, the parents soon form one
        changed = False
        for node in order:
            for other, data in graph.adj[node].items():
                if distance[node] + data["weight"] < distance[other]:
                    distance[other], parent[other], changed = distance[node] + data["weight"], node, True
        for cycle in nx.simple_cycles(nx.DiGraph((tail, head) for head, tail in parent.items())):
            links = (graph[a][b]["link"] for a, b in pairwise([*cycle, cycle[0]]))
            raise UnboundedError(source, Cycle(tuple(link for link in links if link.initial)))
    return [-distance.get(node, 0) for node in range(nodes)]
