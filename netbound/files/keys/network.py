"""Reads a network from the keys of an instance. Files, tables and graphs all come through here. An instance is a
problem as a YAML file states it. A version is an instance file that names another file as its `base`, and changes or
adds to it. The base and its versions are the `sources`. With a Markov `chain`, the links and nodes are read once in
each state, into a draft. A joint table is one from which a whole row is drawn, and a history is such a table of past
amounts. A side is "supply" or "demand". A node's own link stands for its capacity, cost and failure. `faults` collects
errors and notes, so that reading can go on.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from netbound.files.keys import PRICES, SIDES
from netbound.files.keys.additions import Source, sources_of
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.backorder_cost import read_backorders
from netbound.files.keys.dated_history import Owner
from netbound.files.keys.decisions import with_decisions
from netbound.files.keys.discount import read_discount
from netbound.files.keys.distributions import read_distributions
from netbound.files.keys.every import read_calendar
from netbound.files.keys.history import HistoryTable, read_histories, warn_of_close_dates
from netbound.files.keys.history_nodes import give_to_nodes
from netbound.files.keys.joint import Joint, read_joint
from netbound.files.keys.left_over import read_left_over
from netbound.files.keys.links import LinkReader
from netbound.files.keys.matrices import with_matrices_gathered
from netbound.files.keys.nodes import NodeReader, OwnLink, read_nodes
from netbound.files.keys.now import with_now
from netbound.files.keys.outside import check_outside, read_outside
from netbound.files.keys.period import with_node_periods
from netbound.files.keys.periods import read_periods
from netbound.files.keys.reading import Reading
from netbound.files.keys.shortage_and_surplus_cost import read_price
from netbound.files.keys.slips import note_slips
from netbound.files.keys.start import read_start
from netbound.files.keys.stated import StatedAmounts
from netbound.files.keys.states import joined, read_states, with_first_state
from netbound.files.keys.staying import note_if_supply_must_leave
from netbound.files.keys.supply_and_demand import check_balance
from netbound.files.keys.surprises import note_surprises_in_time, warn_of_unmeant_producers
from netbound.files.keys.units import read_units, warn_of_headings
from netbound.files.keys.where import check_where, read_where
from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Tree
from netbound.network.distribution import Capacity, lowest
from netbound.network.model import Link, Network
from netbound.network.periods import ByPeriod, file_name, unrolled
from netbound.network.repetition import Repetition, RowsByPeriod
from netbound.wording import quoted


def read_network(given: Mapping[str, Tree], folder: Folder, faults: Faults, graph: bool = False) -> Network:
    """Read the top keys in `given`. The network means something only if `faults` has found none afterwards.

    `graph` says that the keys were made from a networkx graph.
    """
    if "links" not in given and not faults.found:
        faults.add(1, "there is no 'links' key; write `links: []` for a network with none")

    given = with_matrices_gathered(given)
    # The key `where` keeps only some rows of every table that is opened from here on.
    folder = replace(folder, selection=read_where(given, faults))

    # What an amount may name comes first.
    sources = sources_of(given, folder, faults)
    named = _distributions_in(sources)
    periods = read_periods(given, faults)
    joints = None if named is None else _joint_tables_in(sources, named)
    calendar = read_calendar(given, faults)
    with_history = sources[_latest_with_history(sources)]
    histories = read_histories(with_history.given.get("history"), with_history.folder, calendar, with_history.faults)
    dated = next((history.dated for history in histories if history.dated), None)
    amounts = AmountReader(_names_for_amounts(named, joints, histories))
    reading = Reading(given, folder, faults, amounts=amounts, periods=periods, is_graph=graph, sources=sources)
    # The Markov states are either written out, or fitted to a history that has dates.
    chain = read_states(given, periods, faults)
    states = chain.states if chain else ()
    if dated:
        dated.check_needs(periods, has_written_states=chain is not None)
        calendar = dated.settled_calendar
        states = states or dated.states

    # The rest is read once in each state. After a fault, the other states would only repeat it.
    readings = [replace(reading, states=states, state=state) for state in states] or [reading]
    drafts: list[_Draft] = []
    for in_state in readings:
        if not (drafts and faults.found):
            drafts.append(_read_links_and_nodes(in_state, histories))
    # All the tables are read now. Report conditions of `where` that no row met, and headings whose units disagree.
    check_where(folder.selection, given, faults)
    warn_of_headings(reading)

    # Only now is it known whose amounts a history holds, and so what its states should follow.
    past = None
    if dated and periods and not faults.found:
        horizon = dated.over(periods, drafts[0].owners, amounts.used)
        chain = chain or horizon.chain()
        past = horizon.past()
        drafts = [draft.drawing(horizon.drawn_rows(draft.reading.state)) for draft in drafts]
    if chain or not faults.found:  # after a fault, a chain may be missing only because it was not fitted
        chain = with_first_state(chain, given, faults)

    networks: list[Network] = []
    for draft in drafts:
        if not (networks and faults.found):  # the first is always made, and the others only while there is no fault
            networks.append(replace(_network_from(draft, drafts), calendar=calendar, past=past))

    if not faults.found:
        _remark_on_unused_columns(joints or [], histories, amounts)
        for history in histories:
            warn_of_close_dates(history, calendar)
    for draft, network in zip(drafts, networks, strict=False):
        _look_over(network, draft)
    # Join the states' networks into one, and enter what the key `now` says is known of the first period.
    return with_now(joined(chain, networks, faults) if chain else networks[0], given, faults)


@dataclass(frozen=True)
class _Draft:
    """The links and the nodes as they were read in one state, before they are unrolled."""

    reading: Reading
    links: Sequence[Link]
    stocks: Sequence[Link]
    touched: set[str]  # the ends of the links
    nodes: NodeReader
    own_links: Sequence[OwnLink]
    outside: str | None
    faults_before_nodes: int
    owners: Mapping[str, Owner]  # of the columns of a dated history

    def drawing(self, rows: RowsByPeriod) -> _Draft:
        """Return this draft with the rows of the dated history from which each period draws."""
        return replace(self, reading=replace(self.reading, drawn_rows=rows))


def _read_links_and_nodes(reading: Reading, histories: Sequence[HistoryTable]) -> _Draft:
    """Read the links and the nodes of the base and of each version of it. Later files override what nodes have.

    Each column of a history goes to the node that it is named for. The draft's `owners` has the side and the node of
    each column of the dated history, from which its Markov states are fitted.
    """
    by_file = [
        NodeReader(replace(reading, given=one.given, folder=one.folder, faults=one.faults)) for one in reading.sources
    ]
    link_reader = LinkReader(reading)
    links = [link for in_file in by_file for link in link_reader.read_all(in_file)]

    faults_before_nodes = len(reading.faults.found)
    for in_file in by_file:
        read_nodes(in_file, link_reader.touched)
    history_version = _latest_with_history(reading.sources)
    owners: Mapping[str, Owner] = {}
    if links:
        for history in histories:
            given_to = give_to_nodes(history, links, by_file[history_version])
            if history.dated:
                owners = given_to

    nodes, *versions = by_file
    for number, version in enumerate(versions, start=1):
        nodes.take_in(version, number)
    # A column is no longer a node's amount if a file after the one with the history has given that amount anew.
    replaced = {(one.key, one.node) for one in nodes.stated.under(SIDES) if one.version > history_version}
    owners = {heading: owner for heading, owner in owners.items() if owner not in replaced}
    own_links = nodes.own_links()
    stocks = link_reader.read_stocks(nodes)
    link_reader.check_changes([*links, *stocks])
    return _Draft(
        reading,
        links=links,
        stocks=stocks,
        touched=link_reader.touched,
        nodes=nodes,
        own_links=own_links,
        outside=read_outside(reading),
        faults_before_nodes=faults_before_nodes,
        owners=owners,
    )


def _network_from(draft: _Draft, in_all_states: Sequence[_Draft]) -> Network:
    """Put together the network in one state of the Markov chain, check it, and add its decisions.

    `in_all_states` has the draft of every state. Without a chain there is just one.
    """
    reading = draft.reading
    faults = reading.faults
    amounts = reading.amounts
    links = draft.links
    nodes = draft.nodes
    all_links = (*links, *draft.stocks, *(own.link for own in draft.own_links))
    network = Network("", all_links, outside=draft.outside, places=nodes.places, named=amounts.named or {})
    network = replace(network, units=read_units(reading))
    network = _with_amounts(network, nodes.stated, reading, [one.nodes.stated for one in in_all_states])

    # After some faults the totals are incomplete, and would seem not to balance.
    may_be_incomplete = bool(faults.found) and (amounts.has_unread_names or not links)
    if len(faults.found) == draft.faults_before_nodes and not may_be_incomplete:
        check_balance(network, nodes.stated, reading)
    check_outside(draft.outside, draft.touched, reading)
    _check_node_names(nodes, draft.own_links, draft.outside, draft.touched, reading)
    # A node can keep its supply by a stock, or by a link to itself that takes some periods.
    suppliers = {node for node, _ in nodes.stated.amounts("supply")}
    kept_by_link = [link for link in links if link.initial == link.terminal and link.takes]
    note_if_supply_must_leave(network, suppliers, [*draft.stocks, *kept_by_link], faults)

    if links or not faults.found:  # if the links could not be read, every name in a decision would seem unknown
        network = with_decisions(network, reading.given, amounts, faults)
    if not reading.periods:
        network = with_node_periods(network, links, nodes, reading)
    return network


def _look_over(network: Network, draft: _Draft) -> None:
    """Add notes and warnings on what is valid but may be a mistake, such as a node whose name seems misspelt."""
    faults = draft.reading.faults
    stated = draft.nodes.stated
    note_slips(draft.links, {*_declared_nodes(network, stated, draft.own_links), draft.outside}, faults)
    if not faults.found:
        # A supply for one period, at a node with an opening stock, is a delivery on its way, and no source.
        stocked = {one.node for one in stated.under(["start"])}
        has_supply = any(period is None or node not in stocked for node, period in stated.amounts("supply"))
        has_other_source = has_supply or draft.outside is not None
        warn_of_unmeant_producers(network, faults, has_other_source=has_other_source)
        note_surprises_in_time(network, faults)


def _distributions_in(sources: Sequence[Source]) -> dict[str, Capacity] | None:
    """Return the distributions of all the files by name, or None if a file of them could not be opened.

    A version's distribution takes the place of an earlier one with the same name.
    """
    named: dict[str, Capacity] = {}
    for source in sources:
        own = read_distributions(source.given.get("distributions"), source.folder, source.faults)
        if own is None:
            return None
        named |= own
    return named


def _joint_tables_in(sources: Sequence[Source], named: Mapping[str, Capacity]) -> list[Joint] | None:
    """Return the tables of all the files, or None if one is faulty."""
    joints: list[Joint] = []
    for source in sources:
        taken = {**named, **{name: column for table in joints for name, column in table.columns.items()}}
        own = read_joint(source.given.get("joint"), taken, source.folder, source.faults)
        if own is None:
            return None
        joints += own
    return joints


def _latest_with_history(sources: Sequence[Source]) -> int:
    """Return the position of the last file that has a `history`, which alone counts. Return 0 if none has."""
    return max((number for number, source in enumerate(sources) if "history" in source.given), default=0)


def _names_for_amounts(
    named: Mapping[str, Capacity] | None, joints: Sequence[Joint] | None, histories: Sequence[HistoryTable]
) -> dict[str, Capacity] | None:
    """Return the distributions and the columns by name, or None if some could not be read."""
    if named is None or joints is None:
        return None
    names = dict(named)
    for table in [*(history.table for history in histories), *joints]:
        names |= {name: column for name, column in table.columns.items() if not is_number(name)}
    return names


def _with_amounts(
    network: Network, stated: StatedAmounts, reading: Reading, in_all_states: Sequence[StatedAmounts]
) -> Network:
    """Add the supplies, the demands and their prices, and unroll the network if it is repeated.

    `stated` has what the nodes were given in this Markov state, and `in_all_states` the same for every state. The
    prices are those of unmet demand and of supply that stays. A node's own price wins over the top key's.
    """
    amounts = {key: stated.amounts(key) for key in (*SIDES, *PRICES)}
    if reading.states and reading.periods:
        # A supply or demand that only other states have is 0 in this one. If it were left out, a node with a
        # capacity and no link in would be taken to produce up to that capacity.
        amounts |= {side: stated.amounts_like(side, in_all_states, reading.periods) for side in SIDES}
    shortage = read_price("shortage_cost", network, reading)
    surplus = read_price("surplus_cost", network, reading)
    amounts["shortage_cost"] = shortage.by_node_and_period | amounts["shortage_cost"]
    amounts["surplus_cost"] = surplus.by_node_and_period | amounts["surplus_cost"]
    network = replace(network, shortage_cost=shortage.overall, surplus_cost=surplus.overall)
    if reading.periods:
        return _repeated(network, amounts, stated, reading)
    return replace(
        network,
        supply=stated.by_node("supply"),
        demand=stated.by_node("demand"),
        shortage_costs=stated.by_node("shortage_cost"),
        surplus_costs=stated.by_node("surplus_cost"),
    )


def _repeated(network: Network, amounts: Mapping[str, ByPeriod], stated: StatedAmounts, reading: Reading) -> Network:
    """Read the keys that go with `periods`, and unroll the network.

    To unroll is to copy it for each period. `amounts` has the supplies, demands and prices by key, node and period.
    `start` is a node's opening stock. If negative it is a debt, which goes to the backorders instead.
    """
    assert reading.periods
    ends = {node for link in network.links for node in (link.initial, link.terminal)}
    nodes = {node for node in ends if node != network.outside}
    start = read_start(nodes, stated, reading)
    # These nodes have their opening stock from their own row, and not from the top key `start`.
    own_start = {one.node for one in stated.under(["start"]) if start.get(one.node) == one}
    suppliers = {node for node, _ in amounts["supply"]}
    repetition = Repetition(
        reading.periods,
        discount=read_discount(reading),
        start={node: lowest(one.amount) for node, one in start.items() if lowest(one.amount) >= 0},
        # An opening stock of this kind does not stop a node from producing up to its capacity, as a supply does.
        own_start=frozenset(own_start - suppliers),
        left_over=read_left_over(nodes, reading),
        drawn_rows=reading.drawn_rows,
    )
    return unrolled(replace(network, backorders=read_backorders(stated, start, reading)), repetition, amounts)


def _check_node_names(
    nodes: NodeReader, own_links: Sequence[OwnLink], outside: str | None, touched: set[str], reading: Reading
) -> None:
    """A node with an amount, a limit, a stock or a price must be `touched` by a link, and not be the outside node."""

    def check(what: str, node: str, line: int, faults: Faults) -> None:
        if node == outside:
            faults.add(line, f"{what} at {quoted(node)}, which is the outside node, and gives or takes any amount")
        elif touched and node not in touched and not reading.is_graph:
            faults.add(line, f"{what} at {quoted(node)}, which no link touches{suggestion(node, touched)}")

    for one in nodes.stated.under(SIDES):
        if one.amount:
            check(one.key, one.node, one.line, one.faults)
    for own in own_links:
        check("a limit or a cost", own.link.initial, own.line, own.faults)
    for stock in nodes.stocks.stocks.values():
        check("a stock", stock.node, stock.line, stock.faults)
    for one in nodes.stated.under([*PRICES, "backorder_cost"]):
        check(one.key, one.node, one.line, one.faults)


def _remark_on_unused_columns(
    joints: Sequence[Joint], histories: Sequence[HistoryTable], amounts: AmountReader
) -> None:
    """Say which columns of the histories and the joint tables no link or node has used."""
    for history in histories:
        history.table.remark_on_unused(amounts.used, is_history=True)
    for table in joints:
        table.remark_on_unused(amounts.used, is_history=False)


def _declared_nodes(network: Network, stated: StatedAmounts, own_links: Sequence[OwnLink]) -> set[str]:
    """Return the nodes that have an amount or a limit, or that a decision gives an amount."""
    declared = {one.node for one in stated.under(SIDES)}
    declared.update(own.link.initial for own in own_links)
    for decision in network.decisions:
        declared.update(file_name(network, node) for node in (*decision.supply, *decision.demand))
    if network.repetition:
        declared.update(network.repetition.start)
    return declared
