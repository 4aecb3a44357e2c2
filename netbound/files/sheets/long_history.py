"""Reads a history that has a row for each date and node, as a joint table with a column for each node."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.headings import bare, plain
from netbound.files.sheets.named_files import File
from netbound.files.sheets.rows import Row, first_rows, grid_header, rows_below
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.wide_history import AMOUNT, ORDERS, History, numbers_of
from netbound.files.syntax.faults import suggestion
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


class Layout(NamedTuple):
    """Indices of columns. Several `dates` may make one, as a year and a week do."""

    dates: list[int]
    names: list[int]
    amounts: list[int]


def long_layout(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Layout | None:
    """Return the layout if the table is long: it has dates, a column of names that vary, and numbers."""
    dates, names, amounts = Layout([], [], [])
    for at, heading in enumerate(map(bare, header)):
        cells = [row[at] for row in rows if at < len(row) and row[at]]
        numeric = any(is_number(without_currency(cell).replace(",", "")) for cell in cells)
        if not cells:
            continue
        if (
            DATE_WORDS.search(heading) and not AMOUNT_WORDS.search(heading.partition(" per ")[0])
        ) or DATE_LIKE.fullmatch(cells[0]):
            dates.append(at)
        else:
            (amounts if numeric and not NODE_WORDS.fullmatch(heading.removesuffix(" id")) else names).append(at)
    named = [at for at in names if NODE_WORDS.search(bare(header[at]))]
    repeated = len({tuple(row[at] for at in dates if at < len(row)) for row in rows}) < len(rows)
    if dates and names and amounts and (repeated or (named and len(amounts) == 1)):
        return Layout(dates, named or names, amounts)
    return None


def is_long(file: File) -> bool:
    delimiter, header = grid_header(file.text, file.faults)
    return bool(long_layout(header[1], [cells for line, cells in first_rows(file.text, delimiter) if line > header[0]]))


def read_long_history(file: File) -> History:
    faults, before, (delimiter, header) = file.faults, len(file.faults.found), grid_header(file.text, file.faults)
    body = [
        (line, cells + [""] * (len(header[1]) - len(cells)))
        for line, cells in rows_below(file.text, delimiter, header, faults)
    ]
    layout = long_layout(header[1], [cells for _, cells in body])
    if not layout or (amount := _amount_column(file, header, layout)) is None:
        return History(None, [], header[0])
    name = max(layout.names, key=lambda at: len({cells[at] for _, cells in body}))
    body = [(line, cells) for line, cells in body if not any(is_summary(cells[at]) for at in (name, *layout.dates))]
    orders = ORDERS in file.options and flag_in(file.options[ORDERS], ORDERS, faults)
    numeric = {header[1][amount]: [cells[amount] for _, cells in body]}
    (values,) = numbers_of(file, dict(numeric), [line for line, _ in body], delimiter, header)[0].values()
    advice = (
        f"if the rows are orders, to be summed for each date, say `{ORDERS}: "
        "true` beside its `file`, or use convert's --orders"
    )
    table: dict[str, dict[str, Number]] = {}
    for (line, cells), value in zip(body, values, strict=True):
        date, node = " ".join(cells[at] for at in layout.dates), unicodedata.normalize("NFC", cells[name])
        if not (date.strip() and node):
            faults.add(line, "this row lacks its date or its node")
        elif date in (column := table.setdefault(node, {})) and not orders:
            faults.add(line, f"{wording.quoted(node)} has a second row for {date}; {advice}")
        else:
            column[date] = column.get(date, 0) + value
    dates = list({date: None for column in table.values() for date in column})
    if len(dates) * len(table) > MOST_CELLS:
        raise faults.fatal(None, f"has more dates times nodes than the limit of {MOST_CELLS:,}")
    for node, column in table.items() if not orders else ():
        if missing := [date for date in dates if date not in column]:
            faults.add(header[0], f"{wording.quoted(node)} has no row for {wording.listing(missing[:3])}; {advice}")
    said = (wording.quoted(header[1][at]) for at in (layout.dates[0], name, amount))
    faults.note(header[0], "read as a long history: {} as the date, {} as the node and {} as the amount".format(*said))
    columns: dict[str, Sequence[Number]] = {
        node: [column.get(date, 0) for date in dates] for node, column in table.items()
    }
    return History(columns if len(faults.found) == before else None, [], header[0], dates)


def _amount_column(file: File, header: Row, layout: Layout) -> int | None:
    headings = {at: header[1][at] for at in layout.amounts}
    if AMOUNT in file.options:
        wanted = name_in(file.options[AMOUNT], AMOUNT, file.faults) or ""
        if not (found := [at for at, heading in headings.items() if plain(heading) == plain(wanted)]):
            file.faults.add(
                header[0],
                f"there is no column of numbers {wording.quoted(wanted)}{suggestion(wanted, headings.values())}",
            )
        return next(iter(found), None)
    likely = (
        layout.amounts if len(headings) == 1 else [at for at in headings if AMOUNT_WORDS.search(bare(headings[at]))]
    )
    if len(likely) != 1:
        which = wording.listing(list(map(wording.quoted, headings.values())))
        file.faults.add(
            header[0],
            f"{which} may each be the amount; say which with `{AMOUNT}:` beside its `file`, "
            f"or convert's --column {AMOUNT}=...",
        )
    return likely[0] if len(likely) == 1 else None
