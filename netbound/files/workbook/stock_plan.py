"""A workbook with no links that plans one site's production: a demand and a cost for each period, and a stock.
A line is a label with one number, or with one for each period. Its key says what they are, such as "demand". `accounts`
records what each table was read as, and a table is open until then.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.headings import bare
from netbound.files.sheets.long_layout import DATE_WORDS
from netbound.files.sheets.shapes import filled, is_number, is_word
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts, is_worked_out, quoted_list
from netbound.files.workbook.lists import NodeList

SOURCE = "Production"
SITE = "Site"
QUANTITIES = {  # the first that fits a label is meant
    "other": r"total|fixed|set ?up|overtime|subcontract|hir|layoff|back|short|stock ?out|end|final|safety|%|rate",
    "holding_cost": r"holding|carrying|(storage|inventory) cost",
    "start": r"(initial|opening|starting|beginning) (inventory|stock)",
    "storage": r"(storage|warehouse|inventory) (capacity|limit)|max\w* (inventory|stock)",
    "capacity": r"capacity|max\w* production",
    "cost": r"(production|unit|purchase|manufacturing) (cost|price)|^cost",
    "demand": r"demand|requirement",
}


class _Line(NamedTuple):
    """A label, with one number or with one for each period."""

    table: SheetTable
    label: str
    cells: Sequence[str]

    @property
    def key(self) -> str:
        """What the label says that the numbers are, as a key of QUANTITIES. "other" is not read."""
        words = re.sub(r"[_\s]+", " ", bare(self.label))
        return next((key for key, pattern in QUANTITIES.items() if re.search(rf"\b({pattern})", words)), "other")


def stock_plan_keys(accounts: Accounts, faults: Faults) -> dict[str, object] | None:
    """Return the keys of an instance over periods, or None if the workbook is no such plan."""
    tables = [table for table in accounts.open_tables() if table.has_numbers]
    by_period = {table: lines for table in tables if (lines := _lines_by_period(table))}
    with_demand = [lines for lines in by_period.values() if any(line.key == "demand" for line in lines)]
    # With no table of demands there is no plan, and with several it is unclear which is meant.
    if len(with_demand) != 1:
        return None
    periods = len(with_demand[0][0].cells)
    lines = [*with_demand[0], *(line for table in tables if table not in by_period for line in _settings(table))]
    read: dict[str, _Line] = {}
    for line in lines:
        # "start" is the opening stock, which is one number. Any other line may also have one for each period.
        lengths = (1,) if line.key == "start" else (1, periods)
        is_complete = all(map(is_number, line.cells)) and len(line.cells) in lengths
        if line.key != "other" and is_complete:
            read.setdefault(line.key, line)
    if not read.keys() >= {"demand", "cost", "holding_cost"}:
        return None

    for line in read.values():
        accounts.read[line.table] = f"a plan of production for {periods} periods"
    book = accounts.scope.book
    # Warn of the unread lines of these tables, unless they only hold formulas. The table's cells know which do.
    left = [line for line in lines if line.table in accounts.read and line is not read.get(line.key)]
    typed = [
        line.label
        for line in left
        if any(cell in line.cells and not is_worked_out(cell, line.table.sheet, book) for cell in line.table.numbers())
    ]
    if typed:
        faults.warn(None, f"the plan of production leaves out {quoted_list(typed)}")
    readings = wording.listing([f"{wording.quoted(line.label)} as {key}" for key, line in read.items()])
    faults.note(None, f"read {readings}; stock is charged at the end of each period, and no demand waits")
    return _keys(read, periods, faults)


def _lines_by_period(table: SheetTable) -> list[_Line]:
    """Return the columns of a table that has a row for each period, or the rows of one that has a column for each."""
    rows = [cells for _, cells in (table.header, *table.body)]
    # A word such as "Month" must stand in the corner, or in every other heading.
    if not DATE_WORDS.search(bare(rows[0][0])) and not all(DATE_WORDS.search(bare(one)) for one in rows[0][1:]):
        return []
    # Try the periods down the side, and then across the top.
    for grid in (rows, list(zip(*rows, strict=True))):
        headings, *body = grid
        periods = [cells for cells in body if cells[0] and not is_summary(cells[0])]
        lines = [_Line(table, label, [cells[at] for cells in periods]) for at, label in enumerate(headings) if at]
        if len(periods) > 1 and any(line.key == "demand" for line in lines):
            return lines
    return []


def _settings(table: SheetTable) -> Iterator[_Line]:
    """Yield each row that is a label and some numbers."""
    for _, cells in table.data:
        label, *others = filled(cells)
        numbers = list(filter(is_number, others))
        if is_word(label) and numbers:
            yield _Line(table, label, numbers)


def _keys(read: Mapping[str, _Line], periods: int, faults: Faults) -> dict[str, object]:
    """Return an instance in which one link, with the cost and capacity of production, feeds one site with a stock.

    The link comes from the outside node, which gives any amount. `read` has the line for each key.
    """
    values: dict[str, object] = {}
    for key, line in read.items():
        cells = {str(at): cell for at, cell in enumerate(line.cells)}
        texts = list(NodeList(line.table, line.label, key, cells).texts(faults).values())
        values[key] = {"by_period": texts} if len(texts) > 1 else texts[0]
    making = {key: values.pop(key) for key in ("cost", "capacity") if key in values}
    return {
        "periods": periods,
        "outside": SOURCE,
        "links": [{"from": SOURCE, "to": SITE, **making}],
        "nodes": [{"node": SITE, **values}],
    }
