"""Opens an Excel workbook: its sheets, its names, and what they share. Needs openpyxl, for dates and their formats.
An .xlsx file is a zip archive of XML files, called parts. The main part lists the sheets and the defined names, which
are names for ranges or formulas. A part refers to others by ids, which its `.rels` file turns into paths and kinds. The
sheets share one list of strings and one of styles.
"""

from __future__ import annotations

import importlib.util
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, cast
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from netbound import wording
from netbound.errors import InputError
from netbound.files.sheets.areas import Area, parse_area
from netbound.files.sheets.cells import Moment
from netbound.files.sheets.formulas import references_in, split_reference
from netbound.files.sheets.sheet import TRUE, Shared, Sheet, SheetReader, text_in
from netbound.files.syntax.faults import suggestion
from netbound.limits import MOST_CELLS, MOST_UNPACKED

SUFFIXES = (".xlsx", ".xlsm", ".xls")
ZIP = b"PK\x03\x04"  # how an .xlsx file begins
OLD = b"\xd0\xcf\x11\xe0"  # how an .xls file begins, or an .xlsx file with a password
MAIN_PART = re.compile(r"(.*/)?workbook\w*\.xml")
LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')  # a percent sign in one does not make a percentage


def is_workbook(name: str, data: bytes) -> bool:
    """Return whether a file is an Excel workbook, old or new, going by its first bytes and its name or contents."""
    return data.startswith(OLD) or (
        data.startswith(ZIP) and (name.lower().endswith(SUFFIXES) or b"workbook.xml" in data or b"xl/workbook" in data)
    )


class Range(NamedTuple):
    sheet: str
    area: Area


class _Part(NamedTuple):
    """A file in the archive, as another file names it."""

    kind: str  # such as "worksheet" or "styles"
    path: str


class Workbook:
    """An open workbook. Its sheets are read when they are first asked for.

    `_members` has the archive's paths by their lower case, `_paths` each sheet's part, and `_spellings` each sheet's
    name by its form without case or outer spaces. `defined` has what each defined name stands for, by its sheet (None
    for the whole workbook) and the name in lower case.
    """

    def __init__(self, data: bytes, file: str) -> None:
        """Open the archive in `data`, and read its main part. `file` is its name in messages. Raises InputError."""
        self.file = file
        self.defined: dict[tuple[str | None, str], str] = {}  # each name's formula, by its sheet and in lower case
        self.is_uncalculated = False  # whether its writer asked Excel to calculate the formulas on opening
        self._sheets: dict[str, Sheet] = {}
        self._paths: dict[str, str] = {}
        self._hidden: set[str] = set()
        self._table_columns: dict[str, Range] = {}
        self._cells = 0  # in all the sheets read so far
        if data.startswith(OLD):
            raise self._error("is an old .xls workbook, or has a password; save it as .xlsx, with no password")
        if importlib.util.find_spec("openpyxl") is None:
            raise self._error("reading a workbook needs openpyxl: install netbound's `excel` extra, or openpyxl itself")
        with self._reporting_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in self._archive.infolist()) > MOST_UNPACKED:
                raise self._error(f"unpacks to more than the limit of {MOST_UNPACKED // 2**20} MiB")
            self._members = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
            self._shared = self._read_index()
        self.names = list(self._paths)
        self._spellings = {name.strip().casefold(): name for name in reversed(self.names)}

    def find(self, name: str) -> str:
        """Return a sheet's name as the workbook spells it. Raises ValueError."""
        found = name if name in self._paths else self._spellings.get(name.strip().casefold())
        if found is None:
            raise ValueError(f"has no sheet {wording.quoted(name)}{suggestion(name, self.names)}")
        return found

    def is_hidden(self, name: str) -> bool:
        return name in self._hidden

    def sheet(self, name: str) -> Sheet:
        """Return the sheet with this exact name, and read it if this is the first time. Raises InputError."""
        if name not in self._sheets:
            sheet = Sheet(name, hidden=name in self._hidden)
            with self._reporting_damage():
                xml = self._read(self._paths[name])
                # Count the cells' closing tags first, since to reach the limit by parsing takes a minute.
                self._check_size(self._cells + xml.count(b"</c>"))
                SheetReader(sheet, self._shared, self._count_cells).read(xml)
            self._sheets[name] = sheet
        return self._sheets[name]

    def formula_of(self, name: str, sheet: str) -> str | None:
        """Return what a defined name stands for, as it is seen from a sheet."""
        own_sheet, rest = split_reference(name)
        return self.defined.get((own_sheet or sheet, rest.lower())) or self.defined.get((None, rest.lower()))

    def range_of(self, reference: str, sheet: str) -> Range | None:
        """Return the cells that a reference or a name in a formula of this sheet stands for, if it is one rectangle."""
        # A formatted table, or a column of one such as Lanes[Cost].
        if reference.lower() in self._table_columns:
            return self._table_columns[reference.lower()]
        own_sheet, rest = split_reference(self.formula_of(reference, sheet) or reference)
        area = parse_area(rest)
        name = self._spellings.get((own_sheet or sheet).strip().casefold())
        return Range(name, area) if area and name else None

    def ranges_in(self, formula: str, sheet: str) -> Iterator[Range]:
        """Yield the cells that a formula of this sheet names."""
        return filter(None, (self.range_of(reference, sheet) for reference in references_in(formula)))

    def _read_index(self) -> Shared:
        """Read the main part, and return the strings and the styles that the sheets share.

        This also records each sheet's path and formatted tables, which sheets are hidden, the defined names, and
        whether the formulas still await calculation. Tags are matched in any XML namespace, with `{*}`, since Excel's
        "Strict Open XML" format has namespaces of its own.
        """
        # The archive declares its main part as the "officeDocument". Failing that, take a file named like workbook.xml.
        declared = [part.path for part in self._parts_of("").values() if part.kind == "officeDocument"]
        main, *_ = [path for path in (*declared, *filter(MAIN_PART.fullmatch, self._members)) if self._has(path)]
        parts = self._parts_of(main)
        root = self._xml(main)
        every_sheet = []  # charts too, since a defined name gives its sheet by position among them all
        for element in root.iterfind("{*}sheets/{*}sheet"):
            # The sheet's attributes, without their namespaces.
            given = {key.rpartition("}")[2]: value for key, value in element.items()}
            name = given["name"]
            every_sheet.append(name)
            part = parts.get(given.get("id", ""))
            if part and part.kind == "worksheet":
                self._paths[name] = part.path
                self._read_table_columns(name)
            if given.get("state", "visible") != "visible":
                self._hidden.add(name)
        owners = {str(at): name for at, name in enumerate(every_sheet)}
        for element in root.iterfind("{*}definedNames/{*}definedName"):
            owner = owners.get(element.get("localSheetId", ""))  # None for a name of the whole workbook
            self.defined[owner, element.get("name", "").lower()] = element.text or ""
        self.is_uncalculated = any(element.get("fullCalcOnLoad") in TRUE for element in root)
        # A date is stored as a count of days, from 1900 or else from 1904.
        counts_from_1904 = any(element.get("date1904") in TRUE for element in root)
        by_kind = {part.kind: part.path for part in parts.values() if self._has(part.path)}
        # If the main part does not declare the shared strings, look under their usual name beside it.
        strings_path = by_kind.get("sharedStrings") or posixpath.join(posixpath.dirname(main), "sharedStrings.xml")
        strings = list(map(text_in, self._xml(strings_path).iterfind("{*}si")))
        return _shared_by_sheets(strings, self._xml(by_kind.get("styles", "")), counts_from_1904)

    def _read_table_columns(self, sheet: str) -> None:
        """Record the columns of the sheet's formatted tables, which formulas may name, as in Lanes[Cost]."""
        for part in self._parts_of(self._paths[sheet]).values():
            table = self._xml(part.path) if part.kind == "table" else Element("")
            area = parse_area(table.get("ref", ""))
            if area is None:
                continue
            # `ref` is the table's whole range, but its name stands only for the rows between its header and its totals.
            top = area.top + int(table.get("headerRowCount", 1))
            bottom = area.bottom - int(table.get("totalsRowCount", 0))
            self._table_columns[table.get("displayName", "").lower()] = Range(
                sheet, area._replace(top=top, bottom=bottom)
            )
            for at, column in enumerate(table.iterfind("{*}tableColumns/{*}tableColumn"), area.left):
                name = f"{table.get('displayName')}[{column.get('name')}]"
                self._table_columns[name.lower()] = Range(sheet, Area(top, at, bottom, at))

    def _parts_of(self, path: str) -> dict[str, _Part]:
        """Return the files that one file names, by their ids. The path "" is the archive itself."""
        folder, name = posixpath.split(path)
        parts = {}
        for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))
            parts[link.get("Id", "")] = _Part(kind=link.get("Type", "").rpartition("/")[2], path=target.lstrip("/"))
        return parts

    def _has(self, path: str) -> bool:
        return path.lower() in self._members

    def _read(self, path: str) -> bytes:
        return self._archive.read(self._members[path.lower()])

    def _xml(self, path: str) -> Element:
        """Return a file's root, which is empty if there is no such file."""
        return ElementTree.fromstring(self._read(path)) if self._has(path) else Element("")

    def _count_cells(self, more: int) -> None:
        self._cells += more
        self._check_size(self._cells)

    def _check_size(self, cells: int) -> None:
        if cells > MOST_CELLS:
            raise self._error(f"has more cells than the limit of {MOST_CELLS:,}")

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        """Turn any other exception in the block into an InputError that says that the workbook is damaged."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # an archive and its XML can be damaged in many ways, each with its own exception
            cause = f"is damaged, or is not an .xlsx workbook ({type(error).__name__}); open it and save it again"
            raise self._error(cause) from None

    def _error(self, cause: str) -> InputError:
        return InputError.at(self.file, None, cause)


def _shared_by_sheets(strings: list[str], styles: Element, counts_from_1904: bool) -> Shared:
    """Return what the sheets share: the strings, and which styles show a number as a date or as a percentage.

    A cell gives its style by position in `cellXfs`. A style gives the id of a number format, such as "0.0%", which is
    built into Excel or listed in `numFmts`. A date is a count of days from 1900, or else from 1904.
    """
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for element in styles.iterfind("{*}numFmts/{*}numFmt"):
        formats[element.get("numFmtId", "")] = element.get("formatCode", "")
    epoch = MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH
    percentages = set()
    dates: dict[str, Callable[[float], Moment]] = {}
    for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = formats.get(style.get("numFmtId", ""), "")
        if is_date_format(code):
            dates[str(at)] = partial(cast(Any, from_excel), epoch=epoch, timedelta=is_timedelta_format(code))
        elif "%" in LITERAL_IN_FORMAT.sub("", code):
            percentages.add(str(at))
    return Shared(
        strings, percentage_styles=frozenset(percentages), date_styles=dates, from_iso=cast(Any, from_ISO8601)
    )
