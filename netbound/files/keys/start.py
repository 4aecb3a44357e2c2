"""The key `start`, at the top or on a node: what a node has in stock before the first period."""

from __future__ import annotations

from collections.abc import Collection

from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import StatedAmounts
from netbound.files.keys.tables import read_by_node
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, number_in
from netbound.network.exact import Number
from netbound.wording import quoted


def read_start(nodes: Collection[str], stated: StatedAmounts, reading: Reading) -> dict[str, Number]:
    """Return the top key's amounts, and those that the nodes have `stated` themselves."""
    start = read_by_node("start", nodes, stock_in, reading)
    for own in stated.under(["start"]):
        if own.node in start:
            own.faults.add(own.line, f"start at {quoted(own.node)} is given twice: here, and under the top key `start`")
    return start | stated.by_node("start")


def stock_in(tree: Tree, what: str, faults: Faults) -> Number | None:
    stock = number_in(tree, what, faults)
    if stock is not None and stock < 0:
        faults.add(tree.line, f"{what} is negative")
    return stock
