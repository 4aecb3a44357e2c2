"""Gives demand that may wait a node of its own in each period, so that a debt cannot be shipped on.
Such demand is a backorder. A free link serves that node from the user's, and a debt is a link back to it from the next
period's, at the price of waiting: what is served then makes up for now. To give a unit up is to decide never to serve
it. With hindsight, all the draws are known from the start. A chain is a Markov chain of states, each with its own
network, and the outside node gives any amount.

With hindsight, a unit that will never be served is best given up in a period that is known from the start. So the cost
of that, with the wait until then, is the waiting demand's price of shortage. On a chain, later prices depend on the
states to come, so there a link for giving up stands in each period too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from netbound.network.backorders import WaitingDemand
from netbound.network.data import NetworkData
from netbound.network.distribution import ENDLESS, Amount, highest, lowest, plus
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import Dated, Internal, Role
from netbound.network.periods import as_dated, file_name
from netbound.network.production import with_outside
from netbound.network.states import in_every_state

DEBT_HEADROOM = 2  # times all the demand: a learner may carry a late period's debt through the horizon a second time


def waiting_node(node: str) -> Internal:
    """Return the node that holds the demand of one period's copy of a user's node."""
    return Internal(node, Role.WAITING)


def with_waiting_demand(network: Network) -> Network:
    """Return a network with no `backorders`, and the same costs with hindsight. Its own links come first."""
    if network.backorders is None:
        return network
    most_owed = _most_owed([network])
    # No debt limit can be set where a decision with no maximum adds demand.
    unlimited = [decision for decision in network.decisions if decision.max is None]
    open_ended = {file_name(network, node) for decision in unlimited for node in decision.demand}
    rewriter = _Rewriter(with_outside(network))  # so that no supply may stay just because demand may wait
    for node, most in most_owed.items():
        rewriter.add(node, debt_limit=ENDLESS if node in open_ended else DEBT_HEADROOM * most)
    return rewriter.result()


def with_shared_debt_limits(network: Network) -> Network:
    """Tell each state's network of a chain the most that can be owed, whatever states come to pass."""
    if network.chain is None or network.backorders is None:
        return network
    most_owed = _most_owed(network.chain.networks)

    def told(one: Network) -> Network:
        assert one.backorders
        return replace(one, backorders=replace(one.backorders, most_owed=most_owed))

    return in_every_state(network, told)


def _most_owed(networks: Sequence[Network]) -> dict[str, Number]:
    """Return all the demand that there can be at each node where it may wait. Each period may be any network's."""
    backorders = networks[0].backorders
    assert backorders
    greatest: dict[Dated, Number] = defaultdict(int)
    for network in networks:
        for copy, amount in _greatest_demands(network).items():
            greatest[copy] = max(greatest[copy], amount)
    # Add up each node's periods, on top of what it owes at the start. A node with its own price counts even if it has
    # no demand.
    totals: dict[str, Number] = defaultdict(int, {**dict.fromkeys(backorders.own, 0), **backorders.opening})
    for copy, amount in greatest.items():
        totals[copy.stated] += amount
    waiting = [node for node in sorted(totals) if backorders.prices_at(node) is not None]
    # A state's network may have been told of a greater total, over all the states.
    return {node: max(totals[node], backorders.most_owed.get(node, 0)) for node in waiting}


def _greatest_demands(network: NetworkData) -> dict[Dated, Number]:
    """Return each demand at its highest, with the most that decisions add at their values or at their limits."""
    parts = [(node, highest(amount)) for node, amount in network.demand.items()]
    for decision in network.decisions:
        values = (decision.min, decision.value, decision.max or 0)
        for node, amount in decision.demand.items():
            parts.append(
                (node, max(0, *(value * end for value in values for end in (lowest(amount), highest(amount)))))
            )
    greatest: dict[Dated, Number] = defaultdict(int)
    for node, part in parts:
        copy = as_dated(network, node)
        assert copy is not None
        greatest[copy] += part
    return greatest


class _Rewriter:
    """Collects the nodes, the links and the prices of the waiting demand, for one user's node after another."""

    def __init__(self, network: Network) -> None:
        assert network.backorders
        assert network.repetition
        self._network = network
        self._backorders = network.backorders
        self._discounts = [network.repetition.discount**past for past in range(network.repetition.periods)]
        self._links: list[Link] = []
        self._period = dict(network.period)
        self._shortage_costs = dict(network.shortage_costs)
        self._waiting: dict[str, WaitingDemand] = {}

    def add(self, node: str, debt_limit: Number) -> None:
        """Add a node for the waiting demand of a user's node in every period, with its links and its prices.

        `debt_limit` is an amount that no debt there can reach.
        """
        copies = [Dated(node, period) for period in range(1, len(self._discounts) + 1)]
        stated_prices = self._backorders.prices_at(node) or ()
        wait_prices = [price * discount for price, discount in zip(stated_prices, self._discounts, strict=True)]
        for copy, wait_price in zip(copies, wait_prices, strict=True):
            own = waiting_node(copy)
            self._period[copy] = copy.period
            self._period[own] = copy.period
            self._links.append(Link(Internal(copy, Role.SERVING_LINK), copy, own, cost=0))
            giving_up = self._shortage_price(copy)
            ends_owed = False
            if copy is not copies[-1]:
                later = waiting_node(Dated(node, copy.period + 1))
                self._links.append(Link(Internal(copy, Role.DEBT_LINK), later, own, wait_price, period=copy.period))
            elif giving_up is None:  # with a price of shortage, to give up is never dearer than to end in debt
                giving_up = wait_price
                ends_owed = True
            opening = self._backorders.opening.get(node, 0) if copy is copies[0] else 0
            self._waiting[own] = WaitingDemand(opening, debt_limit, giving_up=giving_up, ends_owed=ends_owed)
            is_on_chain = bool(self._backorders.most_owed)  # only a chain's networks have `most_owed` set
            if giving_up is not None and is_on_chain:
                outside = self._network.outside or ""
                self._links.append(Link(Internal(copy, Role.GIVING_UP_LINK), outside, own, giving_up))
        self._price_never_serving(map(waiting_node, copies), wait_prices)

    def result(self) -> Network:
        """Return the network with all that was added, and with each demand that may wait moved to its own node.

        What is owed from before the first period is added to that period's demand.
        """
        network = self._network
        demand = self._moved(network.demand)
        for own, waiting in self._waiting.items():
            if waiting.opening:
                demand[own] = plus(demand.get(own, 0), waiting.opening)
        return replace(
            network,
            links=(*network.links, *self._links),
            demand=demand,
            decisions=tuple(replace(one, demand=self._moved(one.demand)) for one in network.decisions),
            shortage_costs=self._shortage_costs,
            period=self._period,
            backorders=None,
            waiting=self._waiting,
        )

    def _shortage_price(self, copy: Dated) -> Number | None:
        """Return the discounted price of shortage at a node, also in a period in which nothing touches it."""
        general = self._network.shortage_cost
        discounted = None if general is None else general * self._discounts[copy.period - 1]
        return self._network.shortage_costs.get(copy, discounted)

    def _price_never_serving(self, nodes: Iterable[str], wait_prices: Sequence[Number]) -> None:
        """Set each period's price of shortage to the least cost of a unit that is never served.

        From the last period back, that is the cheaper of giving it up now and of letting it wait one more period.
        """
        from_next_period: Number | None = None
        for own, wait_price in reversed(list(zip(nodes, wait_prices, strict=True))):
            after_waiting = None if from_next_period is None else wait_price + from_next_period
            ways = (self._waiting[own].giving_up, after_waiting)
            from_next_period = min(price for price in ways if price is not None)
            self._shortage_costs[own] = from_next_period

    def _moved(self, demand: Mapping[str, Amount]) -> dict[str, Amount]:
        """Return some demands, with each that may wait at its own node."""
        moved = {}
        for node, amount in demand.items():
            own = waiting_node(as_dated(self._network, node) or node)
            moved[own if own in self._waiting else node] = amount
        return moved
