"""Where a rule may find no flow: the proof that it never can, and the outcomes that make it likeliest."""

from __future__ import annotations

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from netbound.arrays import Ints
from netbound.periods.stage import Stage
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

# The kinds of outcome on a path that tests a rule.
SHORT = 0  # the least capacity and the least net supply
GLUT = 1  # the least capacity and the most net supply
ANY = 2  # every point has the same chance, however rare it is
USUAL = 3  # every point has its true chance

HUGE = 1e30  # stands in for an unlimited value, so that 0 times it is 0


def is_always_feasible(stages: Sequence[Stage], ranges: Sequence[tuple[FlowData, FlowData]]) -> bool:
    """Return True if every node can always be rid of what it has, and can always get what it must have.

    That is relatively complete recourse. False only means that this test cannot prove it.
    """
    return all(_has_recourse(stage, low, high) for stage, (low, high) in zip(stages, ranges, strict=True))


def _has_recourse(stage: Stage, low: FlowData, high: FlowData) -> bool:
    """Whether the stage surely has a flow at any state, when its data lies between `low` and `high`."""
    fed, drained = _unlimited_reach(stage, low)
    receiving = set(stage.arriving.tolist())
    # A least flow shifts the balance of its ends by more than their own shortage and surplus arcs may carry.
    forced = set(stage.ends[stage.lower != 0].ravel().tolist())
    for node, name in enumerate(stage.names[1 : stage.own], start=1):
        may_go_short = node not in forced and _has_priced_arc(stage, "demand", name)
        may_leave_unused = node not in forced and _has_priced_arc(stage, "supply", name)
        must_get = low.supply[node] < 0 and not may_go_short
        must_send = node in receiving or (high.supply[node] > 0 and not may_leave_unused)
        if must_get and node not in fed:
            return False
        if must_send and node not in drained:
            return False
    return True


def _unlimited_reach(stage: Stage, low: FlowData) -> tuple[set[int], set[int]]:
    """Return the nodes that the hub can feed without limit, and those that can drain to it or to a later period."""
    graph = nx.DiGraph()
    graph.add_node(0)
    graph.add_edges_from(stage.ends[low.capacity == math.inf].tolist())
    fed = nx.descendants(graph, 0)
    graph.add_edges_from((later, 0) for later in range(stage.own, len(stage.names)))
    return fed, nx.ancestors(graph, 0)


def _has_priced_arc(stage: Stage, kind: str, node: str) -> bool:
    """Whether a node's "supply" may go unused, or its "demand" unmet. The amount is then also an arc's capacity."""
    return any(place.part == "capacity" for place, _ in stage.quantities[kind, node].places)


def stressful(stage: Stage, seed: int, first: int, rows: int) -> Ints:
    """Return outcomes for `rows` paths that test a rule, beginning with path number `first`.

    Path 0 is short throughout, and path 1 has a glut. The others take a kind of outcome at random in each period.
    """
    stage_seed = stage.seed(seed, Stream.STRESS)
    rng = np.random.default_rng([stage_seed, first])
    paths = first + np.arange(rows)
    kinds = np.where(paths <= GLUT, paths, rng.integers(0, USUAL + 1, rows))

    values = np.minimum(stage.float_values, HUGE)
    is_link_capacity = stage.targets < len(stage.links)
    is_supply = stage.is_target("supply")
    points = stage.sampler.points(stage_seed, first, rows)  # these are the USUAL ones
    for column, factor in enumerate(stage.factors):
        drawn = values[factor.capacities]
        capacity = drawn @ is_link_capacity[factor.links]
        net_supply = drawn @ is_supply[factor.links]
        uniform = rng.integers(0, len(factor), rows)
        points[kinds == SHORT, column] = np.argmin(capacity + net_supply)
        points[kinds == GLUT, column] = np.argmin(capacity - net_supply)
        points[kinds == ANY, column] = uniform[kinds == ANY]
    return stage.sampler.scenarios(points)
