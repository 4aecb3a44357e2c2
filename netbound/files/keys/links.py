"""Reads links, from a YAML list, the rows of a table or the edges of a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from netbound import wording
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.periods import by_period, whole_in
from netbound.files.sheets.headings import LINKS
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import (
    Table,
    Text,
    Tree,
    fields,
    flag_in,
    is_nothing,
    name_in,
    number_in,
    share_in,
    twice,
)
from netbound.network.distribution import Distribution, lowest
from netbound.network.exact import Number
from netbound.network.model import Link


class LinkReader:
    """`given` may hold `fail` and `two_way`, for the links that have none of their own, and a version's `change`.

    A graph's edges need no ids of their own.
    """

    def __init__(
        self, amounts: AmountReader, given: Mapping[str, Tree], periods: int | None, faults: Faults, graph: bool = False
    ) -> None:
        self.amounts, self.periods, self.graph = amounts, periods, graph
        self.fail = None if is_nothing(given.get("fail")) else given["fail"]
        for _, each in by_period({"fail": self.fail}, periods, faults) if self.fail else ():
            share_in(each["fail"], "fail", faults)
        self.fail = None if faults.found else self.fail
        self.two_way = not is_nothing(given.get("two_way")) and flag_in(given["two_way"], "two_way", faults)
        self.keys = {*LINKS.keys, "reverses"}
        self.changes = _changes(given.get("change"), self.keys, faults)
        self.id_lines: dict[str, dict[int | None, int]] = {}
        self.nodes: set[str] = set()  # those of faulty links too
        self._changed: set[str] = set()
        self._count = 0

    def read(self, rows: Sequence[Tree], faults: Faults) -> list[Link]:
        links = list[Link]()
        for row in rows:
            links += (more := self._links(row, faults))
            self._count += sum(self.periods or 1 if link.period is None else 1 for link in more)
            check_links(0 if self.graph and not self.periods else self._count, row.line, faults)
        lowers = {link.lower for link in links}
        if lowers == {-1} or any(link.capacity == -1 for link in links):
            what = "every `lower`" if lowers == {-1} else "a capacity"
            faults.note(rows[0].line, f"{what} is -1, and was read as that bound; if it means none, leave it blank")
        return links

    def check_changes(self, links: Sequence[Link], faults: Faults) -> None:
        for name, (line, _) in self.changes.items():
            if name not in self._changed and not faults.found:
                cause = f"the base has no link {wording.quoted(name)}{suggestion(name, {link.id for link in links})}"
                faults.add(line, f"change: {cause}")

    def _links(self, row: Tree, faults: Faults) -> list[Link]:
        if not isinstance(row, Table):
            faults.add(row.line, "a link must be a table such as {from: A, to: B, cost: 1}")
            return []
        faults_before = len(faults.found)
        given = fields(row, self.keys, faults)
        missing = [key for key in LINKS.required if key not in given]
        if missing and len(faults.found) == faults_before:
            faults.add(row.line, f"this link has no {' and no '.join(map(repr, missing))}")
        own_id, line = self._id(given.get("id"), faults), row.line
        if self.changes and (name := own_id or "-".join(self._ends(given, faults))) in self.changes:
            if name in self._changed and not own_id:
                faults.add(
                    self.changes[name][0], f"change: several links are called {wording.quoted(name)}; give each an id"
                )
            self._changed.add(name)
            line, change = self.changes[name]
            replaced = {"fail", "reliability"} if change.keys() & {"fail", "reliability"} else set()
            given = {key: tree for key, tree in given.items() if key not in replaced} | change
        if self.fail and is_nothing(given.get("fail")) and is_nothing(given.get("reliability")):
            given["fail"] = self.fail
        ends = self._ends(given, faults)
        self.nodes.update(end for end in ends if end != "?" or len(faults.found) == faults_before)
        name, links = own_id or "-".join(ends), []
        for period, each in by_period(given, self.periods, faults):
            if own_id and not self.graph:
                self._claim(own_id, period if self.periods else None, given["id"].line, faults)
            links += self._link(Link(name, *ends, 0, period=period), each, line, faults)
        return links

    def _link(self, link: Link, given: Mapping[str, Tree], line: int, faults: Faults) -> list[Link]:
        owner = f"link {link.id}"
        has = {key for key, tree in given.items() if not is_nothing(tree)}
        price = self.amounts.limited(given["cost"], owner, "cost", faults) if "cost" in given else None
        lower = number_in(given["lower"], f"{owner}: lower", faults) if "lower" in has else 0
        capacity = self.amounts.read(given["capacity"], owner, "capacity", faults) if "capacity" in given else None
        two_way = flag_in(given["two_way"], f"{owner}: two_way", faults) if "two_way" in has else self.two_way
        takes = whole_in(given["takes"], f"{owner}: takes", 0, faults) or 0 if "takes" in has else 0
        reverses = name_in(given["reverses"], "reverses", faults) if "reverses" in given else None
        fail = failure_in(given, owner, faults)
        cost, random_cost = lowest(price or 0), price if isinstance(price, Distribution) else None
        ends = link.initial, link.terminal
        link = Link(link.id, *ends, cost, capacity, lower or 0, fail, reverses, random_cost, takes, link.period)
        causes = [link.fault()]
        if two_way and link.cost < 0:
            causes.append(f"{owner}: a two-way link cannot have a negative cost ({wording.number(link.cost)})")
        if two_way and lower:
            causes.append(f"{owner}: a two-way link cannot have a `lower`; write one link for each way")
        if takes and not self.periods:
            causes.append(f"{owner}: `takes` needs `periods`")
        for cause in filter(None, causes):
            faults.add(line, cause)
        return [link, link.opposite()] if two_way and link.initial != link.terminal else [link]

    def _ends(self, given: Mapping[str, Tree], faults: Faults) -> tuple[str, str]:
        initial, terminal = (name_in(given[end], repr(end), faults) if end in given else None for end in ("from", "to"))
        return "?" if initial is None else initial, "?" if terminal is None else terminal

    def _id(self, tree: Tree | None, faults: Faults) -> str | None:
        if tree is None or (isinstance(tree, Text) and (not tree.text or (is_nothing(tree) and not tree.quoted))):
            return None
        return name_in(tree, "a link's id", faults)

    def _claim(self, name: str, period: int | None, line: int, faults: Faults) -> None:
        lines = self.id_lines.setdefault(name, {})
        if first := lines.get(period) or lines.get(None) or (period is None and next(iter(lines.values()), 0)):
            faults.add(line, twice(f"link id {wording.quoted(name)}", first, line))
        lines[period] = line


def failure_in(given: Mapping[str, Tree], owner: str, faults: Faults) -> Number:
    """Return the chance of failing, from `fail` or from `reliability`."""
    shares = {
        key: share_in(given[key], f"{owner}: {key}", faults)
        for key in ("fail", "reliability")
        if not is_nothing(given.get(key))
    }
    if (working := shares.get("reliability")) is None:
        return shares.get("fail") or 0
    if (failing := shares.get("fail")) is not None and failing != 1 - working:
        faults.add(given["reliability"].line, f"{owner}: `fail` and `reliability` do not sum to 1; give only one")
    return 1 - working


def _changes(tree: Tree | None, keys: set[str], faults: Faults) -> dict[str, tuple[int, dict[str, Tree]]]:
    """Return the line and the new keys of each link that a version changes. A later entry overrides an earlier one."""
    if tree is None or is_nothing(tree):
        return {}
    changes: dict[str, tuple[int, dict[str, Tree]]] = {}
    for key, value in tree.entries if isinstance(tree, Table) else [(Text(tree.line, ""), tree)]:
        if not isinstance(value, Table):
            faults.add(value.line, "change must be a table of link ids and their new keys, such as {rail: {fail: 0}}")
        elif name := name_in(key, "a link's id", faults):
            changes[name] = key.line, changes.get(name, (0, {}))[1] | fields(value, keys - {"id"}, faults)
    return changes
