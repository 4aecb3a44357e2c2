"""Turns the numbers of a column from the unit in its heading into the one that its key has.
A key says what a column holds: `fail` and `reliability` are probabilities, and `takes` is a lead time in periods. A
cell's `value`, once it is set, is read in place of its text. `every` is the length of a period, such as "week".
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from netbound import wording
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.units import DAYS_IN, span_in, unit_of
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Text
from netbound.network.exact import Number, simplest
from netbound.wording import quoted

CONVERTED_KEYS = ("fail", "reliability", "takes", "holding_cost")
NUMBER_AND_WORD = re.compile(r"([0-9.]+) ?([A-Za-z][A-Za-z ]*)")  # such as "2 days"
SAY_EVERY = "say how long a period is with --every day, week or month (`every` in an instance)"


@dataclass(frozen=True)
class TableColumn:
    """The cells under one heading, as they will be read."""

    key: str
    heading: str
    line: int  # of the heading
    cells: Sequence[Text]


def keep_percentages(column: TableColumn) -> None:
    """Settle the value of each cell that a workbook shows as a percentage, so that it is not divided again."""
    if column.key in ("fail", "reliability") and unit_of(column.heading).is_percent:
        for cell in column.cells:
            if isinstance(cell.text, Cell) and cell.text.is_percentage:
                cell.value = parse_number(cell.text)


def convert_column(column: TableColumn, every: str | None, faults: Faults) -> None:
    """Convert percentages to shares, lead times to periods, and holding costs to costs for one period.

    The cells must have lost their currency signs and grouping marks already. `every` is the length of a period, if that
    is known.
    """
    unit = unit_of(column.heading)
    if unit.is_percent and column.key in ("fail", "reliability"):
        _from_percent(column, faults)
    elif column.key == "takes":
        _to_periods(column, unit.span, every, faults)
    elif column.key == "holding_cost" and unit.per and every and unit.per != every:
        share = DAYS_IN[every] / DAYS_IN[unit.per]
        for cell, number in _numbers(column):
            cell.value = simplest(number * share)
        faults.note(column.line, f"{quoted(column.heading)} was multiplied by {share}, to give the cost for a {every}")


def _numbers(column: TableColumn) -> list[tuple[Text, Number]]:
    """Return the cells that hold a plain number, each with that number."""
    return [(cell, parse_number(cell.text)) for cell in column.cells if cell.value is None and is_number(cell.text)]


def _from_percent(column: TableColumn, faults: Faults) -> None:
    """Divide a column of percentages by 100.

    People also write shares under such a heading. Reliabilities that are all at most 1 would be absurd as percentages,
    and so stay as they are. Chances of failing that are all below 1 are divided, with a warning.
    """
    numbers = _numbers(column)
    greatest = max((number for _, number in numbers), default=0)
    if not greatest:
        return
    heading = quoted(column.heading)
    if column.key == "reliability" and greatest <= 1:
        faults.note(column.line, f"no number under {heading} is above 1, so they were read as shares: 0.95 is 95%")
        return
    for cell, number in numbers:
        cell.value = simplest(Fraction(number, 100))
    if greatest < 1:
        shown = wording.number(greatest)
        advice = f"if it means {wording.number(greatest * 100)}%, take the percent out of the heading"
        faults.warn(column.line, f"{shown} under {heading} was read as {shown}%", advice)


def _to_periods(column: TableColumn, span: str | None, every: str | None, faults: Faults) -> None:
    """Turn lead times into the nearest whole number of periods. A cell such as "2 days" has its own unit.

    `span` is the unit of time in the heading, if it has one.
    """
    heading = quoted(column.heading)
    rounded = []
    spans = set()
    for cell in column.cells:
        worded = NUMBER_AND_WORD.fullmatch(cell.text)
        own_span = span_in(worded[2].lower()) if worded else span
        digits = worded[1] if worded else cell.text
        if not own_span or not is_number(digits) or parse_number(digits) < 0:
            continue
        spans.add(own_span)
        periods = parse_number(digits) * DAYS_IN[own_span] / DAYS_IN[every or own_span]
        whole = math.floor(periods + Fraction(1, 2))
        cell.value = whole
        if whole != periods:
            rounded.append(f"{digits} {own_span}{'' if digits == '1' else 's'} to {whole}")
    if not spans:
        return
    # With no length given, a period is taken to be the lead times' unit only if all are in weeks, or all in months.
    if every is None and spans not in ({"week"}, {"month"}):
        faults.add(column.line, f"{heading} is in {min(spans)}s; {SAY_EVERY}")
    elif every is None:
        faults.warn(column.line, f"{heading} was read as if a period were a {min(spans)}", advice=SAY_EVERY)
    if rounded:
        examples = wording.listing(list(dict.fromkeys(rounded)))
        faults.note(column.line, f"{heading} was rounded to the nearest whole {every or min(spans)}: {examples}")
    elif every and spans != {every}:
        faults.note(column.line, f"{heading} was turned into {every}s")
