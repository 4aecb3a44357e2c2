"""From CSV text to rows of cells. The csv module would let a stray quote swallow rows, and limits a cell's size."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from netbound.files.syntax.faults import Faults

DELIMITERS = ",;\t|"
SPACES = " "  # as a delimiter, any run of them
HEADER_WITHIN = 50  # rows with something in them
QUOTED = re.compile(r' *"((?:[^"]++|"")*+)"')

Row = tuple[int, list[str]]  # the line on which it starts, and its cells


class BrokenRow(Exception):
    """Its arguments are the line and the cause."""


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Each row that is not empty. Raises BrokenRow."""
    rest, at, line = re.compile(f"[^{re.escape(delimiter)}\n]*"), 0, 1
    invisible = "\ufeff" in text or "\u200b" in text
    while at < len(text):
        start, end = at, text.find("\n", at) % (len(text) + 1)
        if delimiter == SPACES:
            cells = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', text[at:end])]
        elif text.find('"', at, end) < 0:
            cells = text[at:end].split(delimiter)
        else:
            cells, end = [], at - 1
            while end < start or text[end : end + 1] == delimiter:
                cell, end = _cell(text, end + 1, rest, line + text.count("\n", start, end + 1))
                cells.append(cell)
        cells = [cell.strip().strip("\ufeff\u200b") for cell in cells] if invisible else list(map(str.strip, cells))
        if any(cells):
            yield line, cells
        at, line = end + 1, line + 1 + text.count("\n", start, end)


def _cell(text: str, at: int, rest: re.Pattern[str], line: int) -> tuple[str, int]:
    quoted = QUOTED.match(text, at)
    tail = rest.match(text, quoted.end() if quoted else at)
    assert tail
    if not quoted:
        if tail[0].lstrip(" ").startswith('"'):
            raise BrokenRow(line, "a quote opens in this row and never closes")
        return tail[0], tail.end()
    if (lines := quoted[1].count("\n")) and tail[0].strip():
        raise BrokenRow(line, f"a quote opens in this row, and would swallow the rows down to line {line + lines}")
    return quoted[1].replace('""', '"') + tail[0], tail.end()


def first_rows(text: str, delimiter: str) -> list[Row]:
    """Those among which a header may be, as far as they can be read."""
    rows: list[Row] = []
    with suppress(BrokenRow):
        rows += islice(rows_of(text, delimiter), HEADER_WITHIN)
    return rows


def rows_below(text: str, delimiter: str, header: Row, faults: Faults) -> Iterator[Row]:
    """One that is longer than the header is a fault, and is left out."""
    width = len(header[1])
    try:
        for line, cells in rows_of(text, delimiter):
            if line <= header[0]:
                continue
            if len(cells) > width and any(cells[width:]):
                cause = f"this row has more cells than the header's {width}"
                faults.add(line, f"{cause}; is there a {delimiter!r} inside a number or a name?")
                continue
            if "\n" in (whole := "".join(cells)) and whole.partition("\n")[2].count(delimiter) >= max(2, width - 1):
                faults.note(
                    line, "a quoted cell here runs over lines that look like rows, and they were read as its text"
                )
            yield line, cells
    except BrokenRow as error:
        raise faults.fatal(*error.args) from None


def grid_header(text: str, faults: Faults, delimiters: str = DELIMITERS) -> tuple[str, Row]:
    """The delimiter and the header of a table whose headings are the user's own: the first row that is not a title."""
    found = []
    for delimiter in "," if faults.is_sheet else delimiters:
        rows = [row for row in first_rows(text, delimiter) if not row[1][0].lower().startswith("sep=")]
        wide = [row for row in rows if any(row[1][1:])]
        if faults.is_sheet:
            wide = wide[count_titles([cells for _, cells in wide]) :]
        if rows:
            header = (wide or rows)[0]
            alike = sum(len(cells) == len(header[1]) for _, cells in wide)
            found.append(((alike, -header[0], len(header[1])), delimiter, header))
    if not found:
        list(rows_below(text, ",", (0, []), faults))
        raise faults.fatal(None, "has no header row")
    return max(found, key=lambda choice: choice[0])[1:]


def count_titles(rows: Sequence[Sequence[str]]) -> int:
    """Return how many rows stand above a sheet's header. A title may have a few cells, but far fewer than the table."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = sorted(filled)[len(rows) // 2] if rows else 0
    return next((at for at, row in enumerate(rows) if filled[at] >= usual - 1 and not row[0].endswith(":")), len(rows))
