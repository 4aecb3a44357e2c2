"""Reads the keys that lay a network out in time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from netbound import limits, wording
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Items, Table, Text, Tree, is_nothing, name_in, number_in
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.network.periods import fault_in_time
from netbound.network.repetition import Repetition

KEYS = ("periods", "start", "left_over", "discount", "period")
BY_PERIOD = "by_period"
Value = TypeVar("Value")


def whole_in(tree: Tree, what: str, least: int, faults: Faults) -> int | None:
    value = number_in(tree, what, faults)
    if value is not None and (not isinstance(value, int) or value < least):
        faults.add(tree.line, f"{what} must be a whole number of at least {least}, not {wording.number(value)}")
        return None
    return value


def period_count(given: Mapping[str, Tree], faults: Faults) -> int | None:
    """Return how often the network is repeated, or None if it is not."""
    if is_nothing(given.get("periods")):
        for key in ("start", "left_over", "discount"):
            if not is_nothing(given.get(key)):
                faults.add(given[key].line, f"{key!r} needs `periods`")
        return None
    if not is_nothing(given.get("period")):
        faults.add(
            given["period"].line, "`period` is for a network that is laid out in time, and does not go with `periods`"
        )
    count = whole_in(given["periods"], "periods", 1, faults)
    if count is None or count > limits.MOST_PERIODS:
        faults.check()
        raise faults.fatal(given["periods"].line, f"more periods than the limit of {limits.MOST_PERIODS:,}")
    return count


def by_period(
    given: Mapping[str, Tree], count: int | None, faults: Faults
) -> list[tuple[int | None, Mapping[str, Tree]]]:
    """Return a row's keys for each period that it is for. None stands for every period, or for a network with none."""
    lists = {key: tree.entries[0][1] for key, tree in given.items() if isinstance(tree, Table) and _is_by_period(tree)}
    only = None if is_nothing(given.get("period")) else whole_in(given["period"], "period", 1 if count else 0, faults)
    if count and only and only > count:
        faults.note(given["period"].line, f"rows for periods after the last, which is {count}, were left out")
        return []
    entries = {}
    for key, tree in lists.items():
        if count is None:
            faults.add(tree.line, f"{key}: {BY_PERIOD} needs `periods`")
        elif not isinstance(tree, Items) or len(tree.items) != count:
            has = wording.counted(len(tree.items), "value") if isinstance(tree, Items) else "no list"
            faults.add(tree.line, f"{key}: {BY_PERIOD} has {has}, and needs one for each of the {count} periods")
        else:
            entries[key] = tree.items
    if not lists:
        return [(only, given)]
    given = {**given, **{key: Text(tree.line, "0") for key, tree in lists.items()}}  # so that a fault is said only once
    periods = [only] if only or not count else range(1, count + 1)
    return [(at, {**given, **{key: items[(at or 1) - 1] for key, items in entries.items()}}) for at in periods]


def read_repetition(given: Mapping[str, Tree], count: int, network: Network, faults: Faults) -> Repetition:
    nodes = {node for link in network.links for node in (link.initial, link.terminal)} - {network.outside}

    def amount(tree: Tree, what: str) -> Number | None:
        value = number_in(tree, what, faults)
        if value is not None and value < 0 and what.startswith("start"):
            faults.add(tree.line, f"{what} is negative")
        return value

    discount = (
        None if is_nothing(given.get("discount")) else number_in(given["discount"], "discount", faults, percent=True)
    )
    if discount is not None and not 0 < discount <= 1:
        faults.add(
            given["discount"].line, "discount must be above 0 and at most 1: with 0.99, each period counts 1% less"
        )
    start, left_over = (_by_node(given.get(key), key, nodes, amount, faults) for key in ("start", "left_over"))
    return Repetition(count, start, left_over, discount or 1)


def laid_out(network: Network, tree: Tree | None, own: Mapping[str, int], firm: bool, faults: Faults) -> Network:
    """Give the nodes their periods, from the key `period` and from their `own` rows.

    Unless that is `firm`, the periods come from a column that may mean something else, and a fault is only a note.
    """
    period = {
        **own,
        **_by_node(tree, "period", set(network.nodes), lambda one, what: whole_in(one, what, 0, faults), faults),
    }
    period.pop(network.outside or "", None)
    if not period or faults.found:
        return network
    timed = replace(network, period=period)
    if cause := fault_in_time(timed):
        (faults.add if firm or tree else faults.note)(
            tree.line if tree else None, cause if firm or tree else f"the nodes' periods were ignored: {cause}"
        )
        return network
    return timed


def _is_by_period(table: Table) -> bool:
    return len(table.entries) == 1 and table.entries[0][0].text.lower() == BY_PERIOD


def _by_node(
    tree: Tree | None,
    what: str,
    nodes: Collection[str | None],
    read: Callable[[Tree, str], Value | None],
    faults: Faults,
) -> dict[str, Value]:
    if tree is None or is_nothing(tree):
        return {}
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{what} must be a table of nodes and numbers, such as {{A: 1}}")
        return {}
    values = {}
    for key, entry in tree.entries:
        node = name_in(key, "a node's name", faults)
        if node is not None and node not in nodes:
            faults.add(
                key.line, f"{what}: there is no node {wording.quoted(node)}{suggestion(node, filter(None, nodes))}"
            )
        elif node is not None and (value := read(entry, f"{what} at {wording.quoted(node)}")) is not None:
            values[node] = value
    return values
