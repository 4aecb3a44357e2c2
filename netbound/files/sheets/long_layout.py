"""Tells whether a history is long, with a row for each date and node, and what each of its columns then holds.
A history is a table of past amounts. Its `Layout` lists, by index, the columns that may be dates, names of nodes,
amounts, products or order numbers. `columns` has the cells of each column, without blanks.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from netbound.files.sheets.dates import CLOCK_TIME, unit_named_by
from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.headings import bare
from netbound.files.sheets.products import LIKELY_HEADING, SURE_HEADING
from netbound.files.sheets.rows import cell_at
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.numbers import is_number

DATE_WORDS = re.compile(r"\b(date|day|week|wk|month|quarter|year|period|time|scenario|datum|woche)s?\b")
DATE_LIKE = re.compile(
    r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}.*|[0-9]{4}-[WQ]?[0-9]+|(week|wk|w|day|month|q) ?[0-9]+", re.IGNORECASE
)
RATE_OR_DELAY = re.compile(r"(\bper |/ ?)(day|week|wk|month|quarter|year|period)\b|\b(lead|transit) time")
NODE_WORDS = re.compile(r"\b(node|customer|client|shop|store|site|location|plant|supplier|market|city|name)s?\b")
AMOUNT_WORDS = re.compile(r"\b(amount|demand|supply|quantity|qty|volume|sale|unit|order|pallet|ton|tonne|value)s?\b")

NUMBER_WORD = r"(no\.?|nr\.?|num|number|id|code|ref\.?|reference|#)"
DOCUMENT = r"((sales|purchase|customer) )?(order|invoice|po|so|delivery note|document|transaction|ticket|receipt)"
NUMBERED_NODE = re.compile(rf"{NODE_WORDS.pattern} ?{NUMBER_WORD}")
ORDER_NUMBER = re.compile(
    rf"({DOCUMENT}|delivery|shipment)[ -]?{NUMBER_WORD}|(auftrag|bestell|beleg)s?-?(nr\.?|nummer)"
)
MAYBE_ORDER_NUMBER = re.compile(rf"{DOCUMENT}|ref\.?|reference")  # "Order" alone may head the amounts
SERIAL = re.compile(r"[0-9]{4}-[0-9]{3,}")  # such as 2024-101, which is no week and no month


@dataclass
class Layout:
    """The columns that may hold each thing, by index. Several `dates` may make one, as a year and a week do."""

    dates: list[int] = field(default_factory=list)
    names: list[int] = field(default_factory=list)
    amounts: list[int] = field(default_factory=list)
    order_numbers: list[int] = field(default_factory=list)
    products: list[int] = field(default_factory=list)
    is_sure: bool = False  # whether these rows show that it is long


def long_layout(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Layout | None:
    """Return the layout if the table is long, and otherwise None."""
    layout = possible_layout(header, rows)
    return layout if layout and layout.is_sure else None


def possible_layout(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Layout | None:
    """Return the layout of a table that has dates, names and numbers.

    It is sure to be long if a date is repeated, if it has order numbers, or if a heading speaks of nodes and it is
    plain which numbers are the amounts.
    """
    headings = list(map(words_of, header))
    # Rows that begin with such a word as "Total" are no evidence, so leave them out.
    labels = [next(filter(None, row), "") for row in rows]
    totals = {label for label in set(labels) if is_summary(label)}
    rows = [row for row, label in zip(rows, labels, strict=True) if label not in totals] or rows
    columns = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(len(header))]
    layout = _by_content(header, columns)
    distinct_dates = {tuple(cell_at(row, at) for at in layout.dates) for row in rows}
    repeats_dates = len(distinct_dates) < len(rows)
    for at in _numbered_nodes(layout.amounts, headings, columns, repeats_dates=repeats_dates):
        layout.amounts.remove(at)
        layout.names.append(at)
    _set_apart_products(layout, headings, columns)
    if not (layout.dates and layout.names and layout.amounts):
        return None

    # If some columns of names have a heading such as "Store", only those can be the nodes.
    headed_as_nodes = [at for at in layout.names if NODE_WORDS.search(headings[at])]
    layout.names = sorted(headed_as_nodes or layout.names)
    has_plain_amount = len(layout.amounts) == 1 or any(heads_amounts(header[at]) for at in layout.amounts)
    layout.is_sure = repeats_dates or (bool(headed_as_nodes or layout.order_numbers) and has_plain_amount)
    return layout


def words_of(heading: str) -> str:
    """Return a heading in lower case, without its unit, and with spaces for underscores."""
    return bare(heading.replace("_", " "))


def heads_amounts(heading: str) -> bool:
    """Return whether a heading starts with such a word as "Quantity", and so is not named for a node."""
    return bool(AMOUNT_WORDS.match(words_of(heading)))


def heads_products(heading: str) -> bool:
    words = words_of(heading)
    return bool(SURE_HEADING.fullmatch(words) or LIKELY_HEADING.fullmatch(words))


def _by_content(header: Sequence[str], columns: Sequence[Sequence[str]]) -> Layout:
    """Sort the columns into order numbers, dates, amounts and names, by their headings and their cells."""
    layout = Layout()
    for at, (heading, cells) in enumerate(zip(header, columns, strict=True)):
        words = words_of(heading)
        if not cells:
            continue
        # Under "Order" or "Invoice", 2024-11 is a document's number and not a month.
        is_like_order_number = MAYBE_ORDER_NUMBER.fullmatch(words) and cells[0].count("-") == 1
        if ORDER_NUMBER.fullmatch(words) or (SERIAL.fullmatch(cells[0]) and not DATE_WORDS.search(words)):
            layout.order_numbers.append(at)
        elif _holds_dates(heading, cells) and not is_like_order_number:
            layout.dates.append(at)
        elif any(is_number(without_currency(cell).replace(",", "")) for cell in set(cells)):
            layout.amounts.append(at)
        elif MAYBE_ORDER_NUMBER.fullmatch(words) and re.search("[0-9]", cells[0]):
            layout.order_numbers.append(at)
        else:
            layout.names.append(at)
    # Numbers under "Order" are the amounts, unless another column is headed as those.
    for at in list(layout.amounts):
        has_other_amount = any(heads_amounts(header[other]) for other in layout.amounts if other != at)
        if MAYBE_ORDER_NUMBER.fullmatch(words_of(header[at])) and has_other_amount:
            layout.amounts.remove(at)
            layout.order_numbers.append(at)
    if not layout.dates:  # then 2024-101 is the 101st day
        layout.dates = [at for at in layout.order_numbers if SERIAL.fullmatch(columns[at][0])]
        layout.order_numbers = [at for at in layout.order_numbers if at not in layout.dates]
    return layout


def _holds_dates(heading: str, cells: Sequence[str]) -> bool:
    """Return whether the heading or the first cell shows a date. "Units per week" is an amount, despite its "week"."""
    words = words_of(heading)
    subject, _, _ = words.partition(" per ")
    is_measure = bool(RATE_OR_DELAY.search(words)) and not DATE_WORDS.match(words)
    if DATE_WORDS.search(words) and not AMOUNT_WORDS.search(subject) and not is_measure:
        return True
    if re.fullmatch(rf"order {DATE_WORDS.pattern}", words):
        return True
    first = cells[0]
    return bool(DATE_LIKE.fullmatch(first) or CLOCK_TIME.fullmatch(first) or unit_named_by(first, heading))


def _numbered_nodes(
    numeric: Sequence[int], headings: Sequence[str], columns: Sequence[Sequence[str]], *, repeats_dates: bool
) -> list[int]:
    """Return the columns whose numbers name nodes, as under "Store ID".

    Under "Store" alone they may be the amounts of a node of that name. They are names only beside a heading such as
    "Units", or if they recur as names do. `numeric` has the indices of the columns of numbers, and `repeats_dates` says
    that some date has several rows.
    """
    named = []
    for at in numeric:
        cells = columns[at]
        distinct = len(set(cells))
        recur = 2 * distinct <= len(cells) and (repeats_dates or distinct == 1)
        is_beside_amounts = any(heads_amounts(headings[other]) for other in numeric)
        may_be_names = NODE_WORDS.fullmatch(headings[at]) and (recur or is_beside_amounts)
        if may_be_names or NUMBERED_NODE.fullmatch(headings[at]):
            named.append(at)
    return named


def _set_apart_products(layout: Layout, headings: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    """Move the columns of products out of the names and the amounts, unless the products are what the nodes are."""
    names = [at for at in layout.names if not heads_products(headings[at])]
    # If no other column can name the nodes, by its heading or by having several names, the products do.
    if not any(NODE_WORDS.search(headings[at]) or len(set(columns[at])) > 1 for at in names):
        return
    amounts = [at for at in layout.amounts if not heads_products(headings[at])] or layout.amounts
    layout.products = [at for at in (*layout.names, *layout.amounts) if at not in (*names, *amounts)]
    layout.names = names
    layout.amounts = amounts
