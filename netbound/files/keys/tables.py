"""Two forms that several keys share: the name of a file with a table, and a number for each node."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from netbound.files.keys.reading import Reading
from netbound.files.sheets.headings import LINKS, NODES, Schema
from netbound.files.sheets.named_files import File
from netbound.files.sheets.tables import Request, parse_table
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Table, Text, Tree, fields, name_in, value_at
from netbound.wording import quoted

SIDE_STEMS = {"supply": "suppl", "demand": "deman"}  # a file called "supplies" holds supply

Value = TypeVar("Value")


@dataclass(frozen=True)
class TableRows:
    rows: Sequence[Tree]
    faults: Faults  # of their file


def names_a_file(tree: Tree) -> bool:
    """Return whether this is a table such as {file: links.csv}."""
    if not isinstance(tree, Table):
        return False
    return any(key.text.lower() == "file" and isinstance(value, Text) for key, value in tree.entries)


def read_table_file(tree: Tree, request: Request, reading: Reading) -> TableRows:
    """Read the links or the nodes in the CSV file or the sheet that `tree` names."""
    faults = reading.faults
    schema = request.schema
    faults_before = len(faults.found)
    file = reading.folder.open(tree, schema.what, faults, ["columns", "holds"])
    if file is None:
        return TableRows([], faults)
    chosen = _chosen_headings(value_at(file.options, "columns"), schema, faults)
    if len(faults.found) > faults_before:
        return TableRows([], faults)
    side_held = _side_held(file, faults)
    request = replace(request, chosen=chosen)
    if schema is NODES and not request.side:
        request = replace(request, side=side_held)
    if reading.folder.guesses or file.sheet is not None:
        guessed_keys = ["reliability"] if schema is LINKS else NODES.newer
        request = replace(request, guesses=True, newer=(*request.newer, *guessed_keys))
    return TableRows(parse_table(file.text, request, file.faults) or [], file.faults)


def _chosen_headings(columns: Tree | None, schema: Schema, faults: Faults) -> dict[str, str]:
    """Read the option `columns`, which gives the heading of some keys."""
    if columns is None:
        return {}
    if not isinstance(columns, Table):
        example = f"{{{schema.required[0]}: Name}}"
        faults.add(columns.line, f"columns must be a table of keys and headings, such as {example}")
        return {}
    headings = fields(columns, schema.keys, faults)
    return {key: name_in(heading, f"columns: {key}", faults) or "" for key, heading in headings.items()}


def _side_held(file: File, faults: Faults) -> str | None:
    """Return "supply" or "demand" if the option `holds`, or else the table's name, mentions just one of them."""
    if "holds" in file.options:
        title = name_in(file.options["holds"], "holds", faults) or ""
    else:
        title = file.sheet or file.path.stem
    mentioned = [side for side, stem in SIDE_STEMS.items() if stem in title.lower()]
    return mentioned[0] if len(mentioned) == 1 else None


def read_by_node(
    key: str, nodes: Collection[str], read_value: Callable[[Tree, str, Faults], Value | None], reading: Reading
) -> dict[str, Value]:
    """Read a top key that gives a number to some of the `nodes`, such as `start: {A: 5}`."""
    tree = reading.value(key)
    faults = reading.faults
    if tree is None:
        return {}
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{key} must be a table of nodes and numbers, such as {{A: 1}}")
        return {}
    values = {}
    for name, entry in tree.entries:
        node = name_in(name, "a node's name", faults)
        if node is None:
            continue
        if node not in nodes:
            faults.add(name.line, f"{key}: there is no node {quoted(node)}{suggestion(node, filter(None, nodes))}")
            continue
        value = read_value(entry, f"{key} at {quoted(node)}", faults)
        if value is not None:
            values[node] = value
    return values
