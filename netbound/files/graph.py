"""A network from a networkx graph."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from numbers import Rational, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netbound import wording
from netbound.errors import InputError, InputWarning
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.keys.network import read_network
from netbound.files.keys.staying import with_supply_settled
from netbound.files.sheets.headings import HARMLESS, LINKS, NODES, Schema, plain
from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import NO_LINE, Items, Table, Text, Tree, table_of
from netbound.files.syntax.values import is_blank, name_of, tree_of
from netbound.network.decisions import Constraint, Decision
from netbound.network.exact import Number
from netbound.network.model import Network

if TYPE_CHECKING:
    import networkx as nx

SOURCE = "<graph>"
FLOAT_ROUNDING = Fraction(1, 10**12)  # of a total of floats
SINGLE_ROUNDING = Fraction(1, 10**6)  # the same, if all of them could have been float32
NOT_MODELLED = dict.fromkeys(
    ("efficiency", "gain", "loss", "multiplier"), "every link delivers just what it takes in"
) | dict.fromkeys(
    ("reliability", "availability", "probability"), "if it is the chance of working, name it in `reliability=`"
)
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
    if len({str(node) for node in graph}) < len(graph):
        raise InputError.at(SOURCE, None, "two nodes have the same name when written as text")
    doubts: dict[str, None] = {}
    node_keys = node_keys or graph.graph.get("node_keys") is True
    timed = ("takes", "period") if periods else ("period",) if graph.graph.get("node_keys") is True else ()
    chosen = {"cost": weight, "capacity": capacity, "reliability": reliability}
    edges = _Attributes(LINKS, (*EDGE_KEYS, *timed, *(["reliability"] if reliability else [])), chosen, doubts)
    own = NODES.newer if node_keys else (*HARMLESS, "period")
    nodes = _Attributes(NODES, ("supply", "demand", *own), {"demand": demand}, doubts)
    given: dict[str, Tree] = {
        "links": Items(NO_LINE, [link for edge in graph.edges(data=True) if (link := _link(edges, *edge))]),
        "nodes": _nodes(nodes, graph),
        "two_way": tree_of(not graph.is_directed()),
    }
    whole = {"shortage_cost": shortage_cost, "surplus_cost": surplus_cost, "fail": fail, "outside": outside}
    whole |= {
        key: None if one is None else list(one) for key, one in (("decisions", decisions), ("constraints", constraints))
    }
    for key, value in whole.items():
        if (value := graph.graph.get(key) if value is None else value) is not None:
            given[key] = name_of(value) if key == "outside" else tree_of(value)
    in_time = {"periods": periods, "start": start, "left_over": left_over, "discount": discount, "period": period}
    for key, value in in_time.items():
        if value is not None:
            given[key] = tree_of(
                {str(node): one for node, one in value.items()} if isinstance(value, Mapping) else value
            )
    faults = Faults(SOURCE)
    network = read_network(given, Folder(Path()), faults, graph=True)
    for doubt in [
        *doubts,
        *edges.lacks("edge", ["cost"], "weight"),
        *nodes.lacks("node", ["supply", "demand"], "demand"),
    ]:
        if not (network.decisions and doubt.startswith("no node")):
            warnings.warn(doubt, InputWarning, stacklevel=2)
    for remark in edges.remarks:
        faults.note(None, remark)
    faults.check()
    network = replace(network, name=name or graph.name or "graph", source=SOURCE, notes=tuple(faults.notes))
    return with_supply_settled(network)


class _Attributes:
    """Picks the keys out of an edge's or a node's attributes, and remembers what it saw."""

    def __init__(
        self, schema: Schema, keys: Sequence[str], chosen: Mapping[str, str | None], doubts: dict[str, None]
    ) -> None:
        self.schema, self.keys, self.doubts = schema, keys, doubts
        self.chosen = {key: heading for key, heading in chosen.items() if heading is not None}
        self.found: set[str] = set()
        self.unread: dict[str, None] = {}
        self.remarks: dict[str, None] = {}
        self.seen, self._places = False, cache(self._find)
        self._trees: dict[int, tuple[object, Tree]] = {}

    def read(self, data: Mapping[Any, Any]) -> dict[str, Tree]:
        self.seen, values = True, list(data.values())
        places, rivals = self._places(tuple(map(str, data)))
        for (key, at), heading in rivals.items():
            if str(values[at]) != str(values[places[key]]):
                self.doubts[f"an edge has both {key!r} and {heading!r}; {key!r} was read"] = None
        return {key: self._tree(key, values[at]) for key, at in places.items()}

    def lacks(self, what: str, keys: Sequence[str], argument: str) -> list[str]:
        missing = [f"no {what} has the attribute {self.chosen[key]!r}" for key in self.chosen if key not in self.found]
        if missing or not self.seen or self.found.intersection(keys):
            return missing
        unread = f"; to read one of {wording.listing(list(map(repr, self.unread)))}, name it in `{argument}=`"
        return [f"no {what} has a {' or a '.join(keys)}" + unread * bool(self.unread)]

    def _tree(self, key: str, value: object) -> Tree:
        if key == "id" and not is_blank(value):
            return name_of(value)
        if id(value) not in self._trees:  # one distribution often serves many edges
            self._trees[id(value)] = value, tree_of(value)
        return self._trees[id(value)][1]

    def _find(self, headings: tuple[str, ...]) -> tuple[dict[str, int], dict[tuple[str, int], str]]:
        """Where each key is, and the other attributes that would have served for it."""
        matched = self.schema.match(headings, self.chosen, more=self.schema.newer)
        places = {
            key: min(matched[key], key=lambda at: headings[at] != self.chosen.get(key, key))
            for key in self.keys
            if key in matched
        }
        self.found.update(places)
        if "lower" in places and plain(heading := headings[places["lower"]]) != "lower":
            self.remarks[f"read the attribute {heading!r} as 'lower'"] = None
        rivals = {}
        for at, heading in enumerate(headings):
            if at in places.values() or heading == "reverses":
                continue
            self.unread[heading] = None
            alone = [key for key in self.schema.match([heading], {}) if key in self.keys]
            if alone and alone[0] not in self.chosen:
                rivals[alone[0], at] = heading
            elif self.schema is LINKS and (advice := NOT_MODELLED.get(plain(heading))):
                self.doubts[f"an edge's attribute {heading!r} was not read: {advice}"] = None
            elif not alone and (key := self._meant(heading, places)):
                whose = "an edge" if self.schema is LINKS else "a node"
                self.doubts[f"{whose}'s attribute {heading!r} was not read, though it looks like {key}"] = None
        return places, rivals

    def _meant(self, heading: str, places: Mapping[str, int]) -> str | None:
        if self.schema is NODES and plain(heading) in ("capacity", "cost", "fail"):
            return "the node's own; pass node_keys=True to have it read"
        key = self.schema.meant(
            heading, [key for key in self.keys if key not in places and key != "id" and key in self.schema.common]
        )
        return key and repr(key)


def _link(edges: _Attributes, initial: object, terminal: object, data: Mapping[Any, Any]) -> Table | None:
    given = {"from": name_of(initial), "to": name_of(terminal), "cost": tree_of(0), **edges.read(data)}
    if isinstance(cost := given["cost"], Text) and cost.text.lower() in UNLIMITED:
        edges.remarks["an edge with a cost of inf was taken for no link"] = None
        return None
    reverses = data.get("reverses")
    return table_of(NO_LINE, given | ({} if is_blank(reverses) or not reverses else {"reverses": name_of(reverses)}))


def _nodes(nodes: _Attributes, graph: nx.Graph) -> Items:
    """Fixed amounts are netted, and totals that differ by no more than the rounding of floats are made equal."""
    rows: list[dict[str, Tree]] = []
    fixed: dict[str, dict[int, Number]] = {"supply": {}, "demand": {}}
    for at, (node, data) in enumerate(graph.nodes(data=True)):
        rows.append({"node": name_of(node)})
        for side, tree in nodes.read(data).items():
            if side in fixed and isinstance(tree, Text) and isinstance(tree.value, int | Fraction):
                amounts = fixed[side if tree.value >= 0 else "supply" if side == "demand" else "demand"]
                amounts[at] = amounts.get(at, 0) + max(tree.value, -tree.value)
            else:
                rows[at][side] = tree
    less, more = sorted(fixed.values(), key=lambda amounts: sum(amounts.values()))
    values = (value for _, data in graph.nodes(data=True) for key, value in data.items() if key not in HARMLESS)
    floats = [float(value) for value in values if isinstance(value, Real) and not isinstance(value, Rational)]
    single = any(x % 2**-10 for x in floats) and all(x == array("f", [x])[0] for x in floats if x == x)
    rounding = SINGLE_ROUNDING if single else FLOAT_ROUNDING
    if floats and 0 < (over := sum(more.values()) - sum(less.values())) <= rounding * sum(more.values()):
        more[max(more, key=more.__getitem__)] -= over
    more_rows = [
        {key: rows[at][key] for key in ("node", "period") if key in rows[at]} | {side: tree_of(amount)}
        for side in fixed
        for at, amount in fixed[side].items()
    ]
    return Items(NO_LINE, [table_of(NO_LINE, row) for row in (*more_rows, *rows)])
