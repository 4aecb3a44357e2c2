"""Decides in exact arithmetic whether any flow fits one period, for when a rule has found none."""

from __future__ import annotations

import math
from fractions import Fraction

import networkx as nx
import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import over_one_denominator
from netbound.periods.cuts import Units
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.rounding import simple_fraction

ROUNDING = 1e-11  # of the sum of the amounts: what a balance may be off by, since the data is in floating point


def fitting_flow(timeline: Timeline, at: int, data: FlowData) -> Floats | None:
    """Return a flow on each arc of stage number `at` that fits this row of data, or None if there is provably none.

    It is the cheapest such flow, if each unit that is sent to a later period has to be disposed of there.
    """
    stage = timeline.stages[at]
    units = Units(timeline)
    capacity, cost, supply = (part.tolist() for part in (data.capacity, data.cost, data.supply))
    plenty = timeline.most_flow + sum(map(abs, supply))  # for unlimited: no flow needs more on any arc
    amounts = [*supply, *(plenty if width == math.inf else width for width in capacity), plenty]
    whole, scale = over_one_denominator(map(simple_fraction, amounts))
    supplies, widths, unlimited = whole[: len(supply)], whole[len(supply) : -1], whole[-1]
    supplies[0] -= sum(supplies)

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -amount}) for node, amount in enumerate(supplies))
    for arc, (initial, terminal) in enumerate(stage.ends.tolist()):
        graph.add_edge(initial, terminal, arc, capacity=widths[arc], weight=round(Fraction(cost[arc]) * units.cost))
    for node in range(stage.own, len(stage.names)):
        graph.add_edge(node, 0, "later", capacity=unlimited * (1 + stage.arcs), weight=units.greatest[at][node])
    # A unit of imbalance costs more than any path, so it is used only where nothing else will do.
    relief = 1 + sum(abs(weight) for *_, weight in graph.edges(data="weight"))
    for node in range(1, stage.own):
        graph.add_edge(node, 0, "relief", weight=relief)
        graph.add_edge(0, node, "relief", weight=relief)

    _, flows = nx.network_simplex(graph)
    imbalance = sum(flows[node][0]["relief"] + flows[0][node]["relief"] for node in range(1, stage.own))
    if imbalance / scale > ROUNDING * sum(map(abs, supply)):
        return None
    return np.array([flows[ends[0]][ends[1]][arc] / scale for arc, ends in enumerate(stage.ends.tolist())])
