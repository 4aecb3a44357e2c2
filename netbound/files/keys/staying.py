"""Settles whether supply may stay in a network with an outside node, once the whole instance has been read. The outside
node gives or takes any amount. Supply stays if it is left unsent at its own node.
"""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import replace

from netbound.files.syntax.faults import Faults
from netbound.network.model import Link, Network
from netbound.network.stranding import with_staying_supply
from netbound.remarks import Level, Remark, note

MUST_LEAVE = "supply must leave its node by a link, since flow can leave the network"
MAY_STAY = (
    "in some scenario supply can reach neither a demand nor the outside node, so any supply may stay where it is, "
    "for nothing"
)


class _MustLeave(Remark):
    """The note that supply must leave. Its class lets it be withdrawn if supply turns out to be stranded."""


def note_if_supply_must_leave(network: Network, suppliers: Set[str], stocks: Iterable[Link], faults: Faults) -> None:
    """Add a note if demand may go unmet but supply may not stay, since a user may expect both to be allowed.

    That is so with an outside node and no `surplus_cost`. A node with a stock does keep its supply, so there is no note
    if all the `suppliers` have one.
    """
    if suppliers <= {link.initial for link in stocks}:
        return
    if network.outside is not None and network.may_go_unmet and not network.supply_may_stay:
        remark = _MustLeave(Level.NOTE, MUST_LEAVE, faults.file, "set surplus_cost to let it stay")
        if remark not in faults.notes:
            faults.notes.append(remark)


def with_supply_settled(network: Network) -> Network:
    """Return the network with supply allowed to stay at its node, if some could not leave it in some scenario.

    A note then says so, in place of the note that supply must leave. Any other network is returned as it is.
    """
    staying = with_staying_supply(network)
    if staying is None:
        return network
    others = [remark for remark in network.notes if not isinstance(remark, _MustLeave)]
    may_stay = note(MAY_STAY, network.source, advice="set surplus_cost to give that a price")
    return replace(staying, notes=(*others, may_stay))
