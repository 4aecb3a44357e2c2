"""Reads joint tables: written in place, or from a CSV file with a column for each name."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence

from netbound import wording
from netbound.files.decimal_mark import plain_numbers
from netbound.files.distributions import tolerance_for
from netbound.files.faults import Faults
from netbound.files.limits import MOST_CELLS
from netbound.files.named import Folder
from netbound.files.numbers import is_number, parse_number
from netbound.files.rows import grid_header, refuse_summary, rows_below
from netbound.files.tree import Items, Table, Text, Tree, is_nothing, name_in, number_in
from netbound.network.distribution import Amount, Capacity
from netbound.network.exact import Number
from netbound.network.families import joint_table

PROBABILITY = "probability"


def read_joint(
    tree: Tree | None, named: Mapping[str, Capacity], folder: Folder, faults: Faults
) -> dict[str, Capacity] | None:
    """`named`, and each table's columns. None if a table is faulty, so that its names raise no more faults."""
    columns, before = dict(named), len(faults.found)
    for number, item in enumerate(
        [] if tree is None or is_nothing(tree) else tree.items if isinstance(tree, Items) else [tree]
    ):
        if isinstance(item, Table) and not any(
            key.text.lower() == "file" and isinstance(value, Text) for key, value in item.entries
        ):
            table = _in_place(item, f"joint table {number + 1}", faults)
        else:
            file = folder.open(item, "joint", faults)
            table = _from_csv(file.text, file.path.name, file.faults) if file else {}
        for name in table:
            if name in columns:
                faults.add(item.line, f"the name {wording.quoted(name)} is given to two distributions or columns")
            elif is_number(name):
                faults.add(item.line, f"the column name {wording.quoted(name)} would be read as a number")
        columns |= table
    return columns if len(faults.found) == before else None


def _in_place(tree: Table, title: str, faults: Faults) -> dict[str, Amount]:
    columns: dict[str, Sequence[Number]] = {}
    before, texts = len(faults.found), []
    for key, value in tree.entries:
        name = name_in(key, "a column's name", faults) or ""
        if not isinstance(value, Items):
            faults.add(value.line, f"{title}: {wording.quoted(name)} must be a list with a number for each row")
            continue
        if percent := name.lower() == PROBABILITY:
            name, texts = PROBABILITY, [item.text for item in value.items if isinstance(item, Text)]
        columns[name] = [number_in(item, f"{title}: {name}", faults, percent) or 0 for item in value.items]
    return _table(columns, texts, title, tree.line, faults) if len(faults.found) == before else {}


def _from_csv(text: str, title: str, faults: Faults) -> dict[str, Amount]:
    delimiter, header = grid_header(text, faults)
    headings, before = [unicodedata.normalize("NFC", heading) for heading in header[1]], len(faults.found)
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise faults.fatal(None, f"has more cells than the limit of {MOST_CELLS:,}")
    body = list(rows_below(text, delimiter, header, faults))
    while not headings[-1]:
        headings.pop()
    for line, row in body:
        if len(row) < len(headings) or any(row[len(headings) :]):
            faults.add(line, f"this row has {sum(map(bool, row))} cells, and the header {len(headings)}")
    for line, row in body[-1:]:
        refuse_summary(row, line, "row", faults)
    if not body:
        faults.add(header[0], "there are no rows below the header")
    if len(faults.found) > before:
        return {}
    lines = [line for line, _ in body]
    given = [
        pair for pair in zip(headings, zip(*(cells for _, cells in body), strict=False), strict=False) if any(pair[1])
    ]
    numeric = [
        (name, cells)
        for name, cells in given
        if name and any(is_number(cell.replace(",", "").rstrip("% ")) for cell in cells)
    ]
    kept = {name for name, _ in numeric}
    if ignored := [wording.quoted(name) for name, _ in given if name not in kept]:
        faults.note(
            header[0], f"columns ignored, since they have no name or hold no numbers: {wording.listing(ignored)}"
        )
    first_lines: dict[str, int] = {}
    for _, cells in numeric:
        first_lines.update(zip(cells[::-1], lines[::-1], strict=True))
    plain, columns, texts = plain_numbers(first_lines, delimiter, faults), dict[str, Sequence[Number]](), list[str]()
    for name, cells in numeric:
        if percent := name.lower() == PROBABILITY:
            name, texts = PROBABILITY, [plain.get(cell, cell) for cell in cells]
        if name in columns:
            faults.add(header[0], f"column {wording.quoted(name)} is given twice")
        values: dict[str, Number] = dict.fromkeys(cells, 0)
        for cell in values:
            try:
                values[cell] = parse_number(plain.get(cell, cell), percent)
            except ValueError as error:
                faults.add(lines[cells.index(cell)], f"{name}: {error}")
        columns[name] = list(map(values.__getitem__, cells))
    return _table(columns, texts, title, header[0], faults) if len(faults.found) == before else {}


def _table(
    columns: dict[str, Sequence[Number]], texts: Sequence[str], title: str, line: int, faults: Faults
) -> dict[str, Amount]:
    chances = columns.pop(PROBABILITY, None)
    try:
        return joint_table(columns, chances, title, tolerance_for(chances or [1], texts, title, line, faults))
    except ValueError as error:
        faults.add(line, f"{title}: {error}")
        return {}
