"""Reads `links: {costs: ..., capacities: ...}`, or a list of them. The rows of a matrix are initial nodes, and its
columns terminal, unless it shows the opposite. A margin is a row or a column that holds amounts of the nodes, such as
their demands, and not costs. `distributions` has the names that a cell may use in place of a number.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.keys.matrix_margins import Ends, Matrix, NamedElsewhere, margin_rows, split_off_margins
from netbound.files.keys.nodes import NodeReader
from netbound.files.keys.tables import TableRows, names_a_file
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.decimal_mark import rewrite_numbers_plainly
from netbound.files.sheets.margins import DASHES, margin_of
from netbound.files.sheets.matrix_layout import in_usual_layout
from netbound.files.sheets.named_files import File
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import SPACES, Header, grid_header, rows_below
from netbound.files.sheets.shapes import name_column
from netbound.files.syntax.faults import Faults, Place, suggestion
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, items_in, name_in, table_of, twice, value_at
from netbound.network.model import Link
from netbound.wording import quoted

NO_LINK = (*DASHES, *UNLIMITED)  # as a cost
TEXTBOOK_MARKS = ("m", "x", "n/a")  # they stand in place of a cost, so they are no comment
NO_LINK_IN_A_SHEET = (*NO_LINK, *TEXTBOOK_MARKS, "na", "---", "\N{INFINITY}")
DIRECTIONS = ("rows", "columns")


@dataclass
class _Grid:
    """The text of a matrix, cut into cells."""

    delimiter: str
    header_line: int
    headings: list[str]
    body: list[tuple[int, list[str]]]  # each row's line and cells
    name_column: int

    def filled_in(self, column: int) -> list[str]:
        return [row[column] for _, row in self.body if column < len(row) and row[column]]

    def name_of(self, row: Sequence[str]) -> str:
        """A margin's label may stand further left than the names do."""
        labels = [cell for cell in row[: self.name_column + 1] if cell]
        return unicodedata.normalize("NFC", labels[-1]) if labels else ""


@dataclass(frozen=True)
class _Stage:
    """A matrix of costs, with any of capacities."""

    costs: Matrix
    capacities: Matrix | None


class _Several(Table):
    """The matrices in a list under `links`, as one entry of that list. They are read together."""


def with_matrices_gathered(given: Mapping[str, Tree]) -> Mapping[str, Tree]:
    """Return the top keys, with all the matrices in a list of `links` gathered into one entry of that list.

    They must be read together, since one may lead to the sources of another. The entry has a blank `file`, so that the
    list still passes for a list of files. Any other form of `links` is left as it is.
    """
    links = given.get("links")
    if not isinstance(links, Items):
        return given
    matrices = [item for item in links.items if _names_a_matrix(item)]
    others = [item for item in links.items if not _names_a_matrix(item)]
    if not matrices or not all(map(names_a_file, others)):
        return given
    line = matrices[0].line
    gathered = table_of(line, {"costs": Items(line, matrices), "file": Text(line, "")})
    return {**given, "links": Items(links.line, [*others, _Several(line, gathered.entries)])}


def _names_a_matrix(tree: Tree) -> bool:
    keys = {key.text.lower() for key, _ in tree.entries} if isinstance(tree, Table) else set()
    return "costs" in keys and "from" not in keys


def read_matrices(tree: Table, nodes: NodeReader, named_elsewhere: NamedElsewhere) -> TableRows:
    """Return the links of the matrices as rows. The amounts in the margins of the costs go to `nodes`.

    `tree` names one matrix of costs, or several that were gathered into a `_Several`. Each, with its capacities, is a
    stage. `named_elsewhere` tells which names the rest of the instance uses for nodes.
    """
    reading = nodes.reading
    entries = items_in(tree.entries[0][1]) if isinstance(tree, _Several) else [tree]
    read = [_read_stage(entry, nodes, named_elsewhere) for entry in entries if isinstance(entry, Table)]
    stages = [stage for stage in read if stage]
    destinations = [{terminal for _, terminal in stage.costs.cells} for stage in stages]
    rows = []
    for stage, own in zip(stages, destinations, strict=True):
        # At a node that another matrix leads to, a capacity in the margin limits what passes, and is no supply.
        fed = {node for others in destinations if others is not own for node in others}
        may_stay = reading.value("surplus_cost") is not None
        nodes.read_rows(margin_rows(stage.costs, fed, may_stay), stage.costs.faults)
        rows += _link_rows(stage.costs, stage.capacities, reading.amounts)
    return TableRows(rows, stages[0].costs.faults if stages else reading.faults)


def _read_stage(tree: Table, nodes: NodeReader, named_elsewhere: NamedElsewhere) -> _Stage | None:
    """Read one matrix of costs, with any matrix of capacities. Return None if the costs cannot be opened.

    The margins are split off, and both matrices are turned so that their rows are the sources. The key `destinations`
    says whether the destinations were typed as rows or as columns. `named_elsewhere` tells which names the rest of the
    instance uses for nodes.
    """
    reading = nodes.reading
    faults = reading.faults
    given = fields(tree, ("costs", "capacities", "destinations", "encoding"), faults)
    folder = reading.folder.with_encoding(given.get("encoding"), faults)
    stated = value_at(given, "destinations")
    direction = name_in(stated, "destinations", faults) if stated else None
    if stated and direction not in DIRECTIONS:
        faults.add(stated.line, "destinations must be rows or columns")

    def read_matrix(key: str) -> Matrix | None:
        file = folder.open(given[key], key, faults) if key == "costs" or value_at(given, key) else None
        return _parse_matrix(file, reading.amounts.named or ()) if file else None

    costs = read_matrix("costs")
    capacities = read_matrix("capacities")
    if costs is None:
        return None
    # Where the supplies and demands lie shows the direction only of a lone, one-way matrix. Among several matrices, one
    # may lead from the customers back to the plants.
    is_alone = not isinstance(reading.value("links"), Items) and not reading.value("two_way")
    split_off_margins(costs, named_elsewhere, direction, amounts_show_direction=is_alone)
    if capacities:
        _turn_like(capacities, costs)
    return _Stage(costs, capacities)


def _turn_like(capacities: Matrix, costs: Matrix) -> None:
    """Give the capacities the direction of the costs: by their names, or if both ways fit, as the costs were typed."""
    fits = costs.rows.keys() <= capacities.rows.keys()
    fits_turned = costs.rows.keys() <= capacities.columns.keys()
    if fits_turned and (costs.is_turned or not fits):
        capacities.turn()
    # If a row and a column of one name are two nodes in the costs, rename them in the same way here.
    if costs.sides_are_apart:
        capacities.set_sides_apart()
    # Drop the cells in the capacities' own margins, such as a row of totals. Those are not links.
    labels = {name for name in (*capacities.rows, *capacities.columns) if margin_of(name)} - {
        *costs.rows,
        *costs.columns,
    }
    capacities.cells = {ends: cell for ends, cell in capacities.cells.items() if labels.isdisjoint(ends)}


def _parse_matrix(file: File, distributions: Collection[str]) -> Matrix:
    """Return the matrix as it is typed, with its margins among its rows and columns."""
    faults = file.faults
    grid = _cut_into_cells(file, distributions)
    _drop_comment_columns(grid, distributions, faults)
    headings = grid.headings[grid.name_column + 1 :]
    columns = _lines_by_name(((heading, grid.header_line) for heading in headings if heading), "column", faults)
    rows = _lines_by_name(((grid.name_of(row), line) for line, row in grid.body), "row", faults)
    cells = _filled_cells(grid, faults)
    rewrite_numbers_plainly(list(cells.values()), grid.delimiter, faults)
    return Matrix(rows, columns, cells, header_line=grid.header_line, faults=faults)


def _cut_into_cells(file: File, distributions: Collection[str]) -> _Grid:
    """Take a sheet's cells, or cut a file at its delimiter, or at spaces if it has none."""
    faults = file.faults
    if file.rows:
        delimiter = ","
        (line, typed), *body = file.rows
    else:
        delimiter, (line, typed) = grid_header(file.text, faults)
        if len(typed) == 1:
            delimiter, (line, typed) = grid_header(file.text, faults, SPACES)
        # Spaces cannot show a blank corner, so a row may then have one cell more than the header.
        widest = [*typed, ""] if delimiter == SPACES else typed
        body = list(rows_below(file.text, delimiter, (line, widest), faults))
        if delimiter != SPACES:
            is_text = partial(_is_comment, distributions=distributions)
            # Move the rows' names to the front, and take any second row of headings or of units out of the body.
            (line, typed), body = in_usual_layout(Header(line, typed), body, is_text, faults)
    headings = [unicodedata.normalize("NFC", heading) for heading in typed]
    # A row that is longer than the header shows that the blank corner was left out.
    if any(any(cells[len(headings) :]) for _, cells in body):
        headings.insert(0, "")
    return _Grid(delimiter, line, headings, body, name_column=name_column(headings, [cells for _, cells in body]))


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


def _filled_cells(grid: _Grid, faults: Faults) -> dict[Ends, Text]:
    """Return the cells that are not blank, by the names of their row and their column.

    A filled cell whose row or column has no name is a fault. A row that stops short gets a note, unless it is a margin.
    """
    width = len(grid.headings)
    cells = {}
    for line, row in grid.body:
        initial = grid.name_of(row)
        if any(grid.headings[len(row) :]) and not margin_of(initial):
            text = f"this row has {len(row)} cells, and the header {width}; the rest are taken as blank"
            faults.note(line, text, cause="short row")
        for column in range(grid.name_column + 1, min(width, len(row))):
            terminal = grid.headings[column]
            typed = row[column]
            if typed and initial and terminal:
                cells[initial, terminal] = Text(_place_of(typed, line, faults), str(typed))
            elif typed:
                nameless = "column" if initial else "row"
                faults.add(line, f"the cell {quoted(typed)} is in a {nameless} with no name")
    return cells


def _place_of(typed: str, line: int, faults: Faults) -> Place:
    """Return a cell's place with its file, since the links of several files are read together."""
    place = faults.cell(typed.row, typed.column) if isinstance(typed, Cell) else line
    located = place if isinstance(place, Place) else Place(place)
    located.file = faults.file
    return located


def _link_rows(costs: Matrix, capacities: Matrix | None, amounts: AmountReader) -> list[Table]:
    """Return a row such as {from: A, to: B, cost: 1} for each cell that has a cost."""
    named = amounts.named or ()
    no_link = NO_LINK_IN_A_SHEET if costs.faults.is_sheet else NO_LINK
    # Find the marks, such as a dash or inf, that stand for no link. One that only a sheet uses, such as M, is a cost
    # after all if a distribution has that name.
    marks = {cell.text for cell in costs.cells.values() if cell.text.lower() in no_link}
    marks = {mark for mark in marks if mark not in named or mark.lower() in NO_LINK}
    links = {ends: cell for ends, cell in costs.cells.items() if cell.text not in marks}
    check_links(len(links), None, costs.faults)
    if not links and not costs.faults.found:
        costs.faults.add(None, "this matrix gives no links: it needs a row of node names, and costs below them")
    if capacities:
        _check_same_links(links, costs, capacities)
    rows: list[Table] = []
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
        """Add a fault for each `needed` name that the capacities lack, and suggest one that only they have."""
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
