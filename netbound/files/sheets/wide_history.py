"""Reads the columns of a joint table from a file, such as a sheet of past weeks."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.decimal_mark import plain_numbers, without_currency
from netbound.files.sheets.headings import plain
from netbound.files.sheets.named_files import File
from netbound.files.sheets.rows import Row, grid_header, rows_below
from netbound.files.sheets.totals import summary_row, sure_summary_row
from netbound.files.syntax.faults import suggestion
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import flag_in, name_in
from netbound.limits import MOST_CELLS
from netbound.network.exact import Number

PROBABILITY, DROP, AMOUNT, ORDERS = "probability", "drop_blank_rows", "amount", "orders"
OPTIONS = (PROBABILITY, DROP, AMOUNT, ORDERS)
Cells = dict[str, Sequence[str]]


class History(NamedTuple):
    """`columns` is None if the file is faulty. `typed` has the probabilities as they were written."""

    columns: dict[str, Sequence[Number]] | None
    typed: Sequence[str]
    line: int
    labels: Sequence[str] = ()  # of the rows, such as their dates


def read_history(file: File, *, of_cases: bool = False) -> History:
    """`of_cases` says that the rows may be any cases, not only dates, so that an odd row or column is no fault."""
    text, faults, before = file.text, file.faults, len(file.faults.found)
    delimiter, header = grid_header(text, faults)
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise faults.fatal(None, f"has more cells than the limit of {MOST_CELLS:,}")
    headings = [unicodedata.normalize("NFC", heading) for heading in header[1]]
    while not headings[-1]:
        headings.pop()
    body = _body(file, list(rows_below(text, delimiter, header, faults)), len(headings), header[0])
    if len(faults.found) > before:
        return History(None, [], header[0])
    lines = [line for line, _ in body]
    numeric, labels = _sorted_columns(file, headings, [cells for _, cells in body], header[0], of_cases)
    kept = _complete_rows(file, numeric, lines)
    if len(kept) < len(lines):
        lines, labels = [lines[at] for at in kept], [[cells[at] for at in kept] for cells in labels]
        numeric = {name: [cells[at] for at in kept] for name, cells in numeric.items()}
    columns, typed = numbers_of(file, numeric, lines, delimiter, (header[0], headings))
    if len(faults.found) == before:
        doubtful = summary_row(labels, columns)
        if refused := sure_summary_row(labels, columns) if of_cases else doubtful:
            row, label = refused
            cause = f"the row {wording.quoted(label)} seems to sum up the others; remove it, or label it as they are"
            faults.add(lines[row], cause)
        elif doubtful:
            row, label = doubtful
            doubt = f"the row {wording.quoted(label)} is read as one more case; if it sums up the others, remove it"
            faults.warn(lines[row], doubt)
    return History(columns if len(faults.found) == before else None, typed, header[0], labels[0] if labels else ())


def _body(file: File, body: list[Row], width: int, header_line: int) -> list[Row]:
    for line, row in body:
        if len(row) < width and DROP in file.options:
            row += [""] * (width - len(row))
        elif len(row) < width or any(row[width:]):
            file.faults.add(line, f"this row has {sum(map(bool, row))} cells, and the header {width}")
    if not body:
        file.faults.add(header_line, "there are no rows below the header")
    return body


def _sorted_columns(
    file: File, headings: list[str], rows: list[list[str]], line: int, of_cases: bool
) -> tuple[Cells, list[Sequence[str]]]:
    """Return the columns of numbers by name, and the others."""
    numeric: Cells = {}
    labels, ignored = list[Sequence[str]](), []
    for name, cells in zip(headings, zip(*rows, strict=False), strict=False):
        if name and (any(map(_looks_numeric, cells)) or _are_prices(cells, file, of_cases)):
            if name in numeric:
                file.faults.add(line, f"column {wording.quoted(name)} is given twice")
            numeric[name] = cells
        elif any(cells):
            labels.append(cells)
            ignored.append(wording.quoted(name))
    if ignored:
        file.faults.note(
            line, f"columns ignored, since they have no name or hold no numbers: {wording.listing(ignored)}"
        )
    return numeric, labels


def _looks_numeric(cell: str) -> bool:
    return is_number(cell.replace(",", "").rstrip("% "))


def _are_prices(cells: Sequence[str], file: File, of_cases: bool) -> bool:
    """Return whether a column has numbers with a currency sign. Among cases, "$5" above "ask" is only a remark."""
    priced = [_looks_numeric(without_currency(cell)) for cell in set(cells) if cell or DROP not in file.options]
    return any(priced) and (all(priced) or not of_cases)


def _complete_rows(file: File, numeric: Cells, lines: list[int]) -> Sequence[int]:
    blanks = {at: name for name, cells in numeric.items() if "" in cells for at, cell in enumerate(cells) if not cell}
    if not blanks:
        return range(len(lines))
    if DROP in file.options and flag_in(file.options[DROP], DROP, file.faults):
        file.faults.note(lines[min(blanks)], f"{wording.counted(len(blanks), 'row')} with a blank cell left out")
    else:
        more = f", as are cells in {len(blanks) - 1:,} more rows" if len(blanks) > 1 else ""
        advice = f"fill it in, or leave such rows out with `{{file: {file.path.name}, {DROP}: true}}`"
        file.faults.add(
            lines[min(blanks)], f"the cell under {wording.quoted(blanks[min(blanks)])} is blank{more}; {advice}"
        )
    return [at for at in range(len(lines)) if at not in blanks]


def numbers_of(
    file: File, numeric: Cells, lines: list[int], delimiter: str, header: Row
) -> tuple[dict[str, Sequence[Number]], list[str]]:
    """Return the columns as numbers, and the probabilities as they were typed."""
    faults, first_lines, line = file.faults, dict[str, int](), header[0]
    for cells in numeric.values():
        first_lines.update(zip(cells[::-1], lines[::-1], strict=True))
    rewritten, columns, typed = (
        plain_numbers(first_lines, delimiter, faults),
        dict[str, Sequence[Number]](),
        list[str](),
    )
    named = name_in(file.options[PROBABILITY], PROBABILITY, faults) if PROBABILITY in file.options else None
    for heading, cells in numeric.items():
        name = PROBABILITY if plain(heading) == plain(named or PROBABILITY) else heading
        values: dict[str, Number] = dict.fromkeys(cells, 0)
        for cell in values:
            try:
                values[cell] = parse_number(rewritten.get(cell, cell), name == PROBABILITY or cell.endswith("%"))
            except ValueError as error:
                faults.add(faults.cell(lines[cells.index(cell)], header[1].index(heading)), f"{name}: {error}")
        if name in columns:
            faults.add(line, f"column {wording.quoted(name)} is given twice")
        columns[name] = list(map(values.__getitem__, cells))
        if name == PROBABILITY and named and (total := sum(columns[name])) > 0:  # a column that is named may be weights
            columns[name] = [Fraction(weight, total) for weight in columns[name]]
        elif name == PROBABILITY:
            typed = [rewritten.get(cell, cell) for cell in cells]
    if named and named.lower() != "none" and PROBABILITY not in columns:
        faults.add(line, f"there is no column of numbers {wording.quoted(named)}{suggestion(named, numeric)}")
    return columns, typed
