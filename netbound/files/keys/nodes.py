"""Reads what nodes have of their own: amounts, limits, prices, periods and places."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.links import failure_in
from netbound.files.keys.periods import by_period
from netbound.files.sheets.headings import NODES
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, is_nothing, name_in, number_in
from netbound.network.distribution import ENDLESS, Amount, Distribution, highest, lowest
from netbound.network.model import Link

SIDES, PRICES = ("supply", "demand"), ("shortage_cost", "surplus_cost")
LIMITS = ("capacity", "cost", "fail", "reliability")
POLAR = 85  # degrees: the edge of the map
Key = tuple[str, int | None]  # a node, and a period or None for every period


class Stated(NamedTuple):
    amount: Amount
    line: int
    faults: Faults  # of its file


class NodeReader:
    def __init__(self, amounts: AmountReader, periods: int | None) -> None:
        self.amounts, self.periods = amounts, periods
        self.stated: dict[str, dict[Key, Stated]] = {key: {} for key in (*SIDES, *PRICES)}
        self.period: dict[str, int] = {}
        self.period_is_firm = False  # whether the periods come from more than a column's heading
        self.places: dict[str, tuple[float, float]] = {}
        self._limits: dict[Key, tuple[dict[str, Tree], int, Faults]] = {}
        self._dates: dict[tuple[str, str], set[int | None]] = {}

    def totals(self, key: str) -> dict[Key, Amount]:
        return {where: one.amount for where, one in self.stated[key].items() if one.amount or key in PRICES}

    def links(self) -> list[tuple[Link, int, Faults]]:
        """Return a link for each node that has a limit or a cost of its own, and where that was said."""
        links = []
        for (node, period), (given, line, faults) in self._limits.items():
            owner = f"node {node}"
            capacity = self.amounts.read(given["capacity"], owner, "capacity", faults) if "capacity" in given else None
            price = self.amounts.limited(given["cost"], owner, "cost", faults) if "cost" in given else 0
            link = Link(node, node, node, 0, capacity, 0, failure_in(given, owner, faults), period=period, is_node=True)
            if cause := link.fault():
                faults.add(line, cause.replace("link", "node", 1))
            links.append((link.priced(price or 0), line, faults))
        return links

    def read_side(self, tree: Tree | None, side: str, faults: Faults) -> None:
        if tree is None or is_nothing(tree) or (isinstance(tree, Items) and not tree.items):
            return
        if not isinstance(tree, Table):
            faults.add(tree.line, f"{side} must be a table of nodes and amounts, such as {{A: 6, B: 4}}")
            return
        for key, value in tree.entries:
            for period, each in by_period({side: value}, self.periods, faults):
                self._take(key, each[side], side, period, faults, signed=False)

    def read_rows(self, rows: Sequence[Tree], faults: Faults, firm: bool = True) -> None:
        """As in networkx, a negative demand is a supply; and the other way round."""
        for row in rows:
            given = fields(row, NODES.keys, faults) if isinstance(row, Table) else {}
            given = {key: tree for key, tree in given.items() if key == "node" or not is_nothing(tree)}
            if "node" not in given:
                faults.add(row.line, "a node must be a table such as {node: A, supply: 6}")
                continue
            if not (firm or self.periods or (isinstance(when := given.get("period"), Text) and when.text.isdecimal())):
                given.pop("period", None)
            for period, each in by_period(given, self.periods, faults):
                self._row(each, period, row.line, faults)
            self.period_is_firm |= firm and "period" in given

    def _row(self, given: Mapping[str, Tree], period: int | None, line: int, faults: Faults) -> None:
        node, when = (
            name_in(given["node"], "a node's name", faults) if given.keys() - {"node"} else None,
            period if self.periods else None,
        )
        for side in SIDES:
            if side in given:
                self._take(given["node"], given[side], side, when, faults, signed=True)
        if node is None:
            return
        if period is not None and not self.periods:
            self.period[node] = period
        for key in PRICES:
            if (
                key in given
                and (price := number_in(given[key], f"{key} at {wording.quoted(node)}", faults)) is not None
            ):
                self._state(key, (node, when), Stated(price, line, faults))
        for key in given.keys() & LIMITS:
            if key in (known := self._limits.setdefault((node, when), ({}, line, faults))[0]):
                faults.add(line, f"the {key} of node {wording.quoted(node)} is given twice")
            known[key] = given[key]
        if given.keys() & LIMITS:
            self._date("limit", (node, when), line, faults)
        for across, up in (("x", "y"), ("lon", "lat")):
            texts = [
                tree.text for key in (across, up) if isinstance(tree := given.get(key), Text) and is_number(tree.text)
            ]
            if len(texts) == 2:
                x, y = (float(parse_number(text)) for text in texts)
                self.places[node] = x, _mercator(y) if up == "lat" else y

    def _take(self, key: Tree, value: Tree, side: str, period: int | None, faults: Faults, signed: bool) -> None:
        node, before = name_in(key, "a node's name", faults), len(faults.found)
        owner = f"{side} at {wording.quoted(node or '')}"
        amount = self.amounts.read(value, owner, "amount", faults)
        if amount is None or highest(amount) == ENDLESS:
            named = isinstance(value, Text) and (self.amounts.named is None or value.text in self.amounts.named)
            if len(faults.found) == before and not (named and faults.found):
                unlimited = "cannot be unlimited; an `outside` node gives or takes any amount"
                faults.add(value.line, f"{owner} {'is missing' if is_nothing(value) else unlimited}")
            return
        if signed and not isinstance(amount, Distribution) and amount < 0:
            side, amount = SIDES[side == "supply"], -amount
        if lowest(amount) < 0:
            cause = f"{owner} {'can be' if isinstance(amount, Distribution) else 'is'} negative"
            faults.add(
                key.line, f"{cause} ({wording.number(lowest(amount))}); supply and demand each take positive amounts"
            )
        elif node is not None:
            self._state(side, (node, period), Stated(amount, key.line, faults))

    def _state(self, key: str, where: Key, stated: Stated) -> None:
        first, faults = self.stated[key].get(where), stated.faults
        if first and first.amount and stated.amount:
            place = f"line {first.line}" + (f" of {first.faults.file}" if first.faults.file != faults.file else "")
            faults.add(stated.line, f"{key} at {wording.quoted(where[0])} is given twice: here, and on {place}")
        elif stated.amount or not first:
            self.stated[key][where] = stated
        if stated.amount:
            self._date(key, where, stated.line, faults)

    def _date(self, key: str, where: Key, line: int, faults: Faults) -> None:
        dates = self._dates.setdefault((key, where[0]), set())
        dates.add(where[1])
        if None in dates and len(dates) > 1:
            faults.add(line, f"a {key} at {wording.quoted(where[0])} is given both for every period and for one")


def _mercator(latitude: float) -> float:
    """Return a height on the map, in the same unit as the longitude."""
    return math.degrees(math.asinh(math.tan(math.radians(max(-POLAR, min(latitude, POLAR))))))
