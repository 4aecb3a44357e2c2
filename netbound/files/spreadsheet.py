"""Reads a table of links as a spreadsheet saves it, into the same rows that YAML gives."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from itertools import islice

from netbound import wording
from netbound.files.decimal_mark import settle_decimal_mark
from netbound.files.faults import Faults, nearest
from netbound.files.limits import MOST_LINKS
from netbound.files.links import KEYS, REQUIRED
from netbound.files.tree import Table, Text

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows with something in them
NUMERIC = ("cost", "capacity", "lower")
SIMILAR = 0.75  # a heading this like a missing one is a slip of the finger, not an extra column
SYNONYMS = {"capacity": ("cap", "upper", "max", "maximum", "limit", "distribution"), "lower": ("min", "minimum")}


def parse_links(text: str, faults: Faults) -> list[Table]:
    delimiter, header_line, headings = _find_header(text, faults)
    columns = _columns(headings, header_line, faults)
    rows: list[Table] = []
    try:
        for line, cells in _rows(text, delimiter):
            if line <= header_line:
                continue
            if any(cells[len(headings) :]):
                cause = f"this row has more cells than the header's {len(headings)}"
                faults.add(line, f"{cause}; is there a {delimiter!r} inside a number or a name?")
                continue
            cells += [""] * (len(headings) - len(cells))
            rows.append(Table(line, [(Text(line, key), Text(line, cells[at])) for key, at in columns.items()]))
            if len(rows) > MOST_LINKS:
                break
    except _BrokenRow as error:
        raise faults.fatal(*error.args) from None
    if not rows:
        faults.note(header_line, "there are no links below the header")
    numbers = [cell for row in rows for key, cell in row.entries if key.text in NUMERIC and isinstance(cell, Text)]
    settle_decimal_mark(numbers, delimiter, faults)
    return rows


class _BrokenRow(Exception):
    """Its arguments are the line and the cause."""


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it starts."""
    lines = io.StringIO(text + "\n\0")  # a last row, which a quote left open swallows
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                raise _BrokenRow(line, "a quote opens in this row and never closes")
            if any(cells := [cell.strip().strip("\ufeff\u200b") for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise _BrokenRow(line, f"not valid CSV ({error}); is a quote left open?") from None


def _find_header(text: str, faults: Faults) -> tuple[str, int, list[str]]:
    """The first row that names the required columns, under whichever delimiter shows it."""
    closest: tuple[int, int | None, list[str]] = (0, None, [])
    for delimiter in DELIMITERS:
        try:
            for line, cells in islice(_rows(text, delimiter), HEADER_WITHIN):
                headings = [cell.lower() for cell in cells]
                found = sum(key in headings for key in REQUIRED)
                if found == len(REQUIRED):
                    return delimiter, line, headings
                if found > closest[0]:
                    closest = found, line, headings
        except _BrokenRow:
            continue
    _, near_line, headings = closest
    if near_line is None:
        raise faults.fatal(None, "no header row with the columns from, to and cost was found")
    missing = " or ".join(repr(key) for key in REQUIRED if key not in headings)
    raise faults.fatal(near_line, f"the header has no column {missing}; it has {_listing(headings)}")


def _columns(headings: list[str], line: int, faults: Faults) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, heading in enumerate(headings):
        if heading in columns:
            faults.add(line, f"column {heading!r} is given twice, as columns {columns[heading] + 1} and {at + 1}")
        elif heading in KEYS:
            columns[heading] = at
    extra = [heading for heading in headings if heading and heading not in KEYS]
    for key, synonyms in SYNONYMS.items():  # to ignore one of these would silently lift a limit
        for heading in extra if key not in columns else ():
            if key in heading or heading in synonyms or nearest(heading, [key], SIMILAR):
                faults.add(line, f"unknown column {wording.quoted(heading)}; did you mean {key!r}?")
    if extra:
        unlimited = "" if "capacity" in columns else "; with no 'capacity' column, every link is unlimited"
        faults.note(line, f"columns ignored: {_listing(extra)}{unlimited}")
    return columns


def _listing(headings: list[str]) -> str:
    return wording.listing([wording.quoted(heading) for heading in headings if heading])
