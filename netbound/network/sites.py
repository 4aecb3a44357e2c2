"""Nodes with a capacity, a cost or a chance of failing. Each is split in two, and the halves are joined by a link.
Flow arrives at the first half, which keeps the node's name, and leaves from the second. Before the split, the node's
limits are held by its own link, marked `is_node`. A producer is a node with a capacity and nothing that feeds it; it
draws on the outside node, which gives or takes any amount.

The first half also has the node's amounts and its stock. A node that produces and has a stock is not split, since its
limits bear only on what it makes.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from netbound.errors import InputError
from netbound.network.model import Link, Network
from netbound.network.names import Internal, Role, internal_link
from netbound.network.periods import file_id, file_name, period_of
from netbound.network.production import PRODUCTION, producers, with_making_for_stock, with_outside
from netbound.network.waiting import with_waiting_demand
from netbound.wording import quoted


def with_split_nodes(network: Network) -> Network:
    """Return a network with only ordinary links. The first stand for the network's own, in the same order.

    Demand that may wait is split from its node too.

    Raises InputError if a node with a negative cost is on a link whose flow can go either way.
    """
    return with_waiting_demand(_with_halves(with_making_for_stock(network)))


def _with_halves(network: Network) -> Network:
    """Split in two each node that has a limit, a cost or a failure of its own, and rewire the links to the halves."""
    own = {link.initial: link for link in network.links if link.is_node}
    if not own:
        return network
    making = {link.initial for link in producers(network)}
    if making:
        network = with_outside(network)
    splitter = _Splitter(network, own, making)
    links = [splitter.rewired(link) for link in network.links]
    return replace(network, links=(*links, *splitter.added), period=splitter.period)


class _Splitter:
    """Moves each link to the right halves of its nodes, and collects the links and the periods that this adds."""

    def __init__(self, network: Network, own: dict[str, Link], making: Collection[str]) -> None:
        """Give each second half its node's period, and note the nodes that flow can enter backwards along a link."""
        self.network = network
        self.own = own  # each split node's own link
        self.making = making  # the nodes that produce
        self.added: list[Link] = []
        self.period = dict(network.period)
        self.period |= {_second_half(node): network.period[node] for node in own if node in network.period}
        self._entered_backwards = {link.initial for link in network.links if link.lower < 0}

    def rewired(self, link: Link) -> Link:
        """Return a link between the halves that it should join."""
        if link.is_node:
            return self._own_link(link)
        if link.lower < 0:  # its flow can go either way, so each end must meet both halves
            initial = self._junction(link, link.initial)
            terminal = self._junction(link, link.terminal)
            return replace(link, initial=initial, terminal=terminal)
        # A stock stays at the first half, so that the node's own limits do not bear on it.
        if link.initial in self.own and not link.is_stock:
            return replace(link, initial=_second_half(link.initial))
        return link

    def _own_link(self, link: Link) -> Link:
        """Return a node's own link as an ordinary one, which leads to the node's second half.

        It starts at the first half. A producer's starts at the outside node, unless flow can reach the first half
        backwards along a link; then the outside node feeds that half.
        """
        node = link.initial
        link = replace(link, terminal=_second_half(node), is_node=False, period=self.network.period.get(node))
        if node not in self.making:
            return link
        outside = self.network.outside or PRODUCTION
        if node not in self._entered_backwards:
            return replace(link, initial=outside)
        self._add_free_link(outside, node)
        return link

    def _add_free_link(self, initial: str, terminal: str) -> None:
        self.added.append(Link(internal_link(Role.SPLITTING_LINK, len(self.added)), initial, terminal, cost=0))

    def _junction(self, link: Link, node: str) -> str:
        """Return the end of a link whose flow can go either way: it draws on one half of a node, and feeds the other.

        Flow can also go round through the junction and the two halves, which is harmless unless the node pays for it.
        """
        if node not in self.own:
            return node
        if self.own[node].cost < 0:
            cause = (
                f"link {file_id(self.network, link)} has a negative `lower`, which does not go with "
                f"the negative cost of node {quoted(file_name(self.network, node))}"
            )
            raise InputError.at(self.network.source, None, f"{cause}; put that cost on the links that leave the node")
        junction = Internal(node, Role.JUNCTION, serial=len(self.added))
        if self.network.period:
            self.period[junction] = period_of(self.network, link)
        self._add_free_link(_second_half(node), junction)
        self._add_free_link(junction, node)
        return junction


def _second_half(node: str) -> Internal:
    return Internal(node, Role.LEAVING)
