"""From CSV text to rows of cells. The csv module would let a stray quote swallow rows, and limits a cell's size.
A row is the line on which it starts, and its cells. `faults` gathers errors and notes for the user.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.names import tidy_name

DELIMITERS = ",;\t|"
SPACES = " "  # as a delimiter, any run of them
HEADER_WITHIN = 50  # rows with something in them
QUOTED = re.compile(r' *"((?:[^"]++|"")*+)"')

Row = tuple[int, list[str]]  # the line on which it starts, and its cells


class Header(NamedTuple):
    """The row that names a table's columns."""

    line: int
    headings: list[str]


class BrokenRow(Exception):
    """Its arguments are the line and the cause."""


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Yield each row that is not empty, with its cells stripped. Raises BrokenRow."""
    unquoted = re.compile(f"[^{re.escape(delimiter)}\n]*")
    is_ascii = text.isascii()
    start = 0
    line = 1
    while start < len(text):
        end = text.find("\n", start)
        if end < 0:
            end = len(text)
        if delimiter == SPACES:
            cells = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', text[start:end])]
        elif text.find('"', start, end) < 0:
            cells = text[start:end].split(delimiter)
        else:  # a quoted cell may hold delimiters and line breaks, so go cell by cell
            cell, end = _cell(text, start, unquoted, line)
            cells = [cell]
            while text[end : end + 1] == delimiter:
                cell, end = _cell(text, end + 1, unquoted, line + text.count("\n", start, end + 1))
                cells.append(cell)
        cells = list(map(str.strip, cells))
        # Names that look alike must compare equal, however their characters were encoded.
        if not is_ascii:
            cells = list(map(tidy_name, cells))
        if any(cells):
            yield line, cells
        line += 1 + text.count("\n", start, end)
        start = end + 1


def _cell(text: str, start: int, unquoted: re.Pattern[str], line: int) -> tuple[str, int]:
    """Return the cell that begins at `start`, and where it ends. `unquoted` matches up to the next delimiter."""
    quoted = QUOTED.match(text, start)
    rest = unquoted.match(text, quoted.end() if quoted else start)
    assert rest
    tail = rest.group()
    if not quoted:
        if tail.lstrip(" ").startswith('"'):
            raise BrokenRow(line, "a quote opens in this row and never closes")
        return tail, rest.end()
    inside = quoted.group(1)
    line_breaks = inside.count("\n")
    if line_breaks and tail.strip():
        raise BrokenRow(
            line, f"a quote opens in this row, and would swallow the rows down to line {line + line_breaks}"
        )
    return inside.replace('""', '"') + tail, rest.end()


def cell_at(cells: Sequence[str], at: int) -> str:
    """Return a row's cell, which is blank if the row ends before it."""
    return cells[at] if at < len(cells) else ""


def first_rows(text: str, delimiter: str) -> list[Row]:
    """Return the rows among which a header may be, as far as they can be read."""
    rows: list[Row] = []
    with suppress(BrokenRow):
        rows += islice(rows_of(text, delimiter), HEADER_WITHIN)
    return rows


def rows_below(text: str, delimiter: str, header: Row, faults: Faults) -> Iterator[Row]:
    """Yield the rows below the header. One that is longer than the header is a fault, and is left out."""
    header_line, headings = header
    width = len(headings)
    try:
        for line, cells in rows_of(text, delimiter):
            if line <= header_line:
                continue
            if len(cells) > width and any(cells[width:]):
                cause = f"this row has more cells than the header's {width}"
                faults.add(line, f"{cause}; is there a {delimiter!r} inside a number or a name?")
                continue
            joined = "".join(cells)
            if "\n" in joined:
                _, _, later_lines = joined.partition("\n")
                # So many delimiters after a line break in a cell suggest that a stray quote swallowed a row.
                if later_lines.count(delimiter) >= max(2, width - 1):
                    doubt = "a quoted cell here runs over lines that look like rows, and they were read as its text"
                    faults.note(line, doubt)
            yield line, cells
    except BrokenRow as error:
        raise faults.fatal(*error.args) from None


def grid_header(text: str, faults: Faults, delimiters: str = DELIMITERS) -> tuple[str, Header]:
    """Return the delimiter and the header of a table whose headings are the user's own.

    The header is the first row that is not a title. The best delimiter makes the most rows as wide as the header.
    Ties go to the earlier header, and then to the wider.
    """
    headers = {}
    merits = {}
    for delimiter in "," if faults.is_sheet else delimiters:
        # Excel may begin a file with a line such as "sep=;".
        rows = [(line, cells) for line, cells in first_rows(text, delimiter) if not cells[0].lower().startswith("sep=")]
        if not rows:
            continue
        wide = [(line, cells) for line, cells in rows if any(cells[1:])]
        if faults.is_sheet:
            wide = wide[count_titles([cells for _, cells in wide]) :]
        header = Header(*(wide or rows)[0])
        as_wide = sum(len(cells) == len(header.headings) for _, cells in wide)
        headers[delimiter] = header
        merits[delimiter] = (as_wide, -header.line, len(header.headings))
    if not headers:
        list(rows_below(text, ",", Header(0, []), faults))  # if a broken quote is the cause, this reports it
        raise faults.fatal(None, "has no header row")
    best = max(merits, key=merits.__getitem__)
    return best, headers[best]


def count_titles(rows: Sequence[Sequence[str]]) -> int:
    """Return how many rows stand above a sheet's header. A title may have a few cells, but far fewer than the table."""
    if not rows:
        return 0
    filled = [sum(map(bool, row)) for row in rows]
    median = sorted(filled)[len(rows) // 2]
    for at, row in enumerate(rows):
        is_caption = row[0].endswith(":")
        if filled[at] >= median - 1 and not is_caption:
            return at
    return len(rows)
