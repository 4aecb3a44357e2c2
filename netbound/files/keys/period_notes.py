"""Notes on files with periods that are read as documented, but perhaps not as meant."""

from __future__ import annotations

from collections import defaultdict

from netbound import wording
from netbound.files.syntax.faults import Faults
from netbound.network.distribution import Amount, Column
from netbound.network.model import Network
from netbound.network.names import Dated
from netbound.network.periods import file_id, file_name, table_title
from netbound.network.production import producers
from netbound.wording import quoted


def note_surprises(network: Network, faults: Faults) -> None:
    """`network` has been unrolled."""
    _warn_of_rows_drawn_afresh(network, faults)
    _note_stock_through_a_node(network, faults)
    _note_plants_that_do_not_produce(network, faults)


def _warn_of_rows_drawn_afresh(network: Network, faults: Faults) -> None:
    """One quantity that takes a table's columns in turn suggests that a row was meant as a whole history."""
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
    stocked = {
        file_name(network, link.initial)
        for link in network.links
        if link.initial != link.terminal and file_name(network, link.initial) == file_name(network, link.terminal)
    }
    for link in network.links:
        if link.is_node and (node := file_id(network, link)) in stocked:
            stocked.remove(node)
            faults.note(
                None,
                f"stock that is kept at {quoted(node)} leaves it by a link, so the node's own capacity, cost and "
                "failure apply to that stock in every period; to spare it, give them to a node after the store",
            )


def _note_plants_that_do_not_produce(network: Network, faults: Faults) -> None:
    """With only a `start` or its own stock to draw on, a node with a capacity was probably meant to produce."""
    idle = {file_id(network, link) for link in network.links if link.is_node and link.capacity is not None}
    if not idle or not network.repetition:
        return
    idle -= {file_id(network, link) for link in producers(network)}
    for link in network.links:
        if file_name(network, link.initial) != file_name(network, link.terminal):
            idle.discard(file_name(network, link.terminal))
    start: dict[str, Amount] = {Dated(node, 1): amount for node, amount in network.repetition.start.items()}
    stated = [node for node, amount in network.supply.items() if amount != start.get(node)]
    stated += [*network.demand, *(node for one in network.decisions for node in (*one.supply, *one.demand))]
    idle -= {file_name(network, node) for node in stated}
    for node in sorted(idle):
        faults.note(
            None,
            f"{quoted(node)} has a capacity but produces nothing, since it has a `start` or a link in; "
            "if it should, feed it from a node of its own with that capacity",
        )
