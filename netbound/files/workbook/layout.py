"""The keys of an instance that names a workbook's tables, going by their headings and the names in them.
An instance is the description of a problem, with keys such as `links`, `nodes` and `history` (past amounts by date). An
entry is one item under such a key: it names a table by its file, sheet and range. A table's role is what it holds, such
as "links" or "demand". A preview tells what a table's headings and first rows show.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from netbound import wording
from netbound.files.options import Options
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.headings import LINKS, plain
from netbound.files.sheets.margins import AMOUNTS, Margin
from netbound.files.sheets.node_headings import named_in
from netbound.files.sheets.request import NONE
from netbound.files.sheets.roles import HISTORY_ROLES, IGNORE, Preview
from netbound.files.sheets.shapes import is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.wide_history import COLUMN_OPTIONS
from netbound.files.sheets.xlsx import Range
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts, option
from netbound.files.workbook.amounts import Amounts
from netbound.files.workbook.costs import MATRIX_ROLES, Stage, find_stages, prepared, settle_directions
from netbound.files.workbook.lists import (
    NodeList,
    by_position,
    key_in_titles,
    lines_without_names,
    lists_across,
    lists_down,
)
from netbound.files.workbook.matrix import as_matrix

SUM = re.compile(r"(SUM|SUMPRODUCT|SUBTOTAL)\(")
FLOW_HEADING = re.compile(r"\b(flows?|ship|shipped|shipments?|quantity|qty|units|solution)\b(?! (from|to|cost))")


class Layout:
    """One reading of a workbook's tables. `tables` has those that the keys name, as the readers are to see them.

    A stage is a matrix of costs, a plan is a table of flows, and a stated role is one that the user gave. A table is
    open until it is accounted for. `sides_apart` means that the only matrix numbers both its sources and its
    destinations 1, 2, 3, so that they need names of their own. `accounts` records what each table was read as, and
    `changing` has the cells that Excel's Solver may change. A list gives one number to each of some nodes.
    """

    def __init__(
        self, accounts: Accounts, path: str, options: Options, changing: Collection[Range], faults: Faults
    ) -> None:
        self.accounts = accounts
        self.tables: dict[Range, SheetTable] = {}
        self.stages: list[Stage] = []
        self._path = path
        self._options = options
        self._changing = changing
        self._faults = faults
        self._previews = {table: Preview(table, options.columns) for table in accounts.scope.tables}
        self._stated = self._stated_roles()
        self._roles: dict[SheetTable, str] = {}  # of the tables of nodes and the histories
        self._lists: list[NodeList] = []

    def keys(self) -> dict[str, object]:
        """Return `links`, `nodes` and `history`. `links` is empty if there are none. Raises InputError."""
        accounts = self.accounts
        self._require_headings()
        # First find the links, in tables and in matrices. Their nodes then show what the other tables hold.
        link_tables = self._find_links()
        links = [link for table in link_tables for link in self._previews[table].links()]
        nodes = {node for link in links for node in link} - {""}
        self.stages = find_stages(self._previews, self._stated, nodes, self._changing, accounts, self._faults)
        if not link_tables and not self.stages:
            return {"links": []}
        for stage in self.stages:
            nodes.update(stage.costs.row_names, stage.costs.column_names)

        sides_apart = len(self.stages) == 1 and not link_tables and self.stages[0].numbers_both_sides
        known = {node.casefold() for node in nodes}
        for table in accounts.open_tables():
            self._sort(table, nodes, known, sides_apart)
        node_tables = [table for table, role in self._roles.items() if role == "nodes"]
        # The amounts show whether each matrix has its sources in the rows or in the columns.
        settle_directions(self.stages, self._margins_by_node(node_tables))
        # Gather the amounts, and drop any table of nodes that only repeats them.
        amounts = Amounts(self.stages, links, sides_apart, accounts, self._faults)
        node_tables = [table for table in node_tables if not amounts.repeats(table, self._previews[table], nodes)]
        histories = [table for table, role in self._roles.items() if role in HISTORY_ROLES]
        # The nodes that a history covers, by a cell or a heading, take no fixed amount from a list.
        covered = {cell for table in histories for _, cells in (table.header, *table.body) for cell in cells}
        headed = {named_in(heading).name for table in histories for heading in table.headings}
        covered.update(node for node in nodes if plain(node) in headed)
        amounts.take_lists(self._lists, covered)
        if not histories and not amounts.has_demand:
            self._refuse_strange_histories()

        entries = [self._entry(table, columns=self._previews[table].chosen(LINKS)) for table in link_tables]
        return {
            "links": [*entries, *(self._matrix_entry(stage, sides_apart) for stage in self.stages)],
            "nodes": [*(self._nodes_entry(table, nodes, covered) for table in node_tables), *amounts.rows],
            "history": list(map(self._history_entry, histories)),
        }

    def _stated_roles(self) -> dict[SheetTable, str]:
        """Return the roles that the user gave, by table.

        A sheet's role goes to all its tables that can have it, but a matrix's role only to the first, and a history's
        only to the largest. If no table can have it, the largest gets it.
        """
        scope = self.accounts.scope
        stated = {table: role for table, role in scope.range_roles.items() if role != IGNORE}
        on_sheet = defaultdict(list)
        for table in self.accounts.open_tables():
            if table not in stated and (role := self.accounts.stated_role(table)):
                on_sheet[table.sheet.name, role].append(table)
        for (_, role), tables in on_sheet.items():
            fitting = [table for table in tables if self._can_be(table, role)]
            largest = max(fitting or tables, key=lambda table: (table.has_numbers, len(table.body)))
            if role in MATRIX_ROLES:
                fitting = fitting[:1]
            stated |= dict.fromkeys(fitting if fitting and role not in HISTORY_ROLES else [largest], role)
        return stated

    def _can_be(self, table: SheetTable, role: str) -> bool:
        """Return whether a table has the shape that a role needs. Solver's changing cells are no costs or limits."""
        preview = self._previews[table]
        if role == "links":
            return preview.ends is not None
        if role == "nodes":
            return bool(preview.node_keys) and preview.ends is None
        if role in MATRIX_ROLES:
            is_plan = any(sheet == table.sheet.name and area.meets(table.area) for sheet, area in self._changing)
            return not is_plan and table.has_numbers and as_matrix(preview) is not None
        return table.has_numbers

    def _require_headings(self) -> None:
        """Raise InputError if the user named a heading that no table has."""
        present = {plain(heading) for table in self._previews for heading in table.headings}
        for key, heading in self._options.columns.items():
            if plain(heading) != NONE and plain(heading) not in present:
                cause = f"no sheet has the heading {wording.quoted(heading)}, which was named for {key!r}"
                self._faults.add(None, cause)
        self._faults.check()

    def _find_links(self) -> list[SheetTable]:
        """Return the tables of links to read, and account for them and for the plans among them.

        Those with a column of costs are read. If none has one, all are, unless there is a matrix of costs instead.
        """
        accounts = self.accounts
        stated = self._stated
        tables = [
            table
            for table in accounts.open_tables()
            if stated.get(table) == "links" or (table not in stated and self._previews[table].ends and table.body)
        ]
        priced = [table for table in tables if table in stated or "cost" in self._previews[table].match(LINKS)]
        others = (one for one in self._previews.values() if one.table.has_numbers and not one.ends)
        if not priced and any(map(self._has_costs, others)):
            return []
        read: list[SheetTable] = []
        links_read: set[tuple[str, str]] = set()
        for table in sorted(priced or tables, key=_has_flows):  # those that may be plans come last
            links = self._previews[table].links()
            adds_no_link = bool(read) and links_read.issuperset(link for link in links if all(link))
            if table not in stated and _has_flows(table) and adds_no_link:
                accounts.results[table] = "a plan"
                continue
            read.append(table)
            links_read.update(links)
            accounts.read[table] = "links"
        # An unread table of flows is a plan too, unless it has capacities, which must not be lost without a warning.
        for table in tables:
            if (
                table not in accounts.read
                and _has_flows(table)
                and "capacity" not in self._previews[table].match(LINKS)
            ):
                accounts.results[table] = "a plan"
        return [table for table in tables if table in accounts.read]

    def _has_costs(self, preview: Preview) -> bool:
        """Return whether a table has costs by the user's word, or is a matrix with such a title or a row of amounts."""
        matrix = as_matrix(preview)
        titles = (*preview.table.titles, preview.table.sheet.name)
        is_titled = any("cost" in LINKS.guess(title) for title in titles)
        return self._stated.get(preview.table) == "costs" or bool(matrix and (is_titled or matrix.margins_of_columns()))

    def _sort(self, table: SheetTable, nodes: Collection[str], known: Collection[str], sides_apart: bool) -> None:
        """Record whether a table has nodes, a history or lists of amounts. If it has none of these, it stays open.

        A list gives one number to each of some nodes. `known` has the names of the `nodes` with their case folded.
        """
        preview = self._previews[table]
        stated = self._stated.get(table)
        if preview.ends and not stated:  # a table of links that was not chosen
            return
        parts = [] if stated else self._parts_of(preview, known)
        if parts:
            self._replace(table, parts)
            for part in parts:
                self._sort(part, nodes, known, sides_apart)
            return
        role = stated or preview.role_among(known)
        # Look for lists with the nodes across the top, and failing that down the side. A history has none.
        is_in_time = preview.is_dated() or preview.is_long()
        lists = [] if is_in_time else lists_across(table, nodes)
        is_across = bool(lists) and not any(one.label in nodes for one in lists)
        if not is_across:
            lists = [] if is_in_time else lists_down(table, nodes)
        # The user's word says what a lone list holds. Any other table with a stated role is read whole, except for
        # nodes across the top, which the reader of tables of nodes cannot take.
        if stated in ("supply", "demand") and len(lists) == 1:
            lists = [replace(lists[0], key=stated)]
        elif stated in ("supply", "demand") and not table.is_headed and not lists:
            self._lists.append(NodeList(table, "", stated, by_position(table.numbers())))
            return
        elif stated and not (stated == "nodes" and is_across):
            lists = []
        keyed = [one for one in lists if one.key]  # their labels say what they hold, as "Supply" does
        are_mostly_keyed = bool(keyed) and 2 * len(keyed) >= len(lists)
        is_table_of_nodes = role == "nodes" and table.is_headed and bool(preview.node_keys) and not sides_apart
        # Take it as lists if most are labelled, else whole by its role, else as one list with no header.
        if are_mostly_keyed and not is_table_of_nodes:
            self._lists += lists
        elif role and (stated or table.is_headed or role == "history"):
            self._roles[table] = role
            self.accounts.read[table] = role
        elif len(lists) == 1 and not table.is_headed:
            self._lists += lists
        elif not lists and len(self.stages) == 1:  # bare numbers may follow the order of the only matrix
            for key, cells in lines_without_names(table):
                self._lists.append(NodeList(table, "", key, by_position(cells)))

    def _parts_of(self, preview: Preview, known: Collection[str]) -> list[SheetTable]:
        """Return the parts of a table that is really several, or [] if it is one.

        It may be lists of different nodes side by side, or end in a group of rows that names no `known` node.
        """
        table = preview.table
        # Side by side: each part starts at a column of names, and no name may occur twice.
        columns = [at for at in preview.node_columns(known) if not any(map(is_number, table.column(at)))]
        names = [name for at in columns for name in table.column(at)]
        ends = [*columns[1:], len(table.headings)]
        if len(columns) > 1 and len(set(names)) == len(names) and not preview.is_long():
            parts = [table.part(range(at, end)) for at, end in zip([0, *columns[1:]], ends, strict=True)]
            if all(part.has_numbers for part in parts):
                return parts
        # `groups` has the first line of each run of rows that follows a gap.
        if table.groups and preview.node_keys:
            last = [(line, cells) for line, cells in table.body if line >= table.groups[-1]]
            names_a_node = any(cell.casefold() in known for _, cells in last for cell in cells)
            if 0 < len(last) < len(table.body) and not names_a_node:
                upper = replace(
                    table,
                    area=table.area._replace(bottom=table.body[-len(last) - 1][0]),
                    body=table.body[: -len(last)],
                    groups=table.groups[:-1],
                )
                area = table.area._replace(top=last[0][0])
                return [upper, SheetTable(table.sheet, area, (), last[0], last[1:], is_headed=False)]
        return []

    def _replace(self, table: SheetTable, parts: Sequence[SheetTable]) -> None:
        self.accounts.split(table, parts)
        self._previews |= {part: Preview(part, self._options.columns) for part in parts}

    def _margins_by_node(self, node_tables: Sequence[SheetTable]) -> dict[str, set[Margin]]:
        """Return the kinds of amount that each node has in the tables of nodes and in the lists."""
        if not self.stages:  # the answer only serves to tell the direction of a matrix
            return {}
        margins = defaultdict(set)
        for table in node_tables:
            for key, (at, *_) in self._previews[table].node_keys.items():
                if key not in AMOUNTS:
                    continue
                for _, cells in table.body:
                    has_amount = cells[at] not in ("", "0") and not cells[at].startswith("-")
                    if has_amount:
                        names = [cell for column, cell in enumerate(cells) if column == 0 or not is_number(cell)]
                        for name in names:
                            margins[name].add(Margin(key))
        for one in self._lists:
            if one.key in AMOUNTS:
                for name in one.cells:
                    margins[name].add(Margin(str(one.key)))
        return margins

    def _refuse_strange_histories(self) -> None:
        """Raise InputError if a dated table is still open, since it may hold the demands under other names."""
        for table in self.accounts.open_tables():
            if self._previews[table].is_dated():
                name = self.accounts.scope.name_of(table)
                cause = f"sheet {wording.quoted(name)} looks like a history, but names none of the links' nodes"
                self._faults.add(None, f"{cause}; spell them as the links do, or add {option(name, IGNORE)}")
        self._faults.check()

    def _entry(self, table: SheetTable, **more: object) -> dict[str, object]:
        """Return the keys by which an instance names a table, and keep the table in `tables` for its reader."""
        self.tables[Range(table.sheet.name, table.area)] = _without_sums(table)
        return {"file": self._path, "sheet": table.sheet.name, "range": str(table.area), **more}

    def _matrix_entry(self, stage: Stage, sides_apart: bool) -> dict[str, object]:
        """Return the entry for a stage: its costs, any capacities, and which side has the destinations."""
        entry: dict[str, object] = {"destinations": "rows" if stage.is_turned else "columns"}
        for key, matrix in (("costs", stage.costs), ("capacities", stage.capacities)):
            if matrix:
                entry[key] = self._entry(prepared(matrix, self.accounts, sides_apart, bool(stage.is_turned)))
        return entry

    def _nodes_entry(self, table: SheetTable, nodes: Collection[str], covered: Collection[str]) -> dict[str, object]:
        """Return the entry for a table of nodes. A title such as "Demand" says what its amounts are, as `holds`.

        `covered` has the nodes with a history, for which a column of averages is not read.
        """
        entry = self._entry(table, columns=self._previews[table].columns_for_nodes(nodes, covered))
        side = key_in_titles(table)
        return entry | {"holds": side} if side in ("supply", "demand") else entry

    def _history_entry(self, table: SheetTable) -> dict[str, object]:
        """Return the entry for a history, with any headings that the user gave to its amounts and its dates.

        The user may have given it the role "supply" or "demand" in place of "history". The key `holds` passes that on.
        """
        entry = self._entry(table)
        entry |= {key: heading for key, heading in self._options.columns.items() if key in COLUMN_OPTIONS}
        if self._roles[table] != "history":
            entry["holds"] = self._roles[table]
        return entry


def _without_sums(table: SheetTable) -> SheetTable:
    """Leave out a last row that has no label, and only sums."""
    last = [cell for _, cells in table.body[-1:] for cell in cells if cell]
    are_sums = all(isinstance(cell, Cell) and SUM.match(cell.formula or "") for cell in last)
    return replace(table, body=table.body[:-1]) if last and are_sums else table


def _has_flows(table: SheetTable) -> bool:
    """Return whether a table of links has a column of flows, as a plan does."""
    return any(FLOW_HEADING.search(plain(heading)) and not LINKS.guess(heading) for heading in table.headings)
