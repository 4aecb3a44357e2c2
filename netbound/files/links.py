"""Reads links, from a YAML list, the rows of a CSV file or the edges of a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from netbound import wording
from netbound.files.amounts import AmountReader
from netbound.files.faults import Faults
from netbound.files.headings import LINKS
from netbound.files.sizes import check_links
from netbound.files.tree import Table, Text, Tree, fields, flag_in, is_nothing, name_in, number_in, share_in, twice
from netbound.network.model import Link


class LinkReader:
    """`given` may hold `fail` and `two_way`, for the links that have none of their own.

    A graph's edges need no ids of their own, and may say which link they reverse.
    """

    def __init__(self, amounts: AmountReader, given: Mapping[str, Tree], faults: Faults, graph: bool = False) -> None:
        self.amounts, self.graph = amounts, graph
        self.fail = 0 if is_nothing(given.get("fail")) else share_in(given["fail"], "fail", faults) or 0
        self.two_way = not is_nothing(given.get("two_way")) and flag_in(given["two_way"], "two_way", faults)
        self.keys = {*LINKS.common, *["reverses"] * graph}
        self.id_lines: dict[str, int] = {}
        self.nodes: set[str] = set()  # those of faulty links too

    def read(self, rows: Sequence[Tree], faults: Faults) -> list[Link]:
        links: list[Link] = []
        for row in rows:
            links += self._links(row, faults)
            check_links(0 if self.graph else len(links), row.line, faults)
        lowers = {link.lower for link in links}
        if lowers == {-1} or any(link.capacity == -1 for link in links):
            what = "every `lower`" if lowers == {-1} else "a capacity"
            faults.note(rows[0].line, f"{what} is -1, and was read as that bound; if it means none, leave it blank")
        return links

    def _links(self, row: Tree, faults: Faults) -> list[Link]:
        if not isinstance(row, Table):
            faults.add(row.line, "a link must be a table such as {from: A, to: B, cost: 1}")
            return []
        faults_before = len(faults.found)
        given = fields(row, self.keys, faults)
        missing = [key for key in LINKS.required if key not in given]
        if missing and len(faults.found) == faults_before:
            faults.add(row.line, f"this link has no {' and no '.join(map(repr, missing))}")
        initial, terminal = (name_in(given[end], repr(end), faults) if end in given else None for end in ("from", "to"))
        self.nodes.update(end for end in (initial, terminal) if end is not None)
        name = self._id(given.get("id"), faults) or "-".join("?" if end is None else end for end in (initial, terminal))
        owner = f"link {name}"
        cost = number_in(given["cost"], f"{owner}: cost", faults) if "cost" in given else None
        lower = 0 if is_nothing(given.get("lower")) else number_in(given["lower"], f"{owner}: lower", faults)
        capacity = self.amounts.read(given["capacity"], owner, "capacity", faults) if "capacity" in given else None
        fail = self.fail if is_nothing(given.get("fail")) else share_in(given["fail"], f"{owner}: fail", faults)
        two_way = (
            self.two_way if is_nothing(given.get("two_way")) else flag_in(given["two_way"], f"{owner}: two_way", faults)
        )
        if initial is None or terminal is None or lower is None:
            return []
        link = Link(name, initial, terminal, cost or 0, capacity, lower, fail or 0)
        if "reverses" in given:
            link = replace(link, reverses=name_in(given["reverses"], "reverses", faults))
        if cause := link.fault():
            faults.add(row.line, cause)
        if two_way and link.cost < 0:
            faults.add(row.line, f"{owner}: a two-way link cannot have a negative cost ({wording.number(link.cost)})")
        if two_way and lower:
            faults.add(row.line, f"{owner}: a two-way link cannot have a `lower`; write one link for each way")
        return [link, link.opposite()] if two_way and initial != terminal else [link]

    def _id(self, tree: Tree | None, faults: Faults) -> str | None:
        if tree is None or (isinstance(tree, Text) and (not tree.text or (is_nothing(tree) and not tree.quoted))):
            return None
        if (name := name_in(tree, "a link's id", faults)) and not self.graph:
            if name in self.id_lines:
                faults.add(tree.line, twice(f"link id {wording.quoted(name)}", self.id_lines[name], tree.line))
            self.id_lines[name] = tree.line
        return name
