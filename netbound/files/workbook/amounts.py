"""Gives a workbook's lists of amounts to their nodes, once each, however often the workbook repeats them.
A list (`NodeList`) has a number for each of some nodes in `cells`, a label, and a key such as "demand" if that is
known. `accounts` records what each table was read as, or why it was taken for a result.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from netbound import wording
from netbound.files.sheets.margins import AMOUNTS, Margin, destination_name, source_name
from netbound.files.sheets.roles import Preview
from netbound.files.sheets.shapes import is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, table_of
from netbound.files.workbook.accounts import Accounts
from netbound.files.workbook.costs import Stage, loose_margins
from netbound.files.workbook.lists import BY_POSITION, NodeList, lists_down

BOUND_LABELS = ("", "rhs", "total", "totals")  # in a margin, these may stand for the supplies and the demands


def _side(key: str) -> str:
    """Return the key under which an amount is recorded. A source's capacity counts as its supply."""
    return "supply" if key == "capacity" else key


class Amounts:
    """Gathers, in `rows`, the amounts that neither a table of nodes nor a margin of the costs gives.

    A list has one number for each of some nodes, and its key says what they are, such as "demand". A margin is an extra
    row or column of a matrix, and a stage is a matrix of costs. `sides_apart` means that the only matrix numbers both
    its sources and its destinations 1, 2, 3, so that a name alone does not tell the node.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        links: Iterable[tuple[str, str]],
        sides_apart: bool,
        accounts: Accounts,
        faults: Faults,
    ) -> None:
        """Find which nodes send and which receive, and record the amounts in the margins of the costs as given."""
        self.rows: list[Table] = []
        self._stages = stages
        self._sides_apart = sides_apart
        self._accounts = accounts
        self._faults = faults
        self._senders = {name for stage in stages for name in stage.sources}
        self._receivers = {name for stage in stages for name in stage.destinations}
        for origin, destination in links:
            self._senders.add(origin)
            self._receivers.add(destination)
        self._given: dict[tuple[str, str], str] = {}  # the numbers so far, by node and key
        for stage in stages:
            costs = stage.costs
            for names, lines in ((costs.row_names, costs.other_columns), (costs.column_names, costs.other_rows)):
                for line in lines:
                    # In a matrix with no names, a column of demands is not for the rows beside it.
                    is_misplaced = costs.is_nameless and line.margin is Margin.DEMAND and lines is costs.other_columns
                    if line.margin in AMOUNTS and not is_misplaced:
                        self._record(line.margin.value, zip(names, line.cells, strict=True))

    @property
    def has_demand(self) -> bool:
        return any(side == "demand" for _, side in self._given)

    def _record(self, key: str, cells: Iterable[tuple[str, str]]) -> None:
        self._given |= {(node, _side(key)): cell for node, cell in cells if is_number(cell)}

    def _is_given(self, one: NodeList, key: str) -> bool:
        """Return whether every number of a list has been recorded already, for the same node and key."""
        return all(self._given.get((node, _side(key))) == cell for node, cell in one.cells.items())

    def repeats(self, table: SheetTable, preview: Preview, nodes: Collection[str]) -> bool:
        """Return whether a table of nodes only repeats known amounts, and if so account for it as a copy.

        Otherwise record its amounts, so that later lists can be compared with them. `preview` has the table's columns
        for each key.
        """
        lists = lists_down(table, nodes)
        if self._stages and lists and all(one.key and self._is_given(one, one.key) for one in lists):
            del self._accounts.read[table]
            self._accounts.results[table] = "a copy"
            return True
        for key, (at, *_) in preview.node_keys.items():
            for one in lists:
                if one.label == table.headings[at]:
                    self._record(key, one.cells.items())
        return False

    def take_lists(self, lists: Iterable[NodeList], with_history: Collection[str]) -> None:
        """Add the lists that are tables of their own to `rows`, and then the margins that are not read with the costs.

        The nodes in `with_history` have their amounts from a history.
        """
        for one in lists:
            self._take(self._named(one), with_history)
        # A margin with no label, or one such as "RHS", is a supply or a demand according to its nodes' side.
        for stage in self._stages:
            for one, is_of_sources in loose_margins(stage, self._accounts):
                if one.key is None and one.label.lower() in BOUND_LABELS:
                    one = replace(one, key=self._key_by_side(one, is_of_sources))
                    if one.table is stage.costs.source and one.key and not self._is_given(one, one.key):
                        self._warn(one, f"has a margin with no label for its kind, which was taken for the {one.key}")
                self._take(one, with_history)

    def _key_by_side(self, one: NodeList, is_of_sources: bool) -> str | None:
        """Return "supply" if a list's nodes only send, "demand" if they only receive, and otherwise None.

        `is_of_sources` decides instead where sources and destinations share their names.
        """
        if self._sides_apart:
            return "supply" if is_of_sources else "demand"
        if self._receivers.isdisjoint(one.cells):
            return "supply"
        return "demand" if self._senders.isdisjoint(one.cells) else None

    def _named(self, one: NodeList) -> NodeList:
        """Return a list with what it lacks: its nodes, going by their order, or its key, going by its nodes.

        A list without names that is of the wrong length loses its key, and so will be left out.
        """
        # A list with no names has stand-ins for them, which begin with BY_POSITION.
        lacks_names = all(name.startswith(BY_POSITION) for name in one.cells)
        if not lacks_names or not self._stages:
            if one.key or one.label or self._sides_apart:
                return one
            return replace(one, key=self._key_by_side(one, is_of_sources=True))
        # Demands are for the last stage's destinations, and anything else is for the first stage's sources.
        names = self._stages[-1].destinations if one.key == "demand" else self._stages[0].sources
        if len(names) != len(one.cells):
            return replace(one, key=None)
        return replace(one, cells=dict(zip(names, one.cells.values(), strict=True)))

    def _take(self, one: NodeList, with_history: Collection[str]) -> None:
        """Add a list to `rows` and account for its table, unless it is of unknown kind, a copy, or in conflict.

        A list is in conflict if some of its nodes have other amounts already, or a history (`with_history`).
        """
        accounts = self._accounts
        key = one.key
        is_own_table = not any(
            one.table is matrix.source for stage in self._stages for matrix in (stage.costs, *stage.plans)
        )
        if key is None or (key == "supply" and not self._sides_apart and self._is_stock(one)):
            if one.label:
                self._warn(one, f"has numbers under {wording.quoted(one.label)} that were left out")
            elif not is_own_table:  # a table of its own stays open, and is reported with the other unread ones
                self._warn(one, "has a margin with no label, which was left out")
            return
        if self._is_given(one, key):
            if one.table not in accounts.read:
                accounts.results.setdefault(one.table, "a copy")
            return
        has_other_numbers = any((node, _side(key)) in self._given or node in with_history for node in one.cells)
        if has_other_numbers and key in AMOUNTS:
            self._warn(one, f"has other numbers for the {key} than were read elsewhere, and they were left out")
            return
        self._record(key, one.cells.items())
        rename = destination_name if key in ("demand", "shortage_cost") else source_name
        for node, text in one.texts(self._faults).items():
            name = rename(node) if self._sides_apart else str(node)
            self.rows.append(table_of(text.line, {"node": Text(text.line, name), key: text}))
        role = key if is_own_table else f"{key} in its margin"
        accounts.results.pop(one.table, None)
        accounts.read[one.table] = f"{accounts.read[one.table]} and {role}" if one.table in accounts.read else role

    def _is_stock(self, one: NodeList) -> bool:
        """Return whether a list such as "Inventory" is for nodes that only receive, and so is no supply."""
        return self._senders.isdisjoint(one.cells) and not self._receivers.isdisjoint(one.cells)

    def _warn(self, one: NodeList, text: str) -> None:
        """Warn about a list's table. If that is unread, mark it as ignored, so that it gets no second warning."""
        self._faults.warn(None, f"{wording.quoted(self._accounts.scope.name_of(one.table))} {text}")
        if one.table not in self._accounts.read:
            self._accounts.ignored.add(one.table)
