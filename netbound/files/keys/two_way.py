"""The key `two_way`: whether a link also carries flow back."""

from __future__ import annotations

from netbound import wording
from netbound.files.keys.reading import Reading
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import flag_in
from netbound.network.model import Link


def read_default_two_way(reading: Reading) -> bool:
    """Read the top key, which holds for the links that have none of their own."""
    tree = reading.value("two_way")
    return tree is not None and flag_in(tree, "two_way", reading.faults)


def both_ways(link: Link, line: int, faults: Faults) -> list[Link]:
    """Return a two-way link and its way back. A link from a node to itself has only one way."""
    if link.cost < 0:
        faults.add(line, f"link {link.id}: a two-way link cannot have a negative cost ({wording.number(link.cost)})")
    if link.lower:
        faults.add(line, f"link {link.id}: a two-way link cannot have a `lower`; write one link for each way")
    return [link] if link.initial == link.terminal else [link, link.opposite()]
