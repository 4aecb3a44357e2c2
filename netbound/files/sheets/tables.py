"""Reads a table of links or of nodes as a spreadsheet saves it, into the same rows that YAML gives.
Each such row is a `Table` of keys, such as `cost`, and their cells. The `request` says what to read, `columns` has the
index of each key's column, and `faults` gathers errors, warnings and notes for the user.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

from netbound import limits, wording
from netbound.files.sheets.columns import choose_columns
from netbound.files.sheets.conversion import CONVERTED_KEYS, TableColumn, convert_column, keep_percentages
from netbound.files.sheets.decimal_mark import rewrite_numbers_plainly
from netbound.files.sheets.header_search import FoundHeader, find_header
from netbound.files.sheets.headings import NODES
from netbound.files.sheets.named_files import File
from netbound.files.sheets.products import pooled, refuse_several_products
from netbound.files.sheets.request import Headed, Request
from netbound.files.sheets.rows import Header, Row, cell_at, rows_below
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.units_and_footnotes import without_units_and_footnotes
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.names import tidy_name
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import Table, Text, table_of

__all__ = ["Request", "parse_table"]

NUMERIC = (
    "cost",
    "capacity",
    "lower",
    "fail",
    "reliability",
    "supply",
    "demand",
    "shortage_cost",
    "surplus_cost",
    "takes",
)


def parse_table(file: File, request: Request) -> list[Table] | None:
    """Return each row as a table of keys and cells, or None if the header is faulty."""
    text = file.text
    faults = file.faults
    schema = request.schema
    found = find_header(text, request, faults)
    if found is None:
        return None
    _check_size(text, found, request, faults)
    header = found.header
    body = file.selection.rows_kept(header, _body(file, found))

    header, body = without_units_and_footnotes(header, body, found.matches, schema, faults)
    found = found._replace(header=header)

    faults_before = len(faults.found)
    columns = choose_columns(header, body, found.matches, request, faults)
    if any(key not in columns for key in schema.required):
        return None
    if schema is NODES and len(faults.found) > faults_before:
        return None

    # The headings that were read are kept, since they may name a unit.
    faults.headings.extend(header.headings[at] for at in columns.values())
    if not body:
        faults.note(header.line, f"there are no {schema.what} below the header")
    body = _without_totals(body, columns, request, faults)
    was_refused = refuse_several_products(header, body, columns, request, faults)
    if was_refused:
        faults.check()  # every other fault would follow from this one
    _note_short_rows(header, body, max(columns.values()), faults)
    rows = [
        table_of(line, {key: Text(faults.cell(line, at), cell_at(cells, at)) for key, at in columns.items()})
        for line, cells in body
    ]
    # Record where each key's heading is, for later messages.
    request.headed.extend(Headed(key, header.headings[at], header.line, faults) for key, at in columns.items())
    _rewrite_numbers(rows, found, columns, request, faults)
    # If the user asked to pool several products, each node's rows are merged.
    return pooled(rows, request)


def _body(file: File, found: FoundHeader) -> list[Row]:
    """Return the rows below the header. A sheet's are its own cells, which know whether they are percentages."""
    if file.rows is None:
        return list(rows_below(file.text, found.delimiter, found.header, file.faults))
    body = [(line, cells) for line, cells in file.rows if line > found.header.line and any(cells)]
    # Only cells that are not ASCII need their characters put in one form.
    if file.text.isascii():
        return body
    return [(line, [cell if cell.isascii() else tidy_name(cell) for cell in cells]) for line, cells in body]


def _rewrite_numbers(
    rows: Sequence[Table], found: FoundHeader, columns: Mapping[str, int], request: Request, faults: Faults
) -> None:
    """Make each number plain, and put it in the unit of its key.

    The cells that a workbook shows as percentages are settled first, since to rewrite a text may lose that mark.
    """
    numeric = {*NUMERIC, *request.schema.by_name_only}
    # `request.names` are the names of distributions, which stay as they are.
    cells = [
        (key.text, cell)
        for row in rows
        for key, cell in row.entries
        if key.text in numeric and isinstance(cell, Text) and cell.text not in request.names
    ]
    line, headings = found.header
    with_units = [
        TableColumn(key, headings[columns[key]], line, [cell for own_key, cell in cells if own_key == key])
        for key in CONVERTED_KEYS
        if key in columns
    ]
    for column in with_units:
        keep_percentages(column)
    rewrite_numbers_plainly([cell for _, cell in cells], found.delimiter, faults)
    for column in with_units:
        convert_column(column, request.every, faults)


def _check_size(text: str, found: FoundHeader, request: Request, faults: Faults) -> None:
    """Raise InputError at the first row beyond the limit, before the rows are held in memory."""
    # A link that runs both ways counts as two.
    links_per_row = 2 if request.both_ways and "two_way" not in found.matches else 1
    if links_per_row * text.count("\n") <= limits.MOST_LINKS:  # too few lines to reach the limit
        return
    rows = rows_below(text, found.delimiter, found.header, faults)
    # This skips the rows within the limit. If there is one more, the call raises the error.
    for line, _ in islice(rows, limits.MOST_LINKS // links_per_row, None):
        check_links(limits.MOST_LINKS + 1, line, faults, request.schema.what)


def _note_short_rows(header: Header, body: Sequence[Row], last_column: int, faults: Faults) -> None:
    """Add one note for the rows that end before `last_column`, the last one that is read."""
    short = [line for line, cells in body if len(cells) <= last_column]
    if short:
        heading = wording.quoted(header.headings[last_column])
        more = f", as do {len(short) - 1:,} more" if len(short) > 1 else ""
        faults.note(short[0], f"this row ends before column {heading}{more}; it is taken as blank")


def _without_totals(body: list[Row], columns: Mapping[str, int], request: Request, faults: Faults) -> list[Row]:
    """Leave out each row that has such a word as "Total" in some cell, and that is no link or no known node."""

    def is_link_or_node(cells: Sequence[str]) -> bool:
        if request.schema is NODES:
            return not request.nodes or cell_at(cells, columns["node"]) in request.nodes
        return bool(cell_at(cells, columns["from"]) and cell_at(cells, columns["to"]))

    totals = {line for line, cells in body if not is_link_or_node(cells) and any(map(is_summary, cells))}
    if not totals:
        return body
    faults.note(min(totals), "this row sums up the others, and was left out")
    return [(line, cells) for line, cells in body if line not in totals]
