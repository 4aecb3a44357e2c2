"""Reads the time file, which says what belongs to the second stage."""

from __future__ import annotations

from collections.abc import Sequence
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
    periods: list[Line] = []
    listed: dict[str, list[Line]] = {"ROWS": [], "COLUMNS": []}
    for heading, line in sections(lines, ("TIME", "NAME", "PERIODS", *listed), faults):
        if line:
            listed.get(heading.fields[0].upper(), periods).append(line)
    if len(periods) != 2:
        which = f"; the third is {quoted(periods[2].text)}" if len(periods) > 2 else ""
        raise faults.fatal(
            periods[:3][-1].number if periods else None,
            f"it has {len(periods)} stages, and netbound reads only two{which}",
        )
    rows, columns = list(core.rows), list(core.columns)
    if listed["COLUMNS"]:
        later = [
            [
                _known(line.fields[0], what, names, line, faults)
                for line in listed[key]
                if periods[1].fields[1 - len(line.fields) :] == line.fields[1:]
            ]
            for key, what, names in (("ROWS", "row", rows), ("COLUMNS", "column", columns))
        ]
    else:
        for line in periods:
            if len(line.fields) < 3:
                raise faults.fatal(line.number, f"expected a column, a row and a period, not {quoted(line.text)}")
            column, row = (
                _known(line.fields[0], "column", columns, line, faults),
                _known(line.fields[1], "row", rows, line, faults),
            )
        later = [rows[rows.index(row) :], columns[columns.index(column) :]]
    return Stages(frozenset(row for row in later[0] if core.rows[row].kind != "N"), frozenset(later[1]))


def _known(name: str, what: str, names: Sequence[str], line: Line, faults: Faults) -> str:
    if name not in names:
        raise faults.fatal(line.number, f"the core file has no {what} {quoted(name)}{suggestion(name, names)}")
    return name
