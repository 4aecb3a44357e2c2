"""Leaves out the rows of a history that only sum up the others, such as "Max" below the weeks.
A history is a table of past amounts. A wide one has a column for each node, and a long one a row for each date and
node. A row is its line number and its cells, and its label is its first cell that is not blank.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from netbound import wording
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.dates import MONTHS, unit_named_by
from netbound.files.sheets.grid import Grid
from netbound.files.sheets.long_layout import Layout
from netbound.files.sheets.rows import Row, cell_at
from netbound.files.sheets.totals import WORDS as TOTAL_WORDS
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number

STATISTICS = (
    rf"{TOTAL_WORDS}|avg|max(imum)?|min(imum)?|median|mode|peak|highest|lowest|range|count|variance|var|cv|sd|sigma"
    r"|st(an)?d(ard)?\.? ?(dev(iation)?)?|st\.? ?dev(\.?[sp])?|percentile|quartile|mittelwert|durchschnitt|moyenne"
)
STATISTIC = re.compile(rf"({STATISTICS})\W*", re.IGNORECASE)
WITH_STATISTIC = re.compile(rf"(?<!\w)({STATISTICS})(?!\w)", re.IGNORECASE)
LETTERS = re.compile(r"[^\W\d]{2}")  # a quick test, which most dates fail
WITH_TOTAL = re.compile(rf"(?<!\w)({TOTAL_WORDS})(?!\w)", re.IGNORECASE)
TOTAL = re.compile(rf"({TOTAL_WORDS}):?", re.IGNORECASE)
NAMES_A_PERIOD = re.compile(
    rf"(week|wk|w|kw|day|month|period|q|fy)?[-. ]*[0-9].*|({'|'.join(month[:3] for month in MONTHS)})\w*\W*[0-9]*"
    r"|(mon|tue|wed|thu|fri|sat|sun)\w*",
    re.IGNORECASE,
)
OVER_ITS_COLUMN = re.compile(r"[\w.]+\((?:[0-9]+,)?\$?([A-Z]+)\$?([0-9]+):\$?\1\$?([0-9]+)[^()]*\)")  # MAX(B2:B53)


def without_statistics(grid: Grid, faults: Faults, *, of_cases: bool) -> list[Row]:
    """Return the rows of a wide history that are periods.

    A word such as "Max" marks a summary only where the other rows are periods, since it may be one of three cases. If
    the rows may be any cases, the others must have whole dates. `of_cases` says that they may, as with "dry" and "wet".
    """
    body = grid.body
    label_at = min((at for _, cells in body[:1] for at, cell in enumerate(cells) if cell), default=0)
    heading = cell_at(grid.header.headings, label_at)
    labels = [next(filter(None, cells), "") for _, cells in body]
    worded = {label for label in set(labels) if LETTERS.search(label) and WITH_STATISTIC.search(label)}
    marked = {row for row, (line, cells) in enumerate(body) if labels[row] in worded or _sums_its_column(line, cells)}
    others = [label for row, label in enumerate(labels) if row not in marked]
    if not (marked and others):
        return body
    # Without full dates, the others must be like "Week 3", and a label must be just such a word as "Max" to count.
    if not (unit_named_by(others[0], heading) and unit_named_by(others[-1], heading)):
        if of_cases or not all(map(NAMES_A_PERIOD.fullmatch, others)):
            return body
        marked = {row for row in marked if STATISTIC.fullmatch(labels[row]) or labels[row] not in worded}
    _note([body[row] for row in sorted(marked)], faults)
    return [one for row, one in enumerate(body) if row not in marked]


def _sums_its_column(line: int, cells: Sequence[str]) -> bool:
    """Return whether a sheet's row has no date, and ends in a formula over the rows above it."""
    last = cells[-1]
    if not isinstance(last, Cell) or last.formula is None:
        return False
    match = OVER_ITS_COLUMN.fullmatch(last.formula)
    is_above = match is not None and int(match[2]) < int(match[3]) < line and "!" not in last.formula
    first = next(filter(None, cells))
    is_labelled_as_period = NAMES_A_PERIOD.fullmatch(first) and not (isinstance(first, Cell) and first.is_formula)
    return is_above and not is_labelled_as_period


def without_totals(body: Sequence[Row], *, node_at: int, amount_at: int, layout: Layout, faults: Faults) -> list[Row]:
    """Return the rows of a long history that are no totals.

    A total has just that word for its date, its node or its product. Or it lacks its date or its node, and has such
    words as "North total" anywhere. A last row with only the sum of the amounts is one too. `layout` has the columns of
    the dates and the products.
    """
    label_columns = [node_at, *layout.dates, *layout.products]
    totals = set(filter(TOTAL.fullmatch, {cells[at] for at in label_columns for _, cells in body}))

    def is_total(cells: list[str]) -> bool:
        if totals and any(cells[at] in totals for at in label_columns):
            return True
        if cells[node_at] and any(cells[at] for at in layout.dates):
            return False
        return any(WITH_TOTAL.search(cell) or STATISTIC.fullmatch(cell) for cell in cells)

    left_out = [row for row in body if is_total(row[1])]
    lines = {line for line, _ in left_out}
    kept = [row for row in body if row[0] not in lines]
    if _ends_in_bare_sum(kept, amount_at, label_columns):
        left_out.append(kept.pop())
    _note(left_out, faults)
    return kept


def _ends_in_bare_sum(body: Sequence[Row], amount_at: int, label_columns: Sequence[int]) -> bool:
    """Return whether the last row has no date and no node, and its amount is the sum of the others."""
    if len(body) < 2 or any(body[-1][1][at] for at in label_columns):
        return False
    *others, last = (cells[amount_at] for _, cells in body)
    return all(map(is_number, (*others, last))) and sum(map(parse_number, others)) == parse_number(last)


def _note(rows: Sequence[Row], faults: Faults) -> None:
    if rows:
        labels = dict.fromkeys(wording.quoted(next(filter(None, cells))) for _, cells in rows)
        faults.note(rows[0][0], f"left out, for summing up the other rows: {wording.listing(list(labels))}")
