"""Rounds one period's flows to whole numbers that still balance. Only the nodes from 1 to below `stage.own` must
balance. The hub and the nodes of later periods take any amount, and count as one node here.
"""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats
from netbound.periods.stage import Stage

HUB = 0
COST_STEPS = 1_000  # networkx is exact only on whole costs


def whole_flows(stage: Stage, flows: Floats) -> Floats:
    """Return the nearest whole flows that leave each of the period's own nodes as balanced as these do.

    The stage's data must be whole. Each flow goes to the next whole number above or below, and so keeps its limits.
    The choice is itself a min-cost flow, which the fractions show to be feasible. What is sent on may change.
    """
    import networkx as nx  # slow to import

    whole = np.floor(flows)
    fractions = flows - whole
    ends = np.where(stage.ends < stage.own, stage.ends, HUB)
    graph: nx.MultiDiGraph = nx.MultiDiGraph()
    taken_in = np.zeros(stage.own)
    for arc in np.flatnonzero(fractions).tolist():
        tail, head = ends[arc].tolist()
        if tail == head:
            whole[arc] = round(flows[arc])
            continue
        # A unit on this edge rounds the arc up, which is 1 - f from its flow, where rounding down is f from it.
        graph.add_edge(tail, head, arc, capacity=1, weight=round(COST_STEPS * (1 - 2 * fractions[arc])))
        taken_in[head] += fractions[arc]
        taken_in[tail] -= fractions[arc]
    if not graph:
        return whole
    nx.set_node_attributes(graph, {node: round(taken_in[node]) for node in graph}, "demand")
    _, raised = nx.network_simplex(graph)
    for tail, head, arc in graph.edges(keys=True):
        whole[arc] += raised[tail][head][arc]
    return whole
