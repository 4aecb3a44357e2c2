"""Reads a history that has a row for each date and node, as a joint table with a column for each node."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.headings import bare, plain
from netbound.files.sheets.named_files import File
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import Header, Row, first_rows, grid_header, rows_below
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.wide_history import AMOUNT, ORDERS, History, numbers_of
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import flag_in, name_in
from netbound.limits import MOST_CELLS
from netbound.network.exact import Number

DATE_WORDS = re.compile(r"\b(date|day|week|wk|month|quarter|year|period|time|scenario|datum|woche)s?\b")
DATE_LIKE = re.compile(
    r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}.*|[0-9]{4}-[WQ]?[0-9]+|(week|wk|w|day|month|q) ?[0-9]+", re.IGNORECASE
)
NODE_WORDS = re.compile(r"\b(node|customer|client|shop|store|site|location|plant|supplier|market|city|name)s?\b")
AMOUNT_WORDS = re.compile(r"\b(amount|demand|supply|quantity|qty|volume|sale|unit|order|pallet|ton|tonne|value)s?\b")
ORDERS_ADVICE = (
    f"if the rows are orders, to be summed for each date, say `{ORDERS}: true` beside its `file`, "
    "or use convert's --orders"
)
MOST_DATES_NAMED = 3  # in a message about missing rows

ByNodeAndDate = dict[str, dict[str, Number]]


class Layout(NamedTuple):
    """The columns that may hold each thing, by index. Several `dates` may make one, as a year and a week do."""

    dates: list[int]
    names: list[int]
    amounts: list[int]


def long_layout(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Layout | None:
    """Return the layout if the table is long, and otherwise None.

    A long table has dates, names and numbers. Also, either a date is repeated, or a heading speaks of nodes and only
    one column holds numbers.
    """
    dates = []
    names = []
    amounts = []
    for at, heading in enumerate(map(bare, header)):
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        if not cells:
            continue
        if _holds_dates(heading, cells):
            dates.append(at)
        elif _holds_amounts(heading, cells):
            amounts.append(at)
        else:
            names.append(at)
    if not (dates and names and amounts):
        return None
    headed_as_nodes = [at for at in names if NODE_WORDS.search(bare(header[at]))]
    distinct_dates = {tuple(row[at] for at in dates if at < len(row)) for row in rows}
    if len(distinct_dates) < len(rows) or (headed_as_nodes and len(amounts) == 1):
        return Layout(dates=dates, names=headed_as_nodes or names, amounts=amounts)
    return None


def _holds_dates(heading: str, cells: Sequence[str]) -> bool:
    """Return whether the heading or the first cell shows a date. "Units per week" is an amount, despite its "week"."""
    subject, _, _ = heading.partition(" per ")
    if DATE_WORDS.search(heading) and not AMOUNT_WORDS.search(subject):
        return True
    return bool(DATE_LIKE.fullmatch(cells[0]))


def _holds_amounts(heading: str, cells: Sequence[str]) -> bool:
    """Return whether a column has numbers, other than numbers that name nodes, as under "Store ID"."""
    if NODE_WORDS.fullmatch(heading.removesuffix(" id")):
        return False
    return any(is_number(without_currency(cell).replace(",", "")) for cell in cells)


def is_long(file: File) -> bool:
    """Return whether the file's first rows are those of a long history."""
    delimiter, header = grid_header(file.text, file.faults)
    rows = [cells for line, cells in first_rows(file.text, delimiter) if line > header.line]
    return long_layout(header.headings, rows) is not None


def read_long_history(file: File) -> History:
    """Return the history with a column for each node, and a row for each date."""
    faults = file.faults
    faults_before = len(faults.found)
    delimiter, header = grid_header(file.text, faults)
    width = len(header.headings)
    body = [
        (line, cells + [""] * (width - len(cells)))
        for line, cells in file.selection.rows_kept(header, list(rows_below(file.text, delimiter, header, faults)))
    ]

    layout = long_layout(header.headings, [cells for _, cells in body])
    amount_at = _amount_column(file, header, layout) if layout else None
    if layout is None or amount_at is None:
        return History(columns=None, typed=[], line=header.line)
    # Of several columns of names, such as region and store, the nodes are the one with the most.
    node_at = max(layout.names, key=lambda at: len({cells[at] for _, cells in body}))
    body = _without_totals(body, label_columns=[node_at, *layout.dates])
    are_orders = ORDERS in file.options and flag_in(file.options[ORDERS], ORDERS, faults)

    lines = [line for line, _ in body]
    amount_cells = [cells[amount_at] for _, cells in body]
    numbers = numbers_of(file, {header.headings[amount_at]: amount_cells}, lines, delimiter, header)
    (amounts,) = numbers.columns.values()
    row_dates = [" ".join([cells[at] for at in layout.dates]) for _, cells in body]
    row_nodes = (unicodedata.normalize("NFC", cells[node_at]) for _, cells in body)
    table = _by_node_and_date(zip(lines, row_dates, row_nodes, amounts, strict=True), are_orders, faults)

    dates = list(dict.fromkeys(date for by_date in table.values() for date in by_date))
    if len(dates) * len(table) > MOST_CELLS:
        raise faults.fatal(None, f"has more dates times nodes than the limit of {MOST_CELLS:,}")
    if not are_orders:
        _require_every_date(table, dates, header.line, faults)
    _note_layout(header, date_at=layout.dates[0], node_at=node_at, amount_at=amount_at, faults=faults)
    if len(faults.found) > faults_before:
        return History(columns=None, typed=[], line=header.line, labels=dates)
    faults.headings.append(header.headings[amount_at])
    first_row_of = dict(zip(reversed(row_dates), reversed(body), strict=True))  # backwards, so that the first wins
    first_rows_by_date = [first_row_of[date] for date in dates]
    return History(
        columns={node: [by_date.get(date, 0) for date in dates] for node, by_date in table.items()},
        typed=[],
        line=header.line,
        labels=dates,
        lines=[line for line, _ in first_rows_by_date],
        date_cells={header.headings[at]: [cells[at] for _, cells in first_rows_by_date] for at in layout.dates},
    )


def _without_totals(body: Sequence[Row], label_columns: Sequence[int]) -> list[Row]:
    """Leave out each row that has such a word as "Total" in one of these columns."""
    labels = {cells[at] for at in label_columns for _, cells in body}
    totals = set(filter(is_summary, labels))
    return [(line, cells) for line, cells in body if not any(cells[at] in totals for at in label_columns)]


def _by_node_and_date(rows: Iterable[tuple[int, str, str, Number]], are_orders: bool, faults: Faults) -> ByNodeAndDate:
    """Gather the amounts. Orders of one node and date are summed; otherwise a second such row is a fault."""
    table: ByNodeAndDate = {}
    for line, date, node, amount in rows:
        if not (date.strip() and node):
            faults.add(line, "this row lacks its date or its node")
            continue
        by_date = table.setdefault(node, {})
        if date in by_date and not are_orders:
            faults.add(line, f"{wording.quoted(node)} has a second row for {date}; {ORDERS_ADVICE}")
        else:
            by_date[date] = by_date.get(date, 0) + amount
    return table


def _require_every_date(table: ByNodeAndDate, dates: Sequence[str], line: int, faults: Faults) -> None:
    for node, by_date in table.items():
        missing = [date for date in dates if date not in by_date]
        if missing:
            which = wording.listing(missing[:MOST_DATES_NAMED])
            faults.add(line, f"{wording.quoted(node)} has no row for {which}; {ORDERS_ADVICE}")


def _note_layout(header: Header, *, date_at: int, node_at: int, amount_at: int, faults: Faults) -> None:
    date, node, amount = (wording.quoted(header.headings[at]) for at in (date_at, node_at, amount_at))
    reading = f"read as a long history: {date} as the date, {node} as the node and {amount} as the amount"
    note_reading(faults, header.line, reading)


def _amount_column(file: File, header: Header, layout: Layout) -> int | None:
    """Return the column that the user named, or the only one that can be the amount. Otherwise add a fault."""
    headings = {at: header.headings[at] for at in layout.amounts}
    if AMOUNT in file.options:
        wanted = name_in(file.options[AMOUNT], AMOUNT, file.faults) or ""
        for at, heading in headings.items():
            if plain(heading) == plain(wanted):
                return at
        hint = suggestion(wanted, headings.values())
        file.faults.add(header.line, f"there is no column of numbers {wording.quoted(wanted)}{hint}")
        return None
    likely = layout.amounts
    if len(likely) > 1:
        likely = [at for at in likely if AMOUNT_WORDS.search(bare(headings[at]))]
    if len(likely) == 1:
        return likely[0]
    which = wording.listing([wording.quoted(heading) for heading in headings.values()])
    advice = f"say which with `{AMOUNT}:` beside its `file`, or convert's --column {AMOUNT}=..."
    file.faults.add(header.line, f"{which} may each be the amount; {advice}")
    return None
