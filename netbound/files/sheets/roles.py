"""A whole workbook as an instance. This tells its sheets apart; the table readers do the rest."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import islice

from netbound import wording
from netbound.files.sheets.headings import LINKS, NODES, Schema, bare, plain
from netbound.files.sheets.long_history import DATE_LIKE, DATE_WORDS, long_layout
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.request import NONE, NUMBER_LIKE, Request
from netbound.files.sheets.rows import HEADER_WITHIN, count_titles
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.wide_history import AMOUNT, ORDERS
from netbound.files.sheets.xlsx import Sheet, Workbook
from netbound.files.syntax.faults import Faults

ROLES = ("links", "nodes", "costs", "capacities", "history", "demand", "supply", "ignore")
AVERAGE = re.compile(r"\b(average|avg|mean|typical|usual|expected)\b")
NOT_COSTS = re.compile(r"dist|km|mile|time|flow|result|solution", re.IGNORECASE)  # in the name of a matrix's sheet
ADVICE = "say what it is with `netbound convert {} --sheet '{}=ROLE'`, where ROLE is one of " + ", ".join(ROLES)


@dataclass(frozen=True)
class _Glance:
    """The start of a sheet, and the headings that the user has given to keys."""

    sheet: Sheet
    rows: list[list[str]]
    columns: Mapping[str, str]

    def chosen(self, schema: Schema) -> dict[str, str]:
        """Return the user's headings that this sheet has."""
        here = {NONE, *(plain(cell) for row in self.rows for cell in row)}
        keys = {key.removeprefix("node_") if schema is NODES else key: heading for key, heading in self.columns.items()}
        return {
            key: heading
            for key, heading in keys.items()
            if key in schema.keys
            and plain(heading) in here
            and (schema is LINKS or key not in LINKS.keys or f"node_{key}" in self.columns or plain(heading) != NONE)
        }

    def match(self, schema: Schema, row: list[str]) -> dict[str, list[int]]:
        return Request(schema, self.chosen(schema), newer=schema.newer, guesses=True).match(row)

    def ends(self) -> tuple[bool, set[str]] | None:
        """If it is a table of links: whether it has costs, and its nodes."""
        for at, row in enumerate(self.sheet.rows[: 10 * HEADER_WITHIN]):
            found = self.match(LINKS, row) if len(row) > 1 else {}
            if "from" in found and "to" in found and found["from"] != found["to"] and len(found["to"]) == 1:
                ends = found["from"][0], found["to"][0]
                return "cost" in found, {
                    row[end] for row in self.sheet.rows[at + 1 :] for end in ends if end < len(row)
                } - {""}
        return None

    @property
    def table(self) -> list[list[str]]:
        """The rows from the header on. Titles have fewer cells."""
        wide = [row for row in self.rows if sum(map(bool, row)) > 1]
        return wide[count_titles(wide) :] or wide

    def is_dated(self) -> bool:
        """Whether it has a row of numbers for each of several dates."""
        rows = [[cell for cell in row if cell] for row in self.table]
        return len(rows) > 2 and all(
            (DATE_LIKE.fullmatch(row[0]) or DATE_WORDS.search(bare(rows[0][0]))) and NUMBER_LIKE.fullmatch(row[-1])
            for row in rows[1:]
        )

    def is_matrix(self) -> bool:
        if (
            len(table := self.table) < 2
            or long_layout(table[0], table[1:])
            or self.match(NODES, table[0]).keys() - {"node", "supply", "capacity", "x", "y"}
        ):
            return False
        left = min(next(at for at, cell in enumerate(row) if cell) for row in table[1:])
        labels, cells = (
            [row[left] for row in table[1:]],
            [cell for row in table[1:] for cell in row[left + 1 :] if cell],
        )
        dated = DATE_WORDS.search(bare(table[0][left])) or any(map(DATE_LIKE.fullmatch, labels))
        named = len([cell for cell in table[0][left + 1 :] if cell and set(NODES.guess(cell)) <= {"x", "y"}])
        return not dated and named > 1 and 2 * sum(bool(NUMBER_LIKE.fullmatch(cell)) for cell in cells) > len(cells)

    def role_among(self, nodes: Collection[str]) -> str | None:
        """Return what a sheet that has no links holds, or None if that cannot be told."""
        if len(table := self.table) < 2:
            return "ignore"
        columns = [
            [row[at] for row in table[1:] if at < len(row) and row[at] and not is_summary(row[at])]
            for at in range(max(map(len, table)))
        ]
        known = {node.casefold() for node in nodes}
        holding = [
            at
            for at, cells in enumerate(columns)
            if 2 * sum(cell.casefold() in known for cell in cells) > len(cells) > 0
        ]
        across, keys = sum(cell.casefold() in known for cell in table[0]), self.match(NODES, table[0]).keys() - {"node"}
        if (layout := long_layout(table[0], table[1:])) and set(layout.names) & set(holding):
            return "history"
        if (
            across
            and not (holding and not any(NUMBER_LIKE.fullmatch(cell) for cell in columns[holding[0]]))
            and not keys
        ):
            return "history"
        if holding and not across and (keys or re.search("suppl|demand", self.sheet.name, re.IGNORECASE)):
            return "nodes"
        numbers = any(
            NUMBER_LIKE.fullmatch(cell) for at, cells in enumerate(columns) if at not in holding for cell in cells
        )
        if (holding and numbers and not NOT_COSTS.search(self.sheet.name)) or (
            keys & {"supply", "demand", "shortage_cost"} and numbers
        ):
            return "nodes" if keys and not across else None
        return "ignore"


def workbook_keys(
    book: Workbook, file: str, roles: Mapping[str, str], columns: Mapping[str, str], orders: bool, faults: Faults
) -> dict[str, object]:
    """Return the keys of an instance that names the workbook's sheets.

    `roles` and `columns` are the user's own word.
    """
    try:
        roles = {book.find(name): role for name, role in roles.items()}
    except ValueError as error:
        raise faults.fatal(None, str(error)) from None
    sheets = (book.sheet(name) for name in book.names if roles.get(name) != "ignore")
    glances = {
        sheet.name: _Glance(sheet, list(islice(filter(None, sheet.rows), HEADER_WITHIN)), columns)
        for sheet in sheets
        if not sheet.hidden or sheet.name in roles
    }
    stated, nodes = set(roles), _find_links(glances, roles, faults)
    for name, glance in glances.items():
        if not (role := roles.get(name) or glance.role_among(nodes)):
            cause = f"sheet {wording.quoted(name)} has numbers for the nodes, under no heading that netbound knows"
            faults.add(None, f"{cause}; name them with --column, or {ADVICE.format(faults.file, name)}")
        roles[name] = role or "ignore"
    for key, heading in columns.items():
        if plain(heading) != NONE and not any(
            plain(heading) in map(plain, row) for one in glances.values() for row in one.rows
        ):
            faults.add(None, f"no sheet has the heading {wording.quoted(heading)}, which was named for {key!r}")
    if not {"history", "demand", "supply"} & set(roles.values()):
        for name in (
            name
            for name, glance in glances.items()
            if name not in stated and roles[name] == "ignore" and glance.is_dated()
        ):
            cause = f"sheet {wording.quoted(name)} looks like a history, but names none of the links' nodes"
            faults.add(None, f"{cause}; spell them as the links do, or {ADVICE.format(faults.file, name)}")
    faults.check()
    said = [f"{wording.quoted(name)} as {roles[name]}" for name in book.names if roles.get(name, "ignore") != "ignore"]
    ignored = [
        wording.quoted(name) + ("" if name in glances or name in roles else " (hidden)")
        for name in book.names
        if roles.get(name, "ignore") == "ignore"
    ]
    note_reading(
        faults,
        None,
        f"read the sheets {', '.join(said)}" + (f"; ignored {wording.listing(ignored)}" if ignored else ""),
    )

    def named(*wanted: str) -> dict[str, dict[str, object]]:
        return {name: {"file": file, "sheet": name} for name in glances if roles[name] in wanted}

    pasts = named("history", "demand", "supply")
    for name, past in pasts.items():
        past |= {ORDERS: orders} | ({AMOUNT: columns[AMOUNT]} if AMOUNT in columns else {})
        past |= {} if roles[name] == "history" else {"holds": roles[name]}
    covered = {cell for name in pasts for row in glances[name].sheet.rows for cell in row} if pasts else set()
    node_tables = [
        one | {"columns": _node_columns(glances[name], nodes, covered)} for name, one in named("nodes").items()
    ]
    links: object = [one | {"columns": glances[name].chosen(LINKS)} for name, one in named("links").items()]
    matrices = {role: one for role in ("costs", "capacities") for one in named(role).values()}
    return {"links": links or matrices, "nodes": node_tables, "history": list(pasts.values())}


def _find_links(glances: Mapping[str, _Glance], roles: dict[str, str], faults: Faults) -> set[str]:
    """Add the sheets of links, or else of matrices, to `roles`. Return the nodes that they name."""
    tables = {
        name: found
        for name, glance in glances.items()
        if roles.get(name, "links") == "links" and (found := glance.ends())
    }
    priced = [name for name, (has_costs, _) in tables.items() if has_costs or name in roles] or list(tables)
    roles |= {name: "links" if name in priced else "ignore" for name in tables}
    if "links" in roles.values():
        return {node for name in priced for node in tables[name][1]}
    unnamed = [name for name, glance in glances.items() if name not in roles and glance.is_matrix()]
    roles |= {name: "capacities" for name in unnamed if "capac" in name.lower()}
    candidates = [name for name in unnamed if name not in roles]
    likely = [name for name in candidates if LINKS.guess(name) == ["cost"]] or candidates
    if "costs" not in roles.values():
        if len(likely) != 1:
            cause = (
                f"the sheets {wording.listing(likely)} may each be the matrix of costs"
                if likely
                else "no sheet has links: a table with from, to and cost, or a matrix of costs"
            )
            raise faults.fatal(
                None,
                f"{cause}; name the headings with --column, "
                f"or {ADVICE.format(faults.file, next(iter(likely or glances), 'NAME'))}",
            )
        roles[likely[0]] = "costs"
    sheet = next(glances[name].sheet for name, role in roles.items() if role == "costs")
    return {cell for row in sheet.rows for cell in row if cell and not NUMBER_LIKE.fullmatch(cell)}


def _node_columns(glance: _Glance, nodes: Collection[str], covered: Collection[str]) -> dict[str, str]:
    """An average demand is left out where a history has all of its nodes."""
    chosen, header = glance.chosen(NODES), glance.table[0] if glance.table else []
    if all(cell in covered for row in glance.sheet.rows for cell in row if cell in nodes):
        for key, (at, *_) in glance.match(NODES, header).items():
            if key in ("supply", "demand") and key not in chosen and AVERAGE.search(plain(header[at])):
                chosen[key] = NONE
    return chosen
