"""Finds the cut that makes a network infeasible."""

import math
from collections import defaultdict
from collections.abc import Sequence

from netbound.network.exact import Number, magnitude
from netbound.network.model import Network
from netbound.network.witness import Cut, blocking_cut
from netbound.problem.standard import standard_form

# The form numbers its nodes from 0, so these are no node's.
SOURCE = -1
SINK = -2


def find_cut(network: Network, hint: Sequence[int]) -> Cut | None:
    """Return a cut whose links cannot carry the flow that must cross it, or None if the network is feasible.

    The nodes numbered in `hint` are tried first, and then one side of a minimum cut. Only the network's capacities may
    be random, and they are taken at their lowest.
    """

    def cut_at(side: Sequence[int]) -> Cut | None:
        # Numbers outside this range are nodes that the standard form or the cut search added.
        return blocking_cut(network, {network.nodes[i] for i in side if 0 <= i < len(network.nodes)})

    return cut_at(hint) or cut_at(_minimum_cut(network))


def _minimum_cut(network: Network) -> Sequence[int]:
    """Return the numbers of the nodes on the supply's side of a minimum cut, with every capacity at its lowest.

    The cut is found in the standard form, which numbers the nodes and counts each flow from its link's lower capacity.
    A source feeds every supply, and every demand leads to a sink.
    """
    import networkx as nx  # slow to import

    form = standard_form(network)
    all_the_flow = sum(map(magnitude, form.supply))  # as good as unlimited
    capacities: dict[tuple[int, int], Number] = defaultdict(int)
    for link, ends in zip(form.links, form.ends, strict=True):
        capacities[ends] += all_the_flow if link.lowest is None else link.lowest - link.lower
    for node, amount in enumerate(form.supply):
        ends = (SOURCE, node) if amount > 0 else (node, SINK)
        capacities[ends] += magnitude(amount)

    scale = math.lcm(*{capacity.denominator for capacity in capacities.values()})  # networkx is exact on integers
    graph = nx.DiGraph()
    graph.add_nodes_from([SOURCE, SINK])
    for (tail, head), capacity in capacities.items():
        graph.add_edge(tail, head, capacity=int(capacity * scale))
    _, (supply_side, _) = nx.minimum_cut(graph, SOURCE, SINK)
    return list(supply_side)
