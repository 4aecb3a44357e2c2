"""Reads a table of links or of nodes as a spreadsheet saves it, into the same rows that YAML gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from netbound import limits, wording
from netbound.files.sheets.decimal_mark import settle_decimal_mark, without_currency
from netbound.files.sheets.headings import HARMLESS, LINKS, NODES, Schema, plain, squeezed
from netbound.files.sheets.rows import DELIMITERS, Row, first_rows, grid_header, rows_below
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import FLAGS, Table, Text, table_of

NUMERIC = ("cost", "capacity", "lower", "fail", "reliability", "supply", "demand", "shortage_cost", "surplus_cost")
NUMBER_LIKE = re.compile(r"[-+]?(inf\w*|[0-9.,][-+0-9.,eE/%' ]*)", re.IGNORECASE)
WORKING = re.compile("reliab|availab|uptime|success|surviv")  # headings for the opposite of `fail`
SIGNED = re.compile("supply.*demand|demand.*supply|balance|net|excess")  # headings for both in one column
NONE = "none"  # as a heading: no column is to be read for this key
ADVICE = "name the headings under `columns`, or with convert's --column"


@dataclass(frozen=True)
class Request:
    """What to read from a table, and what is known that helps to read it."""

    schema: Schema
    chosen: Mapping[str, str] = field(default_factory=dict)  # the headings that the user gave to keys
    names: Collection[str] = ()  # of the distributions
    nodes: Collection[str] = ()  # that the links touch
    side: str | None = None  # supply or demand, if a lone column of amounts is known to be that
    both_ways: bool = False
    newer: Collection[str] = ()  # the schema's newer keys that are to be read
    guesses: bool = False  # whether headings are also matched without their units and qualifiers

    def match(self, headings: Sequence[str]) -> dict[str, list[int]]:
        more = {key: others for key, others in self.schema.newer.items() if key in self.newer}
        found = self.schema.match(
            headings, self.chosen, more=more | ({"capacity": ("upper",)} if self.schema is LINKS else {})
        )
        known, taken = {*found, *self.chosen}, {at for columns in found.values() for at in columns}
        for at, heading in enumerate(headings) if self.guesses else ():
            for key in self.schema.guess(heading) if at not in taken else ():
                if key not in known:
                    found.setdefault(key, []).append(at)
        return found

    @property
    def wanted(self) -> list[str]:
        return list(
            dict.fromkeys([*self.schema.required, *(key for key, one in self.chosen.items() if one.lower() != NONE)])
        )


def parse_table(text: str, request: Request, faults: Faults) -> list[Table] | None:
    """Return None if the header is faulty."""
    schema, before = request.schema, len(faults.found)
    if (found := _find_header(text, request, faults)) is None:
        return None
    (delimiter, header, matched), each = found, 2 if request.both_ways and "two_way" not in found[2] else 1
    if each * text.count("\n") > limits.MOST_LINKS:
        for line, _ in islice(rows_below(text, delimiter, header, faults), limits.MOST_LINKS // each, None):
            check_links(limits.MOST_LINKS + 1, line, faults, schema.what)
    body, before = list(rows_below(text, delimiter, header, faults)), len(faults.found)
    columns = _columns(header, body, matched, request, faults)
    if any(key not in columns for key in schema.required) or (schema is NODES and len(faults.found) > before):
        return None
    if not body:
        faults.note(header[0], f"there are no {schema.what} below the header")
    body = _without_total(body, columns, request, faults)
    last, headings = max(columns.values()), header[1]
    if short := [line for line, cells in body if len(cells) <= last]:
        more = f", as do {len(short) - 1:,} more" if len(short) > 1 else ""
        faults.note(
            short[0], f"this row ends before column {wording.quoted(headings[last])}{more}; it is taken as blank"
        )
    rows = [
        table_of(line, {key: Text(faults.cell(line, at), _cell(cells, at)) for key, at in columns.items()})
        for line, cells in body
    ]
    numbers = [cell for row in rows for key, cell in row.entries if key.text in NUMERIC and isinstance(cell, Text)]
    settle_decimal_mark([cell for cell in numbers if cell.text not in request.names], delimiter, faults)
    return rows


def _cell(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _find_header(text: str, request: Request, faults: Faults) -> tuple[str, Row, dict[str, list[int]]] | None:
    """Return the first row that names the required columns, its delimiter, and the columns that may hold each key."""
    schema, chosen = request.schema, request.chosen
    wanted = request.wanted
    rows = [
        (delimiter, row)
        for delimiter in ("," if faults.is_sheet else DELIMITERS)
        for row in first_rows(text, delimiter)
    ]
    closest: tuple[int, int, str, Row | None] = (0, 0, "", None)
    for exact in (True, False, None):
        for delimiter, row in rows:
            found = (request.match(row[1]) if exact is None else schema.match(row[1], chosen, exact)).keys() & wanted
            if len(found) == len(wanted):
                return delimiter, row, request.match(row[1])
            words = sum(bool(cell) and not NUMBER_LIKE.fullmatch(cell) for cell in row[1])
            if (found or words == len(row[1]) > 1) and (len(found), words) > closest[:2]:
                closest = len(found), words, delimiter, row
    if schema is NODES and "node" not in chosen and (by_content := _header_by_nodes(text, request, faults)):
        return by_content
    advice = ADVICE + ("; a matrix goes under `costs`, or needs --matrix" if schema is LINKS else "")
    if (header := closest[3]) is None:
        faults.add(None, f"no header row with the columns {', '.join(wanted)} was found; {advice}")
        return None
    matched = request.match(header[1])
    missing = [chosen.get(key, key) for key in wanted if key not in matched]
    cause = f"the header has no column {' or '.join(map(wording.quoted, missing))}; it has {_listing(header[1])}"
    faults.add(header[0], f"{cause}; {advice}")
    _refuse_doubtful(header, {at for columns in matched.values() for at in columns}, matched, schema, faults)
    return None


def _header_by_nodes(text: str, request: Request, faults: Faults) -> tuple[str, Row, dict[str, list[int]]] | None:
    """Take as the column of nodes the one that holds the links' nodes, or a first one with no heading."""
    delimiter, header = _above_nodes(text, request.nodes) or grid_header(text, faults)
    body = [
        cells for line, cells in first_rows(text, delimiter) if line > header[0] and not any(map(is_summary, cells))
    ]
    matched = request.match(header[1])
    free = [at for at in range(len(header[1])) if not any(at in columns for columns in matched.values())]
    held = [at for at in free if 2 * len({_cell(cells, at) for cells in body} & set(request.nodes)) > len(body)]
    holding = held[:1] or [at for at in free[:1] if not at and not header[1][0]]
    if not holding or header[1][holding[0]] in request.nodes or {*request.wanted} - {"node", *matched}:
        return None
    return delimiter, header, matched | {"node": holding}


def _above_nodes(text: str, nodes: Collection[str]) -> tuple[str, Row] | None:
    """Return the row above the first that names a node, if title rows with several cells stand above it."""
    rows = first_rows(text, ",")
    first = next(
        (
            at
            for at, (_, cells) in enumerate(rows)
            if sum(map(bool, cells)) > 1 and any(cell in nodes for cell in cells)
        ),
        0,
    )
    return (",", rows[first - 1]) if first > 1 and not any(map(NUMBER_LIKE.fullmatch, rows[first - 1][1])) else None


def _columns(
    header: Row, body: Sequence[Row], matched: Mapping[str, list[int]], request: Request, faults: Faults
) -> dict[str, int]:
    (line, headings), columns, remarks = header, {}, []
    schema, chosen = request.schema, request.chosen

    def cells(at: int) -> list[str]:
        return [row[at] for _, row in body if at < len(row) and row[at]]

    for key, (at, *others) in matched.items():
        own = key in chosen or plain(headings[at]) == key
        if (
            key not in chosen
            and key not in (*schema.required, "id")
            and (not own or key in ("fail", "two_way", *schema.newer))
        ):
            readable = (
                cell.lower() in FLAGS
                if key == "two_way"
                else cell in request.names or "*" in cell or NUMBER_LIKE.fullmatch(without_currency(cell))
                for cell in cells(at)
            )
            garbled = request.guesses and key in ("capacity", "cost") and any(cell[0].isdigit() for cell in cells(at))
            if cells(at) and not garbled and not any(readable):  # it only has the name of one of ours
                continue
        if not own and request.guesses and not faults.is_sheet and _belies_guess(key, headings[at], cells(at)):
            continue
        rivals = [other for other, some in matched.items() if other != key and at in some]
        if request.guesses and not own and (rivals or any(map(cells, others))):
            which = (
                f"{_listing([headings[one] for one in (at, *others)])} may "
                f"{'each ' if others else ''}be the {' or the '.join([key, *rivals])}"
            )
            faults.add(
                line,
                f"{which}; say which with convert's --column '{key}={headings[at]}' or {key}={NONE}, "
                "or under `columns`",
            )
        elif others and (own or key in schema.required):
            faults.add(line, f"column {key!r} is given twice, as columns {at + 1} and {others[0] + 1}")
        columns[key] = at
        if not own or (key == "fail" and key not in chosen):
            remarks.append(f"{wording.quoted(headings[at]) if headings[at] else f'column {at + 1}'} as {key!r}")
        elif key in schema.newer and key not in (*chosen, *HARMLESS, "takes", "period"):
            meaning = f"the node's own {key}" if schema is NODES else "the chance that the link works"
            remarks.append(f"{wording.quoted(headings[at])} as {meaning}")
    unread = [at for at in range(len(headings)) if at not in columns.values()]
    if (
        request.side
        and len(columns.keys() - {*HARMLESS, "period"}) == 1
        and len(lone := [at for at in unread if cells(at)]) == 1
    ):
        columns[request.side] = unread.pop(unread.index(lone[0]))
        remarks.append(f"{wording.quoted(headings[lone[0]])} as {request.side!r}")
    if remarks:
        faults.note(line, f"read {', '.join(remarks)}")
    if "fail" in columns and WORKING.search(plain(heading := headings[columns["fail"]])):
        faults.warn(
            line,
            f"{wording.quoted(heading)} is read as the chance of FAILING",
            advice="if it is the chance of working, name it as `reliability`",
        )
    _refuse_doubtful(header, set(columns.values()), {*columns, *chosen}, schema, faults)
    unlimited = (
        "; with no 'capacity' column, every link is unlimited" if schema is LINKS and "capacity" not in columns else ""
    )
    if extra := [plain(headings[at]) for at in unread if headings[at]]:
        faults.note(line, f"columns ignored: {_listing(extra)}{unlimited}")
    for key, (at, *_) in schema.match(headings, chosen, more=schema.newer).items():
        if key in schema.newer and at in unread and key not in request.newer:
            how = (
                "give the instance `periods`"
                if key == "takes"
                else f"say `columns: {{{key}: {headings[at]}}}` beside its `file`"
            )
            faults.note(line, f"to have {wording.quoted(headings[at])} read as {key!r}, {how}")
    if nameless := [str(at + 1) for at in unread if not headings[at] and cells(at)]:
        faults.note(line, f"column {wording.listing(nameless)} holds data under no heading, and was ignored{unlimited}")
    if (
        schema is NODES
        and len(columns) == 1
        and not chosen.keys() - {"node"}
        and not any(SIGNED.search(squeezed(heading)) for heading in headings)
    ):
        advice = (
            "name its amounts under `columns` or with --column, "
            "or give the file as `supply` or `demand` (--supply, --demand)"
        )
        faults.add(line, f"the header has no column 'supply' or 'demand'; it has {_listing(headings)}; {advice}")
    return columns


def _belies_guess(key: str, heading: str, cells: Sequence[str]) -> bool:
    """Return whether a column cannot hold the key: many links may lie on one route, and trucks may be available."""
    if key == "id":
        return len(set(cells)) < len(cells)
    is_count = all(map(str.isdecimal, cells)) and not set(cells) <= {"0", "1"}
    return key == "reliability" and plain(heading) == "availability" and is_count


def _refuse_doubtful(header: Row, read: set[int], keys: Collection[str], schema: Schema, faults: Faults) -> None:
    """To ignore a column that looks like a limit or an amount would silently lift that."""
    for heading in (heading for at, heading in enumerate(header[1]) if heading and at not in read):
        if schema is NODES and not {"supply", "demand"} & set(keys) and SIGNED.search(squeezed(heading)):
            faults.add(
                header[0],
                f"column {wording.quoted(heading)} may hold supplies and demands, and either sign may mean either. "
                f"If positive is a supply, use --column 'supply={heading}'; "
                f"if it is a demand, --column 'demand={heading}' (or `columns`)",
            )
        elif key := schema.meant(heading, [key for key in schema.doubtful if key not in keys]):
            cause = f"unknown column {wording.quoted(plain(heading))}; did you mean {key!r}?"
            faults.add(header[0], f"{cause} If so, name it under `columns`; if not, rename it")


def _without_total(body: list[Row], columns: Mapping[str, int], request: Request, faults: Faults) -> list[Row]:
    """A row of totals has such a word in some cell, and lacks an end or names no node of the links."""

    def sums_up(cells: Sequence[str]) -> bool:
        if request.schema is NODES:
            return (
                _cell(cells, columns["node"]) not in request.nodes
                and bool(request.nodes)
                and any(map(is_summary, cells))
            )
        return not (_cell(cells, columns["from"]) and _cell(cells, columns["to"])) and any(map(is_summary, cells))

    if totals := {line for line, cells in body if sums_up(cells)}:
        faults.note(min(totals), "this row sums up the others, and was left out")
    return [row for row in body if row[0] not in totals]


def _listing(headings: Sequence[str]) -> str:
    return wording.listing([wording.quoted(heading) for heading in headings if heading])
