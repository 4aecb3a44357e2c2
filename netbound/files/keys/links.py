"""The key `links`: a list in the instance, tables in other files, or a matrix of costs. A row is the keys of one link,
with their parsed values. A version is an instance file that names another file as its `base`, and changes or adds to
it. A stock is a link from a node to itself one period later. `reading` has the instance's top keys and what is known so
far, such as its `periods` and Markov `states`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from netbound.files.keys.by_state import split_row
from netbound.files.keys.change import check_all_applied, read_changes
from netbound.files.keys.fail import failure_in, read_default_fail
from netbound.files.keys.matrices import read_matrices
from netbound.files.keys.no_bound import read_no_bound, warn_of_minus_one, with_advice, without_blank_bounds
from netbound.files.keys.nodes import NodeReader, nodes_named_elsewhere
from netbound.files.keys.reading import Reading
from netbound.files.keys.tables import names_a_file, read_table_file
from netbound.files.keys.two_way import both_ways, read_default_two_way
from netbound.files.sheets.headings import LINKS
from netbound.files.sheets.tables import Request
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import (
    Items,
    Table,
    Text,
    Tree,
    fields,
    flag_in,
    is_nothing,
    name_in,
    number_in,
    twice,
    whole_number_in,
)
from netbound.network.distribution import Distribution, lowest
from netbound.network.links import STOCK_WORDS
from netbound.network.model import Link
from netbound.wording import quoted

LINK_KEYS = {*LINKS.keys, "reverses", "stock"}
LINK_WORDS = {key: key for key in STOCK_WORDS}
UNREAD_END = "?"  # stands for a `from` or a `to` that is missing or faulty


class _Ends(NamedTuple):
    initial: str
    terminal: str


class LinkReader:
    """Reads the links of one instance. They may come from its base and from several versions."""

    def __init__(self, reading: Reading) -> None:
        self.touched: set[str] = set()  # the ends of the links, and of faulty links too
        self._reading = reading
        self._default_fail = read_default_fail(reading)
        self._default_two_way = read_default_two_way(reading)
        self._no_bound = read_no_bound(reading)
        self._changes = read_changes(reading.value("change"), LINK_KEYS, reading.faults)
        self._id_lines: dict[str, dict[int | None, int]] = {}  # where each id was given, by period
        self._unrolled_count = 0

    def read_all(self, nodes: NodeReader) -> list[Link]:
        """Read the key `links` of the file that `nodes` is reading.

        A matrix of costs may have supplies and demands in its margins. Those are added to `nodes`.
        """
        tree = nodes.reading.value("links")
        return [] if tree is None else self._read_any_form(tree, nodes)

    def read_stocks(self, nodes: NodeReader) -> list[Link]:
        """Return a link for each node's stock, from the node to itself a period later. The nodes must be read first.

        `touched` is left as it was, so that a node with only a stock can be reported as having no link.
        """
        touched = set(self.touched)
        links = []
        for stock in nodes.stocks.stocks.values():
            links += self.read(list(stock.link_rows(self._reading.periods or 1)), stock.faults)
        self.touched.intersection_update(touched)
        return links

    def check_changes(self, links: Sequence[Link]) -> None:
        """Add a fault for each change that named none of these links."""
        check_all_applied(self._changes, links, self._reading.faults)

    def _read_any_form(self, tree: Tree, nodes: NodeReader) -> list[Link]:
        """Read a list of links, a list of files, a matrix or one file."""
        reading = nodes.reading
        if isinstance(tree, Items):
            if all(map(names_a_file, tree.items)):
                return [link for file in tree.items for link in self._read_any_form(file, nodes)]
            return self.read(tree.items, reading.faults)
        # A bare path is read like {file: path}.
        keys = {key.text.lower() for key, _ in tree.entries} if isinstance(tree, Table) else {"file"}
        if isinstance(tree, Table) and "costs" in keys:
            # The last argument looks up which names are nodes, so that a row of demands is not taken for one.
            table = read_matrices(tree, nodes, partial(nodes_named_elsewhere, reading))
        elif "file" in keys:
            request = Request(
                LINKS,
                names=reading.amounts.named or (),
                both_ways=self._default_two_way,
                # These two columns are read only in a network that is repeated over periods.
                newer=("takes", "period") if reading.periods else (),
            )
            table = read_table_file(tree, request, reading)
        else:
            forms = "a list, with a '-' before each link; or a CSV file's path; or have `file` or `costs`"
            reading.faults.add(tree.line, f"links must be {forms}")
            return []
        return self.read(table.rows, table.faults)

    def read(self, rows: Sequence[Tree], faults: Faults) -> list[Link]:
        """Read rows such as {from: A, to: B, cost: 1}. Raises InputError if there are too many.

        The limit is on the links once each has been copied for every period and every Markov state.
        """
        periods = self._reading.periods
        is_limited = periods or not self._reading.is_graph  # a graph is in memory already, unless it is to be unrolled
        copies = len(self._reading.states) or 1
        what = "links" if copies == 1 else "links, in all the periods and states,"
        links: list[Link] = []
        for row in rows:
            for link in self._read_row(row, faults):
                links.append(link)
                self._unrolled_count += periods if periods and link.period is None else 1
            if is_limited:
                check_links(self._unrolled_count * copies, row.line, faults, what)
        if links:
            warn_of_minus_one(links, rows[0].line, faults)
        return links

    def _read_row(self, row: Tree, faults: Faults) -> list[Link]:
        """Return a row's links: one for each way, and for each period if its keys vary by period."""
        if not isinstance(row, Table):
            faults.add(row.line, "a link must be a table such as {from: A, to: B, cost: 1}")
            return []
        faults_before = len(faults.found)
        given = fields(row, LINK_KEYS, faults)
        missing = [key for key in LINKS.required if key not in given]
        if missing and len(faults.found) == faults_before:  # a misspelt key has been reported already
            faults.add(row.line, f"this link has no {' and no '.join(map(repr, missing))}")
        own_id = _id_in(given.get("id"), faults)
        line = row.line
        # `no_bound` is a number, such as -1, that the user writes for a limit that is absent.
        if self._no_bound is not None:
            given = without_blank_bounds(given, self._no_bound)

        # A version's `change` names a link by its id, or else as from-to.
        if self._changes:
            name = own_id or "-".join(_ends_in(given, faults))
            if change := self._changes.get(name):
                if change.is_applied and not own_id:
                    faults.add(change.line, f"change: several links are called {quoted(name)}; give each an id")
                given = change.applied_to(given)
                line = change.line
        # The top key `fail` serves for links with none of their own, but not for stocks.
        has_own_fail = not (is_nothing(given.get("fail")) and is_nothing(given.get("reliability")))
        if self._default_fail and not has_own_fail and not _is_stock(given, faults):
            given["fail"] = self._default_fail

        ends = _ends_in(given, faults)
        # Even a faulty link's ends count as touched, so that their nodes are not also reported as having no link.
        if len(faults.found) == faults_before:
            self.touched.update(ends)
        else:
            self.touched.update(end for end in ends if end != UNREAD_END)
        links = []
        for period, in_period in split_row(given, self._reading, faults):
            if own_id and not self._reading.is_graph:
                self._claim_id(own_id, period if self._reading.periods else None, given["id"].line, faults)
            links += self._links_in_period(own_id or "-".join(ends), ends, period, in_period, line, faults)
        return links

    def _links_in_period(
        self, name: str, ends: _Ends, period: int | None, given: Mapping[str, Tree], line: int, faults: Faults
    ) -> list[Link]:
        """Read a row's values as they are in one period. Return the link, and its way back if it has one.

        `takes` is the number of periods that flow spends on the link. `reverses` names the link of which this is the
        way back. A random cost is kept as `random_cost`, and `cost` is then its lowest value.
        """
        amounts = self._reading.amounts
        is_stock = _is_stock(given, faults)
        owner = name if is_stock else f"link {name}"
        word = STOCK_WORDS if is_stock else LINK_WORDS  # what messages call each key, such as storage for capacity
        filled = {key for key, tree in given.items() if not is_nothing(tree)}
        price = amounts.limited(given["cost"], owner, word["cost"], faults) if "cost" in given else None
        lower = number_in(given["lower"], f"{owner}: {word['lower']}", faults) if "lower" in filled else 0
        capacity = amounts.read(given["capacity"], owner, word["capacity"], faults) if "capacity" in given else None
        two_way = self._default_two_way and not is_stock
        if "two_way" in filled:
            two_way = flag_in(given["two_way"], f"{owner}: two_way", faults)
        takes = whole_number_in(given["takes"], f"{owner}: takes", faults, least=0) if "takes" in filled else 0
        reverses = name_in(given["reverses"], "reverses", faults) if "reverses" in given else None
        link = Link(
            id=name,
            initial=ends.initial,
            terminal=ends.terminal,
            cost=lowest(price or 0),
            capacity=capacity,
            lower=lower or 0,
            fail=failure_in(given, owner, faults),
            reverses=reverses,
            random_cost=price if isinstance(price, Distribution) else None,
            takes=takes or 0,
            period=period,
            is_stock=is_stock,
        )
        if cause := link.fault():
            faults.add(line, with_advice(cause, link))
        if two_way and is_stock:
            faults.add(line, f"{owner}: a stock cannot be `two_way`")
        links = both_ways(link, line, faults) if two_way else [link]
        if takes and not self._reading.periods:
            faults.add(line, f"{owner}: `takes` needs `periods`")
        return links

    def _claim_id(self, name: str, period: int | None, line: int, faults: Faults) -> None:
        """Record a link's id, and add a fault if another has it in the same period. The period None is every period."""
        lines = self._id_lines.setdefault(name, {})
        first_line = lines.get(period) or lines.get(None)
        if not first_line and period is None:
            first_line = next(iter(lines.values()), None)
        if first_line:
            faults.add(line, twice(f"link id {quoted(name)}", first_line, line))
        lines[period] = line


def _ends_in(given: Mapping[str, Tree], faults: Faults) -> _Ends:
    initial = name_in(given["from"], "'from'", faults) if "from" in given else None
    terminal = name_in(given["to"], "'to'", faults) if "to" in given else None
    return _Ends(UNREAD_END if initial is None else initial, UNREAD_END if terminal is None else terminal)


def _is_stock(given: Mapping[str, Tree], faults: Faults) -> bool:
    return not is_nothing(given.get("stock")) and flag_in(given["stock"], "stock", faults)


def _id_in(tree: Tree | None, faults: Faults) -> str | None:
    """Return a link's own id, or None if it is blank. In quotes, "null" is an id like any other."""
    if tree is None:
        return None
    if isinstance(tree, Text) and is_nothing(tree) and not (tree.quoted and tree.text):
        return None
    return name_in(tree, "a link's id", faults)
