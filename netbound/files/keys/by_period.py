"""The keys `by_period` and `cycle`, which give a value for each period, and the key `period` of a link or a node. A row
is the keys of one link or node, with their parsed values. `by_period` lists a value for every period, and `cycle` a
list that is repeated.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle, islice
from typing import NamedTuple

from netbound import wording
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Items, Table, Text, Tree, value_at, whole_number_in

BY_PERIOD = "by_period"
CYCLE = "cycle"


class _Listed(NamedTuple):
    form: str  # BY_PERIOD or CYCLE
    values: Tree


def split_by_period(
    row: Mapping[str, Tree], periods: int | None, faults: Faults
) -> list[tuple[int | None, Mapping[str, Tree]]]:
    """Return each period that a row is for, with the row as it is in that period.

    The period None stands for every period, or for a network that has none. `periods` is how often the network is
    repeated, or None if it is not.
    """
    own_period = None
    if tree := value_at(row, "period"):
        own_period = whole_number_in(tree, "period", faults, least=1 if periods else 0)
        if periods and own_period and own_period > periods:
            faults.note(tree.line, f"rows for periods after the last, which is {periods}, were left out")
            return []
    lists = _lists_in(row)
    if not lists:
        return [(own_period, row)]

    values = {key: _one_for_each_period(key, listed, periods, faults) for key, listed in lists.items()}
    # A row with a `period` of its own takes just that period's value from each list.
    covered = [own_period] if own_period or not periods else range(1, periods + 1)
    rows: list[tuple[int | None, Mapping[str, Tree]]] = []
    for period in covered:
        in_period = dict(row)
        for key, listed in values.items():
            # A faulty list stands as 0, so that its fault is reported only once.
            in_period[key] = listed[period - 1] if listed and period else Text(lists[key].values.line, "0")
        rows.append((period, in_period))
    return rows


def _lists_in(row: Mapping[str, Tree]) -> dict[str, _Listed]:
    """Return, for each key whose value is `{by_period: ...}` or `{cycle: ...}`, what it lists."""
    lists = {}
    for key, value in row.items():
        if isinstance(value, Table) and len(value.entries) == 1:
            [(inner_key, listed)] = value.entries
            if inner_key.text.lower() in (BY_PERIOD, CYCLE):
                lists[key] = _Listed(inner_key.text.lower(), listed)
    return lists


def _one_for_each_period(key: str, given: _Listed, periods: int | None, faults: Faults) -> list[Tree] | None:
    """Return the value in each period, or None if the list does not give that."""
    form, listed = given
    if periods is None:
        faults.add(listed.line, f"{key}: {form} needs `periods`")
        return None
    if form == CYCLE:
        if isinstance(listed, Items) and listed.items:
            return list(islice(cycle(listed.items), periods))
        faults.add(listed.line, f"{key}: {CYCLE} needs a list of values to repeat, such as [170, 150, 120]")
        return None
    if isinstance(listed, Items) and len(listed.items) == periods:
        return listed.items
    has = wording.counted(len(listed.items), "value") if isinstance(listed, Items) else "no list"
    faults.add(listed.line, f"{key}: {BY_PERIOD} has {has}, and needs one for each of the {periods} periods")
    return None
