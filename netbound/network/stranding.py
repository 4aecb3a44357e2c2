"""Whether some scenario strands supply: leaves more of it in a set of nodes than they can use or send away.
The outside node takes any amount. A joint table has rows, of which one is drawn for all its columns, and `Rows` lists
those still in question in each table. Decisions are chosen beforehand, and add to supplies, demands and capacities, or
protect links from failure.

Capacities and demands are worst at their lowest, and supplies at their highest, so one maximum flow settles it. The
columns of a joint table may never be at their worst together. Its rows are halved until one row strands supply, or
until the worst values of each part do not.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound.network.decisions import AmountKind
from netbound.network.distribution import ENDLESS, Amount, Column, highest, lowest
from netbound.network.exact import Number, magnitude
from netbound.network.model import Network
from netbound.network.sites import with_split_nodes

MOST_LINKS_SEARCHED = 200_000  # maximum flows times links: some seconds, which each reading of the file would take
# A node's name is text, so these are no node's.
SOURCE = 0
SINK = 1

Rows = Mapping[int, Sequence[int]]  # the rows that are in question, by the identity of their joint table


def strands_supply(network: Network) -> bool:
    """Return whether some scenario is proved to strand supply, whatever the decisions are.

    The network has an outside node. A search that would take too long is given up, and proves nothing. Each part of the
    rows is tested with every column at its worst in that part. If supply still drains, the part is cleared. Otherwise
    it is halved, until one row of each table is left.
    """
    leeway = _leeway(network)
    # Turn the nodes' own limits into ordinary links.
    network = with_split_nodes(network)
    every_row = {id(table): range(len(table.probabilities)) for table in network.tables}
    pending: list[Rows] = [every_row]
    searches_left = 1 + MOST_LINKS_SEARCHED // max(1, len(network.links))
    while pending and searches_left:
        rows = pending.pop()
        searches_left -= 1
        if not _is_blocked(network, rows, leeway):
            continue
        if all(len(of_table) == 1 for of_table in rows.values()):  # a true scenario
            return True
        first_half, second_half = _halves(rows)
        pending += [second_half, first_half]
    return False


def _halves(rows: Rows) -> tuple[Rows, Rows]:
    """Split the rows of the table that has most in question."""
    table = max(rows, key=lambda table: len(rows[table]))
    middle = len(rows[table]) // 2
    return {**rows, table: rows[table][:middle]}, {**rows, table: rows[table][middle:]}


def with_staying_supply(network: Network) -> Network | None:
    """Return a copy in which supply may stay at its node for nothing, if the network needs that. Else return None.

    It is needed where demand may go unmet, some scenario strands supply, and letting supply stay cures that.
    """
    if network.period:  # over periods, stock would vanish for nothing, so the user must state a `surplus_cost`
        return None
    if network.supply_may_stay or not network.may_go_unmet:
        return None
    if network.outside is None:  # `strands_supply` needs an outside node
        return None
    staying = replace(network, surplus_cost=0)
    if strands_supply(network) and not strands_supply(staying):
        return staying
    return None


def _leeway(network: Network) -> dict[tuple[AmountKind, str], Number]:
    """Return the most that decisions can add to each capacity and demand, and take from each supply."""
    leeway: dict[tuple[AmountKind, str], Number] = defaultdict(int)
    for decision in network.decisions:
        limits = decision.min, ENDLESS if decision.max is None else decision.max
        for kind, name, amount in decision.additions():
            sign = -1 if kind == "supply" else 1
            # The change is what a unit adds times the units chosen, so it is greatest at their extremes.
            corners = itertools.product((lowest(amount), highest(amount)), limits)
            # Nothing times an unlimited amount is nothing.
            changes = [per_unit * units if per_unit and units else 0 for per_unit, units in corners]
            leeway[kind, name] += max(sign * change for change in changes)
    return dict(leeway)


def _values(amount: Amount, rows: Rows) -> Sequence[Number]:
    """Return some of an amount's values in these rows, among them its least and its greatest."""
    if isinstance(amount, Column):
        return [amount.in_row(row) for row in rows[id(amount.table)]]
    return lowest(amount), highest(amount)


def _is_blocked(network: Network, rows: Rows, leeway: Mapping[tuple[AmountKind, str], Number]) -> bool:
    """Return whether supply is stranded with each amount at its worst in these rows, and each decision at its best.

    `leeway` has the most that decisions can add to each capacity and demand, and take from each supply.
    """
    excess: dict[str, Number] = defaultdict(int)
    for node in network.nodes:
        if network.price_of("supply", node) is None:  # only supply that may not stay has to leave
            supply = max(_values(network.supply.get(node, 0), rows))
            excess[node] += supply - leeway.get(("supply", node), 0)
        excess[node] -= min(_values(network.demand.get(node, 0), rows)) + leeway.get(("demand", node), 0)
    protected = {name for decision in network.decisions for name in decision.protect}
    room: dict[tuple[str, str], Number] = defaultdict(int)
    for link in network.links:
        # The flow that a link must carry is sent at once, and `room` is what it can carry beyond that.
        excess[link.initial] -= link.firm_lower
        excess[link.terminal] += link.firm_lower
        if link.fail and protected.isdisjoint(link.answers_to()):  # at its worst it has failed
            continue
        capacity = ENDLESS if link.capacity is None else min(_values(link.capacity, rows))
        capacity += sum(leeway.get(("capacity", name), 0) for name in link.answers_to())
        room[link.initial, link.terminal] += max(0, capacity - link.firm_lower)
    excess[network.outside or ""] = -ENDLESS  # it takes any amount
    return not _drains(excess, room)


def _drains(excess: Mapping[str, Number], room: Mapping[tuple[str, str], Number]) -> bool:
    """Return whether every positive excess can flow to the negative ones, within the `room` between nodes."""
    # Nodes that can get rid of any amount are merged into the sink, so that every capacity left is finite.
    drained = _bottomless(excess, room)
    total = sum(amount for node, amount in excess.items() if amount > 0 and node not in drained)
    if not total:
        return True
    arcs: dict[tuple[str | int, str | int], Number] = defaultdict(int)
    for node, amount in excess.items():
        if node not in drained:
            ends = (SOURCE, node) if amount > 0 else (node, SINK)
            arcs[ends] += magnitude(amount)
    for (initial, terminal), capacity in room.items():
        if initial not in drained:
            head = SINK if terminal in drained else terminal
            arcs[initial, head] += min(capacity, total)
    return _maximum_flow(arcs) == total


def _bottomless(excess: Mapping[str, Number], room: Mapping[tuple[str, str], Number]) -> set[str]:
    """Return the nodes that can get rid of any amount: they take it, or reach one that does by unlimited links."""
    feeders = defaultdict(list)
    for (initial, terminal), capacity in room.items():
        if capacity == ENDLESS:
            feeders[terminal].append(initial)
    pending = [node for node, amount in excess.items() if amount == -ENDLESS]
    found = set(pending)
    while pending:
        more = set(feeders[pending.pop()]) - found
        found |= more
        pending += more
    return found


def _maximum_flow(capacities: Mapping[tuple[str | int, str | int], Number]) -> Fraction:
    """Return exactly the most that can flow from SOURCE to SINK."""
    import networkx as nx  # slow to import

    scale = math.lcm(*{capacity.denominator for capacity in capacities.values()})
    graph = nx.DiGraph()
    graph.add_nodes_from((SOURCE, SINK))
    graph.add_edges_from((*ends, {"capacity": int(capacity * scale)}) for ends, capacity in capacities.items())
    return Fraction(nx.maximum_flow_value(graph, SOURCE, SINK), scale)
