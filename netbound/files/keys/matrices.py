"""Reads `links: {costs: ..., capacities: ...}`. The rows of a matrix are initial nodes, and its columns terminal."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.keys.nodes import NodeReader
from netbound.files.keys.supply_and_demand import OTHER_SIDE
from netbound.files.keys.tables import TableRows
from netbound.files.sheets.decimal_mark import rewrite_numbers_plainly
from netbound.files.sheets.headings import bare
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import SPACES, grid_header, rows_below
from netbound.files.sheets.totals import PLAIN_WORDS, is_summary
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import Table, Text, fields, table_of, twice, value_at
from netbound.network.model import Link
from netbound.wording import quoted

DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")
NO_LINK = (*DASHES, *UNLIMITED)  # as a cost
TEXTBOOK_MARKS = ("m", "x", "n/a")  # they stand in place of a cost, so they are no comment
MARGIN_WORDS = {
    "supply": ("supplies", "capacity", "available", "availability", "production", "output", "stock"),
    "demand": ("demands", "requirement", "requirements", "required", "need", "needs", "orders"),
}

Ends = tuple[str, str]
# Of some names, those that the instance uses for nodes: under "supply", under "demand", and under "any" key.
NamedElsewhere = Callable[[Collection[str]], Mapping[str, Collection[str]]]


@dataclass(frozen=True)
class Matrix:
    """Its blank cells are left out. As in a textbook, a `supply` column and a `demand` row hold the amounts."""

    rows: dict[str, int]  # and the line of each
    columns: dict[str, int]
    cells: dict[Ends, Text]
    amounts: list[Table]  # as rows of nodes
    faults: Faults


@dataclass
class _Grid:
    """The text of a matrix, cut into cells."""

    delimiter: str
    header_line: int
    headings: list[str]
    body: list[tuple[int, list[str]]]  # each row's line and cells
    name_column: int  # the first that is not blank, which names the rows

    def filled_in(self, column: int) -> list[str]:
        return [row[column] for _, row in self.body if column < len(row) and row[column]]

    def name_of(self, row: Sequence[str]) -> str:
        return unicodedata.normalize("NFC", row[self.name_column])


def read_matrices(tree: Table, nodes: NodeReader, named_elsewhere: NamedElsewhere) -> TableRows:
    """Return the links of the matrices as rows. The amounts in the margins of the costs go to `nodes`."""
    reading = nodes.reading
    given = fields(tree, ("costs", "capacities", "encoding"), reading.faults)
    folder = reading.folder.with_encoding(given.get("encoding"), reading.faults)

    def read_matrix(key: str) -> Matrix | None:
        file = folder.open(given[key], key, reading.faults)
        if file is None:
            return None
        return _parse_matrix(file.text, file.faults, reading.amounts.named or (), named_elsewhere)

    costs = read_matrix("costs")
    capacities = read_matrix("capacities") if value_at(given, "capacities") else None
    if costs is None:
        return TableRows([], reading.faults)
    nodes.read_rows(costs.amounts, costs.faults)
    return TableRows(_link_rows(costs, capacities, reading.amounts), costs.faults)


def _parse_matrix(text: str, faults: Faults, distributions: Collection[str], named_elsewhere: NamedElsewhere) -> Matrix:
    """A last column such as Stock holds the supplies, unless the instance names it elsewhere as a node."""
    grid = _cut_into_cells(text, faults)
    _drop_comment_columns(grid, distributions, faults)
    headings = grid.headings[grid.name_column + 1 :]
    columns = _lines_by_name(((heading, grid.header_line) for heading in headings if heading), "column", faults)
    rows = _lines_by_name(((grid.name_of(row), line) for line, row in grid.body), "row", faults)
    _refuse_totals("row", rows, named_elsewhere, faults)
    _refuse_totals("column", columns, named_elsewhere, faults)
    supply_columns = _margins("supply", columns, across=rows, named_elsewhere=named_elsewhere)
    demand_rows = _margins("demand", rows, across=columns, named_elsewhere=named_elsewhere)
    cells = _filled_cells(grid, demand_rows, faults)
    rewrite_numbers_plainly(list(cells.values()), grid.delimiter, faults)
    amounts = _take_out_margins(cells, supply_columns, demand_rows)
    if amounts:
        margins = [f"column {quoted(name)} as supply" for name in supply_columns]
        margins += [f"row {quoted(name)} as demand" for name in demand_rows]
        note_reading(faults, grid.header_line, f"read {' and '.join(margins)}, not as links")
    return Matrix(rows, columns, cells, amounts, faults)


def _cut_into_cells(text: str, faults: Faults) -> _Grid:
    """Cut at the file's delimiter, or at spaces if it has none."""
    delimiter, (line, typed) = grid_header(text, faults)
    if len(typed) == 1:
        delimiter, (line, typed) = grid_header(text, faults, SPACES)
    # Spaces cannot show a blank corner, so a row may then have one cell more than the header.
    widest = [*typed, ""] if delimiter == SPACES else typed
    body = list(rows_below(text, delimiter, (line, widest), faults))
    headings = [unicodedata.normalize("NFC", heading) for heading in typed]
    if any(any(cells[len(headings) :]) for _, cells in body):
        headings.insert(0, "")
    grid = _Grid(delimiter, line, headings, body, name_column=0)
    grid.name_column = next((column for column in range(len(headings)) if grid.filled_in(column)), 0)
    return grid


def _drop_comment_columns(grid: _Grid, distributions: Collection[str], faults: Faults) -> None:
    """Blank out each column that holds only text, unless it is the only column."""
    columns = range(grid.name_column + 1, len(grid.headings))
    if len(columns) == 1:
        return
    for column in columns:
        filled = grid.filled_in(column)
        if filled and all(_is_comment(cell, distributions) for cell in filled):
            note_reading(
                faults, grid.header_line, f"column {quoted(grid.headings[column])} holds only text, and was ignored"
            )
            grid.headings[column] = ""
            grid.body = [(line, [*row[:column], "", *row[column + 1 :]]) for line, row in grid.body]


def _is_comment(cell: str, distributions: Collection[str]) -> bool:
    """Return whether a cell has a word that no cost or capacity could have."""
    if cell in distributions or cell.lower() in (*UNLIMITED, *TEXTBOOK_MARKS):
        return False
    return any(word[0].isalpha() and word not in distributions for word in cell.split())


def _lines_by_name(names: Iterable[tuple[str, int]], what: str, faults: Faults) -> dict[str, int]:
    """Return the line of each row or column. A name that comes twice is a fault."""
    lines: dict[str, int] = {}
    for name, line in names:
        if name and name in lines:
            faults.add(line, twice(f"{what} {quoted(name)}", lines[name], line))
        lines[name] = line
    return lines


def _refuse_totals(what: str, lines: dict[str, int], named_elsewhere: NamedElsewhere, faults: Faults) -> None:
    """Add a fault if the last row or column is called something like Total, and is not known to be a node."""
    last = next(reversed(lines), None)
    if last is None or not is_summary(last):
        return
    if PLAIN_WORDS.fullmatch(last) or last not in named_elsewhere([last])["any"]:
        faults.add(lines[last], f"the {what} {quoted(last)} seems to sum up the others; remove it, or rename it")


def _margins(side: str, names: Collection[str], across: Collection[str], named_elsewhere: NamedElsewhere) -> list[str]:
    """Return those of the rows or columns in `names` that hold a side's amounts. `across` has the other direction.

    One that is called just "supply" or "demand" is sure to. So is one like "Supply (t)", or a last one like "Stock",
    unless the rest of the instance shows that it is a node.
    """
    likely = [name for name in names if bare(name) == side]
    if not likely:
        likely = [name for name in list(names)[-1:] if bare(name) in MARGIN_WORDS[side] and name not in across]
    sure = [name for name in likely if name.lower() == side]
    if likely == sure:
        return sure
    named = named_elsewhere([*names, *across])
    without_amount = [name.lower() for name in across if name not in named[side]]
    if without_amount == [OTHER_SIDE[side]]:
        return sure  # the instance has this side's amounts, and the matrix names its nodes by giving the other side's
    return [name for name in likely if name in sure or name not in named["any"]]


def _filled_cells(grid: _Grid, demand_rows: Collection[str], faults: Faults) -> dict[Ends, Text]:
    """Return the cells that are not blank, by the names of their row and their column."""
    width = len(grid.headings)
    cells = {}
    for line, row in grid.body:
        initial = grid.name_of(row)
        if any(grid.headings[len(row) :]) and initial not in demand_rows:
            text = f"this row has {len(row)} cells, and the header {width}; the rest are taken as blank"
            faults.note(line, text, cause="short row")
        for column in range(grid.name_column + 1, min(width, len(row))):
            terminal = grid.headings[column]
            typed = row[column]
            if typed and initial and terminal:
                cells[initial, terminal] = Text(faults.cell(line, column), typed)
            elif typed:
                nameless = "column" if initial else "row"
                faults.add(line, f"the cell {quoted(typed)} is in a {nameless} with no name")
    return cells


def _take_out_margins(
    cells: dict[Ends, Text], supply_columns: Collection[str], demand_rows: Collection[str]
) -> list[Table]:
    """Remove the margins from `cells`, and return their amounts as rows of nodes. Their corner is only a total."""
    amounts = []
    for (initial, terminal), cell in list(cells.items()):
        is_supply = terminal in supply_columns
        is_demand = initial in demand_rows
        if not (is_supply or is_demand):
            continue
        del cells[initial, terminal]
        if (is_supply and is_demand) or cell.text in DASHES:
            continue
        if is_supply:
            amounts.append(table_of(cell.line, {"node": Text(cell.line, initial), "supply": cell}))
        else:
            amounts.append(table_of(cell.line, {"node": Text(cell.line, terminal), "demand": cell}))
    return amounts


def _link_rows(costs: Matrix, capacities: Matrix | None, amounts: AmountReader) -> list[Table]:
    """Return a row such as {from: A, to: B, cost: 1} for each cell that has a cost."""
    links = {ends: cell for ends, cell in costs.cells.items() if cell.text.lower() not in NO_LINK}
    check_links(len(links), None, costs.faults)
    if not links and not costs.faults.found:
        costs.faults.add(None, "this matrix gives no links: it needs a row of node names, and costs below them")
    if capacities:
        _check_same_links(links, costs, capacities)
    rows = []
    for (initial, terminal), cost in links.items():
        given = {"from": Text(cost.line, initial), "to": Text(cost.line, terminal), "cost": cost}
        cell = capacities.cells.get((initial, terminal)) if capacities else None
        if capacities and cell and cell.text not in DASHES:
            given["capacity"] = _checked_capacity(cell, f"{initial}-{terminal}", amounts, capacities.faults)
        rows.append(table_of(cost.line, given))
    return rows


def _check_same_links(links: Collection[Ends], costs: Matrix, capacities: Matrix) -> None:
    """The matrix of capacities must have a place for each link, and should have no other links."""
    faults = capacities.faults

    def check_names(what: str, needed: Iterable[str], in_costs: Collection[str], present: Collection[str]) -> None:
        spare = set(present).difference(in_costs)
        for name in dict.fromkeys(needed):
            if name not in present:
                faults.add(None, f"there is no {what} {quoted(name)}{suggestion(name, spare)}")

    check_names("row", (initial for initial, _ in links), costs.rows, capacities.rows)
    check_names("column", (terminal for _, terminal in links), costs.columns, capacities.columns)
    for ends, cell in capacities.cells.items():
        name = "-".join(ends)
        if ends in links and cell.text in DASHES:
            faults.add(cell.line, f"link {name} has a cost, so write its capacity, or leave it blank")
        elif ends not in links and cell.text.lower() not in (*NO_LINK, "0"):
            faults.note(cell.line, f"{name} has a capacity but no cost, so it is no link", cause="no cost")


def _checked_capacity(cell: Text, link_id: str, amounts: AmountReader, faults: Faults) -> Text:
    """Report a capacity's faults under its own file, and return it blank if it has any.

    Its link is read later, under the file of costs, where the faults would be misplaced.
    """
    capacity = amounts.read(cell, f"link {link_id}", "capacity", faults)
    cause = Link(link_id, initial="", terminal="", cost=0, capacity=capacity).fault()
    if cause:
        faults.add(cell.line, cause)
    return Text(cell.line, "") if cause or capacity is None else cell
