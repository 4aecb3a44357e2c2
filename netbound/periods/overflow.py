"""The nodes at which more might arrive than can be kept or passed on. This guides a warning, and proves nothing."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx
import numpy as np

from netbound.network.exact import Number
from netbound.periods.rule import node_name
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

HUB = 0
SOURCE = -1
MOST_ARCS = 20_000  # in all the stages that are looked at. This work comes after the time limit, and must stay small
FLOOD = 10**30  # stands for an unlimited arrival, since the source's arcs need a limit


def overflowing_nodes(timeline: Timeline) -> list[str]:
    """Return those of the first period that overflows, if every link into it arrives full and its demand is least."""
    most_state = np.zeros(0, object)
    arcs_seen = 0
    for layer, ranges in zip(timeline.layers, timeline.ranges_by_regime, strict=True):
        most_states = []
        for regime in layer.possible:
            stage = layer.stages[regime]
            arcs_seen += stage.arcs
            if arcs_seen > MOST_ARCS:
                return []
            high = stage.with_arrivals(ranges[regime].high, most_state)
            if nodes := _overflowing(stage, ranges[regime].low, high):
                return list(dict.fromkeys(node_name(timeline, stage.names[node]) for node in nodes))
            rows = FlowData(high.values[None, :], stage.arcs)
            most_states.append(stage.next_states(rows, rows.capacity)[0])
        most_state = np.maximum.reduce(most_states)
    return []


def _overflowing(stage: Stage, low: FlowData, high: FlowData) -> Sequence[int]:
    """Return the nodes whose most supply a maximum flow, within the least capacities, cannot all take away."""
    capacity = low.capacity.copy()
    for name in stage.names[1 : stage.own]:
        staying = [place.at for place, _ in stage.quantities["supply", name].places if place.part == "capacity"]
        capacity[staying] = high.capacity[staying]  # the more supply there is, the more may stay
    widths: dict[tuple[int, int], Number] = defaultdict(int)
    for (tail, head), width in zip(stage.ends.tolist(), capacity, strict=True):
        widths[tail, head if head < stage.own else HUB] += width
    for node in range(1, stage.own):
        widths[SOURCE, node] = min(max(high.supply[node], 0), FLOOD)
        widths[node, HUB] += max(-high.supply[node], 0)
    graph = nx.DiGraph()
    graph.add_nodes_from((SOURCE, HUB))
    graph.add_edges_from((*pair, {} if width == math.inf else {"capacity": width}) for pair, width in widths.items())
    _, flows = nx.maximum_flow(graph, SOURCE, HUB)
    return [node for node, taken in flows[SOURCE].items() if taken < widths[SOURCE, node]]
