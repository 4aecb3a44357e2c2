"""Turns a solver's floating-point flows into exact ones that keep every limit and every balance. A stage is one
period's network. Only the nodes from 1 to below `stage.own` must balance. Node 0, the hub, and the nodes of later
periods take up any amount.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import Number, magnitude
from netbound.periods.stage import Exact, Stage
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.rounding import simple_fraction


class _Move(NamedTuple):
    arc: int
    direction: int  # 1 adds to its flow, and -1 takes from it


def rebalanced(stage: Stage, data: FlowData, proposed: Floats, potentials: Floats) -> Exact | None:
    """Round each flow to a simple fraction, and send the trace that this leaves at each node to where it costs least.

    `data` is one exact row, and `potentials` are the solver's. Return None if some trace has nowhere to go.
    """
    rounded = (
        min(max(0, simple_fraction(flow)), most) for flow, most in zip(proposed.tolist(), data.capacity, strict=True)
    )
    flows = np.array(list(rounded), object)
    excess = data.supply.copy()
    np.subtract.at(excess, stage.ends[:, 0], flows)
    np.add.at(excess, stage.ends[:, 1], flows)
    reduced_costs = data.cost.astype(float) - potentials[stage.ends[:, 0]] + potentials[stage.ends[:, 1]]
    for node in range(1, stage.own):
        if excess[node]:
            path = _cheapest_way_out(stage, data.capacity, flows, np.abs(reduced_costs), node, excess[node])
            if path is None:
                return None
            for arc, direction in path:
                flows[arc] += direction * magnitude(excess[node])
    return flows


def _cheapest_way_out(
    stage: Stage, capacity: Exact, flows: Exact, prices: Floats, start: int, excess: Number
) -> list[_Move] | None:
    """Return the moves that pass a node's excess, or its lack, on to the hub or to a later node (Dijkstra).

    A lack is a negative `excess`. `prices` are the arcs' lengths. Return None if no path has room for all of it.
    """
    amount = magnitude(excess)
    sign = 1 if excess > 0 else -1
    ends = stage.ends.tolist()
    reached = set()
    waiting: list[tuple[float, int, list[_Move]]] = [(0.0, start, [])]
    while waiting:
        distance, node, path = heapq.heappop(waiting)
        if node == 0 or node >= stage.own:
            return path
        if node in reached:
            continue
        reached.add(node)
        for arc, (tail, head) in enumerate(ends):
            if node not in (tail, head):
                continue
            # An excess leaves by more flow out or less flow in. A lack is met the other way round.
            direction = sign if node == tail else -sign
            if 0 <= flows[arc] + direction * amount <= capacity[arc]:
                other = head if node == tail else tail
                heapq.heappush(waiting, (distance + prices[arc], other, [*path, _Move(arc, direction)]))
    return None
