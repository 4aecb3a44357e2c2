"""One sheet of a workbook, read from its XML into typed cells.
A line is a row's number, from 1, and columns count from 0. In the XML, `r` is the place of a row or a cell, `v` is a
cell's stored value, `f` its formula and `s` its style. `sheet.faults` says why some cells have no usable value.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from netbound.files.sheets.areas import Area, column_index, parse_area
from netbound.files.sheets.cells import Cell, Moment, new_cell, without_residue
from netbound.files.sheets.formulas import copied

TRUE = ("1", "true")
NO_VALUE = "its formula has no stored value; open the workbook in Excel or LibreOffice, and save it"

Position = tuple[int, int]  # a row from 1, and a column from 0


@dataclass(frozen=True)
class Shared:
    """What all the sheets of a workbook refer to. A style is known by its number, as text."""

    strings: Sequence[str]
    percentage_styles: frozenset[str]
    date_styles: Mapping[str, Callable[[float], Moment]]  # and how each turns a number into a date or a time
    from_iso: Callable[[str], Moment]


@dataclass
class Sheet:
    """A row runs from column A to its last cell, with "" for a blank. Empty rows are left out."""

    name: str
    hidden: bool
    rows: dict[int, list[str]] = field(default_factory=dict)
    faults: dict[Position, str] = field(default_factory=dict)  # cells with no value; said only if they are read
    has_unchecked_zeros: bool = True  # until `mark_placeholders` has looked at the formulas
    formulas: list[Cell] = field(default_factory=list)
    merges: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged_down: set[Position] = field(default_factory=set)  # the cells that repeat the one above
    merged_across: dict[Position, int] = field(default_factory=dict)  # the last column that a cell covers

    @property
    def last_line(self) -> int:
        return next(reversed(self.rows), 0)

    def at(self, line: int, column: int) -> str:
        row = self.rows.get(line, ())
        return row[column] if 0 <= column < len(row) else ""

    def cut(self, line: int, area: Area) -> list[str]:
        """Return the part of a row that lies in an area's columns, filled out with blanks."""
        cells = self.rows.get(line, [])[area.left : area.right + 1]
        missing = area.right + 1 - area.left - len(cells)
        return cells + [""] * missing if missing else cells

    def cells_in(self, area: Area) -> Iterator[Cell]:
        """Yield the cells of an area that are not blank, row by row."""
        for line in range(area.top, min(area.bottom, self.last_line) + 1):
            for cell in self.rows.get(line, [])[area.left : area.right + 1]:
                if isinstance(cell, Cell):
                    yield cell


class SheetReader:
    """Fills a sheet. `count_cells` is told of each row's length, and may raise an error."""

    def __init__(self, sheet: Sheet, shared: Shared, count_cells: Callable[[int], None]) -> None:
        self._sheet = sheet
        self._shared = shared
        self._count_cells = count_cells
        self._shared_formulas: dict[str, tuple[str, int, int]] = {}  # by number: the first copy, its row and its column
        self._array_formulas: list[tuple[Area, str]] = []

    def read(self, xml: bytes) -> None:
        """Fill the sheet from its XML: the cells, what is hidden, and the ranges that are merged."""
        sheet = self._sheet
        line = 0
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            tag = element.tag
            if tag.endswith("}row"):
                line = int(element.get("r") or line + 1)
                self._read_row(element, line, namespace=tag.removesuffix("row"))
                # Free the row's XML, since a sheet may be large.
                element.clear()
            elif tag.endswith("}col") and element.get("hidden") in TRUE:
                first = int(element.get("min", 1))
                sheet.hidden_columns.append(range(first - 1, int(element.get("max", first))))
            elif tag.endswith("}mergeCell") and (merge := parse_area(element.get("ref", ""))):
                sheet.merges.append(merge)
        sheet.rows = dict(sorted(sheet.rows.items()))
        self._spread_array_formulas()
        for merge in sheet.merges:
            self._fill_merged(merge)

    def _read_row(self, element: Element, line: int, namespace: str) -> None:
        """Add one row's cells to the sheet. A cell with no reference, such as B4, follows the one before it."""
        row: list[str] = []
        value_tag = namespace + "v"
        formula_tag = namespace + "f"
        column = -1
        for stored in element:
            reference = stored.get("r")
            column = column_index(reference.rstrip("0123456789")) if reference else column + 1
            if not len(stored):  # it has only a style
                continue
            cell = self._cell(stored, stored.findtext(value_tag), stored.find(formula_tag), line, column)
            if not cell:
                continue
            # Put the cell in its column, with blanks for any columns that were skipped.
            if column < len(row):
                row[column] = cell
                continue
            if column > len(row):
                row += [""] * (column - len(row))
            row.append(cell)
        if row:
            self._count_cells(len(row))
            self._sheet.rows[line] = row
            if element.get("hidden") in TRUE:
                self._sheet.hidden_rows.add(line)

    def _cell(self, stored: Element, text: str | None, formula: Element | None, line: int, column: int) -> Cell | None:
        """Return the cell for an XML element, or None if it is blank. One with no usable value gets a fault and a 0.

        The attribute `t` is its kind: "n" a number, "s" the index of a shared string, "str" a formula's text, "e" an
        error, "b" true or false, and "d" an ISO date.
        """
        kind = stored.get("t", "n")
        if kind == "inlineStr":
            cell = new_cell(text_in(stored[-1]), line, column)
        elif not text:
            is_empty_text = kind == "str" and text is not None  # which is a result too
            if formula is None or is_empty_text:
                return None
            self._sheet.faults[line, column] = NO_VALUE
            cell = new_cell(0, line, column)
        elif kind == "s":
            cell = new_cell(self._shared.strings[int(text)], line, column)
        elif kind == "n":
            cell = self._number(text, stored.get("s", "0"), line, column)
        elif kind == "e":
            self._sheet.faults[line, column] = f"holds the error {text}; mend it in the workbook"
            cell = new_cell(0, line, column)  # it stands where a number would, and is never read
        elif kind == "b":
            cell = new_cell(text in TRUE, line, column)
        else:
            cell = new_cell(self._shared.from_iso(text) if kind == "d" else text, line, column)
        if formula is not None:
            cell.formula = self._formula(formula, line, column)
            self._sheet.formulas.append(cell)
        return cell

    def _number(self, text: str, style: str, line: int, column: int) -> Cell:
        """Return the cell for a stored number. Only its style tells whether it is a date, a time or a percentage."""
        number = int(text) if text.isdecimal() else without_residue(float(text))
        if style in self._shared.date_styles:
            try:
                return new_cell(self._shared.date_styles[style](number), line, column)
            except (OverflowError, ValueError):
                self._sheet.faults[line, column] = "is shown as a date, but is none; give it a number's format"
        return new_cell(number, line, column, style in self._shared.percentage_styles)

    def _formula(self, element: Element, line: int, column: int) -> str:
        """Return a cell's formula. One that was filled down or across is stored only once, and is shifted to here."""
        text = element.text or ""
        kind = element.get("t")
        # The copies of a formula share the number `si`, and only the first has the text.
        if kind == "shared":
            first, top, left = self._shared_formulas.setdefault(element.get("si", ""), (text, line, column))
            return text or copied(first, down=line - top, across=column - left)
        # An array formula fills the range `ref`. Its other cells get their parts once all the rows are read.
        if kind == "array" and (area := parse_area(element.get("ref", ""))):
            self._array_formulas.append((area, text))
        return text

    def _spread_array_formulas(self) -> None:
        """Give each cell that one formula fills its own part of that formula, so that none seems to be typed."""
        for area, formula in self._array_formulas:
            if area.top == area.bottom and area.left == area.right:
                continue
            for cell in self._sheet.cells_in(area):
                if not cell.is_formula:
                    self._sheet.formulas.append(cell)
                cell.formula = f"INDEX({formula},{cell.row - area.top + 1},{cell.column - area.left + 1})"

    def _fill_merged(self, merge: Area) -> None:
        """Copy a cell that is merged downwards into each of its rows that is not empty.

        What one that is merged across stands for depends on the headings above it, so that is only recorded.
        """
        sheet = self._sheet
        cell = sheet.at(merge.top, merge.left)
        if not cell:
            return
        for line in range(merge.top, min(merge.bottom, sheet.last_line) + 1):
            row = sheet.rows.get(line)
            if row is None:
                continue
            if merge.right > merge.left:
                sheet.merged_across[line, merge.left] = merge.right
            if line > merge.top:
                blanks = [""] * (merge.left + 1 - len(row))
                self._count_cells(len(blanks) + 1)
                row += blanks
                row[merge.left] = cell
                sheet.merged_down.add((line, merge.left))


def text_in(string: Element) -> str:
    """Return a stored string, which may be in runs of several fonts. A guide to its pronunciation is left out."""
    parts = []
    for part in string:
        if part.tag.endswith("}t"):
            parts.append(part.text or "")
        elif part.tag.endswith("}r"):
            parts.append(text_in(part))
    return "".join(parts)
