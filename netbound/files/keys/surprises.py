"""Remarks on networks that are read as documented, but perhaps not as meant. A repeated network is unrolled into a copy
of each node and link for every period. `file_name` and `file_id` give the name that a copy has in the file, without its
period. A link that `is_node` stands for a node's own capacity, cost and failure. A node produces, up to its capacity,
if it has one and has no link in, supply or demand.
"""

from __future__ import annotations

from collections import defaultdict

from netbound import wording
from netbound.files.syntax.faults import Faults
from netbound.network.distribution import Amount, Column
from netbound.network.model import Link, Network
from netbound.network.names import Dated
from netbound.network.periods import file_id, file_name, table_title
from netbound.network.production import producers
from netbound.wording import quoted


def warn_of_unmeant_producers(network: Network, faults: Faults, *, has_other_source: bool) -> None:
    """Warn of nodes that produce because they have a capacity and no link in, if goods have another source too.

    Such a node may be a depot whose link in was forgotten.
    """
    if not has_other_source:
        return
    nodes = list(dict.fromkeys(file_id(network, link) for link in producers(network)))
    if not nodes:
        return
    if len(nodes) == 1:
        text = f"{quoted(nodes[0])} produces up to its capacity, only because no link leads to it"
    else:
        names = wording.listing(list(map(quoted, nodes)))
        text = f"{len(nodes):,} nodes produce up to their capacity, only because no link leads to them: {names}"
    faults.warn(None, text, advice="a node that should only pass goods on needs a link in")


def note_surprises_in_time(network: Network, faults: Faults) -> None:
    """Remark on the effects of repeating a network over periods that a user may not expect."""
    if not network.repetition:
        return
    _warn_of_rows_drawn_afresh(network, faults)
    _note_stock_through_a_node(network, faults)
    _note_plants_that_do_not_produce(network, faults)


def _warn_of_rows_drawn_afresh(network: Network, faults: Faults) -> None:
    """Warn if one quantity takes different columns of a joint table in different periods.

    The user probably meant a row as a whole path over time, but a new row is drawn in each period.
    """
    # The names of the columns, in order, by the table and by the kind and the owner of the quantity.
    columns: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for kind, owner, amount in network.distributions():
        if isinstance(amount, Column) and kind != "yield":
            columns[table_title(amount.table), kind, file_name(network, owner)][amount.name] = None
    warned = set()
    for (title, _, _), names in columns.items():
        if len(names) > 1 and title not in warned:
            warned.add(title)
            faults.warn(
                None,
                f"{title} has {wording.listing(list(map(quoted, names)))} in different periods, but its row "
                "is drawn afresh in each period, so every result takes these columns to be independent",
            )


def _note_stock_through_a_node(network: Network, faults: Faults) -> None:
    """Note each node with limits of its own whose stock is written as a link to itself in a later period.

    That stock leaves the node like any other flow, so the node's capacity, cost and failure apply to it.
    """
    stocked = set()
    for link in network.links:
        if link.initial != link.terminal and not link.is_stock and _stays_at_its_node(network, link):
            stocked.add(file_name(network, link.initial))
    limited = dict.fromkeys(file_id(network, link) for link in network.links if link.is_node)
    for node in limited:
        if node in stocked:
            faults.note(
                None,
                f"stock that is kept at {quoted(node)} leaves it by a link, so the node's own capacity, cost and "
                "failure apply to that stock in every period",
                advice="to spare it, give the node `storage` or `holding_cost` in place of that link",
                cause="stock through a node",
            )


def _note_plants_that_do_not_produce(network: Network, faults: Faults) -> None:
    """Warn of a node with a capacity that nothing feeds, and that yet does not produce.

    Only the top key `start` or a link to itself keeps it from producing, which was probably not meant.
    """
    limited = {file_id(network, link) for link in network.links if link.is_node and link.capacity is not None}
    if not limited:
        return
    producing = {file_id(network, link) for link in producers(network)}
    fed = {file_name(network, link.terminal) for link in network.links if not _stays_at_its_node(network, link)}
    for node in sorted(limited - producing - fed - _nodes_with_amounts(network)):
        faults.warn(
            None,
            f"{quoted(node)} has a capacity but produces nothing, because of a link in or the top key `start`",
            advice="if it should, keep its stock with the node's own keys, such as `storage` and `start`",
            cause="idle plant",
        )


def _stays_at_its_node(network: Network, link: Link) -> bool:
    return file_name(network, link.initial) == file_name(network, link.terminal)


def _nodes_with_amounts(network: Network) -> set[str]:
    """Return the nodes, as the file names them, with a demand, a decision, or a supply other than their `start`."""
    start = network.repetition.start if network.repetition else {}
    opening_stock: dict[str, Amount] = {Dated(node, 1): amount for node, amount in start.items()}
    nodes = [node for node, amount in network.supply.items() if amount != opening_stock.get(node)]
    nodes += network.demand
    for decision in network.decisions:
        nodes += [*decision.supply, *decision.demand]
    return {file_name(network, node) for node in nodes}
