"""A document as a tree of text with line numbers, and the checked ways to read it. A tree is a `Text` (one value), a
`Table` (keys and values) or `Items` (a list). A reader records what is wrong in `faults`, where it calls the value
`what`, and reading goes on.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

from netbound.files.syntax.faults import Faults, Place
from netbound.files.syntax.names import tidy_name
from netbound.files.syntax.numbers import parse_number
from netbound.files.syntax.unknown_keys import hint_for
from netbound.network.exact import Number
from netbound.wording import number, quoted

NOTHING = ("", "~", "null", "Null", "NULL")
FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
NO_LINE = 0


@dataclass(slots=True, eq=False)
class Text:
    """A single value as it was typed, with its line."""

    line: int
    text: str
    quoted: bool = False
    value: object = None  # what the text stands for, if it was made from that


@dataclass(slots=True, eq=False)
class Table:
    """Keys with their values, in the order in which they were typed."""

    line: int
    entries: list[tuple[Text, Tree]]


@dataclass(slots=True, eq=False)
class Items:
    """A list of values."""

    line: int
    items: list[Tree]


Tree = Text | Table | Items


def items_in(tree: Tree | None) -> list[Tree]:
    """Return the entries of a key that takes one thing, or a list of them."""
    if tree is None or is_nothing(tree):
        return []
    return tree.items if isinstance(tree, Items) else [tree]


def table_of(line: int, given: Mapping[str, Tree]) -> Table:
    return Table(line, [(Text(line, key), tree) for key, tree in given.items()])


def from_file(tree: Tree, file: str) -> Tree:
    """Return a copy of a tree whose lines know their file, so that its faults name that file wherever it is read."""
    line = tree.line if isinstance(tree.line, Place) else Place.of(tree.line, file)
    if isinstance(tree, Text):
        return Text(line, tree.text, tree.quoted, tree.value)
    if isinstance(tree, Items):
        return Items(line, [from_file(item, file) for item in tree.items])
    return Table(line, [(cast(Text, from_file(key, file)), from_file(value, file)) for key, value in tree.entries])


def is_nothing(tree: Tree | None) -> bool:
    """Whether an optional value is absent or left blank. Never asked of a name: a node may be called null."""
    return tree is None or (isinstance(tree, Text) and tree.text in NOTHING)


def value_at(given: Mapping[str, Tree], key: str) -> Tree | None:
    """Return the value of an optional key, or None if it is absent or blank."""
    tree = given.get(key)
    return None if tree is None or is_nothing(tree) else tree


def twice(what: str, first: int, second: int) -> str:
    return f"{what} is given twice, on lines {first} and {second}"


def fields(table: Table, known: Collection[str], faults: Faults) -> dict[str, Tree]:
    """Return a table's values by lower-case key. A key that is not `known`, or that comes twice, is a fault."""
    values: dict[str, Tree] = {}
    lines: dict[str, int] = {}
    for key, value in table.entries:
        name = key.text.strip().lower()
        if name not in known:
            faults.add(key.line, f"unknown key {quoted(key.text)}{hint_for(name, known)}")
        elif name in values:
            faults.add(key.line, twice(f"key {quoted(name)}", lines[name], key.line))
        else:
            values[name] = value
            lines[name] = key.line
    return values


def name_in(tree: Tree, what: str, faults: Faults) -> str | None:
    """Return a name without invisible characters, or None with a fault in which it is called `what`."""
    if not isinstance(tree, Text):
        faults.add(tree.line, f"{what} must be text, not a {_kind(tree)}")
    elif isinstance(tree.value, str):  # a name from Python is kept just as it is
        return tree.value
    elif not tidy_name(tree.text).strip():
        faults.add(tree.line, f"{what} is empty")
    else:
        return tidy_name(tree.text)
    return None


def number_in(tree: Tree, what: str, faults: Faults, percent: bool = False) -> Number | None:
    """Return the number, or None with a fault in which it is called `what`."""
    if not isinstance(tree, Text):
        faults.add(tree.line, f"{what} must be a number, not a {_kind(tree)}")
        return None
    if isinstance(tree.value, int | Fraction):
        return tree.value
    try:
        return parse_number(tree.text, percent)
    except ValueError as error:
        faults.add(tree.line, f"{what}: {error}")
        return None


def whole_number_in(tree: Tree, what: str, faults: Faults, least: int) -> int | None:
    """Return a whole number of at least `least`, or None with a fault."""
    value = number_in(tree, what, faults)
    if value is not None and (not isinstance(value, int) or value < least):
        faults.add(tree.line, f"{what} must be a whole number of at least {least}, not {number(value)}")
        return None
    return value


def share_in(tree: Tree, what: str, faults: Faults) -> Number | None:
    """Read a number between 0 and 1, or a percentage."""
    share = number_in(tree, what, faults, percent=True)
    if share is not None and not 0 <= share.numerator <= share.denominator:  # quicker than comparing fractions
        faults.add(tree.line, f"{what}: {number(share)} is not between 0 and 1; write 2% or 0.02")
        return None
    return share


def flag_in(tree: Tree, what: str, faults: Faults) -> bool:
    """Read true or false, in any of the ways that a spreadsheet may write them, such as 1.0."""
    word = tree.text.lower().removesuffix(".0") if isinstance(tree, Text) else _kind(tree)
    if word not in FLAGS:
        faults.add(tree.line, f"{what} must be true or false, not {quoted(word)}")
    return FLAGS.get(word, False)


def _kind(tree: Tree) -> str:
    return "list" if isinstance(tree, Items) else "table"
