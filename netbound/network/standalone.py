"""An unrolled network in a form that means the same to a reader who does not know how it was repeated.
An unrolled network has a copy of each node and link for each period. A node produces if it has a capacity and nothing
feeds it. With the `repetition` that is judged over all its periods together, and without it for each copy alone.
"""

from __future__ import annotations

from dataclasses import replace

from netbound.errors import InputError
from netbound.network.data import AnyNetwork, NetworkData
from netbound.network.decisions import Decision
from netbound.network.links import Link
from netbound.network.production import producers, with_making_for_stock, with_outside


def standalone(network: AnyNetwork) -> AnyNetwork:
    """Return the network without its `repetition`, and with the same costs.

    A period's copy of a node that would be misjudged alone gets one more link: a closed one from itself, so that it
    does not produce, or an open one from outside, so that it does. What a node makes for its own stock comes by a link
    from outside. Raises InputError if demand may wait.
    """
    if network.backorders:
        cause = "demand that may wait cannot be written out period by period, since a debt leads back in time"
        raise InputError.at(network.source, None, f"{cause}; keep `backorder_cost` in a file with `periods`")
    if not network.repetition:
        return network
    network = with_making_for_stock(network)
    # Compare the nodes that are meant to produce with those that would be read so without the repetition.
    meant = {link.initial for link in producers(network)}
    decisions = tuple(_with_dated_protection(decision, network) for decision in network.decisions)
    network = replace(network, decisions=decisions, repetition=None)
    read = {link.initial for link in producers(network)}
    if meant - read:
        network = with_outside(network)
    closed = [Link(f"(no production) {node}", node, node, cost=0, capacity=0) for node in sorted(read - meant)]
    opened = [
        Link(f"(production) {node}", network.outside or "", node, cost=0, period=network.period[node])
        for node in sorted(meant - read)
    ]
    return replace(network, links=(*network.links, *closed, *opened))


def _with_dated_protection(decision: Decision, network: NetworkData) -> Decision:
    """Name each period's copy of a protected link.

    Without the repetition, the id in the file would no longer name the copies. The way back of a two-way link answers
    to its link's id, and needs no entry.
    """
    if not decision.protect:
        return decision
    protected = [link for link in network.links if decision.protects(link.answers_to())]
    return replace(decision, protect=tuple(link.id for link in protected if not link.reverses))
