"""Decides in exact arithmetic whether any flow fits one period, for when a rule has found none. A rule picks the flows
of each stage, which is one period's network. Node 0 is the hub, which gives or takes any amount. The nodes below
`stage.own` are the period's, and the rest belong to later periods.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import over_one_denominator
from netbound.periods.timeline import Timeline
from netbound.periods.units import units_of
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.rounding import simple_fraction

ROUNDING = 1e-11  # of the sum of the amounts: what a balance may be off by, since the data is in floating point


class _Amounts(NamedTuple):
    """A row's amounts as whole numbers, of which `scale` make one unit."""

    supplies: list[int]  # they add up to 0
    capacities: list[int]
    unlimited: int  # no flow needs more on any arc
    scale: int


def fitting_flow(timeline: Timeline, at: int, data: FlowData) -> Floats | None:
    """Return a flow on each arc of stage number `at` that fits this row of data, or None if there is provably none.

    It is the cheapest such flow, if each unit that is sent to a later period has to be disposed of there.
    """
    stage = timeline.stages[at]
    total_amount = sum(abs(amount) for amount in data.supply.tolist())
    amounts = _whole_amounts(data, plenty=timeline.most_flow + total_amount)
    graph = _stage_graph(timeline, at, amounts, data.cost)

    # A unit of imbalance costs more than any path, so it is used only where nothing else will do.
    relief = 1 + sum(abs(weight) for *_, weight in graph.edges(data="weight"))
    for node in range(1, stage.own):
        graph.add_edge(node, 0, "relief", weight=relief)
        graph.add_edge(0, node, "relief", weight=relief)

    _, flows = nx.network_simplex(graph)
    imbalance = sum(flows[node][0]["relief"] + flows[0][node]["relief"] for node in range(1, stage.own))
    if imbalance / amounts.scale > ROUNDING * total_amount:
        return None
    return np.array([flows[tail][head][arc] / amounts.scale for arc, (tail, head) in enumerate(stage.ends.tolist())])


def _whole_amounts(data: FlowData, plenty: float) -> _Amounts:
    """Read a row's amounts as simple fractions, over one denominator. `plenty` stands in for unlimited."""
    supplies = data.supply.tolist()
    capacities = [plenty if capacity == math.inf else capacity for capacity in data.capacity.tolist()]
    numerators, scale = over_one_denominator(map(simple_fraction, [*supplies, *capacities, plenty]))
    nodes = len(supplies)
    balanced = numerators[:nodes]
    balanced[0] -= sum(balanced)  # the hub takes what is left
    return _Amounts(supplies=balanced, capacities=numerators[nodes:-1], unlimited=numerators[-1], scale=scale)


def _stage_graph(timeline: Timeline, at: int, amounts: _Amounts, costs: Floats) -> nx.MultiDiGraph:
    """Return stage number `at` for networkx, with an arc that disposes of what reaches each later node.

    That arc costs `units.greatest`, the price of being rid of a unit there by unlimited links. Where the later node
    holds the room for more debt, which is demand that waits, it is joined to the hub both ways for nothing.
    """
    stage = timeline.stages[at]
    units = units_of(timeline)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(amounts.supplies))
    for arc, (tail, head) in enumerate(stage.ends.tolist()):
        weight = round(Fraction(float(costs[arc])) * units.cost)
        graph.add_edge(tail, head, arc, capacity=amounts.capacities[arc], weight=weight)
    most_arriving = amounts.unlimited * (1 + stage.arcs)
    for node in range(stage.own, len(stage.names)):
        is_debt = node - stage.own in stage.debt_limits  # then only this period's price of waiting counts
        graph.add_edge(node, 0, "later", capacity=most_arriving, weight=0 if is_debt else units.greatest[at][node])
        if is_debt:  # it may have passed its limit
            graph.add_edge(0, node, "later", capacity=most_arriving, weight=0)
    return graph
