"""Reads a matrix of costs, and one of capacities, into rows of links. Rows are initial nodes, columns terminal ones."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from netbound.files.keys.amounts import UNLIMITED
from netbound.files.sheets.decimal_mark import settle_decimal_mark
from netbound.files.sheets.headings import bare
from netbound.files.sheets.rows import SPACES, grid_header, rows_below
from netbound.files.sheets.totals import PLAIN_WORDS, is_summary
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import Table, Text, table_of, twice
from netbound.wording import quoted

DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")

SUPPLIES = ("supplies", "capacity", "available", "availability", "production", "output", "stock")
DEMANDS = ("demands", "requirement", "requirements", "required", "need", "needs", "orders")

# Of some names, those that the instance uses for nodes: under "supply", under "demand", and under "any" key.
NamedAmong = Callable[[Collection[str]], Mapping[str, Collection[str]]]


@dataclass(frozen=True)
class Matrix:
    """Its blank cells are left out. As in a textbook, a `supply` column and a `demand` row hold the amounts."""

    rows: dict[str, int]  # and the line of each
    columns: dict[str, int]
    cells: dict[tuple[str, str], Text]
    amounts: list[Table]
    faults: Faults


def parse_matrix(text: str, faults: Faults, names: Collection[str], named_among: NamedAmong) -> Matrix:
    """`names` are those of the distributions. A last column such as Stock is a node if the instance names it."""
    delimiter, header = grid_header(text, faults)
    if len(header[1]) == 1:
        delimiter, header = grid_header(text, faults, SPACES)
    body = list(
        rows_below(text, delimiter, (header[0], [*header[1], ""] if delimiter == SPACES else header[1]), faults)
    )
    line, headings = header[0], [unicodedata.normalize("NFC", heading) for heading in header[1]]
    if any(any(cells[len(headings) :]) for _, cells in body):  # spaces cannot show a blank corner
        headings.insert(0, "")
    left = next((at for at in range(len(headings)) if any(at < len(row) and row[at] for _, row in body)), 0)
    for at in range(left + 1, len(headings)):
        filled = [row[at] for _, row in body if at < len(row) and row[at]]
        if len(headings) > left + 2 and filled and all(_is_remark(cell, names) for cell in filled):
            faults.note(line, f"column {quoted(headings[at])} holds only text, and was ignored")
            headings[at], body = "", [(number, [*row[:at], "", *row[at + 1 :]]) for number, row in body]
    columns = _named(((heading, line) for heading in headings[left + 1 :] if heading), "column", faults)
    rows = _named(((unicodedata.normalize("NFC", cells[left]), line) for line, cells in body), "row", faults)
    for what, named in (("row", rows), ("column", columns)):
        for last in filter(is_summary, list(named)[-1:]):
            if PLAIN_WORDS.fullmatch(last) or last not in named_among([last])["any"]:
                cause = f"the {what} {quoted(last)} seems to sum up the others; remove it, or rename it"
                faults.add(named[last], cause)
    supplies = _margins(columns, rows, "supply", SUPPLIES, named_among)
    demands = _margins(rows, columns, "demand", DEMANDS, named_among)
    cells: dict[tuple[str, str], Text] = {}
    for line, row in body:
        initial = unicodedata.normalize("NFC", row[left])
        if len(row) < len(headings) and any(headings[len(row) :]) and initial not in demands:
            faults.note(
                line, f"this row has {len(row)} cells, and the header {len(headings)}; the rest are taken as blank"
            )
        for at, (terminal, typed) in enumerate(zip(headings[left + 1 :], row[left + 1 :], strict=False), left + 1):
            if typed and not (initial and terminal):
                faults.add(line, f"the cell {quoted(typed)} is in a {'column' if initial else 'row'} with no name")
            elif typed:
                cells[initial, terminal] = Text(faults.cell(line, at), typed)
    settle_decimal_mark(list(cells.values()), delimiter, faults)
    amounts = []
    for (initial, terminal), cell in list(cells.items()):
        gives, takes = terminal in supplies, initial in demands
        if gives or takes:
            del cells[initial, terminal]
        if gives != takes and cell.text not in DASHES:
            node, key = (initial, "supply") if gives else (terminal, "demand")
            amounts.append(table_of(cell.line, {"node": Text(cell.line, node), key: cell}))
    if amounts:
        margins = [
            *(f"column {quoted(name)} as supply" for name in supplies),
            *(f"row {quoted(name)} as demand" for name in demands),
        ]
        faults.note(header[0], f"read {' and '.join(margins)}, not as links")
    return Matrix(rows, columns, cells, amounts, faults)


def links_of(costs: Matrix, capacities: Matrix | None) -> list[Table]:
    """A capacity keeps its own file's line, so faults in those must be found before."""
    links = {ends: cell for ends, cell in costs.cells.items() if cell.text.lower() not in (*DASHES, *UNLIMITED)}
    check_links(len(links), None, costs.faults)
    if not links and not costs.faults.found:
        costs.faults.add(None, "this matrix gives no links: it needs a row of node names, and costs below them")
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


def _is_remark(cell: str, names: Collection[str]) -> bool:
    words = [word for word in cell.split() if word not in names]
    return (
        any(word[0].isalpha() for word in words)
        and cell.lower() not in (*UNLIMITED, "m", "x", "n/a")
        and cell not in names
    )


def _margins(
    names: Collection[str], across: Collection[str], side: str, others: Collection[str], named_among: NamedAmong
) -> list[str]:
    """Return the names that stand for amounts: the side's own anywhere, or a common word for it in the last place."""
    last = [name for name in list(names)[-1:] if bare(name) in others and name not in across]
    likely = [name for name in names if bare(name) == side] or last
    sure = [name for name in likely if name.lower() == side]
    if likely == sure:
        return sure
    named = named_among([*names, *across])
    other_side = "demand" if side == "supply" else "supply"
    if [name.lower() for name in across if name not in named[side]] == [other_side]:
        return sure  # the instance has this side's amounts, and the matrix names its nodes by giving the other side's
    return [name for name in likely if name in sure or name not in named["any"]]


def _named(names: Iterable[tuple[str, int]], what: str, faults: Faults) -> dict[str, int]:
    lines: dict[str, int] = {}
    for name, line in names:
        if name and name in lines:
            faults.add(line, twice(f"{what} {quoted(name)}", lines[name], line))
        lines[name] = line
    return lines
