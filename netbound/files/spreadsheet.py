"""Reads a table of links or of nodes as a spreadsheet saves it, into the same rows that YAML gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from netbound import wording
from netbound.files import limits
from netbound.files.decimal_mark import settle_decimal_mark
from netbound.files.faults import Faults
from netbound.files.headings import LINKS, Schema, plain
from netbound.files.rows import DELIMITERS, Row, first_rows, rows_below
from netbound.files.tree import FLAGS, Table, Text, table_of

NUMERIC = ("cost", "capacity", "lower", "fail", "supply", "demand")
NUMBER_LIKE = re.compile(r"[-+]?(inf\w*|[0-9.,][-+0-9.,eE/%' ]*)", re.IGNORECASE)


def parse_table(
    text: str, schema: Schema, chosen: Mapping[str, str], names: Collection[str], faults: Faults
) -> list[Table]:
    """`chosen` holds the headings that the user gave to keys, and `names` those of the distributions."""
    delimiter, header = _find_header(text, schema, chosen, faults)
    if text.count("\n") > limits.MOST_LINKS:
        beyond = islice(rows_below(text, delimiter, header, faults), limits.MOST_LINKS, None)
        for line, _ in beyond:
            raise faults.fatal(line, f"more {schema.what} than the limit of {limits.MOST_LINKS:,}")
    body = list(rows_below(text, delimiter, header, faults))
    columns = _columns(header, body, schema, chosen, names, faults)
    if not body:
        faults.note(header[0], f"there are no {schema.what} below the header")
    last, headings = max(columns.values()), header[1]
    if short := [line for line, cells in body if len(cells) <= last]:
        more = f", as do {len(short) - 1:,} more" * (len(short) > 1)
        faults.note(
            short[0], f"this row ends before column {wording.quoted(headings[last])}{more}; it is taken as blank"
        )
    rows = [
        table_of(line, {key: Text(line, cells[at] if at < len(cells) else "") for key, at in columns.items()})
        for line, cells in body
    ]
    numbers = [cell for row in rows for key, cell in row.entries if key.text in NUMERIC and isinstance(cell, Text)]
    settle_decimal_mark(numbers, delimiter, faults)
    return rows


def _find_header(text: str, schema: Schema, chosen: Mapping[str, str], faults: Faults) -> tuple[str, Row]:
    """The first row that names the required columns, under whichever delimiter shows it."""
    wanted = list(dict.fromkeys([*schema.required, *chosen]))
    rows = [(delimiter, row) for delimiter in DELIMITERS for row in first_rows(text, delimiter)]
    closest: tuple[int, int, Row | None] = (0, 0, None)
    for exact in (True, False):
        for delimiter, row in rows:
            found = schema.match(row[1], chosen, exact).keys() & wanted
            if len(found) == len(wanted):
                return delimiter, row
            words = sum(bool(cell) and not NUMBER_LIKE.fullmatch(cell) for cell in row[1])
            if (found or words == len(row[1]) > 1) and (len(found), words) > closest[:2]:
                closest = len(found), words, row
    advice = "name the headings under `columns`, or with convert's --column"
    advice += "; a matrix goes under `costs`, or needs --matrix" * (schema is LINKS)
    if (header := closest[2]) is None:
        raise faults.fatal(None, f"no header row with the columns {', '.join(wanted)} was found; {advice}")
    missing = [chosen.get(key, key) for key in wanted if key not in schema.match(header[1], chosen)]
    cause = f"the header has no column {' or '.join(map(wording.quoted, missing))}; it has {_listing(header[1])}"
    raise faults.fatal(header[0], f"{cause}; {advice}")


def _columns(
    header: Row, body: Sequence[Row], schema: Schema, chosen: Mapping[str, str], names: Collection[str], faults: Faults
) -> dict[str, int]:
    (line, headings), columns, common = header, {}, []

    def cells(at: int) -> list[str]:
        return [row[at] for _, row in body if at < len(row) and row[at]]

    for key, (at, *others) in schema.match(headings, chosen).items():
        own = key in chosen or plain(headings[at]) == key
        if key not in chosen and key not in schema.required and (not own or key in ("fail", "two_way")):
            readable = (
                cell.lower() in FLAGS if key == "two_way" else cell in names or NUMBER_LIKE.fullmatch(cell)
                for cell in cells(at)
            )
            if cells(at) and not any(readable):  # it only has the name of one of ours
                continue
        if others and (own or key in schema.required):
            faults.add(line, f"column {key!r} is given twice, as columns {at + 1} and {others[0] + 1}")
        columns[key] = at
        common += [f"{wording.quoted(headings[at])} as {key!r}"] * (not own)
    if common:
        faults.note(line, f"read {', '.join(common)}")
    unread = [at for at in range(len(headings)) if at not in columns.values()]
    extra = [headings[at] for at in unread if headings[at]]
    for heading in extra:  # to ignore one of these would silently lift a limit
        if key := schema.meant(heading, [key for key in schema.doubtful if key not in columns]) or "":
            cause = f"unknown column {wording.quoted(plain(heading))}; did you mean {key!r}?"
            faults.add(line, f"{cause} If so, name it under `columns`; if not, rename it")
    unlimited = "; with no 'capacity' column, every link is unlimited" * (schema is LINKS and "capacity" not in columns)
    if extra:
        faults.note(line, f"columns ignored: {_listing(list(map(plain, extra)))}{unlimited}")
    if nameless := [str(at + 1) for at in unread if not headings[at] and cells(at)]:
        faults.note(line, f"column {wording.listing(nameless)} holds data under no heading, and was ignored{unlimited}")
    if schema is not LINKS and len(columns) == 1:
        faults.add(line, f"the header has no column 'supply' or 'demand'; it has {_listing(headings)}")
    return columns


def _listing(headings: Sequence[str]) -> str:
    return wording.listing([wording.quoted(heading) for heading in headings if heading])
