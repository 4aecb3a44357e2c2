"""A whole workbook as an instance. This tells its sheets apart; the table readers do the rest."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from netbound import wording
from netbound.files.sheets.headings import LINKS, NODES, Schema, bare, plain
from netbound.files.sheets.long_layout import DATE_LIKE, DATE_WORDS, long_layout
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.request import NONE, NUMBER_LIKE, Request
from netbound.files.sheets.rows import HEADER_WITHIN, count_titles
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.wide_history import AMOUNT, ORDERS
from netbound.files.sheets.xlsx import Sheet, Workbook
from netbound.files.syntax.faults import Faults

ROLES = ("links", "nodes", "costs", "capacities", "history", "demand", "supply", "ignore")
HISTORY_ROLES = ("history", "demand", "supply")
AVERAGE = re.compile(r"\b(average|avg|mean|typical|usual|expected)\b")
NOT_COSTS = re.compile(r"dist|km|mile|time|flow|result|solution", re.IGNORECASE)  # in the name of a matrix's sheet
ADVICE = "say what it is with `netbound convert {} --sheet '{}=ROLE'`, where ROLE is one of " + ", ".join(ROLES)


@dataclass(frozen=True)
class _LinkTable:
    has_costs: bool
    nodes: set[str]


@dataclass(frozen=True)
class _SheetPreview:
    """The start of a sheet, and the headings that the user has given to keys."""

    sheet: Sheet
    rows: list[list[str]]
    columns: Mapping[str, str]

    def chosen(self, schema: Schema) -> dict[str, str]:
        """Return the user's headings that this sheet has."""
        here = {NONE, *(plain(cell) for row in self.rows for cell in row)}
        chosen = {}
        by_key = self.columns
        if schema is NODES:
            by_key = {key.removeprefix("node_"): heading for key, heading in self.columns.items()}
        for key, heading in by_key.items():
            # A plain `cost=none` is about the links; the nodes' is `node_cost=none`.
            is_for_links = key in LINKS.keys and f"node_{key}" not in self.columns and plain(heading) == NONE
            if key in schema.keys and plain(heading) in here and (schema is LINKS or not is_for_links):
                chosen[key] = heading
        return chosen

    def match(self, schema: Schema, row: list[str]) -> dict[str, list[int]]:
        return Request(schema, self.chosen(schema), newer=schema.newer, guesses=True).match(row)

    def links(self) -> _LinkTable | None:
        """Return what the sheet holds if it is a table of links: some row heads a `from` and one `to` column."""
        for at, row in enumerate(self.sheet.rows[: 10 * HEADER_WITHIN]):
            found = self.match(LINKS, row) if len(row) > 1 else {}
            if "from" in found and "to" in found and found["from"] != found["to"] and len(found["to"]) == 1:
                ends = (found["from"][0], found["to"][0])
                nodes = {cells[end] for cells in self.sheet.rows[at + 1 :] for end in ends if end < len(cells)}
                return _LinkTable(has_costs="cost" in found, nodes=nodes - {""})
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
        """Return whether it has names across the top, labels that are no dates down the side, and mostly numbers."""
        table = self.table
        if len(table) < 2:
            return False
        header, *body = table
        keys_of_nodes = self.match(NODES, header).keys() - {"node", "supply", "capacity", "x", "y"}
        if keys_of_nodes or long_layout(header, body):
            return False
        left = min(next(at for at, cell in enumerate(row) if cell) for row in body)
        labels = [row[left] for row in body]
        if DATE_WORDS.search(bare(header[left])) or any(map(DATE_LIKE.fullmatch, labels)):
            return False
        names = [cell for cell in header[left + 1 :] if cell and set(NODES.guess(cell)) <= {"x", "y"}]
        cells = [cell for row in body for cell in row[left + 1 :] if cell]
        numbers = list(filter(NUMBER_LIKE.fullmatch, cells))
        return len(names) > 1 and 2 * len(numbers) > len(cells)

    def role_among(self, nodes: Collection[str]) -> str | None:
        """Return what a sheet that has no links holds, or None if that cannot be told."""
        table = self.table
        if len(table) < 2:
            return "ignore"
        header, *body = table
        columns = [
            [row[at] for row in body if at < len(row) and row[at] and not is_summary(row[at])]
            for at in range(max(map(len, table)))
        ]
        known = {node.casefold() for node in nodes}
        node_columns = [
            at for at, cells in enumerate(columns) if 2 * sum(cell.casefold() in known for cell in cells) > len(cells)
        ]
        has_nodes_across = any(cell.casefold() in known for cell in header)
        keys = self.match(NODES, header).keys() - {"node"}

        layout = long_layout(header, body)
        if layout and set(layout.names) & set(node_columns):
            return "history"
        # Numbers down the side may be weeks that only look like nodes.
        has_names_down = bool(node_columns) and not any(map(NUMBER_LIKE.fullmatch, columns[node_columns[0]]))
        if has_nodes_across and not has_names_down and not keys:
            return "history"
        is_named_for_amounts = re.search("suppl|demand", self.sheet.name, re.IGNORECASE)
        if node_columns and not has_nodes_across and (keys or is_named_for_amounts):
            return "nodes"

        other_cells = (cell for at, cells in enumerate(columns) if at not in node_columns for cell in cells)
        has_numbers = any(map(NUMBER_LIKE.fullmatch, other_cells))
        is_about_nodes = node_columns and not NOT_COSTS.search(self.sheet.name)
        if has_numbers and (is_about_nodes or keys & {"supply", "demand", "shortage_cost"}):
            return "nodes" if keys and not has_nodes_across else None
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
    previews = {
        sheet.name: _SheetPreview(sheet, list(islice(filter(None, sheet.rows), HEADER_WITHIN)), columns)
        for sheet in sheets
        if not sheet.hidden or sheet.name in roles
    }
    stated = set(roles)
    nodes = _find_links(previews, roles, faults)
    for name, preview in previews.items():
        role = roles.get(name) or preview.role_among(nodes)
        if not role:
            cause = f"sheet {wording.quoted(name)} has numbers for the nodes, under no heading that netbound knows"
            faults.add(None, f"{cause}; name them with --column, or {ADVICE.format(faults.file, name)}")
        roles[name] = role or "ignore"
    _require_headings(previews, columns, faults)
    if not any(role in HISTORY_ROLES for role in roles.values()):
        for name, preview in previews.items():
            if name not in stated and roles[name] == "ignore" and preview.is_dated():
                cause = f"sheet {wording.quoted(name)} looks like a history, but names none of the links' nodes"
                faults.add(None, f"{cause}; spell them as the links do, or {ADVICE.format(faults.file, name)}")
    faults.check()
    _note_roles(book.names, roles, faults)

    history_options: dict[str, object] = {ORDERS: orders}
    if AMOUNT in columns:
        history_options[AMOUNT] = columns[AMOUNT]
    return _instance_keys(file, previews, roles, nodes, history_options)


def _require_headings(previews: Mapping[str, _SheetPreview], columns: Mapping[str, str], faults: Faults) -> None:
    """Add a fault for each heading that the user named and that no sheet has."""
    if not columns:
        return
    present = {plain(cell) for preview in previews.values() for row in preview.rows for cell in row}
    for key, heading in columns.items():
        if plain(heading) != NONE and plain(heading) not in present:
            faults.add(None, f"no sheet has the heading {wording.quoted(heading)}, which was named for {key!r}")


def _note_roles(sheets: Sequence[str], roles: Mapping[str, str], faults: Faults) -> None:
    """Say what each sheet was read as. Only a hidden sheet has no role."""
    read = []
    ignored = []
    for name in sheets:
        if name not in roles:
            ignored.append(f"{wording.quoted(name)} (hidden)")
        elif roles[name] == "ignore":
            ignored.append(wording.quoted(name))
        else:
            read.append(f"{wording.quoted(name)} as {roles[name]}")
    text = f"read the sheets {', '.join(read)}"
    if ignored:
        text += f"; ignored {wording.listing(ignored)}"
    note_reading(faults, None, text)


def _instance_keys(
    file: str,
    previews: Mapping[str, _SheetPreview],
    roles: Mapping[str, str],
    nodes: Collection[str],
    history_options: Mapping[str, object],
) -> dict[str, object]:
    """Return `links`, `nodes` and `history`, each naming the sheets that have its role."""

    def named(*wanted: str) -> dict[str, dict[str, object]]:
        return {name: {"file": file, "sheet": name} for name in previews if roles[name] in wanted}

    histories = named(*HISTORY_ROLES)
    for name, history in histories.items():
        history.update(history_options)
        if roles[name] != "history":
            history["holds"] = roles[name]
    covered = {cell for name in histories for row in previews[name].sheet.rows for cell in row}
    node_tables = [
        one | {"columns": _node_columns(previews[name], nodes, covered)} for name, one in named("nodes").items()
    ]
    links: object = [one | {"columns": previews[name].chosen(LINKS)} for name, one in named("links").items()]
    matrices = {role: one for role in ("costs", "capacities") for one in named(role).values()}
    return {"links": links or matrices, "nodes": node_tables, "history": list(histories.values())}


def _find_links(previews: Mapping[str, _SheetPreview], roles: dict[str, str], faults: Faults) -> set[str]:
    """Add the sheets of links, or else of matrices, to `roles`. Return the nodes that they name."""
    tables = {}
    for name, preview in previews.items():
        table = preview.links() if roles.get(name, "links") == "links" else None
        if table:
            tables[name] = table
    priced = [name for name, table in tables.items() if table.has_costs or name in roles] or list(tables)
    roles |= {name: "links" if name in priced else "ignore" for name in tables}
    if "links" in roles.values():
        return {node for name in priced for node in tables[name].nodes}
    return _find_matrices(previews, roles, faults)


def _find_matrices(previews: Mapping[str, _SheetPreview], roles: dict[str, str], faults: Faults) -> set[str]:
    """Add the matrices of costs and of capacities to `roles`. Return the nodes that the costs name."""
    unnamed = [name for name, preview in previews.items() if name not in roles and preview.is_matrix()]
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
                f"or {ADVICE.format(faults.file, next(iter(likely or previews), 'NAME'))}",
            )
        roles[likely[0]] = "costs"
    sheet = next(previews[name].sheet for name, role in roles.items() if role == "costs")
    return {cell for row in sheet.rows for cell in row if cell and not NUMBER_LIKE.fullmatch(cell)}


def _node_columns(preview: _SheetPreview, nodes: Collection[str], covered: Collection[str]) -> dict[str, str]:
    """Return the headings to read from a sheet of nodes. An average is left out if a history covers all its nodes."""
    chosen = preview.chosen(NODES)
    header = preview.table[0] if preview.table else []
    if all(cell in covered for row in preview.sheet.rows for cell in row if cell in nodes):
        for key, (at, *_) in preview.match(NODES, header).items():
            if key in ("supply", "demand") and key not in chosen and AVERAGE.search(plain(header[at])):
                chosen[key] = NONE
    return chosen
