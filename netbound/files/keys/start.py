"""The key `start`, at the top or on a node: what a node has in stock before the first period, or owes if negative. A
version is an instance file that names another file as its `base`, and changes or adds to it. The files are numbered
from the base, which is 0, and each `Stated` amount has the number of its file as `version`.
"""

from __future__ import annotations

from collections.abc import Collection

from netbound.files.keys.reading import Reading
from netbound.files.keys.stated import Stated, StatedAmounts
from netbound.files.keys.tables import read_by_node
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, number_in
from netbound.network.exact import Number
from netbound.wording import quoted


def read_start(nodes: Collection[str], stated: StatedAmounts, reading: Reading) -> dict[str, Stated]:
    """Return each node's opening stock, from the top key `start` and from the nodes' own rows.

    If both give one, that from the later file wins. If they are in the same file, it is a fault.
    """
    top_version = max((number for number, one in enumerate(reading.sources) if "start" in one.given), default=0)
    start = {
        node: Stated("start", node, period=None, amount=amount, line=line, faults=reading.faults)
        for node, (amount, line) in read_by_node("start", nodes, _amount_and_line, reading).items()
    }
    for own in stated.under(["start"]):
        if own.node in start and own.version == top_version:
            own.faults.add(own.line, f"start at {quoted(own.node)} is given twice: here, and under the top key `start`")
        if own.node not in start or own.version > top_version:
            start[own.node] = own
    return start


def _amount_and_line(tree: Tree, what: str, faults: Faults) -> tuple[Number, int] | None:
    amount = number_in(tree, what, faults)
    return None if amount is None else (amount, tree.line)
