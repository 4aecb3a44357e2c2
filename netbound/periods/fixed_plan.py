"""A guaranteed upper bound on the best rule, from a rule that needs no foresight at all. A fixed plan settles
beforehand how much goes between each two nodes. A link carries what it can of that, and its detour, an unlimited link
on the same route, carries the rest. Supply and demand beyond their lowest values go to the hub, which is the outside,
and come from it.

The expected cost of such a plan is convex and separable, so the best plan is one min-cost flow.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from netbound.network.distribution import ENDLESS, Amount, Column, Distribution, failing, lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import own_name
from netbound.network.periods import period_of

MOST_STEPS = 32  # of one capacity, to keep the network small; with more values, some are rounded down


class FixedPlan(NamedTuple):
    """A network with nothing random. Its optimal cost plus `constant` is the expected cost of the best fixed plan."""

    network: Network
    constant: Number


class _Route(NamedTuple):
    """What parallel links share."""

    initial: str
    terminal: str
    period: int

    @classmethod
    def of(cls, network: Network, link: Link) -> _Route:
        return cls(link.initial, link.terminal, period_of(network, link))


def fixed_plan(network: Network) -> FixedPlan | None:
    """Return the problem of the best fixed plan, or None if a random supply or demand has no sure way to the hub."""
    detours = _cheapest_unlimited_links(network)
    constant: Number = 0
    for kind, amounts in (("supply", network.supply), ("demand", network.demand)):
        for node, amount in amounts.items():
            if not isinstance(amount, Distribution):
                continue
            price = _price_of_excess(network, kind, node, amount, detours)
            if price is None:
                return None
            constant += price * (amount.mean - amount.low)

    links: list[Link] = []
    for link in network.links:
        links.extend(_steps(link, detours.get(_Route.of(network, link))))
    supply = {node: lowest(amount) for node, amount in network.supply.items()}
    demand = {node: lowest(amount) for node, amount in network.demand.items()}
    return FixedPlan(replace(network, links=tuple(links), supply=supply, demand=demand), constant)


def _cheapest_unlimited_links(network: Network) -> dict[_Route, Link]:
    """Return the link of least mean cost on each route, among those that are unlimited in every outcome."""
    # Of the links on one route, the last stays in the dict. `lowest` is a link's least capacity, or None for unlimited.
    dearest_first = sorted(network.links, key=lambda link: -_mean(link.price))
    return {_Route.of(network, link): link for link in dearest_first if link.lowest is None}


def _price_of_excess(
    network: Network, kind: str, node: str, amount: Distribution, detours: Mapping[_Route, Link]
) -> Number | None:
    """Return the mean cost of each unit by which a "supply" or "demand" passes its lowest value.

    The unit is left unused or unmet at its price, or takes an unlimited link to or from the hub. None means that
    neither is sure to be possible.
    """
    has_both_penalties = network.surplus_cost is not None and network.shortage_cost is not None
    if network.outside is None and not has_both_penalties:  # nothing is sure to take up an imbalance
        return None

    period = network.period[node]
    if node in network.waiting:  # a backorder: the plan fixes how much waits, so the excess is given up
        penalty: Number | None = network.waiting[node].giving_up
        linked_node = own_name(node)
    else:
        penalty = network.price_of(kind, node)
        linked_node = node
    prices = [] if penalty is None else [penalty]

    hub = network.outside or ""
    route = _Route(linked_node, hub, period) if kind == "supply" else _Route(hub, linked_node, period)
    link = detours.get(route)
    if link and not _are_dependent(link.price, amount):  # only then is the mean cost a product of means
        prices.append(_mean(link.price))
    return min(prices, default=None)


def _steps(link: Link, detour: Link | None) -> Iterator[Link]:
    """Yield the link at its lowest capacity, and a link for each step of capacity above that.

    A unit on a step goes by the link if the capacity reaches so far, and otherwise by the unlimited `detour`. The step
    has the expected cost of that.
    """
    cost = _mean(link.price)
    sure_part = replace(link.priced(cost), capacity=link.lowest, lower=link.firm_lower, fail=0)
    yield sure_part

    capacity = failing(link.capacity, link.fail)
    if not isinstance(capacity, Distribution) or detour is None:
        return
    detour_cost = _mean(detour.price)
    if cost >= detour_cost:
        return
    if _are_dependent(link.price, link.capacity) or _are_dependent(detour.price, link.capacity):
        return  # the mean of a product is then not the product of the means

    # Only every `stride`-th value ends a step. `chance_reached` is the chance that the capacity is at least this value.
    stride = 1 + len(capacity.values) // MOST_STEPS
    chance_reached = 1 - Fraction(capacity.probabilities[0])
    covered = capacity.low
    for rank, (value, chance) in enumerate(capacity.items()[1:], start=1):
        if rank % stride == 0:
            expected_cost = chance_reached * cost + (1 - chance_reached) * detour_cost
            width = None if value == ENDLESS else value - covered
            yield replace(sure_part, cost=expected_cost, capacity=width, lower=0)
            covered = value
        chance_reached -= chance


def _mean(amount: Amount) -> Number:
    return amount.mean if isinstance(amount, Distribution) else amount


def _are_dependent(first: Amount, second: Amount | None) -> bool:
    """Whether two amounts are columns of one joint table."""
    return isinstance(first, Column) and isinstance(second, Column) and first.table is second.table
