"""Finds a negative cycle of unlimited links, or the potentials that prove there is none."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from netbound.errors import UnboundedError
from netbound.network.exact import Number
from netbound.network.witness import Cycle
from netbound.problem.standard import StandardForm


def start_potentials(source: str, form: StandardForm, costs: Sequence[Number]) -> list[int]:
    """Potentials under which no link that can be unlimited has a negative reduced cost. Raises UnboundedError."""
    unlimited = [i for i in range(len(form.links)) if form.width(i) is None]
    if all(costs[i] >= 0 for i in unlimited):
        return [0] * len(form.supply)

    import networkx as nx

    graph = nx.DiGraph()
    for i in sorted(unlimited, key=lambda i: -costs[i]):  # of parallel links, the cheapest stays
        graph.add_edge(*form.ends[i], weight=costs[i], link=form.links[i])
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
            raise UnboundedError(source, Cycle(tuple(graph[a][b]["link"] for a, b in pairwise([*cycle, cycle[0]]))))
    return [-distance.get(node, 0) for node in range(len(form.supply))]
