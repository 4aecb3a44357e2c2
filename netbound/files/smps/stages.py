"""Reads the time file, which says what belongs to the second stage. The time file of an SMPS problem calls the stages
periods, and divides the rows and columns of the `core` (the linear program) between them.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from netbound.files.smps.core import Core
from netbound.files.smps.lines import Line, sections
from netbound.files.syntax.faults import Faults, suggestion
from netbound.wording import quoted


@dataclass(frozen=True)
class Stages:
    """The second stage's rows and columns. All the others are the first's."""

    rows: frozenset[str]
    columns: frozenset[str]


def read_stages(lines: Sequence[Line], faults: Faults, core: Core) -> Stages:
    """Read either form of the time file: where each period starts, or the period of every row and column.

    In the first form, the second stage runs from its first row and column to the end, in the core's order. Free rows
    (kind N), such as the objective, are never in it.
    """
    periods: list[Line] = []
    row_lines: list[Line] = []
    column_lines: list[Line] = []
    lines_under = {"TIME": periods, "NAME": periods, "PERIODS": periods, "ROWS": row_lines, "COLUMNS": column_lines}
    for heading, line in sections(lines, lines_under, faults):
        if line:
            lines_under[heading.fields[0].upper()].append(line)
    _require_two(periods, faults)
    first, second = periods
    if column_lines:
        rows = _listed_in(second, row_lines, "row", core.rows, faults)
        columns = _listed_in(second, column_lines, "column", core.columns, faults)
    else:
        _start_of(first, core, faults)  # only to check it
        first_column, first_row = _start_of(second, core, faults)
        rows = _from_on(first_row, list(core.rows))
        columns = _from_on(first_column, list(core.columns))
    return Stages(rows=frozenset(row for row in rows if core.rows[row].kind != "N"), columns=frozenset(columns))


def _require_two(periods: Sequence[Line], faults: Faults) -> None:
    """Raise InputError unless the time file declares exactly two periods."""
    cause = f"it has {len(periods)} stages, and netbound reads only two"
    if len(periods) > 2:
        third = periods[2]
        raise faults.fatal(third.number, f"{cause}; the third is {quoted(third.text)}")
    if len(periods) < 2:
        raise faults.fatal(periods[0].number if periods else None, cause)


def _listed_in(period: Line, lines: Sequence[Line], what: str, known: Collection[str], faults: Faults) -> list[str]:
    """Return the rows or columns that the time file puts in this period. Each of the `lines` is `NAME PERIOD`.

    `period` is the line that declares the period, and ends with its name, which may be several words.
    """
    names = []
    for line in lines:
        name, *its_period = line.fields
        if its_period == period.fields[-len(its_period) :]:
            _require_known(name, what, known, line, faults)
            names.append(name)
    return names


def _start_of(period: Line, core: Core, faults: Faults) -> tuple[str, str]:
    """Return a period's first column and its first row."""
    if len(period.fields) < 3:
        raise faults.fatal(period.number, f"expected a column, a row and a period, not {quoted(period.text)}")
    column, row, *_ = period.fields
    _require_known(column, "column", core.columns, period, faults)
    _require_known(row, "row", core.rows, period, faults)
    return column, row


def _from_on(first: str, names: list[str]) -> list[str]:
    return names[names.index(first) :]


def _require_known(name: str, what: str, known: Collection[str], line: Line, faults: Faults) -> None:
    if name not in known:
        raise faults.fatal(line.number, f"the core file has no {what} {quoted(name)}{suggestion(name, known)}")
