"""Reads the columns of a joint table from a file, such as a sheet of past weeks.
In a joint table each column is a random amount, and each row is one outcome of them all. Labels are the columns that
hold no numbers. `file.options` has what the user wrote beside the file's path, and `faults` gathers errors, warnings
and notes for the user. With `of_cases`, the rows may be any cases, such as "dry" and "wet", and not only dates.
"""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.dates import is_of_dates, may_hold_dates, unit_named_by
from netbound.files.sheets.decimal_mark import plain_numbers, without_currency
from netbound.files.sheets.grid import grid_of
from netbound.files.sheets.headings import plain
from netbound.files.sheets.long_layout import DATE_LIKE, heads_products
from netbound.files.sheets.named_files import File
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import Header, Row
from netbound.files.sheets.summary_rows import without_statistics
from netbound.files.sheets.totals import is_summary, summary_row, sure_summary_row
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import flag_in, name_in
from netbound.network.exact import Number

# The keys that may stand beside a history's `file`.
PROBABILITY = "probability"
DROP = "drop_blank_rows"
AMOUNT = "amount"
DATE = "date"
ORDERS = "orders"
COLUMN_OPTIONS = (AMOUNT, DATE)  # they name a heading, as --column does
OPTIONS = (PROBABILITY, DROP, *COLUMN_OPTIONS, ORDERS)

MAY_BE_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")

Cells = dict[str, Sequence[str]]  # columns by heading, as text
Columns = dict[str, Sequence[Number]]


class History(NamedTuple):
    """A table with a column for each random amount, and a row for each date or case."""

    columns: Columns | None  # None if the file is faulty
    typed: Sequence[str]  # the probabilities as they were written, which shows how they were rounded
    line: int  # of the header
    labels: Sequence[str] = ()  # of the rows, such as their dates
    lines: Sequence[int] = ()  # of the rows
    date_cells: Mapping[str, Sequence[str]] = MappingProxyType({})  # the columns that may hold the rows' dates
    are_orders: bool = False  # if so, a date that it lacks had none
    amount_heading: str | None = None  # of a long history
    empty: Sequence[str] = ()  # the headings that have nothing below them


class Labels(NamedTuple):
    """A column that has no name, or no numbers."""

    heading: str
    cells: Sequence[str]


class Numbers(NamedTuple):
    columns: Columns
    typed_probabilities: list[str]


def read_history(file: File, *, of_cases: bool = False, is_dated: bool = False) -> History:
    """Read a table that has a column for each amount.

    `of_cases` says that the rows may be any cases, not only dates, so that an odd row or column is no fault.
    `is_dated` says that the caller will read the dates, so that their columns are not ignored.
    """
    faults = file.faults
    faults_before = len(faults.found)
    grid = grid_of(file)
    delimiter = grid.delimiter
    header = _tidied(grid.header)
    body = without_statistics(grid, faults, of_cases=of_cases)
    _fit_to_header(file, body, header)
    if len(faults.found) > faults_before:
        return History(columns=None, typed=[], line=header.line)

    lines = [line for line, _ in body]
    numeric, labels = _numeric_and_label_columns(file, header, [cells for _, cells in body], of_cases)
    _note_ignored(labels, header.line, faults, is_dated=is_dated)
    filled = {*numeric, *(column.heading for column in labels)}
    kept = _complete_rows(file, numeric, lines)
    if len(kept) < len(lines):
        lines = [lines[at] for at in kept]
        labels = [Labels(heading, [cells[at] for at in kept]) for heading, cells in labels]
        numeric = {name: [cells[at] for at in kept] for name, cells in numeric.items()}

    numbers = numbers_of(file, numeric, lines, delimiter, header)
    if len(faults.found) == faults_before:
        _check_for_totals([cells for _, cells in labels], numbers.columns, lines, of_cases, faults)
        _warn_of_undated_rows(labels, lines, faults)
    # A column of numbers such as "Year" may be a part of the date too.
    numbered_dates = {heading: cells for heading, cells in numeric.items() if may_hold_dates(heading)}
    history = History(
        columns=numbers.columns if len(faults.found) == faults_before else None,
        typed=numbers.typed_probabilities,
        line=header.line,
        labels=labels[0].cells if labels else (),
        lines=lines,
        date_cells=dict(labels) | numbered_dates,
        empty=[heading for heading in header.headings if heading and heading not in filled],
        are_orders=ORDERS in file.options and flag_in(file.options[ORDERS], ORDERS, faults),
    )
    # With a column of products, a date may have a row for each, and those are summed.
    products = next((column for column in labels if heads_products(column.heading)), None)
    return _summed_over(products, history, file) if products and not of_cases else history


def _summed_over(products: Labels, history: History, file: File) -> History:
    """Return the history with the rows of each date summed, if some date has rows for several products."""
    dates = {
        heading: cells
        for heading, cells in history.date_cells.items()
        if may_hold_dates(heading) or is_of_dates(heading, cells) or DATE_LIKE.fullmatch(cells[0])
    }
    rows_by_date = defaultdict(list)
    for row, date in enumerate(zip(*dates.values(), strict=True)):
        if not is_summary(products.cells[row]):
            rows_by_date[" ".join(date)].append(row)
    groups = list(rows_by_date.values())
    has_several = any(len({products.cells[row] for row in rows}) > 1 for rows in groups)
    if not (history.columns and has_several):
        return history
    note_products(file, history.line, products)
    amounts = {name: cells for name, cells in history.columns.items() if name not in dates}
    return history._replace(
        columns={name: [sum(cells[row] for row in rows) for rows in groups] for name, cells in amounts.items()},
        labels=list(rows_by_date),
        lines=[history.lines[rows[0]] for rows in groups],
        date_cells={heading: [cells[rows[0]] for rows in groups] for heading, cells in dates.items()},
    )


def note_products(file: File, line: int, products: Labels) -> None:
    """Say that the amounts of several products were summed, if there are several."""
    names = list(dict.fromkeys(filter(None, products.cells)))
    if len(names) > 1:
        choice = shlex.quote(f"{products.heading}={names[0]}")
        text = f"the products were summed: {wording.listing(list(map(wording.quoted, names)))}"
        file.faults.note(line, text, advice=f"to plan one alone, use --where {choice} (`where` in an instance)")


def _tidied(header: Header) -> Header:
    """Return the header in one Unicode form, without the blank cells at its end."""
    headings = [unicodedata.normalize("NFC", heading) for heading in header.headings]
    while not headings[-1]:
        headings.pop()
    return Header(header.line, headings)


def _fit_to_header(file: File, body: list[Row], header: Header) -> None:
    """Add a fault for each row of the wrong width. If rows with blanks may be dropped, pad the short ones instead."""
    width = len(header.headings)
    for line, cells in body:
        if len(cells) < width and DROP in file.options:
            cells.extend([""] * (width - len(cells)))
        elif len(cells) < width or any(cells[width:]):
            file.faults.add(line, f"this row has {sum(map(bool, cells))} cells, and the header {width}")
    if not body:
        file.faults.add(header.line, "there are no rows below the header")


def _numeric_and_label_columns(
    file: File, header: Header, rows: list[list[str]], of_cases: bool
) -> tuple[Cells, list[Labels]]:
    """Return the columns of numbers by heading, and the other columns that are not empty."""
    numeric: Cells = {}
    labels = []
    columns = zip(*rows, strict=False)
    for heading, cells in zip(header.headings, columns, strict=False):
        are_dates = all(DATE_LIKE.fullmatch(cell) for cell in (cells[0], cells[-1]))  # which spares a look at each cell
        if heading and not are_dates and (any(map(_looks_numeric, cells)) or _are_prices(cells, file, of_cases)):
            if heading in numeric:
                file.faults.add(header.line, f"column {wording.quoted(heading)} is given twice")
            numeric[heading] = cells
        elif any(cells):
            labels.append(Labels(heading, cells))
    return numeric, labels


def _note_ignored(labels: Sequence[Labels], line: int, faults: Faults, *, is_dated: bool) -> None:
    """Tell the user which columns of labels are ignored. With `is_dated`, those of dates are read later."""
    ignored = [wording.quoted(heading) for heading, cells in labels if not (is_dated and is_of_dates(heading, cells))]
    if ignored:
        which = wording.listing(ignored)
        note_reading(faults, line, f"columns ignored, since they have no name or hold no numbers: {which}")


def _looks_numeric(cell: str) -> bool:
    return is_number(cell.replace(",", "").rstrip("% "))


def _are_prices(cells: Sequence[str], file: File, of_cases: bool) -> bool:
    """Return whether a column has numbers with a currency sign. Among cases, "$5" above "ask" is only a remark."""
    distinct = set(cells)
    if DROP in file.options:
        distinct.discard("")
    priced = [_looks_numeric(without_currency(cell)) for cell in distinct]
    return any(priced) and (all(priced) or not of_cases)


def _complete_rows(file: File, numeric: Cells, lines: list[int]) -> Sequence[int]:
    """Return the indices of the rows with no blank number. The others are a fault, unless they may be dropped."""
    blank_under: dict[int, str] = {}  # for each row with a blank, the heading of one
    for heading, cells in numeric.items():
        if "" in cells:
            blank_under.update({at: heading for at, cell in enumerate(cells) if not cell})
    if not blank_under:
        return range(len(lines))
    first = min(blank_under)
    if DROP in file.options and flag_in(file.options[DROP], DROP, file.faults):
        file.faults.note(lines[first], f"{wording.counted(len(blank_under), 'row')} with a blank cell left out")
    else:
        more = f", as are cells in {len(blank_under) - 1:,} more rows" if len(blank_under) > 1 else ""
        advice = f"fill it in, or leave such rows out with `{{file: {file.path.name}, {DROP}: true}}`"
        if file.sheet:
            advice = f"fill it in, or delete the row (`{DROP}: true` in an instance)"
        file.faults.add(lines[first], f"the cell under {wording.quoted(blank_under[first])} is blank{more}; {advice}")
    return [at for at in range(len(lines)) if at not in blank_under]


def _check_for_totals(
    labels: Sequence[Sequence[str]], columns: Columns, lines: list[int], of_cases: bool, faults: Faults
) -> None:
    """Refuse a row that sums up the others. Among cases, one that only may do so gets a warning.

    `labels` has the columns of text, and `lines` each row's line.
    """
    doubtful = summary_row(labels, columns)
    refused = sure_summary_row(labels, columns) if of_cases else doubtful
    if refused:
        at, label = refused
        cause = f"the row {wording.quoted(label)} seems to sum up the others; remove it, or label it as they are"
        faults.add(lines[at], cause)
    elif doubtful:
        at, label = doubtful
        doubt = f"the row {wording.quoted(label)} is read as one more case"
        faults.warn(lines[at], doubt, advice="if it sums up the others, remove it")


def _warn_of_undated_rows(labels: Sequence[Labels], lines: Sequence[int], faults: Faults) -> None:
    """Warn if the last rows have no date though most rows come before them, since they may be totals."""
    if not labels:
        return
    heading, cells = labels[0]
    first_undated = len(cells)
    while first_undated and not unit_named_by(cells[first_undated - 1], heading):
        first_undated -= 1
    if len(cells) / 2 < first_undated < len(cells) and not DATE_LIKE.fullmatch(cells[first_undated]):
        doubt = "this row has no date, and is read as one more period"
        faults.warn(lines[first_undated], doubt, advice="if it sums up the others, remove it")


def numbers_of(file: File, numeric: Cells, lines: list[int], delimiter: str, header: Header) -> Numbers:
    """Turn columns of text into numbers. `lines` has each row's line.

    The column of probabilities is renamed PROBABILITY. If the user named it, it may hold weights, and is scaled to 1.
    """
    faults = file.faults
    first_lines: dict[str, int] = {}
    for cells in numeric.values():
        first_lines.update(zip(cells[::-1], lines[::-1], strict=True))  # backwards, so that the first line wins
    rewritten = plain_numbers(first_lines, delimiter, faults)
    if file.sheet:
        _warn_of_grouping_points(first_lines, faults)
    named = name_in(file.options[PROBABILITY], PROBABILITY, faults) if PROBABILITY in file.options else None

    columns: Columns = {}
    typed: list[str] = []
    for heading, cells in numeric.items():
        is_probability = plain(heading) == plain(named or PROBABILITY)
        name = PROBABILITY if is_probability else heading
        values, causes = _parse_column(cells, rewritten, allow_percent=name == PROBABILITY)
        for cell, cause in causes.items():
            place = faults.cell(lines[cells.index(cell)], header.headings.index(heading))
            faults.add(place, f"{name}: {cause}")
        if name in columns:
            faults.add(header.line, f"column {wording.quoted(name)} is given twice")
        columns[name] = values
        if name == PROBABILITY:
            total = sum(values)
            if named and total > 0:
                columns[name] = [Fraction(weight, total) for weight in values]
            else:
                typed = [rewritten.get(cell, cell) for cell in cells]
    # The user's "none" says that no column holds probabilities.
    if named and named.lower() != "none" and PROBABILITY not in columns:
        faults.add(header.line, f"there is no column of numbers {wording.quoted(named)}{suggestion(named, numeric)}")
    return Numbers(columns, typed)


def _warn_of_grouping_points(first_lines: Mapping[str, int], faults: Faults) -> None:
    """Warn if a sheet has only whole numbers and texts such as 1.074, which may then mean 1074.

    Such a cell was typed as text, since a stored number is given a fourth decimal when it is read.
    """
    unwhole = [text for text in first_lines if not text.isdecimal()]
    if unwhole and all(map(MAY_BE_GROUPED.fullmatch, unwhole)):
        text = unwhole[0]
        doubt = f"the text {wording.quoted(text)} was read with a decimal point"
        faults.warn(first_lines[text], doubt, advice=f"if it means {text.replace('.', '')}, store it as a number")


def _parse_column(
    cells: Sequence[str], rewritten: Mapping[str, str], allow_percent: bool
) -> tuple[list[Number], dict[str, str]]:
    """Return a column's numbers, and what is wrong with each cell that is none. Such a cell counts as 0.

    `rewritten` has the plain form of some cells. Each distinct cell is parsed only once, since a history repeats many.
    """
    value_of: dict[str, Number] = dict.fromkeys(cells, 0)
    causes = {}
    for cell in value_of:
        try:
            value_of[cell] = parse_number(rewritten.get(cell, cell), allow_percent or cell.endswith("%"))
        except ValueError as error:
            causes[cell] = str(error)
    return list(map(value_of.__getitem__, cells)), causes
