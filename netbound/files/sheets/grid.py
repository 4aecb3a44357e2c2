"""The header and the rows of a history, from a CSV file's text or from a sheet's typed cells.
A history is a table of past amounts. A row is its line number and its cells. A file has `rows` only if it is a sheet.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.named_files import File
from netbound.files.sheets.rows import HEADER_WITHIN, Header, Row, count_titles, first_rows, grid_header, rows_below
from netbound.files.sheets.units_and_footnotes import NO_UNIT, is_footnote
from netbound.files.syntax.faults import Faults
from netbound.limits import MOST_CELLS

DIGIT = re.compile(r"\d")


class Grid(NamedTuple):
    delimiter: str  # it bears on what a comma in a number means
    header: Header
    body: list[Row]


def grid_of(file: File) -> Grid:
    """Return a file's header and rows. The user's `where` may keep only rows with some values. Raises InputError."""
    if file.rows:
        delimiter, header, body = _of_sheet(file)
    else:
        delimiter, header = grid_header(file.text, file.faults)
        if file.text.count(delimiter) + file.text.count("\n") > MOST_CELLS:
            raise file.faults.fatal(None, f"has more cells than the limit of {MOST_CELLS:,}")
        header, body = _with_whole_header(header, list(rows_below(file.text, delimiter, header, file.faults)))
        body = _without_footnotes(body, file.faults)
    return Grid(delimiter, header, file.selection.rows_kept(header, body))


def start_of(file: File) -> Grid:
    """Return only the first rows, which are mostly enough to tell what a table is."""
    if file.rows:
        delimiter, header, body = _of_sheet(file)
        return Grid(delimiter, header, body[:HEADER_WITHIN])
    delimiter, header = grid_header(file.text, file.faults)
    body = [(line, cells) for line, cells in first_rows(file.text, delimiter) if line > header.line]
    return Grid(delimiter, *_with_whole_header(header, body))


def _with_whole_header(header: Header, body: list[Row]) -> tuple[Header, list[Row]]:
    """Return the header and the body, once a second header row with no numbers has been taken out of the body.

    A row of units is dropped. A row of distinct headings, below titles that span several columns, becomes the header.
    """
    if len(body) < 2 or not any(map(DIGIT.search, body[1][1])):  # no row of numbers follows it
        return header, body
    line, cells = body[0]
    # A row with a number is a row of the body.
    if any(DIGIT.match(without_currency(cell).lstrip("-+.")) for cell in cells):
        return header, body
    # A row of units begins with a blank or a dash, or has all its words in brackets.
    if cells[0] in NO_UNIT or all(cell in NO_UNIT or cell[0] in "([" for cell in cells):
        return header, body[1:]
    has_spans = not all(header.headings[1 : len(cells)])
    if has_spans and all(cells) and len(set(cells)) == len(cells):
        return Header(line, cells), body[1:]
    return header, body


def _without_footnotes(body: list[Row], faults: Faults) -> list[Row]:
    """Leave out the footnotes at the end, with a note, unless the rows are all like footnotes."""
    end = len(body)
    while end and is_footnote(body[end - 1][1]) and not DIGIT.match(body[end - 1][1][0]):
        end -= 1
    if not end or end == len(body):
        return body
    faults.note(body[end][0], "from this row on there are only footnotes, which were left out")
    return body[:end]


def _of_sheet(file: File) -> Grid:
    """Return a sheet's header and body, without the titles above and any row of dashes below the header."""
    rows = list(file.rows or ())
    wide = [at for at, (_, cells) in enumerate(rows[:HEADER_WITHIN]) if any(cells[1:])]
    below_titles = wide[count_titles([rows[at][1] for at in wide]) :]
    header_at = below_titles[0] if below_titles else 0
    body = rows[header_at + 1 :]
    starts_with_dashes = len(body) > 1 and all(cell in NO_UNIT for cell in body[0][1])
    return Grid(",", Header(*rows[header_at]), body[1:] if starts_with_dashes else body)
