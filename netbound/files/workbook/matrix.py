"""A table of a workbook seen as a matrix: the names on its two sides, its numbers, and its margins.
A margin is a row or a column that is no node, such as "Supply" or "Total".
A `Line` is a row or a column, with its label. A matrix's `rows` and `columns` are those of nodes, and `other_rows` and
`other_columns` are the margins and the lines with no label.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.long_layout import DATE_LIKE
from netbound.files.sheets.margins import AMOUNTS, Margin, margin_of
from netbound.files.sheets.roles import Preview
from netbound.files.sheets.rows import Row
from netbound.files.sheets.shapes import counts_up, filled, heads_labels, is_number, is_word, name_column
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.xlsx import Workbook
from netbound.files.syntax.faults import column_letters

LEAST_DISTINCT = 0.75  # of the labels down the side. With more repeats than slips would explain, it is a list
SUMS_UP = re.compile(r"(grand )?total\b|(minimi[sz]e|objective)\b", re.IGNORECASE)  # at the start of a label


@dataclass(frozen=True)
class Line:
    """A row or a column. Its cells stand against the nodes of the other side."""

    label: str
    index: int  # of a row in the body, or of a column
    cells: list[str]

    @property
    def margin(self) -> Margin | None:
        return margin_of(self.label) or (Margin.TOTAL if SUMS_UP.match(self.label) else None)

    @property
    def numbers(self) -> list[str]:
        return list(filter(is_number, self.cells))


@dataclass(eq=False)
class SheetMatrix:
    source: SheetTable  # as it was found
    table: SheetTable  # the same, with a header and names if it had none
    name_at: int  # the column that names the rows
    rows: list[Line]
    columns: list[Line]
    other_rows: list[Line]  # the margins, and those with no label
    other_columns: list[Line]
    titles: list[str] = field(default_factory=list)

    @cached_property
    def row_names(self) -> list[str]:
        return [line.label for line in self.rows]

    @cached_property
    def column_names(self) -> list[str]:
        return [line.label for line in self.columns]

    @cached_property
    def values(self) -> dict[frozenset[str] | tuple[str, str], str]:
        """Its numbers, by pair of nodes.

        The pair is unordered, so that a transposed copy is equal, unless some name is on both sides.
        """
        is_directed = not set(self.row_names).isdisjoint(self.column_names)
        return {
            (row.label, name) if is_directed else frozenset((row.label, name)): cell
            for row in self.rows
            for name, cell in zip(self.column_names, row.cells, strict=True)
            if is_number(cell)
        }

    def cells(self) -> Iterator[Cell]:
        return (cell for cell in self.values.values() if isinstance(cell, Cell))

    @property
    def is_nameless(self) -> bool:
        """Whether the names on a side were made up, since the sheet has none."""
        return self.table is not self.source

    @property
    def corner(self) -> str:
        return self.table.headings[self.name_at]

    def margins_of_rows(self) -> set[Margin]:
        """Return the kinds of amount that extra columns give to the nodes down the side."""
        return {line.margin for line in self.other_columns if line.margin in AMOUNTS and line.numbers}

    def margins_of_columns(self) -> set[Margin]:
        """Return the kinds of amount that extra rows give to the nodes across the top."""
        return {line.margin for line in self.other_rows if line.margin in AMOUNTS and line.numbers}

    def sums_itself(self, line: Line, book: Workbook) -> bool:
        """Return whether a margin is made of formulas over the matrix's own cells."""
        sheet = self.table.sheet.name
        numbers = line.numbers
        return bool(numbers) and all(
            isinstance(cell, Cell)
            and any(
                named.sheet == sheet and named.area.meets(self.table.area)
                for named in book.ranges_in(cell.formula or "", sheet)
            )
            for cell in numbers
        )

    def without(self, rows: Collection[Line], columns: Collection[Line]) -> SheetTable:
        """Return the table with some rows left out, and some columns made blank so that the rest keep their places."""
        lost_rows = {line.index for line in rows}
        lost_columns = {line.index for line in columns}

        def kept(row: Row) -> Row:
            line, cells = row
            return line, ["" if at in lost_columns else cell for at, cell in enumerate(cells)]

        body = [kept(row) for at, row in enumerate(self.table.body) if at not in lost_rows]
        return replace(self.table, header=kept(self.table.header), body=body)


def as_matrix(preview: Preview, nodes: Collection[str] = ()) -> SheetMatrix | None:
    """Return a table as a matrix, if it has names on both sides and is no history. `nodes` are surely no margins.

    `preview` has the table, and what its headings and first rows show.
    """
    table = preview.table
    if not table.is_headed or not table.body or preview.is_long() or preview.is_dated():
        return None
    matrix = split(table, table, nodes)
    if not matrix.rows or not matrix.columns or any(map(DATE_LIKE.fullmatch, matrix.row_names)):
        return None
    if _lacks_names(table) or any(isinstance(cell, Cell) and cell.date for cell in matrix.column_names):
        return None
    # Names that often repeat down the side show a list of records.
    if len(set(matrix.row_names)) < LEAST_DISTINCT * len(matrix.rows):
        return None
    # If every column is headed like "Supply" or "Cost", it is a table of nodes. X and Y may be names of nodes.
    keyed = {at for key, columns in preview.node_keys.items() if key not in ("x", "y") for at in columns}
    if all(line.index in keyed for line in matrix.columns):
        return None
    # A matrix has no more words than numbers in its cells.
    words = sum(is_word(cell) for row in matrix.rows for cell in row.cells)
    return matrix if words <= len(matrix.values) else None


def as_nameless_matrix(table: SheetTable) -> SheetMatrix | None:
    """Return a table that lacks names on one side or both as a matrix, with each row or column named for its place."""
    rows = list(table.data)
    headings = list(table.headings)
    if not table.is_headed:
        headings = [f"column {column_letters(column)}" for column in table.area.columns]
    if _lacks_names(table):
        headings = ["", *headings]
        rows = [(line, [f"row {line}", *cells]) for line, cells in rows]
    elif table.is_headed:  # it has names on both sides
        return None
    named = replace(table, header=(table.header[0], headings), body=rows, is_headed=True)
    matrix = split(table, named, ())
    return matrix if len(matrix.rows) > 1 and len(matrix.columns) > 1 else None


def _lacks_names(table: SheetTable) -> bool:
    """Return whether a table's first column holds amounts, and not the names of its rows.

    Numbers are names under a blank heading or one such as "Plant", or if they count up under a heading that is no
    margin's.
    """
    labels = table.column(0)
    if not labels or not all(map(is_number, labels)):
        return False
    heading = table.headings[0]
    is_for_labels = table.is_headed and (not heading or heads_labels(heading))
    return not is_for_labels and not (counts_up(labels) and table.is_headed and not margin_of(heading))


def split(source: SheetTable, table: SheetTable, nodes: Collection[str]) -> SheetMatrix:
    """Return `table` as a matrix, with its rows and columns sorted into nodes and margins.

    `source` is the table as it was found, before any names were made up. A label among `nodes` is a node even if it
    reads like a margin, unless it is a total.
    """
    body = [cells for _, cells in table.body]
    name_at = name_column(table.headings, body)
    # A margin's label may stand further left than the names do.
    row_labels = [(filled(cells[: name_at + 1]) or [""])[-1] for cells in body]
    column_labels = {at: label for at, label in enumerate(table.headings) if at > name_at}

    def is_node(label: str) -> bool:
        margin = Line(label, 0, []).margin
        return bool(label) and (margin is None or (label in nodes and margin is not Margin.TOTAL))

    def is_comment(at: int) -> bool:
        cells = [row[at] for row in body]
        return any(map(is_word, cells)) and not any(map(is_number, cells))

    node_rows = [at for at, label in enumerate(row_labels) if is_node(label)]
    node_columns = [at for at, label in column_labels.items() if is_node(label) and not is_comment(at)]
    rows = [Line(label, at, [body[at][column] for column in node_columns]) for at, label in enumerate(row_labels)]
    columns = [Line(label, at, [body[row][at] for row in node_rows]) for at, label in column_labels.items()]
    return SheetMatrix(
        source,
        table,
        name_at,
        rows=_among(rows, node_rows, True),
        columns=_among(columns, node_columns, True),
        other_rows=_among(rows, node_rows, False),
        other_columns=_among(columns, node_columns, False),
    )


def _among(lines: Sequence[Line], indices: Collection[int], wanted: bool) -> list[Line]:
    """Return the lines whose index is among `indices` if `wanted`, and otherwise the rest."""
    chosen = set(indices)
    return [line for line in lines if (line.index in chosen) == wanted]
