"""The key `nodes`: what nodes have of their own, which is amounts, limits, stocks, prices, periods and places. A row is
the keys of one node, with their parsed values. A node's limits are its capacity, cost and chance of failing, which
apply to all that leaves it. A side is "supply" or "demand". The period None stands for every period. `reading` has the
instance's top keys and what is known so far.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from netbound.errors import InputError
from netbound.files.keys import PRICES, SIDES
from netbound.files.keys.additions import overlaid, placed
from netbound.files.keys.backorder_cost import backorder_cost_in
from netbound.files.keys.by_state import split_row
from netbound.files.keys.fail import FAILURE_KEYS, failure_in
from netbound.files.keys.no_bound import read_no_bound, with_advice, without_blank_bounds
from netbound.files.keys.outside import read_outside
from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import NodeAndPeriod, Stated, StatedAmounts
from netbound.files.keys.stock import StockReader
from netbound.files.keys.supply_and_demand import SideReader
from netbound.files.keys.tables import names_a_file, read_table_file
from netbound.files.sheets.headings import HARMLESS, NODES
from netbound.files.sheets.tables import Request
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.xlsx import SUFFIXES
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Table, Text, Tree, fields, is_nothing, items_in, name_in, number_in
from netbound.network.model import Link
from netbound.wording import quoted

LIMITS = ("capacity", "cost", "fail", "reliability")  # on all that leaves a node
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *SUFFIXES)
POLAR = 85  # degrees: the edge of the map


@dataclass(frozen=True)
class OwnLink:
    """The link that stands for a node's own limits, and where those were given."""

    link: Link
    line: int
    faults: Faults


@dataclass(frozen=True)
class _Limits:
    """A node's limits as typed, perhaps in several rows, and the place of the first row."""

    line: int
    faults: Faults
    given: dict[str, Tree] = field(default_factory=dict)


class NodeReader:
    """Collects what is said of the nodes, in the instance and in its tables.

    Supplies, demands, prices and opening stocks go to `stated`, the keys of storage to `stocks`, and positions on the
    map to `places`. `period` has each node's period, in a network that is written out over time and not repeated.
    """

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.stated = StatedAmounts()
        self.sides = SideReader(reading, self.stated)
        self.stocks = StockReader(reading)
        self.period: dict[str, int] = {}
        self.period_is_meant = False  # whether the periods come from more than a column's heading
        self.places: dict[str, tuple[float, float]] = {}
        self._limits: dict[NodeAndPeriod, _Limits] = {}

    def read_rows(self, rows: Sequence[Tree], faults: Faults, period_is_meant: bool = True) -> None:
        """Read rows such as {node: A, supply: 6}.

        `period_is_meant` is false where `period` is only a heading or an attribute that may mean something else. In a
        network that is not repeated, it then counts only if it is a whole number.
        """
        periods = self.reading.periods
        # This is a number, such as -1, that the user writes for a limit that is absent.
        no_bound = read_no_bound(self.reading)
        for row in rows:
            typed = fields(row, NODES.keys, faults) if isinstance(row, Table) else {}
            given = {key: tree for key, tree in typed.items() if key == "node" or not is_nothing(tree)}
            if no_bound is not None:
                given = without_blank_bounds(given, no_bound)
            if "node" not in given:
                faults.add(row.line, "a node must be a table such as {node: A, supply: 6}")
                continue
            if not (period_is_meant or periods or _is_digits(given.get("period"))):
                given.pop("period", None)
            # A row whose values vary by period is read once for each.
            for period, in_period in split_row(given, self.reading, faults):
                self._read_row(in_period, period, row.line, faults)
            if period_is_meant and "period" in given:
                self.period_is_meant = True

    def take_in(self, later: NodeReader, version: int) -> None:
        """Add what a later file says of the nodes. Key by key, it takes the place of what was said before.

        `version` is that file's position in the chain of files, in which the base is 0.
        """
        self.stated.take_in(later.stated, version, self.reading.periods)
        self.stocks.take_in(later.stocks)
        self.period |= later.period
        self.period_is_meant |= later.period_is_meant
        self.places |= later.places
        # Take each node's earlier limits out, lay the later ones over them period by period, and put the result back.
        earlier_limits = _by_node(self._limits)
        for node, limits in _by_node(later._limits).items():
            later_rows = {period: one.given for period, one in limits.items()}
            earlier_rows = {}
            for period, one in earlier_limits[node].items():
                del self._limits[node, period]
                earlier_rows[period] = placed(one.given, one.faults.file)
            first = next(iter(limits.values()))
            for period, row in overlaid(earlier_rows, later_rows, self.reading.periods).items():
                later_row = later_rows.get(period) or later_rows.get(None, {})
                self._limits[node, period] = replace(first, given=_with_later_failure(row, later_row))

    def own_links(self) -> list[OwnLink]:
        """Return a link for each node that has a limit or a cost of its own."""
        return [self._own_link(node, period, limits) for (node, period), limits in self._limits.items()]

    def _own_link(self, node: str, period: int | None, limits: _Limits) -> OwnLink:
        """Return the link that stands for a node's capacity, cost and failure, which apply to all that leaves it."""
        amounts = self.reading.amounts
        given = limits.given
        faults = limits.faults
        owner = f"node {node}"
        capacity = amounts.read(given["capacity"], owner, "capacity", faults) if "capacity" in given else None
        price = amounts.limited(given["cost"], owner, "cost", faults) if "cost" in given else 0
        fail = failure_in(given, owner, faults)
        link = Link(
            node, initial=node, terminal=node, cost=0, capacity=capacity, fail=fail, period=period, is_node=True
        )
        if cause := link.fault():
            faults.add(limits.line, with_advice(cause, link))
        return OwnLink(link.priced(price or 0), limits.line, faults)

    def _read_row(self, given: Mapping[str, Tree], period: int | None, line: int, faults: Faults) -> None:
        """Read a row as it is in one period. As in networkx, a negative demand is a supply, and the other way round."""
        if given.keys() == {"node"}:
            return
        node = name_in(given["node"], "a node's name", faults)
        if period is not None and not self.reading.periods:
            # In a network that is not repeated, the period belongs to the node and not to its amounts.
            if node is not None:
                self.period[node] = period
            period = None
        for side in SIDES:
            if side in given:
                self.sides.read_amount(given["node"], given[side], side, period, faults, signed=True)
        if node is None:
            return
        for key in PRICES:
            price = number_in(given[key], f"{key} at {quoted(node)}", faults) if key in given else None
            if price is not None:
                self.stated.add(Stated(key, node, period, price, line=line, faults=faults))
        if given.keys() & LIMITS:
            self._keep_limits(given, node, period, line, faults)
        self.stocks.read_row(node, given, period, line, faults)
        if "backorder_cost" in given:
            self._read_backorder_cost(given["backorder_cost"], node, period, faults)
        if "start" in given:
            self._read_start(given["start"], node, period, faults)
        if place := _place_in(given):
            self.places[node] = place

    def _read_backorder_cost(self, tree: Tree, node: str, period: int | None, faults: Faults) -> None:
        """Record a node's price, for each unit and period, of demand that waits. It needs `periods`."""
        if not self.reading.periods:
            faults.add(tree.line, f"node {node}: `backorder_cost` needs `periods`")
        price = backorder_cost_in(tree, f"backorder_cost at {quoted(node)}", faults)
        self.stated.add(Stated("backorder_cost", node, period, price, line=tree.line, faults=faults))

    def _read_start(self, tree: Tree, node: str, period: int | None, faults: Faults) -> None:
        """Read a node's opening stock. A row that varies by period repeats it in each, and only the first counts.

        In a later period it is a fault, unless it is 0 or the same as the first.
        """
        amount = number_in(tree, f"start at {quoted(node)}", faults)
        if amount is None:
            return
        first = self.stated.find("start", node, period=None)
        if period in (None, 1):
            self.stated.add(Stated("start", node, period=None, amount=amount, line=tree.line, faults=faults))
        elif amount and not (first and first.amount == amount):
            faults.add(tree.line, f"start at {quoted(node)} is what it has before period 1, and cannot vary by period")

    def _keep_limits(self, given: Mapping[str, Tree], node: str, period: int | None, line: int, faults: Faults) -> None:
        """Keep a row's limits for `own_links`, since other rows may add to them."""
        limits = self._limits.setdefault((node, period), _Limits(line, faults))
        for key in given.keys() & LIMITS:
            if key in limits.given:
                faults.add(line, f"the {key} of node {quoted(node)} is given twice")
            limits.given[key] = given[key]
        self.stated.claim_period("limit", node, period, line, faults)


def _by_node(limits: Mapping[NodeAndPeriod, _Limits]) -> dict[str, dict[int | None, _Limits]]:
    """Group the limits by node, and then by period. A node with none gives an empty mapping."""
    by_node: dict[str, dict[int | None, _Limits]] = defaultdict(dict)
    for (node, period), one in limits.items():
        by_node[node][period] = one
    return by_node


def _with_later_failure(row: Mapping[str, Tree], later: Mapping[str, Tree]) -> dict[str, Tree]:
    """Return a merged row without its earlier `fail` and `reliability`, if the `later` row gives either."""
    replaced = FAILURE_KEYS if later.keys() & FAILURE_KEYS else ()
    return {key: tree for key, tree in row.items() if key in later or key not in replaced}


def read_nodes(nodes: NodeReader, touched: set[str]) -> None:
    """Read the keys `supply`, `demand` and `nodes`, each of which may name tables. `touched` has the links' ends."""
    reading = nodes.reading
    # The request says what to read from a table. `newer` lists the optional columns: here, places and the period.
    request = Request(NODES, names=reading.amounts.named or (), nodes=touched, newer=(*HARMLESS, "period"))
    for side in SIDES:
        tree = reading.value(side)
        if tree and _is_path_of_table(tree):
            table = read_table_file(tree, replace(request, side=side), reading)
            nodes.read_rows(table.rows, table.faults)
        else:
            nodes.sides.read_top_key(side)
    tree = reading.value("nodes")
    for item in items_in(tree):
        # `nodes` is one file, or a list in which each item is a file or a node's own row.
        is_in_list = item is not tree
        if not is_in_list or isinstance(item, Text) or names_a_file(item):
            _read_file_of_nodes(item, request, nodes, is_in_list=is_in_list)
        else:
            nodes.read_rows([item], reading.faults, period_is_meant=not reading.is_graph)


def _read_file_of_nodes(tree: Tree, request: Request, nodes: NodeReader, *, is_in_list: bool) -> None:
    """Read a CSV file or a sheet of nodes.

    If an instance names it alone, and not in a list, the columns of keys that the format gained later, such as a node's
    capacity, are ignored, so that old instances keep their meaning. A table that is being converted is read in full.
    """
    is_converted = nodes.reading.folder.guesses
    reads_every_key = is_in_list or is_converted
    if reads_every_key:
        request = replace(request, newer=NODES.newer)
    table = read_table_file(tree, request, nodes.reading)
    is_converted_csv = is_converted and not table.faults.is_sheet  # there a column called period may mean anything
    nodes.read_rows(table.rows, table.faults, period_is_meant=reads_every_key and not is_converted_csv)


def nodes_named_elsewhere(reading: Reading, candidates: Collection[str]) -> dict[str, set[str]]:
    """Return the nodes that the instance names apart from its links: under "supply", under "demand", and under "any".

    Links are read first, so this looks ahead, as if they touched the `candidates`. Faults are left to the real reading.
    The reader of a matrix uses this to tell its nodes from labels such as "Stock". The `candidates` are the names of
    its rows and columns.
    """
    ahead = replace(reading, faults=Faults(""), is_graph=False, headed=[])
    nodes = NodeReader(ahead)
    touched = {"", *(name for name in candidates if not is_summary(name))}  # so that a row of totals names no node
    others = _nodes_in_decisions(reading.value("decisions"))
    with suppress(InputError):
        read_nodes(nodes, touched)
        if outside := read_outside(ahead):
            others.add(outside)
    named = {side: set(nodes.stated.by_node(side)) for side in SIDES}
    return named | {"any": others.union(*named.values())}


def _nodes_in_decisions(decisions: Tree | None) -> set[str]:
    """Return the nodes to which some decision adds a supply or a demand, without checking anything."""
    nodes: set[str] = set()
    for decision in items_in(decisions):
        if not isinstance(decision, Table):
            continue
        for key, added in decision.entries:
            if key.text.lower() in SIDES and isinstance(added, Table):
                nodes.update(node.text for node, _ in added.entries)
    return nodes


def _is_path_of_table(tree: Tree) -> bool:
    """Return whether this is a path, alone or under `file`. A node may be called "file", but its amount is no path."""
    if isinstance(tree, Table):
        files = [value for key, value in tree.entries if key.text.lower() == "file"]
        return any(isinstance(file, Text) and _is_path_of_table(file) for file in files)
    return isinstance(tree, Text) and tree.text.lower().endswith(TABLE_SUFFIXES)


def _is_digits(tree: Tree | None) -> bool:
    return isinstance(tree, Text) and tree.text.isdecimal()


def _place_in(given: Mapping[str, Tree]) -> tuple[float, float] | None:
    """Return a node's place on the map, from `lon` and `lat`, or else from `x` and `y`."""
    longitude = _coordinate(given.get("lon"))
    latitude = _coordinate(given.get("lat"))
    if longitude is not None and latitude is not None:
        return longitude, _mercator(latitude)
    x = _coordinate(given.get("x"))
    y = _coordinate(given.get("y"))
    return None if x is None or y is None else (x, y)


def _coordinate(tree: Tree | None) -> float | None:
    """A place is only for pictures, so one that is no number is passed over."""
    if isinstance(tree, Text) and is_number(tree.text):
        return float(parse_number(tree.text))
    return None


def _mercator(latitude: float) -> float:
    """Return a height on the map, in the same unit as the longitude."""
    angle = math.radians(max(-POLAR, min(latitude, POLAR)))
    return math.degrees(math.asinh(math.tan(angle)))
