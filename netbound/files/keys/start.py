"""The key `start`: what each node has in stock before the first period."""

from __future__ import annotations

from collections.abc import Collection

from netbound.files.keys.reading import Reading
from netbound.files.keys.tables import read_by_node
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, number_in
from netbound.network.exact import Number


def read_start(nodes: Collection[str], reading: Reading) -> dict[str, Number]:
    return read_by_node("start", nodes, _stock_in, reading)


def _stock_in(tree: Tree, what: str, faults: Faults) -> Number | None:
    stock = number_in(tree, what, faults)
    if stock is not None and stock < 0:
        faults.add(tree.line, f"{what} is negative")
    return stock
