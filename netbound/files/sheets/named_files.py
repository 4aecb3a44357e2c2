"""Opens the files that an instance names.
An instance is the user's description of a problem. A tree is a parsed piece of it: a `Text`, a list or a `Table` of
keys, with its line. `faults` gathers errors and notes, and `faults.within` places them in another file or sheet.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from netbound.files.sheets.areas import parse_area
from netbound.files.sheets.products import Selection
from netbound.files.sheets.sheet_choice import only_table
from netbound.files.sheets.sheet_tables import SheetTable, table_at
from netbound.files.sheets.stale import mark_placeholders
from netbound.files.sheets.xlsx import Range, Workbook, is_workbook
from netbound.files.syntax import text
from netbound.files.syntax.code_pages import code_page
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, Tree, fields, is_nothing, name_in
from netbound.wording import listing, quoted


@dataclass(frozen=True)
class File:
    """A file, or one sheet of a workbook, as text. `options` has the keys that stood beside its path."""

    text: str
    path: Path
    faults: Faults  # new faults are placed in this file
    options: Mapping[str, Tree]
    sheet: str | None = None
    selection: Selection = field(default_factory=Selection)  # of its rows
    # Of a sheet: its header and its body, all of one width and counted from column A. They hold `Cell`s and blanks.
    rows: Sequence[tuple[int, list[str]]] | None = None

    @property
    def title(self) -> str:
        return self.path.name if self.sheet is None else f"sheet {self.sheet}"


@dataclass(frozen=True)
class Folder:
    """Where paths start from, and the code page of files that are not Unicode. `opened` holds some already read."""

    path: Path
    encoding: str | None = None
    opened: Mapping[str, bytes] = field(default_factory=dict)
    guesses: bool = False  # whether columns that an instance file would ignore are read
    books: dict[Path, Workbook] = field(default_factory=dict)  # those that have been opened
    tables: Mapping[Range, SheetTable] = field(default_factory=dict)  # found already, in a workbook read as a whole
    selection: Selection = field(default_factory=Selection)  # of the rows of every table
    product: str | None = None  # the heading that the user gave to the products of every table

    def with_encoding(self, tree: Tree | None, faults: Faults) -> Folder:
        """Return this folder with the code page that `tree` names, if it names one."""
        if tree is None or is_nothing(tree):
            return self
        try:
            return replace(self, encoding=code_page(name_in(tree, "encoding", faults) or ""))
        except ValueError as error:
            faults.add(tree.line, str(error))
            return self

    def open(self, tree: Tree, what: str, faults: Faults, options: Sequence[str] = ()) -> File | None:
        """Return the file that `tree` names, or add a fault and return None. `what` is the key, for a message.

        `tree` is a path, or a table with the path as `file`, and `encoding`, `sheet`, `range` or other `options`.
        """
        given: Mapping[str, Tree] = {"file": tree}
        if isinstance(tree, Table):
            given = fields(tree, ("file", "encoding", "sheet", "range", *options), faults)
        name = given.get("file")
        if not isinstance(name, Text) or not name.text:
            faults.add(tree.line, f"{what} needs the path of a file")
            return None
        path = self.path / name.text.replace("\\", "/")
        try:
            data, label = self._read(name.text, path)
            if is_workbook(name.text, data):
                return self._sheet(data, path, label, given, what, faults)
            for key in given.keys() & {"sheet", "range"}:
                raise ValueError(f"is not a workbook, and so has no `{key}`")
        except ValueError as error:
            faults.add(name.line, f"{what}: {str(path)!r}: {error}")
            return None
        own_faults = faults.within(label)
        named_encoding = self.with_encoding(given.get("encoding"), faults).encoding
        content = text.decode(data, own_faults, text.own_code_page(data) or named_encoding)
        return File(text=content, path=path, faults=own_faults, options=given, selection=self.selection)

    def _read(self, name: str, path: Path) -> tuple[bytes, str]:
        """Return a file's bytes, and what to call it in messages. Raises ValueError with the cause."""
        if name in self.opened:
            return self.opened[name], text.label(name)
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise ValueError("is not a regular file")  # a pipe or a device might never end
        return text.read_bytes(path), str(path)

    def _sheet(self, data: bytes, path: Path, label: str, given: Mapping[str, Tree], what: str, faults: Faults) -> File:
        """Return the workbook's sheet that is named, or its only one. Raises ValueError if there is no such sheet.

        `label` is the file's name in messages, `given` has the keys beside its path, and `what` is the key that names
        it.
        """
        if path not in self.books:
            self.books[path] = Workbook(data, label)
        book = self.books[path]
        if "sheet" in given:
            name = book.find(name_in(given["sheet"], "sheet", faults) or "")
        elif len(book.names) == 1:
            (name,) = book.names
        else:
            example = f"{{file: {path.name}, sheet: {book.names[0]}}}"
            raise ValueError(f"has the sheets {listing(book.names)}; name one, as in {example}")
        own_faults = faults.within(label, name)
        rows = self._table(book, name, given, what, own_faults).rows_for_reading(own_faults)
        content = _as_csv(rows)
        return File(
            text=content,
            path=path,
            faults=own_faults,
            options=given,
            sheet=name,
            rows=rows,
            selection=self.selection,
        )

    def _table(self, book: Workbook, name: str, given: Mapping[str, Tree], what: str, faults: Faults) -> SheetTable:
        """Return the table in the range that is named, or else the sheet's only one. Raises ValueError."""
        sheet = book.sheet(name)
        # A formula's stored 0 must not be read as its value if the workbook was never calculated.
        mark_placeholders(book, sheet)
        if "range" not in given:
            return only_table(sheet, what, faults)
        typed = given["range"].text if isinstance(given["range"], Text) else ""
        area = parse_area(typed)
        if area is None:
            raise ValueError(f"has no range {quoted(typed)}; write one such as B4:F7")
        # Prefer the table that was prepared for this range, if the workbook was read as a whole.
        return self.tables.get(Range(name, area)) or table_at(sheet, area)


def _as_csv(rows: Sequence[tuple[int, list[str]]]) -> str:
    """Return a sheet's rows as text, each on its own line."""
    parts = []
    last_line = 1
    for line, cells in rows:
        parts += ["\n" * (line - last_line), ",".join(map(_as_field, cells))]
        last_line = line
    return "".join(parts)


def _as_field(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell
