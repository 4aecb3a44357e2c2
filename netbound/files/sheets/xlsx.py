"""Opens an Excel workbook, and hands each sheet on as CSV text with a line for each row. Needs openpyxl."""

from __future__ import annotations

import importlib.util
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from netbound import wording
from netbound.errors import InputError
from netbound.files.sheets.cells import new_cell
from netbound.files.syntax.faults import Faults, column_letters, suggestion
from netbound.limits import MOST_CELLS, MOST_UNPACKED

SUFFIXES = (".xlsx", ".xlsm", ".xls")
ZIP = b"PK\x03\x04"  # how an .xlsx file begins
OLD = b"\xd0\xcf\x11\xe0"  # how an .xls file begins, or an .xlsx file with a password
# In a sheet's XML: what openpyxl's fast reader leaves out.
UNUSUAL = re.compile(rb"hidden=|mergeCell |[<:]f[ >/]|t=.e.[ >]")
MOST_PADDING = 5  # times the limit on cells, once short rows are filled out with blanks


def is_workbook(name: str, data: bytes) -> bool:
    return data.startswith(OLD) or (
        data.startswith(ZIP) and (name.lower().endswith(SUFFIXES) or b"xl/workbook" in data)
    )


@dataclass
class Sheet:
    """`faults` are said only if the sheet is used."""

    name: str
    hidden: bool
    rows: list[list[str]] = field(default_factory=list)
    faults: list[tuple[int, int, str]] = field(default_factory=list)  # a row, a column and a cause
    notes: list[tuple[int | None, str]] = field(default_factory=list)

    def numbered_rows(self) -> list[tuple[int, list[str]]]:
        """Return the rows that are not empty, all of one width, each with its number."""
        width = max(map(len, self.rows), default=0)
        return [(line, row + [""] * (width - len(row))) for line, row in enumerate(self.rows, 1) if row]

    def text(self, faults: Faults) -> str:
        """Raises InputError if a cell has no value to read."""
        for row, column, cause in self.faults:
            faults.add(faults.cell(row, column), cause)
        if self.faults:
            faults.check()
        for line, note in self.notes:
            faults.note(line, note)
        width = max(map(len, self.rows), default=0)
        return "\n".join(",".join([*map(_quoted, row), *[""] * (width - len(row))]) if row else "" for row in self.rows)


class Workbook:
    """Sheets are read when they are first asked for."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self._sheets: dict[str, Sheet] = {}
        self._cells = 0  # in all the sheets read so far
        if data.startswith(OLD):
            raise self._error("is an old .xls workbook, or has a password; save it as .xlsx, with no password")
        if importlib.util.find_spec("openpyxl") is None:
            raise self._error("reading a workbook needs openpyxl: install netbound's `excel` extra, or openpyxl itself")
        import openpyxl

        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in self._archive.infolist()) > MOST_UNPACKED:
                raise self._error(f"unpacks to more than the limit of {MOST_UNPACKED // 2**20} MiB")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which do not bear on the values
                self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._paths, self._uncalculated = self._index()
        except InputError:
            raise
        except Exception as error:  # openpyxl has no one exception for a damaged file
            raise self._damaged(error) from None
        self.names = [sheet.title for sheet in self._book.worksheets]

    def find(self, name: str) -> str:
        """Return a sheet's name as the workbook spells it. Raises ValueError."""
        if not (found := [one for one in self.names if one.strip().casefold() == name.strip().casefold()]):
            raise ValueError(f"has no sheet {wording.quoted(name)}{suggestion(name, self.names)}")
        return found[0]

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    self._sheets[name] = self._read(name)
            except InputError:
                raise
            except Exception as error:
                raise self._damaged(error) from None
        return self._sheets[name]

    def _read(self, name: str) -> Sheet:
        source: Any = self._book[name]
        sheet = Sheet(name, hidden=source.sheet_state != "visible")
        width = 0
        source.reset_dimensions()
        xml = self._archive.read(self._paths[name])
        self._check_size(self._cells + xml.count(b"</c>"))  # at once, since openpyxl takes a minute to reach the limit
        for values in source.iter_rows():
            self._cells += len(values)
            row = list(map(_typed, values))
            while row and not row[-1]:
                row.pop()
            sheet.rows.append(row)
            width = max(width, len(row))
            padded = len(sheet.rows) * width if row else 0
            self._check_size(max(self._cells + len(sheet.rows), padded // MOST_PADDING))
        if UNUSUAL.search(xml):
            self._inspect(sheet, xml)
        return sheet

    def _check_size(self, cells: int) -> None:
        if cells > MOST_CELLS:
            raise self._error(f"has more cells than the limit of {MOST_CELLS:,}")

    def _inspect(self, sheet: Sheet, xml: bytes) -> None:
        """Read from the XML what openpyxl leaves out: hidden rows and columns, formulas, errors and merged cells."""
        hidden_rows = []
        hidden_columns = []
        merges = []
        row = 0
        formulas: list[tuple[int, int, str | None]] = []
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            tag = _local(element)
            hidden = element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(element.get("r") or row + 1)
                if hidden and row <= len(sheet.rows) and sheet.rows[row - 1]:
                    hidden_rows.append(row)
                formulas += _formulas(sheet, element, row)
                element.clear()
            elif tag == "col" and hidden:
                hidden_columns.append(column_letters(int(element.get("min", 1)) - 1))
            elif tag == "mergeCell":
                merges.append(element.get("ref", ""))
        # Some writers store 0 for every formula, and ask Excel to calculate on opening.
        never_calculated = self._uncalculated and all(value in (None, "0") for *_, value in formulas)
        cause = "its formula has no stored value; open the workbook in Excel or LibreOffice, and save it"
        sheet.faults += [(row, column, cause) for row, column, value in formulas if value is None or never_calculated]
        if hidden_rows:
            sheet.notes.append(
                (hidden_rows[0], f"{wording.counted(len(hidden_rows), 'hidden row')} read like the others")
            )
        if hidden_columns:
            sheet.notes.append((None, f"hidden columns were read like the others: {wording.listing(hidden_columns)}"))
        _fill_merged(sheet, merges)

    def _index(self) -> tuple[dict[str, str], bool]:
        """Return where each sheet lies in the archive, and whether its writer left the formulas undone."""
        main = next(name for name in self._archive.namelist() if re.fullmatch(r"xl/workbook\w*\.xml", name))
        links = ElementTree.fromstring(self._archive.read(f"xl/_rels/{posixpath.basename(main)}.rels"))
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:] for link in links
        }
        elements = list(ElementTree.fromstring(self._archive.read(main)).iter())
        sheets = (
            {key.rpartition("}")[2]: value for key, value in one.items()} for one in elements if _local(one) == "sheet"
        )
        paths = {sheet["name"]: targets.get(sheet.get("id"), "") for sheet in sheets}
        return paths, any(one.get("fullCalcOnLoad") in ("1", "true") for one in elements)

    def _damaged(self, error: Exception) -> InputError:
        return self._error(
            f"is damaged, or is not an .xlsx workbook ({type(error).__name__}); open it and save it again"
        )

    def _error(self, cause: str) -> InputError:
        return InputError.at(self.file, None, cause)


def _formulas(sheet: Sheet, cells: ElementTree.Element, row: int) -> Iterator[tuple[int, int, str | None]]:
    """Yield each formula's place and stored value, and record the cells that hold an error."""
    column = -1
    for cell in cells:
        reference = cell.get("r")
        if reference:
            _, column = _place(reference)
        else:
            column += 1
        parts = {_local(part): part.text for part in cell}
        if cell.get("t") == "e":
            sheet.faults.append((row, column, f"holds the error {parts.get('v') or ''}; mend it in the workbook"))
        elif "f" in parts:
            is_text = cell.get("t") == "str" and "v" in parts  # then an empty value is a result too
            stored = parts.get("v") or ("" if is_text else None)
            yield row, column, stored


def _fill_merged(sheet: Sheet, merges: list[str]) -> None:
    """A cell that is merged downwards stands for each of its rows that holds something else."""
    filled = []
    in_use = list(map(bool, sheet.rows))
    for merge in merges:
        if ":" not in merge:
            continue
        (top, column), (bottom, _) = map(_place, merge.split(":"))
        if top > len(sheet.rows) or column >= len(sheet.rows[top - 1]):
            continue
        value = sheet.rows[top - 1][column]
        for at in range(top, min(bottom, len(sheet.rows))):  # `top` counts from 1, so these are the rows below it
            if in_use[at]:
                cells = sheet.rows[at]
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = value
                filled.append(top)
    if filled:
        sheet.notes.append((min(filled), "a merged cell was read once for each of its rows"))


def _place(reference: str) -> tuple[int, int]:
    """Return the row from 1, and the column from 0, of a cell such as D5."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.strip("$"):
        column = 26 * column + ord(letter.upper()) - ord("A") + 1
    return int(reference[len(letters) :]), column - 1


def _local(element: ElementTree.Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _typed(cell: Any) -> str:
    if cell.value is None:
        return ""
    return new_cell(cell.value, cell.row, cell.column - 1, is_percentage="%" in (cell.number_format or "")) or ""


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell
