"""The key `no_bound`: a number, such as -1, that stands for a blank limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from netbound.files.keys.reading import Reading
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Text, Tree, number_in
from netbound.network.exact import Number
from netbound.network.model import Link
from netbound.network.witness import NO_BOUND_ADVICE
from netbound.wording import counted

BOUND_KEYS = ("capacity", "lower", "storage", "min_stock")


def read_no_bound(reading: Reading) -> Number | None:
    tree = reading.value("no_bound")
    return None if tree is None else number_in(tree, "no_bound", reading.faults)


def without_blank_bounds(given: Mapping[str, Tree], no_bound: Number) -> dict[str, Tree]:
    """Return the keys of a link or a node, without the limits that have this value."""

    def is_blank(tree: Tree) -> bool:
        return isinstance(tree, Text) and is_number(tree.text) and parse_number(tree.text) == no_bound

    return {key: tree for key, tree in given.items() if not (key in BOUND_KEYS and is_blank(tree))}


def with_advice(cause: str, link: Link) -> str:
    """Return the cause of a link's fault, with advice if its capacity is -1."""
    return f"{cause}; {NO_BOUND_ADVICE}" if link.capacity == -1 else cause


def warn_of_minus_one(links: Sequence[Link], line: int, faults: Faults) -> None:
    """Warn of bounds of -1, which some programs write where there is no bound.

    Any such capacity gets the warning. A lower bound of -1 may be meant, so those get it only if most links have one.
    """
    capacities = sum(link.capacity == -1 for link in links)
    lowers = sum(link.lower == -1 for link in links)
    if capacities or 2 * lowers > len(links):
        faults.warn(
            line, f"-1 was read as that number, in {counted(capacities + lowers, 'bound')}", advice=NO_BOUND_ADVICE
        )
