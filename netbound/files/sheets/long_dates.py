"""Which of a long history's columns give a row's date. A second date, or the time of an order, is no part of it.
A long history is a table of past amounts with a row for each date and node. `columns` has the indices of those that may
be part of the date, and `RowDates` holds the cells of the chosen ones by index.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from netbound.files.sheets.dates import CLOCK_TIME, DateError, day_first_in, read_dates, unit_named_by
from netbound.files.sheets.grid import Grid
from netbound.files.sheets.long_layout import DATE_WORDS, words_of
from netbound.files.sheets.named_files import File
from netbound.network.calendar import Every

WHEN_NEEDED = re.compile(r"deliver|\bdue\b|request|requir|\bship|d[ie]spatch|liefer")  # as against when it was ordered
CASE_WORDS = re.compile(r"\b(scenario|period)\b")  # these tell rows apart even beside a day
TIME_OF_DAY = re.compile(r"(?<=[0-9])(T|,? +)[0-9][0-9]?:[0-9][0-9].*")


class RowDates(NamedTuple):
    """The cells that make the date of each row, by their columns."""

    cells: dict[int, list[str]]

    @property
    def joined(self) -> list[str]:
        return list(map(" ".join, zip(*self.cells.values(), strict=True)))


def as_typed(grid: Grid, columns: Sequence[int]) -> RowDates:
    """Return all these columns unchanged as the rows' dates, with the column that is most likely meant first."""
    return RowDates({at: [cells[at] for _, cells in grid.body] for at in _likeliest_first(grid, columns)})


def by_day(file: File, grid: Grid, columns: Sequence[int]) -> RowDates:
    """Take only the columns that the date needs. Each day is then spelt in one way, and has no time."""
    headings = grid.header.headings
    typed = as_typed(grid, columns).cells
    first_cells = {at: next(filter(None, cells), "") for at, cells in typed.items()}
    days = [at for at in typed if _is_day(first_cells[at], headings[at])]
    # One column of full days is enough, with any that names a scenario or a period.
    if days:
        cases = [at for at in typed if at not in days and CASE_WORDS.search(words_of(headings[at]))]
        spelt = _spelt_alike(file, headings[days[0]], typed[days[0]])
        return RowDates({days[0]: spelt} | {at: typed[at] for at in cases})

    # Such as a year and a week. Of "Order week" and "Delivery week", one is enough.
    column_for: dict[str, int] = {}
    for at in typed:
        word = DATE_WORDS.search(words_of(headings[at]))
        if not CLOCK_TIME.fullmatch(first_cells[at]):
            column_for.setdefault(word[1] if word else headings[at], at)
    return RowDates({at: typed[at] for at in column_for.values() or typed})


def _likeliest_first(grid: Grid, columns: Sequence[int]) -> list[int]:
    """Return the columns with any such as "Delivery date" first, provided that it has no blank.

    A demand falls on the day when the goods are needed, and not on the day of the order.
    """

    def says_when_needed(at: int) -> bool:
        return bool(WHEN_NEEDED.search(words_of(grid.header.headings[at]))) and all(row[at] for _, row in grid.body)

    return sorted(columns, key=lambda at: not says_when_needed(at))


def _is_day(cell: str, heading: str) -> bool:
    has_three_numbers = re.fullmatch(r"[0-9]+([-/.][0-9]+){2}", TIME_OF_DAY.sub("", cell))
    return bool(has_three_numbers) or unit_named_by(cell, heading) is Every.DAY


def _spelt_alike(file: File, heading: str, cells: Sequence[str]) -> list[str]:
    """Return the days as 2027-01-04. If they cannot all be read, they stay as typed, without their times."""
    without_time = {cell: TIME_OF_DAY.sub("", cell) for cell in dict.fromkeys(cells)}
    typed = list(dict.fromkeys(filter(None, without_time.values())))
    spelling = {}
    with suppress(DateError):
        if dates := read_dates({heading: typed}, day_first_in(file)):
            spelling = {text: moment.day.isoformat() for text, moment in zip(typed, dates.moments, strict=True)}
    return [spelling.get(without_time[cell], without_time[cell]) for cell in cells]
