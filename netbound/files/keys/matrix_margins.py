"""The margins of a matrix of costs. As in a textbook, they hold the supplies and the demands. A margin is a row or a
column that is no node, and a `Margin` is its kind: supply, demand, capacity, unit cost, total or other. `margin_of`
gives the kind that a label suggests, or None. `what` is "row" or "column". `named` and `named_elsewhere` give the names
that the rest of the instance uses for nodes, under "supply", "demand" and "any".
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache

from netbound.files.keys.supply_and_demand import OTHER_SIDE
from netbound.files.sheets.headings import bare
from netbound.files.sheets.margins import (
    AMOUNTS,
    DASHES,
    Margin,
    are_destinations_in_rows,
    destination_name,
    margin_of,
    source_name,
)
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.totals import PLAIN_WORDS, is_summary
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Table, Text, table_of
from netbound.network.exact import Number
from netbound.wording import listing, quoted

FOR_EACH_UNIT = re.compile(r"unit|production|variable|handling| per |/", re.IGNORECASE)  # a bare "Cost" may be fixed
FEWEST_SUMMED = 2  # a row that only repeats one other may be a node with the same costs

Ends = tuple[str, str]
# Of some names, those that the instance uses for nodes: under "supply", under "demand", and under "any" key.
NamedElsewhere = Callable[[Collection[str]], Mapping[str, Collection[str]]]


@dataclass(frozen=True)
class NodeAmount:
    """One cell of a margin."""

    node: str
    margin: Margin
    cell: Text
    is_of_source: bool


@dataclass
class Matrix:
    """A table of costs or capacities, with its filled cells by the names of their row and their column."""

    rows: dict[str, int]  # and the line of each
    columns: dict[str, int]
    cells: dict[Ends, Text]
    header_line: int
    faults: Faults
    amounts: list[NodeAmount] = field(default_factory=list)
    is_turned: bool = False  # whether its rows were typed as columns
    sides_are_apart: bool = False  # whether a row and a column of one name are two nodes

    def turn(self) -> None:
        self.rows, self.columns = self.columns, self.rows
        self.cells = {(column, row): cell for (row, column), cell in self.cells.items()}
        self.is_turned = not self.is_turned

    def set_sides_apart(self) -> None:
        """Rename the rows as sources and the columns as destinations, so that a name on both sides is two nodes."""
        self.rows = {source_name(name): line for name, line in self.rows.items()}
        self.columns = {destination_name(name): line for name, line in self.columns.items()}
        self.cells = {(source_name(row), destination_name(column)): cell for (row, column), cell in self.cells.items()}
        self.sides_are_apart = True


def split_off_margins(
    matrix: Matrix, named_elsewhere: NamedElsewhere, direction: str | None, amounts_show_direction: bool
) -> None:
    """Move the margins from a matrix's cells to its amounts, and turn it if its destinations are in the rows.

    `direction` is where the user says that the destinations are: "rows", "columns" or None. Without it the margins
    decide. If they do not, and `amounts_show_direction`, the instance's other supplies and demands do.
    """
    named = cache(lambda: named_elsewhere([*matrix.rows, *matrix.columns]))
    for what in ("row", "column"):
        _drop_true_totals(what, matrix, named)
    columns = _margins("column", matrix.columns, matrix.rows, named, matrix.faults)
    rows = _margins("row", matrix.rows, matrix.columns, named, matrix.faults)
    _report(matrix, {"column": columns, "row": rows})

    in_rows = are_destinations_in_rows(columns.values(), rows.values()) if direction is None else direction == "rows"
    if in_rows is None and amounts_show_direction:
        in_rows = _only_columns_supply(matrix, named())
    if in_rows:
        note_reading(matrix.faults, matrix.header_line, "the destinations are in the rows")
        matrix.turn()
        rows, columns = columns, rows

    # From here on the rows are the sources, and `rows` and `columns` hold just the margins. A cell in a margin column
    # is its row's amount, and one in a margin row is its column's.
    of_sources = []
    of_destinations = []
    for (row, column), cell in list(matrix.cells.items()):
        if row not in rows and column not in columns:
            continue
        del matrix.cells[row, column]
        if cell.text in DASHES or (row in rows and column in columns):  # the corner is only a total
            continue
        if column in columns:
            of_sources.append(NodeAmount(row, columns[column], cell, is_of_source=True))
        else:
            of_destinations.append(NodeAmount(column, rows[row], cell, is_of_source=False))
    matrix.rows = {name: line for name, line in matrix.rows.items() if name not in rows}
    matrix.columns = {name: line for name, line in matrix.columns.items() if name not in columns}
    matrix.amounts = [*of_sources, *of_destinations]
    if _numbers_both_sides(matrix):
        matrix.set_sides_apart()
        note_reading(matrix.faults, matrix.header_line, "a row and a column of one name are two nodes")


def _drop_true_totals(what: str, matrix: Matrix, named: Callable[[], Mapping[str, Collection[str]]]) -> None:
    """Leave out each row, or each column, that is called such a word as "Total" and is the sum of the nodes' own.

    One with other numbers may hold supplies or demands, and is refused later.
    """
    names = matrix.rows if what == "row" else matrix.columns
    across = matrix.columns if what == "row" else matrix.rows

    def number_at(name: str, other: str) -> Number | None:
        cell = matrix.cells.get((name, other) if what == "row" else (other, name))
        return parse_number(cell.text) if cell and is_number(cell.text) else None

    for total in list(filter(is_summary, names)):
        nodes = [name for name in names if margin_of(name) is None]
        # A plain "Total" or "Sum" is never a node. Another such label is one if the instance names it.
        may_be_a_node = not PLAIN_WORDS.fullmatch(total) and total in named()["any"]
        if may_be_a_node or len(nodes) < FEWEST_SUMMED:
            continue
        sums = {other: sum(number_at(node, other) or 0 for node in nodes) for other in across if not is_summary(other)}
        stated = {other: number for other in sums if (number := number_at(total, other)) is not None}
        if stated and stated.items() <= sums.items():
            note_reading(
                matrix.faults, names.pop(total), f"the {what} {quoted(total)} sums up the others, and was left out"
            )
            side = 0 if what == "row" else 1
            matrix.cells = {ends: cell for ends, cell in matrix.cells.items() if ends[side] != total}


def _margins(
    what: str,
    names: Mapping[str, int],
    across: Collection[str],
    named: Callable[[], Mapping[str, Collection[str]]],
    faults: Faults,
) -> dict[str, Margin]:
    """Return those of the rows or columns in `names` that are no nodes. `across` has the other direction.

    One that is called just "supply" in a column or "demand" in a row is sure to be none. One like "Supply (t)" or
    "Stock" is a node if the rest of the instance shows that. In a CSV file, "Stock" must also stand after the nodes.
    """
    side = "supply" if what == "column" else "demand"
    # Go from the last label to the first, so as to know which stand after all the nodes. A label that is in both
    # directions is probably a node. `bare` strips a label of its unit.
    likely: dict[str, Margin] = {}
    is_at_end = True
    for name in reversed(list(names)):
        margin = margin_of(name)
        is_at_end = is_at_end and margin is not None
        is_node_too = name in across and margin is not Margin.TOTAL
        if margin and (bare(name) == side or ((is_at_end or faults.is_sheet) and not is_node_too)):
            likely[name] = margin
    if any(bare(name) == side for name in likely):  # then another like "Stock" is a node
        likely = {name: margin for name, margin in likely.items() if margin != side or bare(name) == side}
    likely = dict(reversed(likely.items()))
    sure = {name: margin for name, margin in likely.items() if name.lower() == side}
    if likely == sure:
        return sure
    # True totals were dropped before, so one that is left has other numbers, and its meaning is unknown.
    for name in filter(is_summary, likely):
        if PLAIN_WORDS.fullmatch(name) or name not in named()["any"]:
            faults.add(names[name], f"the {what} {quoted(name)} seems to sum up the others; remove it, or rename it")
    without_amount = [name.lower() for name in across if name not in named()[side]]
    if without_amount == [OTHER_SIDE[side]]:
        # The instance has this side's amounts, and the matrix names its nodes by giving the other side's.
        likely = {name: margin for name, margin in likely.items() if name in sure or margin not in AMOUNTS}
    # Leave out what the instance names as a node. A total, or a cost that may not be for each unit, becomes OTHER,
    # which is not read.
    margins = {name: margin for name, margin in likely.items() if name in sure or name not in named()["any"]}
    return {name: Margin.OTHER if _is_doubtful(name, margin) else margin for name, margin in margins.items()}


def _is_doubtful(label: str, margin: Margin) -> bool:
    return margin is Margin.TOTAL or (margin is Margin.UNIT_COST and not FOR_EACH_UNIT.search(label))


def _report(matrix: Matrix, margins: Mapping[str, Mapping[str, Margin]]) -> None:
    """Say what each margin was read as, and warn of those that were left out."""
    read = []
    for what, of_one_direction in margins.items():
        for name, margin in of_one_direction.items():
            if margin is Margin.OTHER:
                text = f"the {what} {quoted(name)} is no node, and was left out, so the cost does not count it"
                matrix.faults.warn(matrix.header_line, text)
            else:
                read.append(f"{what} {quoted(name)} as {margin}")
    if read:
        note_reading(matrix.faults, matrix.header_line, f"read {' and '.join(read)}, not as links")


def _only_columns_supply(matrix: Matrix, named: Mapping[str, Collection[str]]) -> bool:
    """Return whether no flow could get anywhere if it went from the rows to the columns.

    That is so if some row has a demand, no row has a supply, no column has a demand, and no name is on both sides.
    """
    rows = set(matrix.rows)
    columns = set(matrix.columns)
    rows_only_demand = not rows.isdisjoint(named["demand"]) and rows.isdisjoint(named["supply"])
    return rows_only_demand and columns.isdisjoint(named["demand"]) and rows.isdisjoint(columns)


def _numbers_both_sides(matrix: Matrix) -> bool:
    """Return whether a name has a supply in its row, a demand in its column, and a cost where the two meet.

    As one node, it would meet its own demand for nothing.
    """
    with_amounts = [one for one in matrix.amounts if one.margin in AMOUNTS and one.cell.text != "0"]
    sources = {one.node for one in with_amounts if one.is_of_source}
    on_both_sides = sources.intersection(one.node for one in with_amounts if not one.is_of_source)
    own_costs = [matrix.cells[node, node].text for node in on_both_sides if (node, node) in matrix.cells]
    return any(is_number(cost) and parse_number(cost) for cost in own_costs)


def margin_rows(matrix: Matrix, fed: Collection[str], may_stay: bool) -> list[Table]:
    """Return the margins as rows of nodes. `fed` has the nodes to which other matrices lead.

    A capacity limits what passes through such a node. At any other source it is a supply that need not be used up.
    `may_stay` says that the instance has a `surplus_cost` for that already.
    """
    supplied = {one.node for one in matrix.amounts if one.margin is Margin.SUPPLY}
    rows = []
    at_destinations = []
    for one in matrix.amounts:
        if one.margin is Margin.OTHER:
            continue
        line = one.cell.line
        rename = source_name if one.is_of_source else destination_name
        node = rename(one.node) if matrix.sides_are_apart else one.node
        given = {"node": Text(line, node), one.margin.value: one.cell}
        if one.margin is Margin.CAPACITY and one.is_of_source and node not in fed and one.node not in supplied:
            given["supply"] = given.pop("capacity")
            if not may_stay:
                given["surplus_cost"] = Text(line, "0")
        # A node's capacity and cost apply to what leaves it, which at a destination may be nothing.
        elif one.margin in (Margin.CAPACITY, Margin.UNIT_COST) and not one.is_of_source:
            at_destinations.append(node)
        rows.append(table_of(line, given))
    if at_destinations:
        text = f"the capacity or cost of {listing(list(dict.fromkeys(at_destinations)))} counts only on what leaves it"
        matrix.faults.warn(matrix.header_line, text)
    return rows
