"""The nodes at which more might arrive than can be kept or passed on, and the proof that a rule is safe if none can. A
rule picks the flows of each stage, which is one period's network in one regime, or state of the Markov chain. The hub
gives or takes any amount. The nodes from `stage.own` on belong to later periods, and what reaches them is the state. A
dead end is a state at which some outcome has no flow.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx
import numpy as np

from netbound.network.exact import Number
from netbound.periods.dead_ends import is_always_feasible
from netbound.periods.rule import node_name
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

HUB = 0
SOURCE = -1
MOST_ARCS = 20_000  # in all the stages that are looked at. This work comes after the time limit, and must stay small


def is_safe_with_room(timeline: Timeline) -> bool:
    """Return True if no state that can be reached is a dead end, given that `overflowing_nodes` is empty.

    A flow exists if no set of nodes has more than can leave it, or lacks more than can enter it (Gale's theorem). The
    first is worst at the most supply, and the second at the least. This is weaker than relatively complete recourse,
    on which the methods rely when they try a state that cannot be reached.
    """
    if any(stage.debts or stage.effects for stage in timeline.every_stage):
        return False  # their limits depend on the state
    least_data = [[one.low for one in ranges] for ranges in timeline.ranges_by_regime]
    return is_always_feasible(timeline.layers, least_data, has_room=True)


def overflowing_nodes(timeline: Timeline) -> list[str] | None:
    """Return those of the first period that overflows, if every link into it arrives full and its demand is least.

    Return None if the network is too large to look through.
    """
    most_state = np.zeros(0, object)
    arcs_seen = 0
    for layer, ranges in zip(timeline.layers, timeline.ranges_by_regime, strict=True):
        most_states = []
        for regime in layer.possible:
            stage = layer.stages[regime]
            arcs_seen += stage.arcs
            if arcs_seen > MOST_ARCS:
                return None
            high = stage.with_arrivals(ranges[regime].high, most_state)
            if nodes := _overflowing(stage, ranges[regime].low, high):
                return list(dict.fromkeys(node_name(timeline, stage.names[node]) for node in nodes))
            # The most that can be passed on is with every arc full.
            rows = FlowData(high.values[None, :], stage.arcs)
            most_states.append(stage.next_states(rows, rows.capacity)[0])
        most_state = np.maximum.reduce(most_states)
    return []


def _overflowing(stage: Stage, low: FlowData, high: FlowData) -> Sequence[int]:
    """Return the nodes whose most supply a maximum flow, within the least capacities, cannot all take away.

    `low` and `high` are the stage's least and greatest data. Flow is taken away by a demand, the hub or a later node.
    """
    capacity = low.capacity.copy()
    for name in stage.names[1 : stage.own]:
        staying = [place.at for place, _ in stage.quantities["supply", name].places if place.part == "capacity"]
        capacity[staying] = high.capacity[staying]  # the more supply there is, the more may stay
    widths: dict[tuple[int, int], Number] = defaultdict(int)
    for (tail, head), width in zip(stage.ends.tolist(), capacity, strict=True):
        widths[tail, head if head < stage.own else HUB] += width
    # An unlimited arrival stands as more than all the limited arcs and demands together could take.
    flood = 1 + sum(abs(amount) for amount in (*capacity, *high.supply) if abs(amount) != math.inf)
    for node in range(1, stage.own):
        widths[SOURCE, node] = flood if high.supply[node] == math.inf else max(high.supply[node], 0)
        widths[node, HUB] += max(-high.supply[node], 0)
    graph = nx.DiGraph()
    graph.add_nodes_from((SOURCE, HUB))
    graph.add_edges_from((*pair, {} if width == math.inf else {"capacity": width}) for pair, width in widths.items())
    _, flows = nx.maximum_flow(graph, SOURCE, HUB)
    return [node for node, taken in flows[SOURCE].items() if taken < widths[SOURCE, node]]
