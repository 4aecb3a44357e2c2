"""A network from a networkx graph. The graph is restated as the keys of an instance file, each with a tree (a value in
the form that parsed YAML has), and those are read as a file is.
"""

from __future__ import annotations

import math
import warnings
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Rational, Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netbound.errors import InputError, InputWarning
from netbound.files.graph_attributes import Attributes
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.keys.network import read_network
from netbound.files.keys.staying import with_supply_settled
from netbound.files.keys.supply_and_demand import OTHER_SIDE
from netbound.files.sheets.headings import HARMLESS, LINKS, NODES
from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import NO_LINE, Items, Text, Tree, table_of
from netbound.files.syntax.values import is_blank, name_of, tree_of
from netbound.network.decisions import Constraint, Decision
from netbound.network.exact import Number, magnitude
from netbound.network.model import Network
from netbound.network.states import in_every_state
from netbound.network.waiting import with_shared_debt_limits
from netbound.remarks import as_remarks

if TYPE_CHECKING:
    import networkx as nx

SOURCE = "<graph>"
FLOAT_ROUNDING = Fraction(1, 10**12)  # of a total of floats
SINGLE_ROUNDING = Fraction(1, 10**6)  # the same, if all of them could have been float32
COARSE_STEP = 2**-10  # multiples of this fit a float32 without having been one
EDGE_KEYS = ("cost", "capacity", "lower", "id", "fail", "two_way")


def from_graph(
    graph: nx.Graph,
    *,
    name: str | None = None,
    shortage_cost: float | Fraction | None = None,
    surplus_cost: float | Fraction | None = None,
    weight: str | None = None,
    capacity: str | None = None,
    demand: str | None = None,
    fail: float | Fraction | None = None,
    outside: object = None,
    decisions: Iterable[Decision] | None = None,
    constraints: Iterable[Constraint] | None = None,
    reliability: str | None = None,
    node_keys: bool = False,
    periods: int | None = None,
    start: Mapping[Any, float] | None = None,
    left_over: Mapping[Any, float] | None = None,
    discount: float | None = None,
    period: Mapping[Any, int] | None = None,
    stocks: bool = False,
    backorder_cost: float | Fraction | None = None,
    states: Mapping[str, Mapping[str, float | Fraction]] | None = None,
    first_state: str | Mapping[str, float | Fraction] | None = None,
    now: Mapping[str, Any] | None = None,
) -> Network:
    """Make a network from any networkx graph. An `InputWarning` is issued for each likely slip.

    Parameters:
        graph: its edges and nodes have the keys that they have in a file. An undirected edge is a two-way link, and a
            negative demand is a supply.
        weight, capacity, demand: other attributes to read as the cost, the capacity and the demand.
        name, shortage_cost, surplus_cost, fail, outside: as in a file.
        reliability: an attribute to read as an edge's chance of working.
        node_keys: also read the nodes' own `capacity`, `cost`, `fail`, `shortage_cost` and `surplus_cost`.
        periods, start, left_over, discount, period: as in a file. With `periods`, an edge may have `takes`.
        stocks: with `periods`, also read the nodes' `storage`, `min_stock`, `holding_cost`, `start` and
            `backorder_cost`.
        backorder_cost: as at the top of a file.
        states, first_state, now: as in a file. An attribute may then be `{"by_state": {...}}`.
        decisions, constraints: lists of `Decision` and of `Constraint`.

    Returns:
        A `Network`.

    Raises:
        InputError: with the cause of every fault found.

    Example:
        >>> import netbound, networkx
        >>> graph = networkx.DiGraph([("a", "b", {"cost": 2, "capacity": 5, "fail": 0.5})])
        >>> graph.add_nodes_from([("a", {"supply": 1}), ("b", {"demand": 1})])
        >>> netbound.estimate(netbound.from_graph(graph, shortage_cost=10), exact=True).mean
        6.0
    """
    if isinstance(graph, str | PathLike):
        raise TypeError("from_graph takes a networkx graph; to read a file, call `netbound.load`")
    if len({str(node) for node in graph}) < len(graph):
        raise InputError.at(SOURCE, None, "two nodes have the same name when written as text")
    faults = Faults(SOURCE)
    is_from_netbound = graph.graph.get("node_keys") is True  # as `Network.graph` marks its own
    # Choose which attributes are read. Most of a node's own keys are read only on request; its place on the map
    # (HARMLESS) and its period always are.
    edge_keys = list(EDGE_KEYS)
    if periods:
        edge_keys.append("takes")
    if periods or is_from_netbound:
        edge_keys.append("period")
    if reliability:
        edge_keys.append("reliability")
    own_keys = NODES.newer if node_keys or is_from_netbound else (*HARMLESS, "period")
    edges = Attributes(LINKS, edge_keys, {"cost": weight, "capacity": capacity, "reliability": reliability}, faults)
    stock_keys = NODES.by_name_only if stocks else ()
    nodes = Attributes(NODES, ("supply", "demand", *own_keys, *stock_keys), {"demand": demand}, faults)

    given: dict[str, Tree] = {
        "links": _link_rows(graph, edges, faults, is_from_netbound=is_from_netbound),
        "nodes": _node_rows(graph, nodes),
        "two_way": tree_of(not graph.is_directed()),
    }
    given |= _arguments_or_attributes(
        graph,
        shortage_cost=shortage_cost,
        surplus_cost=surplus_cost,
        fail=fail,
        outside=outside,
        decisions=None if decisions is None else list(decisions),
        constraints=None if constraints is None else list(constraints),
    )
    given |= _keys_about_time(periods=periods, start=start, left_over=left_over, discount=discount, period=period)
    given |= _keys_about_time(states=states, first_state=first_state, now=now, backorder_cost=backorder_cost)
    network = read_network(given, Folder(Path()), faults, graph=True)

    edges.warn_if_absent(["cost"], argument="weight")
    if not network.decisions:  # which may bring the amounts
        nodes.warn_if_absent(["supply", "demand"], argument="demand")
    for remark in as_remarks(faults.notes):
        if remark.is_warning:
            message = f"{remark.text}; {remark.advice}" if remark.advice else remark.text
            warnings.warn(message, InputWarning, stacklevel=2)
    faults.check()
    network = in_every_state(network, lambda one: replace(one, name=name or graph.name or "graph", source=SOURCE))
    # These two steps need the finished network: let supply stay if it could be stranded, and tell each Markov state the
    # most demand that can be waiting.
    return with_shared_debt_limits(with_supply_settled(replace(network, notes=tuple(faults.notes))))


def _arguments_or_attributes(graph: nx.Graph, **arguments: object) -> dict[str, Tree]:
    """Return top keys from these arguments. For one that is None, the graph's attribute of that name will do."""
    given: dict[str, Tree] = {}
    for key, argument in arguments.items():
        value = graph.graph.get(key) if argument is None else argument
        if value is not None:
            given[key] = name_of(value) if key == "outside" else tree_of(value)
    return given


def _keys_about_time(**arguments: object) -> dict[str, Tree]:
    """Return top keys from those arguments that are not None. A mapping's keys, such as nodes, become text."""
    given = {}
    for key, value in arguments.items():
        if isinstance(value, Mapping):
            given[key] = tree_of({str(node): number for node, number in value.items()})
        elif value is not None:
            given[key] = tree_of(value)
    return given


def _link_rows(graph: nx.Graph, edges: Attributes, faults: Faults, *, is_from_netbound: bool) -> Items:
    """Return the edges as a file's list of links. An edge with no cost is free.

    `is_from_netbound` says that `Network.graph` made the graph. Only then does the attribute `stock` mark a link as a
    node's stock. The attribute `reverses` names the link of which an edge is the way back.
    """
    rows: list[Tree] = []
    free = tree_of(0)
    for initial, terminal, data in graph.edges(data=True):
        given = {"from": name_of(initial), "to": name_of(terminal), "cost": free, **edges.read(data)}
        cost = given["cost"]
        if isinstance(cost, Text) and cost.text.lower() in UNLIMITED:
            faults.note(None, "an edge with a cost of inf was taken for no link")
            continue
        reverses = data.get("reverses")
        if not is_blank(reverses) and reverses:
            given["reverses"] = name_of(reverses)
        if is_from_netbound and data.get("stock") is True:
            given["stock"] = tree_of(True)
        rows.append(table_of(NO_LINE, given))
    return Items(NO_LINE, rows)


def _node_rows(graph: nx.Graph, nodes: Attributes) -> Items:
    """Return the graph's nodes as the list that a file has under `nodes`.

    Supplies and demands that are not random are taken out first, so that a difference in their totals that comes from
    rounding floats can be removed. They then get rows of their own.
    """
    rows: list[dict[str, Tree]] = []
    fixed: dict[str, dict[int, Number]] = {"supply": {}, "demand": {}}  # by side, and by position in `rows`
    for position, (node, data) in enumerate(graph.nodes(data=True)):
        row: dict[str, Tree] = {"node": name_of(node)}
        for key, tree in nodes.read(data).items():
            if key in fixed and isinstance(tree, Text) and isinstance(tree.value, int | Fraction):
                # A negative demand is a supply, and the other way round.
                side = key if tree.value >= 0 else OTHER_SIDE[key]
                fixed[side][position] = fixed[side].get(position, 0) + magnitude(tree.value)
            else:
                row[key] = tree
        rows.append(row)
    _even_totals(fixed["supply"], fixed["demand"], _rounding_in(graph))
    amount_rows = []
    for side, amounts in fixed.items():
        for position, amount in amounts.items():
            row = {key: rows[position][key] for key in ("node", "period") if key in rows[position]}
            amount_rows.append(row | {side: tree_of(amount)})
    return Items(NO_LINE, [table_of(NO_LINE, row) for row in (*amount_rows, *rows)])


def _even_totals(supplies: dict[int, Number], demands: dict[int, Number], rounding: Number) -> None:
    """Make the totals equal, in place, if they differ by no more than the share `rounding` of the larger.

    The difference is taken off the largest amount in the larger total.
    """
    smaller, larger = sorted((supplies, demands), key=lambda amounts: sum(amounts.values()))
    excess = sum(larger.values()) - sum(smaller.values())
    if 0 < excess <= rounding * sum(larger.values()):
        largest = max(larger, key=larger.__getitem__)
        larger[largest] -= excess


def _rounding_in(graph: nx.Graph) -> Number:
    """Return the relative error that a total of the nodes' attributes may have from floating point.

    It is 0 without floats, and larger if they seem to have been float32: all fit that type exactly, and not just
    because they are short, like 2.5.
    """
    values = (value for _, data in graph.nodes(data=True) for key, value in data.items() if key not in HARMLESS)
    floats = [float(value) for value in values if isinstance(value, Real) and not isinstance(value, Rational)]
    if not floats:
        return 0
    has_fine_digits = any(value % COARSE_STEP for value in floats)
    numbers = [value for value in floats if not math.isnan(value)]
    all_fit_float32 = array("f", numbers).tolist() == numbers
    return SINGLE_ROUNDING if has_fine_digits and all_fit_float32 else FLOAT_ROUNDING
