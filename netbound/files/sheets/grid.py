"""The header and the rows of a history, from a CSV file's text or from a sheet's typed cells."""

from __future__ import annotations

from typing import NamedTuple

from netbound.files.sheets.named_files import File
from netbound.files.sheets.rows import HEADER_WITHIN, Header, Row, count_titles, first_rows, grid_header, rows_below
from netbound.limits import MOST_CELLS


class Grid(NamedTuple):
    delimiter: str  # it bears on what a comma in a number means
    header: Header
    body: list[Row]


def grid_of(file: File) -> Grid:
    """Return the rows that `where` selects. Raises InputError."""
    if file.rows:
        delimiter, header, body = _of_sheet(file)
    else:
        delimiter, header = grid_header(file.text, file.faults)
        if file.text.count(delimiter) + file.text.count("\n") > MOST_CELLS:
            raise file.faults.fatal(None, f"has more cells than the limit of {MOST_CELLS:,}")
        body = list(rows_below(file.text, delimiter, header, file.faults))
    return Grid(delimiter, header, file.selection.rows_kept(header, body))


def start_of(file: File) -> Grid:
    """Return only the first rows, which are mostly enough to tell what a table is."""
    if file.rows:
        delimiter, header, body = _of_sheet(file)
        return Grid(delimiter, header, body[:HEADER_WITHIN])
    delimiter, header = grid_header(file.text, file.faults)
    return Grid(delimiter, header, [row for row in first_rows(file.text, delimiter) if row[0] > header.line])


def _of_sheet(file: File) -> Grid:
    rows = list(file.rows or ())
    wide = [at for at, (_, cells) in enumerate(rows[:HEADER_WITHIN]) if any(cells[1:])]
    below_titles = wide[count_titles([rows[at][1] for at in wide]) :]
    header_at = below_titles[0] if below_titles else 0
    return Grid(",", Header(*rows[header_at]), rows[header_at + 1 :])
