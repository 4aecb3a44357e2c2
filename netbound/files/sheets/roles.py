"""What a table of a workbook holds, going by its headings and its first rows.
That is its role, such as "links", "nodes" or "history" (past amounts by date). A key is the name that an instance has
for a column, such as `cost`, and a schema has the keys of links or of nodes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from netbound.files.sheets.headings import LINKS, NODES, Matches, Schema, bare, plain
from netbound.files.sheets.long_layout import DATE_LIKE, DATE_WORDS, long_layout, possible_layout
from netbound.files.sheets.node_headings import named_in
from netbound.files.sheets.request import NONE, Request
from netbound.files.sheets.rows import HEADER_WITHIN
from netbound.files.sheets.shapes import filled, is_number, link_ends
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.totals import is_summary

IGNORE = "ignore"
MODEL = "model"  # of several problems in one workbook, the one to read
ROLES = ("links", "nodes", "costs", "capacities", "history", "demand", "supply", MODEL, IGNORE)
HISTORY_ROLES = ("history", "demand", "supply")
AVERAGE = re.compile(r"\b(average|avg|mean|typical|usual|expected)\b")
ON_THE_WAY = re.compile(
    r"\b((open|outstanding|pending) (pos?|purchase orders?|purchases)|not yet (received|delivered|arrived)"
    r"|(goods|stock) in transit|^in transit$|^on order$)\b"
)
NAMED_FOR_AMOUNTS = re.compile("suppl|demand", re.IGNORECASE)


@dataclass(frozen=True)
class Preview:
    """A table, and the headings that the user has given to keys (`columns`).

    `body` has only its first rows. `node_keys` has the columns that would hold each key if it were a table of nodes.
    """

    table: SheetTable
    columns: Mapping[str, str]

    @cached_property
    def body(self) -> list[list[str]]:
        return [cells for _, cells in self.table.body[:HEADER_WITHIN]]

    def chosen(self, schema: Schema) -> dict[str, str]:
        """Return, by key, the headings that the user named and that this table has. "none" fits every table."""
        here = {NONE, *map(plain, self.table.headings)}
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

    def match(self, schema: Schema) -> Matches:
        """Return the columns that may hold each key of a table of links or of nodes, with guesses allowed."""
        return Request(schema, self.chosen(schema), newer=schema.newer, guesses=True).match(self.table.headings)

    @cached_property
    def node_keys(self) -> Matches:
        """The columns that it would have as a table of nodes, apart from their names."""
        return {key: columns for key, columns in self.match(NODES).items() if key != "node"}

    @cached_property
    def ends(self) -> tuple[int, int] | None:
        """The columns of `from` and `to`, if it is a table of links."""
        if not self.chosen(LINKS).keys() & {"from", "to"}:
            return link_ends(self.table.headings, self.body)
        found = self.match(LINKS)
        return (found["from"][0], found["to"][0]) if "from" in found and "to" in found else None

    def links(self) -> list[tuple[str, str]]:
        """Return the origin and the destination in each row, or nothing if it is no table of links."""
        if self.ends is None:
            return []
        origin, destination = self.ends
        return [(cells[origin], cells[destination]) for _, cells in self.table.body]

    def is_dated(self) -> bool:
        """Whether it has a row of numbers for each of several dates."""
        rows = list(map(filled, self.body))
        is_headed_so = DATE_WORDS.search(bare(filled(self.table.headings)[0]))
        return len(rows) > 1 and all(
            (is_headed_so or DATE_LIKE.fullmatch(row[0])) and is_number(row[-1]) for row in rows
        )

    @property
    def is_of_goods_on_the_way(self) -> bool:
        """Whether its title says that it has orders yet to arrive. These have dates, but are no history."""
        titles = (self.table.sheet.name, *self.table.titles)
        return any(ON_THE_WAY.search(plain(title)) for title in titles)

    def is_long(self) -> bool:
        """Return whether its first rows show a history with a row for each date and node."""
        return long_layout(self.table.headings, self.body) is not None

    def _names_a_node(self, columns: Collection[int], known: Collection[str]) -> bool:
        """Return whether these columns name any known node. An export may have many that the network leaves out."""
        return any(cells[at].casefold() in known for at in columns for _, cells in self.table.body)

    def _is_long_as_a_whole(self) -> bool:
        """Return whether all its rows show a history by date and node. Sorted by node, its first rows may not."""
        rows = [cells for _, cells in self.table.body]
        return len(rows) > len(self.body) and long_layout(self.table.headings, rows) is not None

    def _has_amounts_by_date(self, known: Collection[str]) -> bool:
        """Whether it is dated, and has headings such as "Dam inflow (ML)" and no others that a node's keys have."""
        named = {at for at, heading in enumerate(self.table.headings) if named_in(heading).name.casefold() in known}
        keyed = {at for key, columns in self.node_keys.items() if key != "period" for at in columns}
        return bool(named) and keyed <= named and self.is_dated()

    def node_columns(self, known: Collection[str]) -> list[int]:
        """Return the columns that mostly hold nodes. `known` has their names, with the case folded."""
        columns = (
            [cell for cell in column if cell and not is_summary(cell)] for column in zip(*self.body, strict=True)
        )
        return [
            at for at, cells in enumerate(columns) if 2 * sum(one.casefold() in known for one in cells) > len(cells)
        ]

    def role_among(self, known: Collection[str]) -> str | None:
        """Return "history" or "nodes" for a table that has no links, or None if it is neither.

        A history has a row for each date and node, or nodes across the top and none down the side. A table of nodes has
        them down the side only. `known` has the nodes' names, with the case folded.
        """
        header = self.table.headings
        width = len(filled(header)) + (0 if header[0] else 1)  # a blank corner heads a column too
        if not self.body or width < 2:
            return None
        # Orders yet to arrive have dates but are no history. They can be read only as supplies by period.
        if self.is_of_goods_on_the_way:
            return "nodes" if self.node_keys.keys() >= {"period", "supply"} else None
        node_columns = self.node_columns(known)
        has_nodes_across = any(cell.casefold() in known for cell in header)
        # A history with a row for each date and node must name some node that the network has.
        layout = possible_layout(header, self.body)
        if layout and self._names_a_node(layout.names, known) and (layout.is_sure or self._is_long_as_a_whole()):
            return "history"
        if not node_columns and self._has_amounts_by_date(known):
            return "history"
        # Numbers down the side may be weeks that only look like nodes.
        has_names_down = bool(node_columns) and not any(is_number(cells[node_columns[0]]) for cells in self.body)
        if has_nodes_across:
            is_history = not has_names_down and not self.node_keys and (self.table.is_headed or self.is_dated())
            return "history" if is_history and self.table.has_numbers else None
        if node_columns and (self.node_keys or NAMED_FOR_AMOUNTS.search(self.table.sheet.name)):
            return "nodes"
        return None

    def columns_for_nodes(self, nodes: Collection[str], covered: Collection[str]) -> dict[str, str]:
        """Return the headings to read from a table of nodes. An average is left out if histories cover its nodes.

        `covered` has the nodes that have a history. The heading NONE keeps a key from being read.
        """
        chosen = self.chosen(NODES)
        if all(cell in covered for _, cells in self.table.body for cell in cells if cell in nodes):
            for key, (at, *_) in self.node_keys.items():
                if key in ("supply", "demand") and key not in chosen and AVERAGE.search(plain(self.table.headings[at])):
                    chosen[key] = NONE
        return chosen
