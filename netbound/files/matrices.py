"""Reads a matrix of costs, and one of capacities, into rows of links. Rows are initial nodes, columns terminal ones."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from netbound.files import limits
from netbound.files.amounts import UNLIMITED
from netbound.files.decimal_mark import settle_decimal_mark
from netbound.files.faults import Faults, suggestion
from netbound.files.rows import grid_header, refuse_summary, rows_below
from netbound.files.tree import Table, Text, table_of, twice
from netbound.wording import quoted

DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True)
class Matrix:
    """Its blank cells are left out. As in a textbook, a `supply` column and a `demand` row hold the amounts."""

    rows: dict[str, int]  # and the line of each
    columns: dict[str, int]
    cells: dict[tuple[str, str], Text]
    amounts: list[Table]
    faults: Faults


def parse_matrix(text: str, faults: Faults) -> Matrix:
    delimiter, header = grid_header(text, faults)
    body = list(rows_below(text, delimiter, header, faults))
    line, headings = header[0], [unicodedata.normalize("NFC", heading) for heading in header[1]]
    left = next((at for at in range(len(headings)) if any(at < len(row) and row[at] for _, row in body)), 0)
    columns = _named(((heading, line) for heading in headings[left + 1 :] if heading), "column", faults)
    rows = _named(((unicodedata.normalize("NFC", cells[left]), line) for line, cells in body), "row", faults)
    for what, names in (("row", rows), ("column", columns)):
        for last in list(names)[-1:]:
            refuse_summary([last], names[last], what, faults)
    cells: dict[tuple[str, str], Text] = {}
    for line, row in body:
        initial = unicodedata.normalize("NFC", row[left])
        if len(row) < len(headings) and any(headings[len(row) :]) and initial.lower() != "demand":
            faults.note(
                line, f"this row has {len(row)} cells, and the header {len(headings)}; the rest are taken as blank"
            )
        for terminal, typed in zip(headings[left + 1 :], row[left + 1 :], strict=False):
            if typed and not (initial and terminal):
                faults.add(line, f"the cell {quoted(typed)} is in a {'column' if initial else 'row'} with no name")
            elif typed:
                cells[initial, terminal] = Text(line, typed)
    settle_decimal_mark(list(cells.values()), delimiter, faults)
    amounts = []
    for (initial, terminal), cell in list(cells.items()):
        gives, takes = terminal.lower() == "supply", initial.lower() == "demand"
        if gives or takes:
            del cells[initial, terminal]
        if gives != takes and cell.text not in DASHES:
            node, key = (initial, "supply") if gives else (terminal, "demand")
            amounts.append(table_of(cell.line, {"node": Text(cell.line, node), key: cell}))
    if amounts:
        faults.note(header[0], "the `supply` column and the `demand` row were read as amounts, not as links")
    return Matrix(rows, columns, cells, amounts, faults)


def links_of(costs: Matrix, capacities: Matrix | None) -> list[Table]:
    """A capacity keeps its own file's line, so faults in those must be found before."""
    links = {ends: cell for ends, cell in costs.cells.items() if cell.text.lower() not in (*DASHES, *UNLIMITED)}
    if len(links) > limits.MOST_LINKS:
        raise costs.faults.fatal(None, f"more links than the limit of {limits.MOST_LINKS:,}")
    if capacities:
        for what, side, own, theirs in (
            ("row", 0, costs.rows, capacities.rows),
            ("column", 1, costs.columns, capacities.columns),
        ):
            for name in dict.fromkeys(ends[side] for ends in links if ends[side] not in theirs):
                capacities.faults.add(
                    None, f"there is no {what} {quoted(name)}{suggestion(name, theirs.keys() - own.keys())}"
                )
        for ends, cell in capacities.cells.items():
            if ends in links and cell.text in DASHES:
                capacities.faults.add(
                    cell.line, f"link {'-'.join(ends)} has a cost, so write its capacity, or leave it blank"
                )
            elif ends not in links and cell.text.lower() not in (*DASHES, *UNLIMITED, "0"):
                capacities.faults.note(cell.line, f"{'-'.join(ends)} has a capacity but no cost, so it is no link")
    rows = []
    for (initial, terminal), cost in links.items():
        given = {"from": Text(cost.line, initial), "to": Text(cost.line, terminal), "cost": cost}
        if capacities and (capacity := capacities.cells.get((initial, terminal))) and capacity.text not in DASHES:
            given["capacity"] = capacity
        rows.append(table_of(cost.line, given))
    return rows


def _named(names: Iterable[tuple[str, int]], what: str, faults: Faults) -> dict[str, int]:
    lines: dict[str, int] = {}
    for name, line in names:
        if name and name in lines:
            faults.add(line, twice(f"{what} {quoted(name)}", lines[name], line))
        lines[name] = line
    return lines
