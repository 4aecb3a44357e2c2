"""Compares the least cost of a workbook's network with the value that Solver left in the workbook.
Solver is Excel's optimiser, and a `Model` is what a sheet says to it. A link with `is_node` stands for a node's own
cost and capacity. WORLD is an extra node, with which the network trades whatever need not balance.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple, cast

from netbound import wording
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.solver import Model
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.network.production import producers

MOST_LINKS = 20_000  # the comparison is made while a file is read, in fractions, so it must be quick
SOLVERS_PRECISION = 1e-6  # by default, as a share of the value
WORLD = ("outside",)  # no node's name is a tuple


class _Arc(NamedTuple):
    initial: Hashable
    terminal: Hashable
    cost: Number
    capacity: Number | None
    lower: Number = 0


def remark_on_agreement(network: Network, model: Model, faults: Faults) -> None:
    """Add a note if the two agree or cannot be compared, and a warning if they differ."""
    if model.objective is None:
        return
    cell = wording.quoted(f"{model.objective.sheet}!{model.objective}")
    stored = model.stored_value
    if stored is None:
        faults.note(None, f"Solver has left no result in {cell}, so there is none to compare with")
        return
    theirs = f"Solver's {'maximum' if model.maximises else 'minimum'} of {_shown(stored)} in {cell}"
    if not is_plain(network):
        why = "is too large" if len(network.links) > MOST_LINKS else "has chance, periods or decisions"
        faults.note(None, f"{theirs} was not compared, since this network {why}")
        return
    cost = least_cost(network)
    if cost is None:
        faults.warn(None, f"this network has no least cost, and so does not agree with {theirs}")
        return
    ours = f"the least cost, {_shown(cost)},"
    if math.isclose(-cost if model.maximises else cost, stored, rel_tol=SOLVERS_PRECISION, abs_tol=SOLVERS_PRECISION):
        faults.note(None, f"{ours} agrees with {theirs}")
    else:
        advice = "the two models differ, or the plan in the workbook is not Solver's best"
        faults.warn(None, f"{ours} does not agree with {theirs}: {advice}")


def _shown(number: Number) -> str:
    return f"{float(number):,.4f}".rstrip("0").removesuffix(".")


def is_plain(network: Network) -> bool:
    """Return whether a network is one small min-cost flow problem, with no chance, periods or decisions."""
    has_stages = network.repetition or network.chain or network.decisions
    return not has_stages and len(network.links) <= MOST_LINKS and network.scenarios == 1 and not _has_tables(network)


def _has_tables(network: Network) -> bool:
    """Return whether any number has a distribution, or any link may fail."""
    return any(network.distributions()) or any(link.fail for link in network.links)


def least_cost(network: Network) -> Number | None:
    """Return the exact optimum of a network with no chance, or None if it is infeasible or unbounded."""
    import networkx as nx  # slow to import

    graph = nx.MultiDiGraph()
    # A node's need is its demand less its supply. One extra node, the world, makes the needs sum to 0.
    needs: dict[Hashable, Number] = defaultdict(int)
    for sign, amounts in ((-1, network.supply), (1, network.demand)):
        for node, amount in amounts.items():
            needs[node] += sign * cast(Number, amount)
            needs[WORLD] -= sign * cast(Number, amount)
    # networkx has no lower bounds, so that much flow is sent in advance.
    cost_of_lower_bounds: Number = 0
    for arc in _arcs(network):
        cost_of_lower_bounds += arc.cost * arc.lower
        needs[arc.initial] += arc.lower
        needs[arc.terminal] -= arc.lower
        room = {} if arc.capacity is None else {"capacity": arc.capacity - arc.lower}
        graph.add_edge(arc.initial, arc.terminal, weight=arc.cost, **room)
    graph.add_nodes_from((node, {"demand": need}) for node, need in needs.items())
    try:
        cost, _ = nx.network_simplex(graph)
    except (nx.NetworkXUnfeasible, nx.NetworkXUnbounded):
        return None
    return cast(Number, cost + cost_of_lower_bounds)


def _arcs(network: Network) -> list[_Arc]:
    """Return the links, with those by which supply stays, demand goes unmet, and nodes produce."""
    # A node with a cost or a capacity of its own is split in two, and its links leave from the second half.
    exits: dict[str, Hashable] = {link.initial: (link.initial, "exit") for link in network.links if link.is_node}
    arcs = []
    for link in network.links:
        initial = link.initial if link.is_node else exits.get(link.initial, link.initial)
        terminal = exits[link.initial] if link.is_node else link.terminal
        arcs.append(_Arc(initial, terminal, link.cost, cast(Number | None, link.capacity), link.lower))
    # A producer is a node with a capacity, no link in and no amount. It draws what it sends from the world.
    arcs += [_Arc(WORLD, link.initial, 0, None) for link in producers(network)]
    # The outside node gives or takes any amount, for nothing.
    if network.outside is not None:
        arcs += [_Arc(WORLD, network.outside, 0, None), _Arc(network.outside, WORLD, 0, None)]
    # A supply may stay, or a demand go unmet, only where that has a price.
    for node, amount in network.supply.items():
        if (price := network.price_of("supply", node)) is not None:
            arcs.append(_Arc(node, WORLD, price, cast(Number, amount)))
    for node, amount in network.demand.items():
        if (price := network.price_of("demand", node)) is not None:
            arcs.append(_Arc(WORLD, node, price, cast(Number, amount)))
    return arcs
