"""Settles whether supply may stay in a network with an outside node, once the whole instance has been read."""

from __future__ import annotations

from dataclasses import replace

from netbound.network.model import Network
from netbound.network.stranding import with_staying_supply

MUST_LEAVE = "supply must leave its node by a link, since flow can leave the network; set surplus_cost to let it stay"
MAY_STAY = (
    "in some scenario supply can reach neither a demand nor the outside node, so any supply may stay where it is, "
    "for nothing; set surplus_cost to give that a price"
)


def with_supply_settled(network: Network) -> Network:
    """Supply must leave, unless that makes the network infeasible. A note says which."""
    staying = with_staying_supply(network)
    if staying is None:
        return network
    notes = [note for note in network.notes if not note.endswith(MUST_LEAVE)]
    return replace(staying, notes=(*notes, f"{network.source}: {MAY_STAY}"))
