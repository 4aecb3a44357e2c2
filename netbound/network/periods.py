"""Networks laid out in time, and the unrolling of one that describes a single period.
To unroll a network is to make a copy of each node and link for each period, with a `Dated` name such as "Store@2". A
`Repetition` holds the number of periods, the discount, the opening stocks (`start`) and the prices of what is
`left_over` at the end. The outside node gives or takes any amount, and belongs to no period.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from netbound.network.data import AnyNetwork, NetworkData
from netbound.network.distribution import Amount, JointTable, lowest, plus
from netbound.network.exact import Number
from netbound.network.links import Link
from netbound.network.names import Dated, Role, has_role, own_name, unused_name
from netbound.network.repetition import Repetition
from netbound.wording import quoted

AFTER = "(after the end)"  # the outside node of an unrolled network that had none
ByPeriod = Mapping[tuple[str, int | None], Amount]  # by node and period; None is every period


def as_dated(network: NetworkData, name: str) -> Dated | None:
    """Return the record of a node's name or a link's id, if it is one period's copy in a repeated network."""
    if not network.repetition:
        return None
    return name if isinstance(name, Dated) else network.dated_names.get(name)


def file_name(network: NetworkData, name: str) -> str:
    """Return a node's name, or a link's id, as the file has it."""
    name = own_name(name)
    dated = as_dated(network, name)
    return name if dated is None else dated.stated


def file_id(network: NetworkData, link: Link) -> str:
    """Return a link's id as the file has it."""
    return file_name(network, link.id)


def table_title(table: JointTable) -> str:
    """Return a joint table's title as the file has it."""
    return table.stated_title or table.title


def period_of(network: NetworkData, link: Link) -> int:
    """Return the period in which a link's flow is chosen: as a rule, that of the node which it leaves.

    The outside node has no period. A link from it has the period that it states, or else that of the node which it
    enters, or else the last.
    """
    if link.period is not None and has_role(link.id, Role.DEBT_LINK):  # it leads back from the period after
        return link.period
    if link.initial in network.period:
        return network.period[link.initial]
    if link.period is not None:
        return link.period
    if link.terminal in network.period:
        return network.period[link.terminal]
    return max(network.period.values())


def fault_in_time(network: NetworkData) -> str | None:
    """Return why a network is not laid out in time, if it is not.

    Every node needs a period, a link's period must be that of the node which it leaves, and no flow may go back in
    time.
    """
    for node in network.nodes:
        if node not in network.period and node != network.outside:
            return f"node {quoted(node)} has no period; every node but the outside node needs one"
    for link in network.links:
        leaves = period_of(network, link)
        if link.period not in (None, leaves):
            return f"link {link.id} has the period {link.period}, but leaves a node of period {leaves}"
        arrives = network.period.get(link.terminal, leaves)
        if arrives < leaves or (arrives > leaves and link.lower < 0):
            how = "goes" if arrives < leaves else "has a negative `lower`, so its flow could go"
            return f"link {link.id} {how} back in time, between periods {leaves} and {arrives}"
    return None


def unrolled(network: AnyNetwork, repetition: Repetition, amounts: Mapping[str, ByPeriod]) -> AnyNetwork:
    """Return a network with a copy of each node and link for each period.

    `amounts` has what the nodes state, under "supply", "demand", "shortage_cost" and "surplus_cost".
    """
    # Remember which nodes have a link in, since its copies may all arrive after the end. Those do not produce.
    entered = frozenset(link.terminal for link in network.links if _is_link_in(link))
    repetition = replace(repetition, entered=entered)
    copier = _Copier(network, repetition, _outside_name(network, repetition.periods, amounts))
    links = copier.links()
    supply = copier.amounts(amounts["supply"])
    demand = copier.amounts(amounts["demand"])
    # An opening stock is a supply in the first period.
    for node, stock in repetition.start.items():
        if stock:
            first = Dated(node, 1)
            supply[first] = plus(supply.get(first, 0), stock)
    # Flow that arrives after the last period goes to the outside node, so one may have to be added.
    needs_outside = network.outside is not None or any(link.terminal == copier.outside for link in links)
    network = replace(
        network, links=links, supply=supply, demand=demand, outside=copier.outside if needs_outside else None
    )

    nodes = [node for node in network.nodes if isinstance(node, Dated) and node != network.outside]
    return replace(
        network,
        repetition=repetition,
        period={node: node.period for node in nodes},
        places={node: network.places[node.stated] for node in nodes if node.stated in network.places},
        shortage_costs=copier.prices(amounts["shortage_cost"], network.shortage_cost, nodes),
        surplus_costs=copier.prices(amounts["surplus_cost"], network.surplus_cost, nodes),
    )


def _is_link_in(link: Link) -> bool:
    """Whether a link of a one-period network leads into a node, and is neither its own limit nor its own stock."""
    is_own_stock = link.is_stock and link.initial == link.terminal
    return not (link.is_node or is_own_stock)


def _outside_name(network: NetworkData, periods: int, amounts: Mapping[str, ByPeriod]) -> str:
    """Return the name of the unrolled network's outside node: its own, unless a copy of another node needs that."""
    outside = network.outside
    if not outside:
        return AFTER
    stated = {*network.nodes, *(node for given in amounts.values() for node, _ in given)} - {outside}
    # A copy's name begins with its node's, so only these nodes can have a copy with the same name.
    rivals = [node for node in stated if outside.startswith(node)]
    return unused_name(outside, {Dated(node, period) for node in rivals for period in range(1, periods + 1)})


class _Copier:
    """Makes each period's copy of the parts of a one-period network.

    Amounts and prices are given by node and period, where the period None means all. `Repetition.afresh` gives a period
    its own draw of a random one, times a factor and plus a constant.
    """

    def __init__(self, network: NetworkData, repetition: Repetition, outside: str) -> None:
        self.outside = outside  # of the unrolled network
        self._network = network
        self._repetition = repetition
        self._last = repetition.periods
        self._discounts = {period: repetition.discount ** (period - 1) for period in range(1, self._last + 1)}
        self._node = cache(self._node_in)  # so that all the links at a node share its name

    def links(self) -> tuple[Link, ...]:
        """Return the copies of the links, period by period."""
        by_period: dict[int, list[Link]] = {period: [] for period in self._discounts}
        for link in self._network.links:
            for period in _periods(link.period, self._last):
                by_period[period].append(self._link_in(link, period))
        return tuple(link for links in by_period.values() for link in links)

    def amounts(self, given: ByPeriod) -> dict[str, Amount]:
        """Return the supplies or the demands of the nodes' copies."""
        return {
            Dated(node, period): self._repetition.afresh(amount, period)
            for (node, only), amount in given.items()
            for period in _periods(only, self._last)
        }

    def prices(self, own: ByPeriod, general: Number | None, nodes: Sequence[Dated]) -> dict[str, Number]:
        """Return the discounted prices of shortage, or of surplus, by each period's copy of a node.

        `own` has the prices that nodes state. The other nodes need an entry only if there is a discount, since the
        network's `general` price applies to them otherwise.
        """
        prices: dict[str, Number] = {}
        if general is not None and self._repetition.discount != 1:
            prices = {node: general * self._discounts[node.period] for node in nodes}
        for (node, only), price in own.items():
            for period in _periods(only, self._last):
                # Such a price is never random.
                prices[Dated(node, period)] = lowest(self._repetition.afresh(price, period, self._discounts[period]))
        return prices

    def _node_in(self, node: str, period: int) -> str:
        """Return a node's copy in a period. What arrives after the last period leaves the network."""
        if node == self._network.outside or period > self._last:
            return self.outside
        return Dated(node, period)

    def _link_in(self, link: Link, period: int) -> Link:
        """Return the copy of a link on which flow leaves in this period.

        The flow arrives `takes` periods later. Its price is discounted, and includes the price of being left over if it
        arrives after the end. `repeats` keeps the original's ids, by which a decision may name every copy.
        """
        afresh = self._repetition.afresh
        discount = self._discounts[period]
        arrives = period + link.takes
        left_over: Number = 0
        if arrives > self._last:
            left_over = self._repetition.left_over.get(link.terminal, 0) * discount
        copy = replace(
            link,
            id=Dated(link.id, period),
            initial=self._node(link.initial, period),
            terminal=self._node(link.terminal, arrives),
            capacity=None if link.capacity is None else afresh(link.capacity, period),
            reverses=link.reverses and Dated(link.reverses, period),
            takes=0,
            period=period,
            repeats=tuple(link.answers_to()),
            left_over=left_over,
        )
        return copy.priced(afresh(link.price, period, factor=discount, more=left_over))


def _periods(only: int | None, last: int) -> Sequence[int]:
    """Return the periods to which something applies: all, or the only one that it names if that is not too late."""
    if only is None:
        return range(1, last + 1)
    return [only] if only <= last else []
