"""A table of a sheet as the readers want it: one header row, and then only the rows of its body.
A row is its line number and its cells. A block is a rectangle of cells that belong together, and its `top` has its
titles and its header. `notes` has the lines and texts that the user is told if the table is read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from netbound import wording
from netbound.files.sheets.areas import Area
from netbound.files.sheets.blocks import Block, blocks_in
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.rows import HEADER_WITHIN, Row
from netbound.files.sheets.shapes import filled, is_caption, is_number, is_word, link_ends
from netbound.files.sheets.sheet import Sheet
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults, column_letters

FOOTNOTE = re.compile(r"[*†‡¹²³]+( .*)?|\*+\w.*|(notes?|nb|n\.b\.|remarks?|comments?)\b\W*|\w+: .+", re.IGNORECASE)
HAS_A_DIGIT_AND_NO_PHRASE = re.compile(r"\S*( \S*)?[0-9]\S*")  # such as "Week 12", whose amounts are missing


@dataclass(frozen=True, eq=False)
class SheetTable:
    """Its rows are all of one width, and start at the left of its area."""

    sheet: Sheet
    area: Area
    titles: Sequence[str]
    header: Row  # if it is not headed, its first row
    body: Sequence[Row]
    is_headed: bool
    groups: Sequence[int] = ()  # the first line of each later group of rows
    notes: Sequence[tuple[int, str]] = ()  # to be said if it is read

    @property
    def headings(self) -> list[str]:
        return self.header[1]

    @property
    def data(self) -> Sequence[Row]:
        """The body, with the first row if that is no header."""
        return self.body if self.is_headed else [self.header, *self.body]

    @cached_property
    def has_numbers(self) -> bool:
        return any(self.numbers())

    def numbers(self) -> Iterator[Cell]:
        return (cell for _, cells in self.data for cell in cells if isinstance(cell, Cell) and is_number(cell))

    def column(self, at: int) -> list[str]:
        """Return the cells of a column that are not blank."""
        return [cells[at] for _, cells in self.data if cells[at]]

    def part(self, columns: range) -> SheetTable:
        """Return some columns as a table of their own."""
        rows = [(line, cells[columns.start : columns.stop]) for line, cells in (self.header, *self.body)]
        body = [(line, cells) for line, cells in rows[1:] if any(cells)]
        left = self.area.left + columns.start
        bottom, _ = body[-1] if body else rows[0]
        area = Area(self.area.top, left, bottom, left + len(columns) - 1)
        return replace(self, area=area, header=rows[0], body=body)

    def rows_for_reading(self, faults: Faults) -> list[Row]:
        """Return the header and the body, with their cells counted from column A. Raises InputError."""
        self._check_cells(faults)
        self._note_what_is_hidden(faults)
        for line, text in self.notes:
            faults.note(line, text)
        rows = [self.header, *self.body]
        margin = [""] * self.area.left
        return [(line, margin + cells) for line, cells in rows] if margin else rows

    def _check_cells(self, faults: Faults) -> None:
        """Raise InputError if a cell has no value to read."""
        causes = self.sheet.faults
        if not causes:
            return
        cells = (cell for _, row in (self.header, *self.body) for cell in row if isinstance(cell, Cell))
        faulty = [cell for cell in cells if (cell.row, cell.column) in causes]
        for cell in faulty:
            faults.add(faults.cell(cell.row, cell.column), causes[cell.row, cell.column])
        if faulty:
            faults.check()

    def _note_what_is_hidden(self, faults: Faults) -> None:
        """Tell the user of the table's hidden rows and columns, since they are read like the others."""
        sheet = self.sheet
        lines = [line for line, _ in self.body if line in sheet.hidden_rows]
        if lines:
            faults.note(lines[0], f"{wording.counted(len(lines), 'hidden row')} read like the others")
        columns = [column for column in self.area.columns if any(column in span for span in sheet.hidden_columns)]
        if columns:
            letters = wording.listing(list(map(column_letters, columns)))
            faults.note(None, f"hidden columns were read like the others: {letters}")


def tables_in(sheet: Sheet, words_are_values: bool = False) -> list[SheetTable]:
    """Return a sheet's tables from top to bottom. With `words_are_values`, a word may name a distribution."""
    return [_tidied(block) for block in blocks_in(sheet, words_are_values)]


def table_at(sheet: Sheet, area: Area) -> SheetTable:
    """Return the table in a range that the user named. Raises ValueError if it is empty."""
    lines = [line for line in sheet.rows if line in area.lines and any(sheet.rows[line][area.left : area.right + 1])]
    if not lines:
        raise ValueError(f"has nothing in {area} of the sheet {wording.quoted(sheet.name)}")
    right = min(area.right, max(len(sheet.rows[line]) for line in lines) - 1)
    return _tidied(Block(sheet, Area(lines[0], area.left, lines[-1], right)))


def _tidied(block: Block) -> SheetTable:
    """Return a block as a table, with merged cells and omitted origins filled in, and without its remarks."""
    top = block.top
    rows = list(block.rows(range(top.line + 1, block.area.bottom + 1)))
    notes: list[tuple[int, str]] = []
    if top.is_headed and len(top.headings) > 1:
        _fill_merged(rows, block, notes)
        _fill_origins(rows, top.headings, notes)
    if len(filled(top.headings)) > 1:
        rows = [row for row in rows if not _is_remark(row[1])]
    return SheetTable(
        block.sheet,
        block.area,
        titles=[*block.titles, *top.titles],
        header=(top.line, top.headings),
        body=rows,
        is_headed=top.is_headed,
        groups=block.groups,
        notes=notes,
    )


def _is_remark(cells: list[str]) -> bool:
    """Return whether a row is a footnote, or the title of a group of rows.

    A lone word at the left is one, unless it is like "Week 12". Two cells are one if they are like "Note:" and a text.
    """
    blanks = cells.count("")
    if blanks < len(cells) - 2:  # a remark fills two cells at most
        return False
    first, *others = filled(cells)
    if not others:
        return is_word(first) and first == cells[0] and not HAS_A_DIGIT_AND_NO_PHRASE.fullmatch(first)
    return (is_caption(cells) or bool(FOOTNOTE.fullmatch(first))) and not is_number(others[0])


def _fill_merged(rows: list[Row], block: Block, notes: list[tuple[int, str]]) -> None:
    """Copy each number that is merged across into the columns that it covers and that have a heading.

    A merged cell that is alone in its row is left as it is. Each merge that is read, across or down, adds to `notes`.
    """
    sheet = block.sheet
    if not sheet.merges:
        return
    area = block.area
    for line, cells in rows:
        if len(filled(cells)) < 2:
            continue
        for at, column in enumerate(area.columns):
            if (line, column) in sheet.merged_down:
                notes.append((line - 1, "a merged cell was read once for each of its rows"))
            last = min(sheet.merged_across.get((line, column), column), area.right)
            covered = [later for later in range(at + 1, last - area.left + 1) if block.top.headings[later]]
            if covered and not is_word(cells[at]):
                notes.append((line, "a merged cell was read once for each of its columns"))
                for later in covered:
                    cells[later] = cells[at]


def _fill_origins(rows: list[Row], headings: list[str], notes: list[tuple[int, str]]) -> None:
    """Fill each blank origin in a table of links with the one above, since a group of rows may name it only once."""
    ends = link_ends(headings, [cells for _, cells in rows[:HEADER_WITHIN]])
    if ends is None:
        return
    origin_at, destination_at = ends
    origin = ""
    for line, cells in rows:
        if cells[origin_at]:
            origin = cells[origin_at]
        elif origin and cells[destination_at] and not any(map(is_summary, cells)):
            cells[origin_at] = origin
            notes.append((line, f"a blank under {wording.quoted(headings[origin_at])} was read as the name above it"))
