"""Makes each column of a history the supply or the demand of the node that it is named for. A history is a table of
past amounts. A side is "supply" or "demand". The `Owner` of a column is its side and its node. `nodes.stated` has the
amounts that the instance gives to nodes in other ways, and `ends` knows the nodes that links join.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence

from netbound.files.keys import SIDES
from netbound.files.keys.by_period import BY_PERIOD
from netbound.files.keys.dated_history import SEASONAL, Owner
from netbound.files.keys.history import HistoryTable
from netbound.files.keys.nodes import NodeReader
from netbound.files.sheets.dates import may_hold_dates
from netbound.files.sheets.headings import plain
from netbound.files.sheets.node_headings import named_in, side_in
from netbound.files.sheets.readings import note_reading
from netbound.files.syntax.faults import nearest
from netbound.files.syntax.tree import Items, Text, Tree, table_of
from netbound.network.model import Link
from netbound.wording import listing, quoted

SLIP = 0.75  # a heading this like a node's name is a slip of the finger


class _LinkEnds:
    """The nodes that have a link out, and those that have a link in. Stock that stays at a node is neither."""

    def __init__(self, links: Sequence[Link]) -> None:
        moves = [link for link in links if link.initial != link.terminal]
        self.senders = {link.initial for link in moves}
        self.receivers = {link.terminal for link in moves}
        self._spellings = defaultdict(list)
        for node in self.senders | self.receivers:
            self._spellings[plain(node).casefold()].append(node)

    def node_called(self, heading: str) -> str | None:
        """Return the node that a heading names. Case matters only between nodes that differ in nothing else."""
        alike = self._spellings[plain(heading).casefold()]
        if len(alike) == 1:
            return alike[0]
        return heading if heading in alike else None

    def side_of(self, node: str) -> str | None:
        """Return "demand" for a node with no link out, and "supply" for one with no link in."""
        if node not in self.senders:
            return "demand"
        return "supply" if node not in self.receivers else None


def give_to_nodes(history: HistoryTable, links: Sequence[Link], nodes: NodeReader) -> dict[str, Owner]:
    """Give each column of a history to the node that it is named for, as that node's supply or demand.

    The amounts are added to `nodes`, and columns that find no node are remarked on. Return, by heading, the side
    (supply or demand) and the node.
    """
    table = history.table
    # `used` has the names of the distributions and columns that something refers to. The others are reported later.
    used = nodes.reading.amounts.used
    ends = _LinkEnds(links)
    owners = _named_exactly(history, ends, nodes)
    owners |= _named_with_more_words(history, ends, nodes, taken=owners)
    used.update(owners)
    # Remember these, so that the reading in the next Markov state does not think that the instance named them.
    history.given.update(owners)
    for heading in table.columns:
        if heading not in used and not ends.node_called(heading):
            _remark_on_no_node(heading, history, ends, nodes, owners)
    if table.columns and used.isdisjoint(table.columns) and not table.faults.found:
        table.faults.add(table.line, f"it names no node of the links; it has {listing(list(table.columns))}")
    for heading in filter(ends.node_called, history.rows.empty):
        table.faults.warn(table.line, f"the column {quoted(heading)} is empty, and so gives that node nothing")
    used.update(filter(may_hold_dates, table.columns))  # so that a column of dates is not reported as unused

    rows = []
    # Enter each column as if a row such as {node: A, demand: column} had been typed.
    nodes_by_side = defaultdict(list)
    for heading, (side, node) in owners.items():
        amount = _amount(history, heading, nodes.reading.periods)
        rows.append(table_of(table.line, {"node": Text(table.line, node), side: amount}))
        nodes_by_side[side].append(node)
    nodes.read_rows(rows, table.faults)
    when = ", by the time of year" if history.profile else ""
    for side, names in nodes_by_side.items():
        note_reading(table.faults, table.line, f"read as the {side} of {listing(names)}{when}")
    return owners


def _named_exactly(history: HistoryTable, ends: _LinkEnds, nodes: NodeReader) -> dict[str, Owner]:
    """Return the side (supply or demand) and the node for each column whose heading is just a node's name.

    The side is the one that the user gave, or else that the node's links show, or else that the table's title shows. It
    is a fault if none of them shows it, if the node has that amount already, or if two columns name one node.
    """
    table = history.table
    owners: dict[str, Owner] = {}
    for heading in table.columns:
        node = ends.node_called(heading)
        if node is None:
            continue
        source = history.sources[heading]
        side = source.side or ends.side_of(node) or side_in(source.title)
        if side is None:
            cause = f"{quoted(node)} has links both in and out, so its history may be a demand or a supply"
            choice = shlex.quote(f"{source.sheet or 'NAME'}=demand")
            advice = f"say `holds: demand` or `holds: supply` beside its `file`, or use --sheet {choice}"
            table.faults.add(table.line, f"{cause}; {advice}")
            continue
        rival = nodes.stated.find(side, node, period=None)
        if rival and rival.amount:
            cause = f"{quoted(node)} has a history, and also a {side} in {rival.faults.file}"
            advice = f"leave one out, as with --column {side}=none or --sheet NAME=ignore"
            table.faults.add(table.line, f"{cause}; {advice}")
            continue
        owners[heading] = side, node
    for (_, node), count in Counter(owners.values()).items():
        if count > 1:
            spellings = listing([quoted(heading) for heading, (_, own) in owners.items() if own == node])
            raise table.faults.fatal(table.line, f"{spellings} name the same node; spell it in one way")
    return owners


def _named_with_more_words(
    history: HistoryTable, ends: _LinkEnds, nodes: NodeReader, taken: dict[str, Owner]
) -> dict[str, Owner]:
    """Return the side (supply or demand) and the node for each column with a heading such as "Dam inflow (ML)".

    This is a guess, so a column is passed over if the instance uses it by name, if its words contradict the side that
    is known, or if anything else gives that amount. `taken` has the columns that were given to nodes already.
    """
    stated = {(one.key, one.node) for one in nodes.stated.under(SIDES) if one.amount}
    stated.update(taken.values())
    named_by_instance = nodes.reading.amounts.used - history.given
    owners = {}
    for heading in history.table.columns:
        if ends.node_called(heading) or heading in named_by_instance:
            continue
        name, said_side = named_in(heading)
        node = ends.node_called(name) or ends.node_called(name.replace(" ", "_"))
        if node is None:
            continue
        source = history.sources[heading]
        known_side = source.side or ends.side_of(node)
        side = known_side or said_side or side_in(source.title)
        if side and said_side in (None, side) and (side, node) not in stated:
            owners[heading] = side, node
    # If two columns seem to be the same amount, neither is taken.
    claims = Counter(owners.values())
    return {heading: owner for heading, owner in owners.items() if claims[owner] == 1}


def _remark_on_no_node(
    heading: str, history: HistoryTable, ends: _LinkEnds, nodes: NodeReader, owners: dict[str, Owner]
) -> None:
    """Report a column that was given to no node, if it seems to have been meant for one.

    It is a fault if its heading is nearly the name of a source or a sink that has no column. It gets a warning if it is
    a node of a long history, or if its heading contains the name of a node that has no amount.
    """
    table = history.table
    faults = table.faults
    provided = {node for _, node in owners.values()} | table.columns.keys()
    sources_and_sinks = ends.senders ^ ends.receivers
    wanting = sources_and_sinks - provided
    if match := nearest(heading, wanting, SLIP):
        faults.add(table.line, f"no link touches {quoted(heading)}; did you mean {quoted(match)}?")
        return
    if history.sources[heading].is_long:
        if owners:
            doubt = f"no link touches {quoted(heading)}, so its rows were left out"
            faults.warn(table.line, doubt, advice="add a link, or spell it as the links do")
        return
    stated = {one.node for one in nodes.stated.under(SIDES) if one.amount}
    # A node with an amount is passed over, unless the heading is just its name with a unit or a word for its side.
    provided |= stated - {ends.node_called(named_in(heading).name)}
    words = plain(heading)
    within = [node for node in (ends.senders | ends.receivers) - provided if plain(node) in words]
    for node in sorted(within):
        if re.search(rf"(?<!\w){re.escape(plain(node))}(?!\w)", words):
            advice = f"if it is that node's amount, head it {quoted(node)}"
            faults.warn(table.line, f"{quoted(heading)} was left out", advice)


def _amount(history: HistoryTable, heading: str, periods: int | None) -> Tree:
    """Return a column in the form in which a node's amount is typed: a distribution, or a profile's list by period.

    A profile is a history of one year that repeats every year, and so is not random.
    """
    line = history.table.line
    if history.profile is None:
        # The column is the `value`. The text "1" only keeps it from being taken for a blank.
        return Text(line, "1", value=history.table.columns[heading])
    if periods is None:
        raise history.table.faults.fatal(line, f"{SEASONAL!r} needs `periods`")
    amounts: list[Tree] = [Text(line, str(amount)) for amount in history.profile.over(heading, periods)]
    return table_of(line, {BY_PERIOD: Items(line, amounts)})
