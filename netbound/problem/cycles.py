"""Finds a negative cycle of unlimited links, or the potentials that prove there is none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from netbound.errors import UnboundedError
from netbound.network.exact import Number
from netbound.network.model import Link
from netbound.network.witness import Cycle


class UnlimitedArc(NamedTuple):
    """An unlimited link between numbered nodes, at the cost with which it is searched."""

    initial: int
    terminal: int
    cost: Number
    link: Link


def start_potentials(source: str, nodes: int, unlimited: Sequence[UnlimitedArc]) -> list[int]:
    """Return potentials under which no arc has a negative reduced cost, by Bellman-Ford's shortest paths.

    Raises UnboundedError, in the name of `source`, if the arcs form a negative cycle.
    """
    if all(arc.cost >= 0 for arc in unlimited):
        return [0] * nodes
    import networkx as nx  # slow to import

    graph = nx.DiGraph()
    for arc in sorted(unlimited, key=lambda arc: -arc.cost):  # of parallel arcs, the cheapest stays
        graph.add_edge(arc.initial, arc.terminal, weight=arc.cost, link=arc.link)
    for _, _, loop in nx.selfloop_edges(graph, data=True):
        if loop["weight"] < 0:
            raise UnboundedError(source, Cycle((loop["link"],)))

    # Every node starts at 0, as if a free arc led to it from a common source.
    distance = dict.fromkeys(graph, 0)
    parent: dict[int, int] = {}
    order = list(nx.dfs_postorder_nodes(graph))[::-1]  # without cycles, one pass in this order is enough
    changed = True
    while changed:
        changed = False
        for node in order:
            for other, edge in graph.adj[node].items():
                if distance[node] + edge["weight"] < distance[other]:
                    distance[other] = distance[node] + edge["weight"]
                    parent[other] = node
                    changed = True
        cycle = _cycle_of_parents(parent)  # with a negative cycle, the parents soon form one
        if cycle:
            links = [graph[tail][head]["link"] for tail, head in pairwise(cycle)]
            named = tuple(link for link in links if link.initial)  # the standard form's own links have no named ends
            raise UnboundedError(source, Cycle(named))
    # A reduced cost is the cost less the fall in potential along the arc, so the distances change sign.
    return [-distance.get(node, 0) for node in range(nodes)]


def _cycle_of_parents(parent: Mapping[int, int]) -> list[int] | None:
    """Return the nodes of a cycle in which each is the parent of the next, with the first repeated at the end."""
    import networkx as nx

    graph = nx.DiGraph((tail, head) for head, tail in parent.items())
    cycle = next(nx.simple_cycles(graph), None)
    return None if cycle is None else [*cycle, cycle[0]]
