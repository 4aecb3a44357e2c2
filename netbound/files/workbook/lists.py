"""Amounts that stand in a single row or column: beside a plan, across the page, or with no header.
Such a row or column is a line, and a `NodeList` once its numbers are matched with nodes. Its key says what they are,
such as "demand". A plan is a matrix of flows, and a margin is a row or column such as "Supply" or "Total".
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.decimal_mark import rewrite_numbers_plainly
from netbound.files.sheets.headings import NODES
from netbound.files.sheets.margins import AMOUNTS, Margin, margin_in_title, margin_of
from netbound.files.sheets.shapes import filled, is_number, is_word
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults, Place
from netbound.files.syntax.tree import Text

BY_POSITION = "\0"  # begins the stand-in for a name. No cell has it
OTHER_KEYS = ("cost", "shortage_cost", "surplus_cost")  # that a row across the page may hold


@dataclass(frozen=True)
class NodeList:
    """A number for each of some nodes."""

    table: SheetTable
    label: str
    key: str | None  # of a node, if the label shows one
    cells: Mapping[str, str]

    def texts(self, faults: Faults) -> dict[str, Text]:
        """Return the numbers in plain form, each with its place. Raises InputError if one has no value."""
        sheet = self.table.sheet
        own_faults = faults.within(faults.file, sheet.name)
        texts = {}
        for node, cell in self.cells.items():
            assert isinstance(cell, Cell)
            place = own_faults.cell(cell.row, cell.column)
            assert isinstance(place, Place)
            # The place carries its sheet, so that a later fault about this number names the right one.
            place.file = own_faults.file
            if cause := sheet.faults.get((cell.row, cell.column)):
                raise own_faults.fatal(place, cause)
            texts[node] = Text(place, str(cell))
        rewrite_numbers_plainly(list(texts.values()), ",", own_faults)
        return texts


def by_position(cells: Iterable[str]) -> dict[str, str]:
    """Return the cells of a list that has no names, under stand-ins for them."""
    return {f"{BY_POSITION}{at}": cell for at, cell in enumerate(cells)}


def key_of(label: str) -> str | None:
    """Return the key of a node that a label stands for, such as "demand", or None if that is not clear."""
    # A label with further words, such as "Demand in 2027", counts only if it is also like a heading for nodes.
    margin = margin_of(label) or (margin_in_title(label) if NODES.guess(label) else None)
    if margin in AMOUNTS:
        return margin.value
    guesses = NODES.guess(label)
    is_clear = len(guesses) == 1 and guesses[0] in OTHER_KEYS and margin is not Margin.TOTAL
    return guesses[0] if is_clear else None


def key_in_titles(table: SheetTable) -> str | None:
    """Return the amount that the nearest title speaks of, or else the sheet's name."""
    for title in (*reversed(table.titles), table.sheet.name):
        margin = margin_in_title(title)
        if margin in AMOUNTS:
            return margin.value
    return None


def lists_across(table: SheetTable, nodes: Collection[str]) -> list[NodeList]:
    """Return the rows of a table that has nodes for headings."""
    named = [at for at, heading in enumerate(table.headings) if heading in nodes]
    if not named or not table.is_headed:
        return []
    # A name among them that no link has is kept, so that it is reported.
    columns = [at for at in range(named[0], len(table.headings)) if _may_be_a_name(table.headings[at], nodes)]
    lines = []
    for _, cells in table.body:
        label = " ".join(filter(is_word, cells[: named[0]]))
        lines.append((label, {table.headings[at]: cells[at] for at in columns}))
    return _with_keys(table, lines)


def lists_down(table: SheetTable, nodes: Collection[str]) -> list[NodeList]:
    """Return a list for each column of numbers to the right of the first column that mostly holds nodes.

    There are none if no column does, or if a name occurs twice.
    """
    width = len(table.headings)
    name_at = next(
        (at for at in range(width) if 2 * sum(map(nodes.__contains__, table.column(at))) > len(table.column(at))), None
    )
    if name_at is None:
        return []
    rows = [cells for _, cells in table.data if _may_be_a_name(cells[name_at], nodes)]
    labels = table.headings if table.is_headed else [""] * width
    lines = [(labels[at], {cells[name_at]: cells[at] for cells in rows}) for at in range(name_at + 1, width)]
    return _with_keys(table, lines) if len({cells[name_at] for cells in rows}) == len(rows) else []


def _may_be_a_name(label: str, nodes: Collection[str]) -> bool:
    return label in nodes or (bool(label) and not margin_of(label) and not is_summary(label))


def _with_keys(table: SheetTable, lines: Sequence[tuple[str, Mapping[str, str]]]) -> list[NodeList]:
    """Return a list for each line that has numbers, with the key that its label shows.

    If there is only one such line, the table's title may give the key instead.
    """
    numeric = [(label, cells) for label, cells in lines if any(map(is_number, cells.values()))]
    lists = []
    for label, cells in numeric:
        key = key_of(label) or (key_in_titles(table) if len(numeric) == 1 and not margin_of(label) else None)
        lists.append(NodeList(table, label, key, {node: cell for node, cell in cells.items() if cell}))
    return lists


def lines_without_names(table: SheetTable) -> list[tuple[str, list[str]]]:
    """Return the key and the numbers of each line of a table that has only labels such as "Supply", and numbers.

    The lines are columns under headings, rows after labels, or one line under a title. If any line is not wholly
    numbers for a supply, a capacity or a demand, return none.
    """
    rows = [filled(cells) for _, cells in table.data]
    if table.is_headed:
        columns = [(key_of(heading), table.column(at)) for at, heading in enumerate(table.headings) if table.column(at)]
        lines = columns
    elif all(is_word(cells[0]) for cells in rows):
        lines = [(key_of(label), cells) for label, *cells in rows]
    elif len(rows) == 1 or len(table.headings) == 1:
        lines = [(key_in_titles(table), [cell for cells in rows for cell in cells])]
    else:
        return []
    keyed = [(key, cells) for key, cells in lines if key in AMOUNTS and key and all(map(is_number, cells))]
    return keyed if len(keyed) == len(lines) else []
