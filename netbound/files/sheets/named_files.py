"""Opens the files that an instance names."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from netbound.files.sheets.xlsx import Workbook, is_workbook
from netbound.files.syntax import text
from netbound.files.syntax.code_pages import code_page
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, Tree, fields, is_nothing, name_in
from netbound.wording import listing


@dataclass(frozen=True)
class File:
    text: str
    path: Path
    faults: Faults  # the place for its own
    options: Mapping[str, Tree]
    sheet: str | None = None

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

    def with_encoding(self, tree: Tree | None, faults: Faults) -> Folder:
        if tree is None or is_nothing(tree):
            return self
        try:
            return replace(self, encoding=code_page(name_in(tree, "encoding", faults) or ""))
        except ValueError as error:
            faults.add(tree.line, str(error))
            return self

    def open(self, tree: Tree, what: str, faults: Faults, options: Sequence[str] = ()) -> File | None:
        """`tree` is a path, or a table with the path as `file`, and `encoding`, `sheet` or other `options`."""
        given = (
            fields(tree, ("file", "encoding", "sheet", *options), faults) if isinstance(tree, Table) else {"file": tree}
        )
        if not isinstance(name := given.get("file"), Text) or not name.text:
            faults.add(tree.line, f"{what} needs the path of a file")
            return None
        path = self.path / name.text.replace("\\", "/")
        try:
            if (
                name.text not in self.opened
                and os.path.exists(path)
                and not (os.path.isfile(path) or os.path.isdir(path))
            ):
                raise ValueError("is not a regular file")
            data = self.opened[name.text] if name.text in self.opened else text.read_bytes(path)
            label = text.label(name.text) if name.text in self.opened else str(path)
            if is_workbook(name.text, data):
                return self._sheet(data, path, label, given, faults)
            if "sheet" in given:
                raise ValueError("is not a workbook, and so has no `sheet`")
        except ValueError as error:
            faults.add(name.line, f"{what}: {str(path)!r}: {error}")
            return None
        inner = faults.within(label)
        named = self.with_encoding(given.get("encoding"), faults).encoding
        return File(text.decode(data, inner, text.own_code_page(data) or named), path, inner, given)

    def _sheet(self, data: bytes, path: Path, label: str, given: Mapping[str, Tree], faults: Faults) -> File:
        """Raises ValueError if the sheet is not named, or is not there."""
        book = self.books[path] = self.books.get(path) or Workbook(data, label)
        if "sheet" not in given and len(book.names) != 1:
            raise ValueError(
                f"has the sheets {listing(book.names)}; name one, as in {{file: {path.name}, sheet: {book.names[0]}}}"
            )
        name = book.find(name_in(given["sheet"], "sheet", faults) or "") if "sheet" in given else book.names[0]
        inner = faults.within(label, name)
        return File(book.sheet(name).text(inner), path, inner, given, name)
