"""The key `left_over`: the cost of each unit that reaches a node after the last period."""

from __future__ import annotations

from collections.abc import Collection

from netbound.files.keys.reading import Reading
from netbound.files.keys.tables import read_by_node
from netbound.files.syntax.tree import number_in
from netbound.network.exact import Number


def read_left_over(nodes: Collection[str], reading: Reading) -> dict[str, Number]:
    return read_by_node("left_over", nodes, number_in, reading)
