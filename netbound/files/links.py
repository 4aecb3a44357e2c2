"""Reads links, from a YAML list or from the rows of a CSV file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

from netbound.files.distributions import read_distribution
from netbound.files.faults import Faults, suggestion
from netbound.files.limits import MOST_LINKS
from netbound.files.numbers import is_number
from netbound.files.tree import Table, Text, Tree, fields, is_nothing, name_in, number_in, twice
from netbound.network.distribution import Capacity
from netbound.network.model import Link
from netbound.wording import quoted

REQUIRED = ("from", "to", "cost")
KEYS = (*REQUIRED, "capacity", "lower", "id")
UNLIMITED = {"inf", ".inf", "+.inf", "infinity", "unlimited", "\N{INFINITY}"}


class LinkReader:
    """`named` is None when the distributions could not be read, and their names cannot be checked."""

    def __init__(self, named: Mapping[str, Capacity] | None, faults: Faults) -> None:
        self.named, self.faults = named, faults
        self.aliased: dict[Tree, Capacity] = {}
        self.id_lines: dict[str, int] = {}
        self.nodes: set[str] = set()  # those of faulty links too

    def read(self, rows: Sequence[Tree]) -> list[Link]:
        if len(rows) > MOST_LINKS:
            raise self.faults.fatal(rows[MOST_LINKS].line, f"more links than the limit of {MOST_LINKS:,}")
        return [link for row in rows if (link := self._link(row))]

    def _link(self, row: Tree) -> Link | None:
        faults = self.faults
        if not isinstance(row, Table):
            faults.add(row.line, "a link must be a table such as {from: A, to: B, cost: 1}")
            return None
        faults_before = len(faults.found)
        given = fields(row, KEYS, faults)
        missing = [key for key in REQUIRED if key not in given]
        if missing and len(faults.found) == faults_before:
            faults.add(row.line, f"this link has no {' and no '.join(map(repr, missing))}")
        initial, terminal = (name_in(given[end], repr(end), faults) if end in given else None for end in KEYS[:2])
        self.nodes.update(filter(None, (initial, terminal)))
        name = self._id(given.get("id")) or f"{initial or '?'}-{terminal or '?'}"
        cost = number_in(given["cost"], f"link {name}: cost", faults) if "cost" in given else None
        lower = 0 if is_nothing(given.get("lower")) else number_in(given["lower"], f"link {name}: lower", faults)
        capacity = self._capacity(given["capacity"], f"link {name}") if "capacity" in given else None
        if initial is None or terminal is None or lower is None:
            return None
        link = Link(name, initial, terminal, cost or 0, capacity, lower)
        if cause := link.fault():
            faults.add(row.line, cause)
        return link

    def _id(self, tree: Tree | None) -> str | None:
        if tree is None or (isinstance(tree, Text) and not tree.text):
            return None
        if name := name_in(tree, "a link's id", self.faults):
            if name in self.id_lines:
                self.faults.add(tree.line, twice(f"link id {quoted(name)}", self.id_lines[name], tree.line))
            self.id_lines[name] = tree.line
        return name

    def _capacity(self, tree: Tree, owner: str) -> Capacity:
        if not isinstance(tree, Text):
            if tree not in self.aliased:
                self.aliased[tree] = read_distribution(tree, owner, self.faults)
            return self.aliased[tree]
        name = unicodedata.normalize("NFC", tree.text)
        if self.named and name in self.named:
            return self.named[name]
        if is_nothing(tree) or name.lower() in UNLIMITED:
            return None
        if is_number(name) or re.fullmatch(r"[-+.0-9][-+.,/%0-9eE_ ]*|\.nan", name, re.IGNORECASE):
            return number_in(tree, f"{owner}: capacity", self.faults)
        if self.named is not None:
            cause = f"capacity {quoted(name)} is neither a number nor a known distribution"
            self.faults.add(tree.line, f"{owner}: {cause}{suggestion(name, self.named)}")
        return None
