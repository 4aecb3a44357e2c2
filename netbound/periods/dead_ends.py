"""Where a rule may find no flow: the proof that it never can, and the outcomes that make it likeliest. A rule picks the
flows of each stage, which is one period's network in one regime, or state of the Markov chain. Node 0 is the hub, which
gives or takes any amount. The nodes below `stage.own` are the period's, and the rest are later nodes. What reaches
those is the state.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx
import numpy as np

from netbound.arrays import Ints
from netbound.network.distribution import Distribution, highest, lowest
from netbound.network.exact import Number
from netbound.periods.regimes import Layer
from netbound.periods.stage import Exact, Stage
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

# The kinds of outcome on a path that tests a rule.
SHORT = 0  # the least capacity and the least net supply
GLUT = 1  # the least capacity and the most net supply
ANY = 2  # every point has the same chance, however rare it is
USUAL = 3  # every point has its true chance

HUGE = 1e30  # stands in for an unlimited value, so that 0 times it is 0


def is_always_feasible(
    layers: Sequence[Layer], least_data: Sequence[Sequence[FlowData]], *, has_room: bool = False
) -> bool:
    """Return True if every node can always be rid of what it has, and can always get what it must have.

    That is relatively complete recourse. False only means that this test cannot prove it. `has_room` says that the
    caller has proved that no set of nodes can have more than it can be rid of.

    `least_data` has each stage's data with every entry at its least, by period and regime. The least state that can
    arrive is carried forward from period to period.
    """
    least_state = np.zeros(0, object)
    for layer, least_by_regime in zip(layers, least_data, strict=True):
        least_states = []
        for regime in layer.possible:
            stage = layer.stages[regime]
            low = stage.with_arrivals(least_by_regime[regime], least_state)
            if not _has_recourse(stage, low, has_room):
                return False
            least_states.append(low.supply[stage.own :])
        least_state = np.minimum.reduce(least_states)
    return True


def _has_recourse(stage: Stage, low: FlowData, has_room: bool) -> bool:
    """Whether the stage surely has a flow. `low` is its least data, with the least that can arrive.

    Let all demand that may go unmet do so, and all supply that may stay. It is then enough that one flow fits the
    least data, and that whatever a node can have beyond its least can drain away without limit.

    Demand that may wait can take any amount up to its least, since the debt that is left never reaches its limit.
    """
    ends = stage.ends.copy()
    capacity = low.capacity.copy()
    balance = low.supply[: stage.own].copy()
    # These nodes can have more than `balance` says, and so need an unlimited way to be rid of it.
    may_have_more = set(stage.arriving.tolist())
    # A debt is demand that waits. It stands at a node of its own, which the user's node, its owner, serves.
    waiting: set[int] = set()
    for debt in stage.debts:
        balance[debt.node] = -lowest(stage.quantities["demand", stage.names[debt.owner]].amount)
        may_have_more.discard(debt.node)
        waiting.update((debt.node, debt.owner))
        if debt.carrying is not None:  # to wait is as good as to be fed by the hub
            ends[debt.carrying] = 0, debt.node
            capacity[debt.carrying] = math.inf
    fed, drained = _unlimited_reach(stage, ends[capacity == math.inf])
    for node, name in enumerate(stage.names[1 : stage.own], start=1):
        for kind in ("supply",) if node in waiting else ("supply", "demand"):
            amount, places = stage.quantities[kind, name]
            own_arcs = [place.at for place, _ in places if place.part == "capacity"]
            if own_arcs:  # it may stay or go unmet at a price: let all of it, and take it out of the balance
                capacity[own_arcs] = 0
                balance[node] += -lowest(amount) if kind == "supply" else highest(amount)
            elif isinstance(amount, Distribution):
                may_have_more.add(node)
    own_nodes = range(1, stage.own)
    if not has_room and any(node in may_have_more and node not in drained for node in own_nodes):
        return False
    # No maximum flow is needed if unlimited arcs can drain every excess and feed every lack.
    is_easy = all(balance[node] == 0 or node in (drained if balance[node] > 0 else fed) for node in own_nodes)
    return is_easy or _has_flow(stage, ends, capacity, balance)


def _has_flow(stage: Stage, ends: Ints, capacity: Exact, balance: Exact) -> bool:
    """Return whether some flow within the capacities meets each node's balance, by an exact maximum flow.

    The later nodes take any amount, so they count as the hub.
    """
    supplies = [-sum(balance[1:]), *balance[1:]]
    needed = sum(supply for supply in supplies if supply > 0)
    widths: dict[tuple[object, object], Number] = defaultdict(int)
    for (tail, head), width in zip(ends.tolist(), capacity, strict=True):
        widths[tail, head if head < stage.own else 0] += min(width, needed)
    for node, supply in enumerate(supplies):
        widths["source", node] = max(supply, 0)
        widths[node, "sink"] = max(-supply, 0)
    graph = nx.DiGraph((*pair, {"capacity": width}) for pair, width in widths.items())
    return bool(nx.maximum_flow_value(graph, "source", "sink") == needed)


def _unlimited_reach(stage: Stage, unlimited_ends: Ints) -> tuple[set[int], set[int]]:
    """Return the nodes that the hub can feed without limit, and those that can drain to it or to a later period."""
    graph = nx.DiGraph()
    graph.add_node(0)
    graph.add_edges_from(unlimited_ends.tolist())
    fed = nx.descendants(graph, 0)
    graph.add_edges_from((later, 0) for later in range(stage.own, len(stage.names)))
    return fed, nx.ancestors(graph, 0)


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
    # A factor is an independent draw, and `drawn` has a row for each of its possible results, or points. A shortage
    # takes the point with the least capacity plus net supply, and a glut that with the least capacity less net supply.
    for column, factor in enumerate(stage.factors):
        drawn = values[factor.capacities]
        capacity = drawn @ is_link_capacity[factor.links]
        net_supply = drawn @ is_supply[factor.links]
        uniform = rng.integers(0, len(factor), rows)
        points[kinds == SHORT, column] = np.argmin(capacity + net_supply)
        points[kinds == GLUT, column] = np.argmin(capacity - net_supply)
        points[kinds == ANY, column] = uniform[kinds == ANY]
    return stage.sampler.scenarios(points)
