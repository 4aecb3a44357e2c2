"""Chooses the table that an instance means when it names a sheet, and no range.
`what` is the instance's key that names the sheet, such as "links" or "history". A typed number is one with no formula.
"""

from __future__ import annotations

from netbound import wording
from netbound.files.sheets.headings import NODES
from netbound.files.sheets.request import Request
from netbound.files.sheets.shapes import filled, link_ends
from netbound.files.sheets.sheet import Sheet
from netbound.files.sheets.sheet_tables import SheetTable, tables_in
from netbound.files.syntax.faults import Faults


def only_table(sheet: Sheet, what: str, faults: Faults) -> SheetTable:
    """Return the one table that can hold the key `what`, and warn of others. Raises ValueError if in doubt."""
    tables = tables_in(sheet, words_are_values=True)
    if not tables:
        raise ValueError(f"has nothing in the sheet {wording.quoted(sheet.name)}")
    whole = [table for table in tables if table.body and len(table.headings) > 1]
    fitting = [table for table in whole if _fits(table, what)]
    if len(fitting) > 1 and what in ("links", "nodes"):
        ranges = wording.listing([str(table.area) for table in fitting])
        advice = f"name each beside its `sheet`, as in `range: {fitting[0].area}`"
        raise ValueError(f"has several tables in the sheet {wording.quoted(sheet.name)}, at {ranges}; {advice}")
    chosen = max(fitting or whole or tables, key=_size)
    left = [str(table.area) for table in tables if table is not chosen and _has_typed_numbers(table)]
    if left:
        text = f"only {chosen.area} was read, and not the numbers in {wording.listing(left)}"
        faults.warn(None, text, advice="say which table is meant with `range`")
    return chosen


def _fits(table: SheetTable, what: str) -> bool:
    """Return whether a table has the headings of links or of nodes, as `what` asks. Any other key needs numbers."""
    if what == "links":
        return link_ends(table.headings, [cells for _, cells in table.body[:1]]) is not None
    if what == "nodes":
        return bool(Request(NODES, newer=NODES.newer, guesses=True).match(table.headings).keys() - {"node"})
    return table.has_numbers


def _size(table: SheetTable) -> tuple[bool, int]:
    """Return a table's rank: first whether it is free of formulas, and then how many cells it fills.

    A matrix of flows is as large as that of its costs, but has formulas for its totals.
    """
    cells = sum(len(filled(cells)) for _, cells in (table.header, *table.body))
    return not any(cell.is_formula for cell in table.numbers()), cells


def _has_typed_numbers(table: SheetTable) -> bool:
    return any(not cell.is_formula for cell in table.numbers())
