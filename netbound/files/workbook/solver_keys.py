"""The keys of an instance that says what Solver's model says.
Solver is Excel's optimiser, and its changing cells are the variables. Its model becomes a linear program, and that a
graph with a node for each constraint and an arc for each variable. An arc has the sign 1 at the node that it leaves,
and -1 at the one that it enters. An instance is the description of a problem, with keys such as `links` and `nodes`.
"""

from __future__ import annotations

from collections.abc import Mapping

from netbound import wording
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.linear import Address
from netbound.files.sheets.shapes import counts_up, heads_labels, is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.values import name_of
from netbound.files.workbook.accounts import Accounts, is_worked_out, precedents
from netbound.files.workbook.solver import Model, Program, program_of
from netbound.files.workbook.solver_labels import Labels
from netbound.files.workbook.solver_network import Graph, Node, graph_of
from netbound.network.exact import Number, magnitude, simplest
from netbound.network.names import unused_name

OUTSIDE = "(outside)"
NONNEGATIVE = "1"  # as `solver_neg`
IN_THE_MODEL = "Solver's model"

Row = dict[str, object]


class Translation:
    """Solver's model as a network. Raises NotLinear if it is none.

    `_used` has, by sheet, every cell on which the model draws, directly or through formulas.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._program = program_of(model)
        labels = Labels(model)
        self._graph = graph_of(self._program, labels.looks_like_source)
        self._names = labels.names(self._graph.nodes)
        book = model.book
        cells = ((one.sheet, book.sheet(one.sheet).at(one.row, one.column)) for one in self._program.seen)
        self._used = precedents(book, ((sheet, cell) for sheet, cell in cells if isinstance(cell, Cell)))
        for address in self._program.seen:
            self._used[address.sheet].add((address.row, address.column))

    def uses(self, table: SheetTable) -> bool:
        """Return whether the model draws on any number in a table, directly or through formulas."""
        used = self._used.get(table.sheet.name, ())
        return any((cell.row, cell.column) in used for cell in table.numbers())

    def keys(self, accounts: Accounts, faults: Faults, supply_may_stay: bool) -> dict[str, object]:
        """Return the instance's keys, and report which tables were used and where the network differs from the model.

        `supply_may_stay` says that the user has given a price for unused supply.
        """
        self._account(accounts, faults)
        _warn_of_changes(self.model, self._program, self._graph, faults)
        return _keys_of(self._graph, self._names, self._program.objective.constant, supply_may_stay)

    def _account(self, accounts: Accounts, faults: Faults) -> None:
        """Account for each table that the model uses as read, and warn of the typed numbers in it that go unused."""
        for table in accounts.open_tables():
            if not self.uses(table):
                continue
            used = self._used[table.sheet.name]
            labels = {(cell.row, cell.column) for cell in _numbered_labels(table)}
            unused = [cell for cell in table.numbers() if (cell.row, cell.column) not in used]
            typed = [cell for cell in unused if not is_worked_out(cell, table.sheet, self.model.book)]
            left = [
                Address(table.sheet.name, cell.row, cell.column)
                for cell in typed
                if (cell.row, cell.column) not in labels
            ]
            accounts.read[table] = IN_THE_MODEL
            if left:
                name = wording.quoted(accounts.scope.name_of(table))
                text = f"in {name}, {IN_THE_MODEL} does not use {wording.listing(list(map(str, left)))}"
                faults.warn(None, text, cause="unused by Solver")
        advice = f"only what {IN_THE_MODEL} uses is read; to go by the tables instead, give one its role with --sheet"
        accounts.report(faults, advice)


def _numbered_labels(table: SheetTable) -> list[Cell]:
    """Return the numbers that are names: those in a line that counts up, or under a heading for labels."""
    lines = [cells for _, cells in table.data[:2]] + [table.column(at) for at in range(min(2, len(table.headings)))]
    labels = [cell for cells in lines if counts_up(list(filter(is_number, cells))) for cell in cells]
    labels += [cell for at, heading in enumerate(table.headings) if heads_labels(heading) for cell in table.column(at)]
    return [cell for cell in labels if isinstance(cell, Cell)]


def _warn_of_changes(model: Model, program: Program, graph: Graph, faults: Faults) -> None:
    """Warn wherever the network is not just what Solver was told."""

    def listed(cells: list[Address]) -> str:
        return wording.listing(list(map(str, cells)))

    if model.maximises:
        faults.warn(None, "Solver maximises, so each of its values is a cost with the sign changed: -5 is a gain of 5")
    if program.unpriced:
        text = f"{listed(program.unpriced)} have no cost and no flow, and are no links; to Solver they would be free"
        faults.warn(None, text, advice="write 0 where a link is free")
    # These constraints have no variable left in them, and do not hold.
    if graph.unkept:
        cells = listed([cell for constraint in graph.unkept for cell in constraint.cells[:1]])
        faults.warn(None, f"Solver's constraint on {cells} cannot hold, since no flow enters it, and was left out")
    if graph.unbounded_below and model.setting("neg") != NONNEGATIVE:
        faults.warn(
            None, f"Solver lets {listed(graph.unbounded_below)} be negative, but a flow was taken to be 0 or more"
        )
    intervals = [*(node.balance for node in graph.nodes), *(arc.bounds for arc in graph.arcs)]
    ends = [end for interval in intervals for end in (interval.least, interval.most) if end is not None]
    if program.whole and any(end.denominator > 1 for end in ends):
        faults.warn(None, "Solver asks for whole numbers, but some amounts are not whole, and so the flows may not be")


def _keys_of(graph: Graph, names: Mapping[Node, str], constant: Number, supply_may_stay: bool) -> dict[str, object]:
    """Return the links and nodes of an instance for a graph. `constant` is the fixed part of the objective.

    A node's balance, what leaves less what enters, lies in an interval. That becomes a supply that need not be used up,
    or a demand that is just met, or else a fixed amount with free links to and from an outside node.
    """
    outside = unused_name(OUTSIDE, list(names.values()))
    links: list[Row] = []

    def add_link(initial: Node | None, terminal: Node | None, is_changing_cell: bool, **numbers: Number | None) -> None:
        """Add a link. An end that is None is outside. One that is no changing cell never fails or runs both ways."""
        ends = {"from": names[initial] if initial else outside, "to": names[terminal] if terminal else outside}
        row: Row = {key: name_of(name) for key, name in ends.items()}
        row |= {key: simplest(number) for key, number in numbers.items() if number is not None}
        links.append(row if is_changing_cell else row | {"fail": 0, "two_way": "no"})

    for arc in graph.arcs:
        least = arc.bounds.least or None
        add_link(arc.end(1), arc.end(-1), arc.cell is not None, cost=arc.cost, lower=least, capacity=arc.bounds.most)

    # More than a demand is delivered only if that pays, or if something pushes the flow on.
    is_pushed = any(arc.cost < 0 or arc.bounds.least for arc in graph.arcs)
    is_pushed = is_pushed or any((node.balance.least or 0) > 0 for node in graph.nodes)
    nodes: list[Row] = []
    for node in graph.nodes:
        least, most = node.balance.least, node.balance.most
        row: Row = {"node": name_of(names[node])}
        is_source = set(node.signs.values()) == {1} and all((arc.bounds.least or 0) >= 0 for arc in node.signs)
        # "Send at most so much" is a supply that need not be used up.
        if is_source and most is not None and most > 0 and (least is None or least <= 0):
            nodes.append(row | {"supply": simplest(most)} | ({} if supply_may_stay else {"surplus_cost": 0}))
            continue
        # "Receive at least so much" can then be met exactly.
        if least is None and most is not None and most <= 0 and not is_pushed:
            least = most
        fixed = max(least or 0, 0) + min(most or 0, 0)  # the balance nearest to 0
        if fixed:
            nodes.append(row | {"supply" if fixed > 0 else "demand": simplest(magnitude(fixed))})
        # The balance may rise above the fixed amount by flow from outside, or fall below it by flow to there.
        if most != fixed:
            add_link(None, node, False, cost=0, capacity=None if most is None else most - fixed)
        if least != fixed:
            add_link(node, None, False, cost=0, capacity=None if least is None else fixed - least)

    uses_outside = any(arc.end(sign) is None for arc in graph.arcs for sign in (1, -1)) or len(links) > len(graph.arcs)
    if constant:
        # A loop that must carry one unit adds the constant to every plan's cost.
        anywhere = graph.nodes[0] if graph.nodes and not uses_outside else None
        add_link(anywhere, anywhere, False, cost=constant, lower=1, capacity=1)
        links[-1]["id"] = "fixed part of the cost"
    return {"links": links, "nodes": nodes} | ({"outside": name_of(outside)} if uses_outside else {})
