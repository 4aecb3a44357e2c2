"""The key `outside`: the node that gives or takes any amount, for nothing."""

from __future__ import annotations

from netbound.files.keys.reading import Reading
from netbound.files.syntax.faults import suggestion
from netbound.files.syntax.tree import name_in
from netbound.wording import quoted


def read_outside(reading: Reading) -> str | None:
    tree = reading.value("outside")
    return None if tree is None else name_in(tree, "outside", reading.faults)


def check_outside(outside: str | None, touched: set[str], reading: Reading) -> None:
    """Add a fault if the outside node is not among the nodes that links have `touched`."""
    links_were_unreadable = not touched and reading.faults.found
    if outside is None or outside in touched or links_were_unreadable:
        return
    cause = f"no link touches the outside node {quoted(outside)}{suggestion(outside, touched)}"
    reading.faults.add(reading.given["outside"].line, cause)
