"""Two forms that several keys share: the name of a file with a table, and a number for each node. A `schema`, LINKS or
NODES, lists the keys that a table may have and the headings that stand for them. A `Request` says what to read from one
table.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from netbound.errors import InputError
from netbound.files.keys.reading import Reading
from netbound.files.sheets.header_search import matched_headings
from netbound.files.sheets.headings import FLOW_KEYS, LINKS, NODES, Schema
from netbound.files.sheets.named_files import File, Folder
from netbound.files.sheets.products import PRODUCT
from netbound.files.sheets.tables import Request, parse_table
from netbound.files.sheets.units import unit_of
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Table, Text, Tree, fields, items_in, name_in, value_at
from netbound.wording import quoted

SIDE_STEMS = {"supply": "suppl", "demand": "deman"}  # a file called "supplies" holds supply
PERIODS = ("day", "week", "month")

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
    """Read the links or the nodes in the CSV file or the sheet that `tree` names.

    Beside the file, `columns` may give the headings of some keys, and `holds` may say whether a table of nodes has
    supplies or demands. The `request` is completed with those and with what is known of the instance. There are no rows
    if the file cannot be opened or those options are faulty.
    """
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
    # The column that names each row's product is no key of a link or a node, so it is passed apart.
    product = chosen.pop(PRODUCT, reading.folder.product)
    request = replace(
        request,
        chosen=chosen,
        product=product,
        title=file.sheet or file.path.stem,
        has_options=reading.folder.guesses,
        has_periods=bool(reading.periods),
        every=reading.every,
        headed=reading.headed,
    )
    if schema is NODES and not request.side:
        request = replace(request, side=side_held)
    # In a workbook, and in tables that are being converted, headings are matched loosely and more keys are read.
    if reading.folder.guesses or file.sheet is not None:
        guessed_keys = ["reliability"] if schema is LINKS else list(NODES.newer)
        if reading.periods:
            guessed_keys += schema.timed
        request = replace(request, guesses=True, newer=(*request.newer, *guessed_keys))
    return TableRows(parse_table(file, request) or [], file.faults)


def period_in_headings(given: Mapping[str, Tree], folder: Folder) -> str | None:
    """Return the day, week or month for which most headings give their amounts, or else their holding cost.

    A history is summed before the other tables are read, so this looks ahead. Faults are left to the real reading.
    """
    ahead = Faults("")
    rates: dict[str, list[str]] = defaultdict(list)
    for schema in (LINKS, NODES):
        for tree in filter(names_a_file, items_in(given.get(schema.what))):
            with suppress(InputError):
                file = folder.open(tree, schema.what, ahead, ["columns", "holds"])
                if file is None:
                    continue
                chosen = _chosen_headings(value_at(file.options, "columns"), schema, ahead)
                chosen.pop(PRODUCT, None)
                request = Request(schema, chosen, newer=schema.newer, guesses=True, has_periods="periods" in given)
                for key, heading in matched_headings(file.text, request, file.faults):
                    if (per := unit_of(heading).per) in PERIODS:
                        rates[key].append(str(per))
    # `rates` has, by key, the length of time that each heading names, such as week for "Capacity per week".
    named = [per for key in FLOW_KEYS for per in rates[key]] or rates["holding_cost"]
    return max(named, key=named.count, default=None)


def _chosen_headings(columns: Tree | None, schema: Schema, faults: Faults) -> dict[str, str]:
    """Read the option `columns`, which gives the heading of some keys."""
    if columns is None:
        return {}
    if not isinstance(columns, Table):
        example = f"{{{schema.required[0]}: Name}}"
        faults.add(columns.line, f"columns must be a table of keys and headings, such as {example}")
        return {}
    headings = fields(columns, (*schema.keys, PRODUCT), faults)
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
