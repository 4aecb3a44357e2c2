"""Reads a history that has a row for each date and node, as a joint table with a column for each node.
A history is a table of past amounts. Its `Layout` lists, by index, the columns that may be dates, names, amounts,
products or order numbers. If the rows are orders, a node may have several for a date, or none. `file.options` has what
the user wrote beside the file's path, and `faults` gathers errors, warnings and notes for the user.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.grid import Grid, grid_of, start_of
from netbound.files.sheets.headings import plain
from netbound.files.sheets.long_dates import RowDates, as_typed, by_day
from netbound.files.sheets.long_layout import (
    AMOUNT_WORDS,
    NODE_WORDS,
    Layout,
    heads_amounts,
    heads_products,
    long_layout,
    possible_layout,
    words_of,
)
from netbound.files.sheets.named_files import File
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import HEADER_WITHIN, Header, Row
from netbound.files.sheets.summary_rows import without_totals
from netbound.files.sheets.units import unit_of
from netbound.files.sheets.wide_history import AMOUNT, DATE, ORDERS, History, Labels, note_products, numbers_of
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import flag_in, name_in
from netbound.limits import MOST_CELLS
from netbound.network.exact import Number
from netbound.wording import quoted

ORDERS_ADVICE = (
    f"if the rows are orders, to be summed for each date, say `{ORDERS}: true` beside its `file`, or use --orders"
)
MOST_DATES_NAMED = 3  # in a message about missing rows
MONEY_WORDS = re.compile(r"\b(price|cost|revenue|value|discount|margin)s?\b")
CALLED_OFF = re.compile(r"cancell?ed|void(ed)?|rejected|storniert", re.IGNORECASE)

ByNodeAndDate = dict[str, dict[str, Number]]


class _Entry(NamedTuple):
    line: int
    date: str
    node: str
    product: str
    amount: Number


def is_long(file: File) -> bool:
    """Return whether the file is a long history, which has a row for each date and node.

    The first rows mostly decide. If it is sorted by node they may repeat no date, so a table that may go on, and has a
    heading such as "Quantity", is then read in full.
    """
    _, header, body = grid_of(file) if file.selection.wanted else start_of(file)
    layout = possible_layout(header.headings, [cells for _, cells in body])
    # If the user has named the column of amounts, the other columns of numbers are not taken for nodes.
    if layout is None or (AMOUNT not in file.options and _is_wide_by_product(header, layout)):
        return False
    if layout.is_sure:
        return True
    may_have_more = len(body) > HEADER_WITHIN // 2
    if not (may_have_more and any(heads_amounts(header.headings[at]) for at in layout.amounts)):
        return False
    rows = [cells for _, cells in grid_of(file).body]
    return long_layout(header.headings, rows) is not None


def _is_wide_by_product(header: Header, layout: Layout) -> bool:
    """Return whether the rows are for a date and a product, and the columns of numbers are for the nodes."""
    amounts = [header.headings[at] for at in layout.amounts]
    if not all(heads_products(header.headings[at]) for at in layout.names) or any(map(heads_amounts, amounts)):
        return False
    return len(amounts) > 1 or bool(NODE_WORDS.search(words_of(amounts[0])))


def read_long_history(file: File) -> History:
    """Return the history with a column for each node, and a row for each date."""
    faults = file.faults
    faults_before = len(faults.found)
    delimiter, header, body = grid_of(file)
    width = len(header.headings)
    body = [(line, cells + [""] * (width - len(cells))) for line, cells in body]
    faulty = History(columns=None, typed=[], line=header.line)

    layout = possible_layout(header.headings, [cells for _, cells in body])
    if layout is None:
        faults.add(header.line, "no rows with a date, a node and an amount are left to read")
        return faulty
    amount_at = _amount_column(file, header, layout)
    if amount_at is None:
        return faulty
    node_at = _node_column(layout, body)
    body = without_totals(body, node_at=node_at, amount_at=amount_at, layout=layout, faults=faults)
    grid = Grid(delimiter, header, body)
    are_said_to_be_orders = ORDERS in file.options and flag_in(file.options[ORDERS], ORDERS, faults)
    are_orders = are_said_to_be_orders or bool(layout.order_numbers)

    lines = [line for line, _ in body]
    amount_cells = [cells[amount_at] for _, cells in body]
    (amounts,) = numbers_of(file, {header.headings[amount_at]: amount_cells}, lines, delimiter, header).columns.values()
    nodes = _spelt_alike([cells[node_at] for _, cells in body])
    products = [" ".join([cells[at] for at in layout.products]) for _, cells in body]
    row_dates = _row_dates(file, grid, layout, zip(nodes, products, strict=True), are_orders=are_orders)
    joined = row_dates.joined
    table = _by_node_and_date(map(_Entry, lines, joined, nodes, products, amounts), are_orders, faults)

    dates = list(dict.fromkeys(date for by_date in table.values() for date in by_date))
    if len(dates) * len(table) > MOST_CELLS:
        raise faults.fatal(None, f"has more dates times nodes than the limit of {MOST_CELLS:,}")
    if not are_orders:
        _require_every_date(table, dates, header.line, faults)
    read_as = {"the date": list(row_dates.cells), "the node": [node_at], "the amount": [amount_at]}
    _note_layout(header, read_as, are_orders=are_orders, faults=faults)
    if len(faults.found) > faults_before:
        return faulty
    # If there is a column of products, say that they were summed.
    for at in layout.products[:1]:
        note_products(file, header.line, Labels(header.headings[at], [cells[at] for _, cells in body]))
    _warn_of_called_off(grid, [at for at in range(width) if at not in (node_at, amount_at)], faults)
    # The headings that were read are kept, since they may name a unit.
    faults.headings.append(header.headings[amount_at])
    # Each date takes its line and its date cells from its first row.
    first_row_of = dict(zip(reversed(joined), reversed(range(len(body))), strict=True))  # backwards: the first wins
    first_rows = [first_row_of[date] for date in dates]
    return History(
        columns={node: [by_date.get(date, 0) for date in dates] for node, by_date in table.items()},
        typed=[],
        line=header.line,
        labels=dates,
        lines=[lines[row] for row in first_rows],
        date_cells={header.headings[at]: [cells[row] for row in first_rows] for at, cells in row_dates.cells.items()},
        are_orders=are_orders,
        amount_heading=header.headings[amount_at],
    )


def _node_column(layout: Layout, body: Sequence[Row]) -> int:
    """Return the column of the nodes: of several with names, such as region and store, the one with the most names.

    Two kinds of column come last: one that is half blank, as remarks are, and one in which no name recurs.
    """

    def merit(at: int) -> tuple[bool, bool, int]:
        names = [cells[at] for _, cells in body if cells[at]]
        distinct = len(set(names))
        return 2 * len(names) > len(body), distinct < len(names), distinct

    return max(layout.names, key=merit)


def _spelt_alike(names: Sequence[str]) -> list[str]:
    """Return the names with the usual spelling for each, in case and in spaces.

    Two spellings that are about as common as each other may be two nodes.
    """
    usual: dict[str, tuple[str, int]] = {}
    spelling = {}
    for name, count in Counter(names).most_common():
        commonest, most = usual.setdefault(plain(name), (name, count))
        is_slip = 2 * count <= most or name.split() == commonest.split()
        spelling[name] = unicodedata.normalize("NFC", commonest if is_slip else name)
    return list(map(spelling.__getitem__, names))


def _row_dates(
    file: File, grid: Grid, layout: Layout, subjects: Iterable[tuple[str, str]], *, are_orders: bool
) -> RowDates:
    """Return the dates as typed if each node has a row for each, as in a record of every hour, and otherwise by day.

    `subjects` has the node and the product of each row.
    """
    columns = layout.dates
    if DATE in file.options:
        named = _column_named(file, DATE, grid.header, range(len(grid.header.headings)), "column")
        columns = columns if named is None else [named]
    if not are_orders:
        typed = as_typed(grid, columns)
        dates = typed.joined
        rows_of = Counter(subjects)
        if set(rows_of.values()) == {len(set(dates))}:
            return typed
    return by_day(file, grid, columns)


def _by_node_and_date(entries: Iterable[_Entry], are_orders: bool, faults: Faults) -> ByNodeAndDate:
    """Sum the amounts over the products. Unless they are orders, a second row for the same product is a fault."""
    table: ByNodeAndDate = {}
    seen = set()
    for line, date, node, product, amount in entries:
        if not (date.strip() and node):
            faults.add(line, "this row lacks its date or its node")
            continue
        if not are_orders:
            if (date, node, product) in seen:
                faults.add(line, f"{quoted(node)} has a second row for {date}; {ORDERS_ADVICE}")
            seen.add((date, node, product))
        by_date = table.setdefault(node, {})
        by_date[date] = by_date.get(date, 0) + amount
    return table


def _require_every_date(table: ByNodeAndDate, dates: Sequence[str], line: int, faults: Faults) -> None:
    """Add a fault for each node that has no amount for some of the dates."""
    for node, by_date in table.items():
        missing = [date for date in dates if date not in by_date]
        if missing:
            which = wording.listing(missing[:MOST_DATES_NAMED])
            faults.add(line, f"{quoted(node)} has no row for {which}; {ORDERS_ADVICE}")


def _note_layout(header: Header, read_as: dict[str, list[int]], *, are_orders: bool, faults: Faults) -> None:
    """Tell the user which columns were read. `read_as` has those of the date, the node and the amount, in order."""
    date, node, amount = (
        f"{' with '.join(quoted(header.headings[at]) for at in columns)} as {what}" for what, columns in read_as.items()
    )
    kind = "a list of orders" if are_orders else "a long history"
    note_reading(faults, header.line, f"read as {kind}: {date}, {node} and {amount}")


def _warn_of_called_off(grid: Grid, columns: Sequence[int], faults: Faults) -> None:
    """Warn of each word such as "Cancelled" in these columns, since its rows were counted like the others."""
    for at in columns:
        values = Counter(cells[at] for _, cells in grid.body)
        for value in filter(CALLED_OFF.fullmatch, values):
            rows = wording.counted(values[value], "row")
            text = f"{rows} with {quoted(value)} under {quoted(grid.header.headings[at])} counted like the others"
            faults.warn(grid.header.line, text, advice="remove what should not count, or pick the rest with --where")


def _amount_column(file: File, header: Header, layout: Layout) -> int | None:
    """Return the column that the user named, or the only one that can be the amount. Otherwise add a fault."""
    headings = header.headings
    if AMOUNT in file.options:
        return _column_named(file, AMOUNT, header, [*layout.amounts, *layout.order_numbers], "column of numbers")
    # Of several columns of numbers, prefer a heading such as "Quantity", and then one that is not money.
    likely = layout.amounts
    if len(likely) > 1:
        likely = [at for at in likely if AMOUNT_WORDS.search(words_of(headings[at]))]
    if len(likely) > 1:
        likely = [at for at in likely if not _is_money(headings[at])]
    if len(likely) > 1 and any(_is_money(headings[at]) for at in layout.amounts):
        # Beside a price and a quantity, "Amount" is their product.
        likely = [at for at in likely if words_of(headings[at]) != "amount"]
    if len(likely) == 1:
        return likely[0]
    which = wording.listing([quoted(headings[at]) for at in layout.amounts])
    flag = wording.column_flag(AMOUNT, headings[(likely or layout.amounts)[0]])
    advice = f"say which, as with {flag}, or `{AMOUNT}:` beside its `file`"
    file.faults.add(header.line, f"{which} may each be the amount; {advice}")
    return None


def _is_money(heading: str) -> bool:
    return bool(MONEY_WORDS.search(words_of(heading)) or unit_of(heading).currency)


def _column_named(file: File, option: str, header: Header, columns: Iterable[int], kind: str) -> int | None:
    """Return the one of these columns that an option names, or None with a fault."""
    wanted = name_in(file.options[option], option, file.faults) or ""
    headings = {at: header.headings[at] for at in columns}
    for at, heading in headings.items():
        if plain(heading) == plain(wanted):
            return at
    file.faults.add(header.line, f"there is no {kind} {quoted(wanted)}{suggestion(wanted, headings.values())}")
    return None
