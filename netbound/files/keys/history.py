"""The key `history`: past amounts whose columns are named for their nodes, and so need no more to be said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from netbound.files.keys import SIDES
from netbound.files.keys.dated_history import SEASONAL, STATES, DatedHistory, Owner, read_dated
from netbound.files.keys.every import rate_among
from netbound.files.keys.joint import Joint, joint_from_file
from netbound.files.keys.nodes import NodeReader
from netbound.files.sheets.dates import DAY_FIRST, DateError
from netbound.files.sheets.long_history import is_long, read_long_history
from netbound.files.sheets.named_files import File, Folder
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.summing import dates_of, usual_gap
from netbound.files.sheets.wide_history import OPTIONS, History, read_history
from netbound.files.syntax.faults import Faults, nearest
from netbound.files.syntax.tree import Text, Tree, items_in, name_in, table_of
from netbound.network.calendar import Calendar
from netbound.network.distribution import Column
from netbound.network.model import Link
from netbound.wording import counted, listing, quoted

SLIP = 0.75  # a heading this like a node's name is a slip of the finger


@dataclass(frozen=True)
class HistoryTable:
    """`sides` has, for each column, the side that the user says it is on, or else None."""

    table: Joint
    sides: dict[str, str | None]
    file: File  # the first that it came from
    rows: History  # as that file has them
    dated: DatedHistory | None = None


@dataclass(frozen=True)
class _Merged:
    """The history in one file, with the columns of any later files that have the same dates."""

    file: File
    history: History
    sides: dict[str, str | None]

    def take_in(self, other: _Merged) -> bool:
        """Add the other's columns if they are new and have the same dates, each once. Return whether they did."""
        columns = self.history.columns
        new_columns = other.history.columns
        dates = self.history.labels
        row_of = {date: row for row, date in enumerate(other.history.labels)}
        if not (columns and new_columns and row_of) or len(row_of) < len(other.history.labels):
            return False
        if sorted(dates) != sorted(row_of) or self.sides.keys() & other.sides.keys():
            return False
        for name, cells in new_columns.items():
            columns[name] = [cells[row_of[date]] for date in dates]
        self.sides.update(other.sides)
        return True


def read_histories(tree: Tree | None, folder: Folder, calendar: Calendar | None, faults: Faults) -> list[HistoryTable]:
    """Files with the same dates make one table, so that what happened together stays together.

    With a calendar, all those that have dates are summed by period, and make one table.
    """
    merged: list[_Merged] = []
    dated: DatedHistory | None = None
    dated_parts: list[_Merged] = []
    for item in items_in(tree):
        file = folder.open(item, "history", faults, (*OPTIONS, "holds", DAY_FIRST, SEASONAL, STATES))
        if file is None:
            continue
        history = read_long_history(file) if is_long(file) else read_history(file, is_dated=calendar is not None)
        side = name_in(file.options["holds"], "holds", faults) if "holds" in file.options else None
        if side not in (None, *SIDES):
            faults.add(item.line, "holds must be supply or demand")
        own = _Merged(file, history, dict.fromkeys(history.columns or (), side))
        if by_period := read_dated(file, history, calendar, item.line, faults):
            dated = dated.joined_with(by_period) if dated else by_period
            dated_parts.append(own)
        else:
            _merge(own, merged)
    tables = [HistoryTable(joint_from_file(one.file, one.history), one.sides, one.file, one.history) for one in merged]
    return [_dated_table(dated, dated_parts), *tables] if dated else tables


def _dated_table(dated: DatedHistory, parts: Sequence[_Merged]) -> HistoryTable:
    first = parts[0]
    table = joint_from_file(first.file, first.history._replace(columns=dict(dated.summed.columns)))
    columns = dict(table.columns)
    rows = None  # one record, which all the columns share
    for name, column in columns.items():
        if isinstance(column, Column):
            rows = rows or replace(column.table, title=dated.title, is_dated=True)
            columns[name] = replace(column, table=rows)
    sides = {name: side for part in parts for name, side in part.sides.items()}
    return HistoryTable(replace(table, columns=columns), sides, first.file, first.history, dated)


def warn_of_close_dates(history: HistoryTable, calendar: Calendar | None) -> None:
    """A row is drawn as one period. If it is a day, and the capacities are for a week, they all seem ample."""
    faults = history.file.faults
    rate = rate_among(faults.headings)
    if rate is None:
        return
    heading, named = rate
    gap = None
    if history.dated and calendar:
        gap = calendar.every.least_days
    else:
        with suppress(DateError):
            dates = dates_of(history.file, history.rows)
            gap = usual_gap(dates) if dates else None
    if gap is not None and gap < named.least_days:
        doubt = f"each draw from it covers {counted(gap, 'day')}, but the heading {quoted(heading)} is for a {named}"
        faults.warn(history.table.line, doubt, advice=f"to sum it by {named}, give the instance `every: {named}`")


def _merge(new: _Merged, merged: list[_Merged]) -> None:
    """Add a file's history to the first table that it fits, or else as a table of its own."""
    for earlier in merged:
        if earlier.take_in(new):
            return
    if merged:
        first = merged[0].file.title
        new.file.faults.note(
            None, f"its dates or its columns do not fit with those of {first}, so the two are drawn apart"
        )
    merged.append(new)


class _LinkEnds:
    """The nodes that have a link out, and those that have a link in. Stock that stays at a node is neither."""

    def __init__(self, links: Sequence[Link]) -> None:
        moves = [link for link in links if link.initial != link.terminal]
        self.senders = {link.initial for link in moves}
        self.receivers = {link.terminal for link in moves}
        self._spellings = defaultdict(list)
        for node in self.senders | self.receivers:
            self._spellings[node.casefold()].append(node)

    def node_called(self, heading: str) -> str | None:
        """Return the node that a heading names. Case matters only between nodes that differ in nothing else."""
        alike = self._spellings[heading.casefold()]
        if len(alike) == 1:
            return alike[0]
        return heading if heading in alike else None

    def side_of(self, node: str) -> str | None:
        """Return "demand" for a node with no link out, and "supply" for one with no link in."""
        if node not in self.senders:
            return "demand"
        return "supply" if node not in self.receivers else None


def give_to_nodes(history: HistoryTable, links: Sequence[Link], nodes: NodeReader) -> dict[str, Owner]:
    """Make each column the supply or the demand of the node that it is named for. Return whose each now is."""
    table = history.table
    used = nodes.reading.amounts.used
    ends = _LinkEnds(links)
    rows = []
    owners = {}
    nodes_by_side = defaultdict(list)
    for heading, column in table.columns.items():
        node = ends.node_called(heading)
        if node is None:
            if heading not in used:
                _refuse_misspelt_node(heading, table, ends)
            continue
        side = history.sides[heading] or ends.side_of(node)
        if side is None:
            cause = f"{quoted(node)} has links both in and out, so its history may be a demand or a supply"
            advice = "say `holds: demand` or `holds: supply` beside its `file`, or use convert's --sheet NAME=demand"
            table.faults.add(table.line, f"{cause}; {advice}")
            continue
        rival = nodes.stated.find(side, node, period=None)
        if rival and rival.amount:
            cause = f"{quoted(node)} has a history, and also a {side} in {rival.faults.file}"
            advice = f"leave one out, as with convert's --column {side}=none or --sheet NAME=ignore"
            table.faults.add(table.line, f"{cause}; {advice}")
            continue
        amount = Text(table.line, "1", value=column)  # the value is read; the text only keeps it from being blank
        rows.append(table_of(table.line, {"node": Text(table.line, node), side: amount}))
        nodes_by_side[side].append(node)
        owners[heading] = side, node
        used.add(heading)
    if table.columns and used.isdisjoint(table.columns) and not table.faults.found:
        table.faults.add(table.line, f"it names no node of the links; it has {listing(list(table.columns))}")
    nodes.read_rows(rows, table.faults)
    for side, names in nodes_by_side.items():
        note_reading(table.faults, table.line, f"read as the {side} of {listing(names)}")
    return owners


def _refuse_misspelt_node(heading: str, table: Joint, ends: _LinkEnds) -> None:
    """Add a fault if a heading that names no node is much like a source or a sink that has no column."""
    sources_and_sinks = ends.senders ^ ends.receivers
    if match := nearest(heading, sources_and_sinks - table.columns.keys(), SLIP):
        table.faults.add(table.line, f"no link touches {quoted(heading)}; did you mean {quoted(match)}?")
