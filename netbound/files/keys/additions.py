"""What a version, which is an instance file that names another as its `base`, adds to that base. A `Source` is one of
those files. While the base is read, the versions travel among its top keys (`given`) under the key ADDITIONS.

It may add links, nodes, amounts, and the tables that those draw on. Each file is read apart, since its paths start from
its own folder. Where two say something of one node, the later wins.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import NO_LINE, Text, Tree, from_file

ADDITIONS = "(additions)"  # among the keys that versions hand down to their base. No file can have it

Value = TypeVar("Value")
RowsByPeriod = Mapping[int | None, Mapping[str, Value]]  # the period None stands for every period


@dataclass(frozen=True)
class Source:
    """The top keys of one file: the base, or a version of it."""

    given: Mapping[str, Tree]
    folder: Folder
    faults: Faults


def with_source(version: Source, later: Mapping[str, Tree]) -> Tree:
    """Return the list of versions that a version hands down to its base, with itself in front.

    `later` has the keys that were handed to this version. The list travels among them under the key ADDITIONS, so it is
    wrapped as the `value` of a Text.
    """
    return Text(NO_LINE, "", value=(version, *_versions_in(later)))


def sources_of(given: Mapping[str, Tree], folder: Folder, faults: Faults) -> list[Source]:
    """Return the base, and then each version of it.

    Each version shares the base's list of faults, under its own file's name, and the rows that `where` selects.
    """
    versions = [
        replace(
            one,
            folder=replace(one.folder, selection=folder.selection),
            faults=replace(faults, file=one.faults.file, opened=one.faults.opened),
        )
        for one in _versions_in(given)
    ]
    return [Source(given, folder, faults), *versions]


def _versions_in(given: Mapping[str, Tree]) -> tuple[Source, ...]:
    """Return the versions that were handed down among these top keys, from the nearest to the base onwards."""
    tree = given.get(ADDITIONS)
    return tree.value if isinstance(tree, Text) and isinstance(tree.value, tuple) else ()


def placed(row: Mapping[str, Tree], file: str) -> dict[str, Tree]:
    """Return a row whose faults will name this file, even after it is merged with a later file's row."""
    return {key: from_file(tree, file) for key, tree in row.items()}


def overlaid(
    earlier: RowsByPeriod[Value], later: RowsByPeriod[Value], periods: int | None
) -> dict[int | None, dict[str, Value]]:
    """Merge two files' rows for one node, by period. Where both give a key in a period, the later value wins.

    The period None stands for every period. The result has just that one row unless either file varies by period.
    """
    is_by_period = any(period is not None for period in (*earlier, *later))
    covered: list[int | None] = list(range(1, periods + 1)) if periods and is_by_period else [None]
    rows = {}
    for period in covered:
        parts = (earlier.get(None), earlier.get(period), later.get(None), later.get(period))
        if row := {key: value for part in parts if part for key, value in part.items()}:
            rows[period] = row
    return rows
