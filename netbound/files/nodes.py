"""Reads supplies and demands, from their own keys and from tables of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.amounts import AmountReader
from netbound.files.faults import Faults
from netbound.files.headings import NODES
from netbound.files.tree import Items, Table, Text, Tree, fields, is_nothing, name_in
from netbound.network.distribution import ENDLESS, Amount, Distribution, highest, lowest

SIDES = ("supply", "demand")


class Stated(NamedTuple):
    amount: Amount
    line: int
    faults: Faults  # of its file


class NodeReader:
    def __init__(self, amounts: AmountReader) -> None:
        self.amounts = amounts
        self.stated: dict[str, dict[str, Stated]] = {side: {} for side in SIDES}

    def totals(self, side: str) -> dict[str, Amount]:
        return {node: one.amount for node, one in self.stated[side].items() if one.amount}

    def read_side(self, tree: Tree | None, side: str, faults: Faults) -> None:
        if tree is None or is_nothing(tree) or (isinstance(tree, Items) and not tree.items):
            return
        if not isinstance(tree, Table):
            faults.add(tree.line, f"{side} must be a table of nodes and amounts, such as {{A: 6, B: 4}}")
            return
        for key, value in tree.entries:
            self._take(key, value, side, faults, signed=False)

    def read_rows(self, rows: Sequence[Tree], faults: Faults) -> None:
        """As in networkx, a negative demand is a supply; and the other way round."""
        for row in rows:
            given = fields(row, NODES.common, faults) if isinstance(row, Table) else {}
            if "node" not in given:
                faults.add(row.line, "a node must be a table such as {node: A, supply: 6}")
            for side in SIDES:
                if "node" in given and not is_nothing(given.get(side)):
                    self._take(given["node"], given[side], side, faults, signed=True)

    def _take(self, key: Tree, value: Tree, side: str, faults: Faults, signed: bool) -> None:
        node, before = name_in(key, "a node's name", faults), len(faults.found)
        owner = f"{side} at {wording.quoted(node or '')}"
        amount = self.amounts.read(value, owner, "amount", faults)
        if amount is None or highest(amount) == ENDLESS:
            named = isinstance(value, Text) and (self.amounts.named is None or value.text in self.amounts.named)
            if len(faults.found) == before and not (named and faults.found):
                cause = (
                    "is missing"
                    if is_nothing(value)
                    else "cannot be unlimited; an `outside` node gives or takes any amount"
                )
                faults.add(value.line, f"{owner} {cause}")
            return
        if signed and not isinstance(amount, Distribution) and amount < 0:
            side, amount = SIDES[side == "supply"], -amount
        if lowest(amount) < 0:
            cause = f"{owner} {'can be' if isinstance(amount, Distribution) else 'is'} negative"
            faults.add(
                key.line, f"{cause} ({wording.number(lowest(amount))}); supply and demand each take positive amounts"
            )
        elif node is not None and (first := self.stated[side].get(node)) and first.amount and amount:
            place = f"line {first.line}" + f" of {first.faults.file}" * (first.faults.file != faults.file)
            faults.add(key.line, f"{side} at {wording.quoted(node)} is given twice: here, and on {place}")
        elif node is not None and (amount or node not in self.stated[side]):
            self.stated[side][node] = Stated(amount, key.line, faults)
