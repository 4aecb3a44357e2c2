"""Names for the nodes of Solver's model, from the labels that stand beside its cells.
Solver is Excel's optimiser. Each of its changing cells is a link, or arc, and each constraint is a node. A node's
`signs` has the coefficient, 1 or -1, of each arc in its sum, and `balance` the limits on that sum. Its `cells` are
those of the constraint, with the sum first. A margin is a word such as "Supply" or "Total", which names no node.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.linear import Address
from netbound.files.sheets.margins import AMOUNTS, Margin, destination_name, margin_in_title, margin_of, source_name
from netbound.files.sheets.shapes import counts_up, is_word
from netbound.files.workbook.solver import Model
from netbound.files.workbook.solver_network import Node

REACH = 60  # cells that are searched for a label, to the left or upwards
# How much each kind of evidence counts in telling sources from destinations.
WEIGHT_OF_WORD = 3.0
WEIGHT_OF_INEQUALITY = 1.0
WEIGHT_OF_POSITION = 0.1


class Labels:
    """The words beside and above each of Solver's changing cells, which name the two ends of its link."""

    def __init__(self, model: Model) -> None:
        """Fill `_of_cell` with the labels of each changing cell, going by the shape of its range."""
        self._book = model.book
        self._of_cell: dict[Address, list[str]] = {}  # of each changing cell: first its origin's, as far as can be seen
        for name, area in model.changing:
            sheet = self._book.sheet(name)
            beside = [self._row_labels(Address(name, line, area.left)) for line in area.lines]
            above = [self._column_labels(Address(name, area.top, column)) for column in area.columns]
            row_numbers = [sheet.at(line, area.left - 1) for line in area.lines]
            column_numbers = [sheet.at(area.top - 1, column) for column in area.columns]
            if len(area.columns) == 1:  # a list of links, with its two ends somewhere to the left
                # The two nearest words, in the order in which they are read.
                beside = [words[1::-1] for words in beside]
                above = [[]]
            elif len(area.lines) == 1:  # a row of links, each with one name above it
                beside = [[]]
                above = [words[:1] for words in above]
            else:  # a matrix, whose nodes have the nearest word as their name, or are numbered 1, 2, 3
                beside = [[one] for one in row_numbers] if counts_up(row_numbers) else [one[:1] for one in beside]
                above = [[one] for one in column_numbers] if counts_up(column_numbers) else [one[:1] for one in above]
            for line, column in area.places():
                self._of_cell[Address(name, line, column)] = beside[line - area.top] + above[column - area.left]

    def _row_labels(self, address: Address) -> list[str]:
        """Return the words to the left of a cell, the nearest first."""
        row = self._book.sheet(address.sheet).rows.get(address.row, [])
        return list(filter(is_word, islice(reversed(row[: address.column]), REACH)))

    def _column_labels(self, address: Address) -> list[str]:
        """Return the words above a cell, the nearest first."""
        sheet = self._book.sheet(address.sheet)
        lines = range(address.row - 1, max(0, address.row - REACH), -1)
        return list(filter(is_word, (sheet.at(line, address.column) for line in lines)))

    def _nearest(self, address: Address) -> list[str]:
        return self._row_labels(address)[:1] + self._column_labels(address)[:1]

    def _label_of(self, node: Node) -> str | None:
        """Return the label that all of a node's links share, or else the one beside its constraint."""
        of_arcs = [self._of_cell[arc.cell] for arc in node.signs if arc.cell]
        shared = [label for label in of_arcs[0] if all(label in labels for labels in of_arcs)] if of_arcs else []
        nearby = [label for cell in node.cells[:1] for label in self._nearest(cell)]
        own = [label for cell in node.cells[:1] for label in self._row_labels(cell)[:1] if not margin_of(label)]
        # Best is a label that the links share and that also stands beside or above the constraint.
        likely = [*(label for label in shared if label in nearby), *shared, *own]
        return next((str(label) for label in likely if not margin_of(label)), None)

    def looks_like_source(self, node: Node) -> float:
        """Return more than 0 if a constraint's sum seems to be what leaves a node, and less if what enters.

        The weakest evidence is whether the node's label stands first or second beside its links. Next, an upper limit
        suggests a supply and a lower one a demand. The strongest is a word such as "Demand" beside the limit.
        """
        label = self._label_of(node)
        vote = 0.0
        for arc, sign in node.signs.items():
            labels = self._of_cell[arc.cell] if arc.cell else []
            if len(labels) == 2 and label in labels and labels[0] != labels[1]:
                vote += WEIGHT_OF_POSITION * sign * (1 if label == labels[0] else -1) / len(node.signs)
        if set(node.signs.values()) != {1}:  # the other evidence holds only for a sum with no negative terms
            return vote
        vote += WEIGHT_OF_INEQUALITY * ((node.balance.least is None) - (node.balance.most is None))
        words = (word for cell in self._with_sources(node.cells[1:]) for word in self._nearest(cell))
        margin = next((margin for margin in map(margin_in_title, words) if margin in AMOUNTS), None)
        if margin:
            vote += -WEIGHT_OF_WORD if margin is Margin.DEMAND else WEIGHT_OF_WORD
        return vote

    def _with_sources(self, addresses: Iterable[Address]) -> Iterable[Address]:
        """Yield each cell. If its formula is just a reference, such as =B4, yield the cell referred to first."""
        for address in addresses:
            cell = self._book.sheet(address.sheet).at(address.row, address.column)
            named = self._book.range_of(cell.formula or "", address.sheet) if isinstance(cell, Cell) else None
            if named:
                yield Address(named.sheet, named.area.top, named.area.left)
            yield address

    def names(self, nodes: Sequence[Node]) -> dict[Node, str]:
        """Return a different name for each node. One with no label is named for its constraint's cell."""
        labels = {node: self._label_of(node) or _cell_name(node) for node in nodes}
        uses = Counter(labels.values())
        numbers_clash = any(count > 1 and label.isdecimal() for label, count in uses.items())
        names: dict[str, Node] = {}
        for node, label in labels.items():
            name = label
            # Where labels clash, a node that only sends or only receives becomes "source 1" or "destination 1".
            if (uses[label] > 1 or (numbers_clash and label.isdecimal())) and len(set(node.signs.values())) == 1:
                name = source_name(label) if 1 in node.signs.values() else destination_name(label)
            while name in names:
                name = f"{name} ({_cell_name(node)})"
            names[name] = node
        return {node: name for name, node in names.items()}


def _cell_name(node: Node) -> str:
    return str(node.cells[0]) if node.cells else "sum"
