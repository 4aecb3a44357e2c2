"""A network with nothing random whose optimal cost is below the expected one, however its draws depend on each other.
The states are those of a Markov chain, each of which has its own copy of the network over all the periods. An amount is
a number or a distribution.

With every price at its lowest, the optimal cost is convex in the capacities, least flows, supplies and demands. By
Jensen's inequality, its value at their means is then a lower bound.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from netbound.network.decisions import Decision
from netbound.network.distribution import ENDLESS, Amount, Distribution, failing, highest, lowest
from netbound.network.exact import Number, simplest
from netbound.network.model import Link, Network
from netbound.network.names import Role, internal_link
from netbound.network.periods import period_of


def at_means_and_lowest_prices(networks: Sequence[Network], chances: Mapping[int, Sequence[Number]]) -> Network:
    """Return one network with the states' mean amounts and their lowest prices.

    `networks` has one for each state of a chain, with only ordinary links. `chances` has the states' by period.
    """
    first = networks[0]

    def mean_amounts(by_state: Sequence[Mapping[str, Amount]]) -> dict[str, Amount]:
        """Return each node's mean supply or demand, weighting the states by their chances in the node's period."""
        means: dict[str, Amount] = {}
        for node in _nodes_in(by_state):
            amounts = [of_state.get(node, 0) for of_state in by_state]
            means[node] = _mean(amounts, chances[first.period[node]])
        return means

    def lowest_penalties(kind: str, by_state: Sequence[Mapping[str, Number]]) -> dict[str, Number]:
        """Return the lowest price in any state of unmet "demand" or unused "supply", at the nodes that state one."""
        penalties = {}
        for node in _nodes_in(by_state):
            least = _least([network.price_of(kind, node) for network in networks])
            if least is not None:
                penalties[node] = least
        return penalties

    def mean_decision(copies: Sequence[Decision]) -> Decision:
        """Return one decision for its copies in all the states, with the mean capacity where the states differ."""
        capacity = dict(copies[0].capacity)
        for link in first.links:
            amounts = [one.capacity.get(link.id, 0) for one in copies]
            # What protection saves can depend on the state. `with_fixed_effects` adds it to a link of its own.
            if any(amount != amounts[0] for amount in amounts):
                capacity[link.id] = _mean(amounts, chances[period_of(first, link)])
        return replace(copies[0], capacity=capacity)

    moved = {name for decision in first.decisions for name in decision.capacity}
    links: list[Link] = []
    for number, copies in enumerate(zip(*(network.links for network in networks), strict=True)):
        is_moved = not moved.isdisjoint(copies[0].answers_to())
        links += _mean_links(number, copies, chances[period_of(first, copies[0])], is_moved)
    return replace(
        first,
        links=tuple(links),
        decisions=tuple(map(mean_decision, zip(*(network.decisions for network in networks), strict=True))),
        supply=mean_amounts([network.supply for network in networks]),
        demand=mean_amounts([network.demand for network in networks]),
        shortage_cost=_least([network.shortage_cost for network in networks]),
        surplus_cost=_least([network.surplus_cost for network in networks]),
        shortage_costs=lowest_penalties("demand", [network.shortage_costs for network in networks]),
        surplus_costs=lowest_penalties("supply", [network.surplus_costs for network in networks]),
    )


def _mean_links(number: int, copies: Sequence[Link], chances: Sequence[Number], is_moved: bool) -> Iterator[Link]:
    """Yield a link with the mean limits and the lowest price of its copies, of which each state has one.

    Flow below 0 is cheapest at the highest price. So where the price varies and the flow may be negative, two links are
    yielded: one for the flow above 0 and one for the flow below. `number` is the link's position, and `is_moved` says
    that a decision changes its capacity.
    """
    possible = [link for link, chance in zip(copies, chances, strict=True) if chance]
    cheapest = min(lowest(link.price) for link in possible)
    dearest = max(highest(link.price) for link in possible)
    capacities: list[Amount] = []
    for copy in copies:
        with_failure = failing(copy.capacity, copy.fail)
        capacities.append(ENDLESS if with_failure is None else with_failure)
    capacity = _mean(capacities, chances)
    # A failed link carries nothing, so its `lower` counts only for the share of the time that it works.
    lowers = [link.lower * (1 - Fraction(link.fail)) for link in copies]
    link = replace(copies[0].priced(cheapest), capacity=None if capacity == ENDLESS else capacity, fail=0, gate=None)
    if cheapest == dearest or min(lowers) >= 0:
        yield replace(link, lower=_mean(lowers, chances))
        return
    # The forward link takes the mean of the highest capacities, and the backward one that of the lower limits.
    positive_parts = [max(0, highest(one)) for one in capacities]
    forward = _mean(positive_parts, chances)
    negative_parts = [lower if lower < 0 else 0 for lower in lowers]
    backward = _mean(negative_parts, chances)
    if is_moved:  # the capacity may fall as far as `lower`, and the forward part's must then still be at least 0
        forward -= backward
    yield replace(link, lower=0, capacity=None if forward == ENDLESS else forward)
    yield replace(link.priced(dearest), id=internal_link(Role.BACKWARD_PART, number), lower=backward, capacity=0)


def _nodes_in(by_state: Sequence[Mapping[str, object]]) -> list[str]:
    """Return each node that some state names, once, in the order of first mention."""
    return list(dict.fromkeys(chain.from_iterable(by_state)))


def _least(prices: Sequence[Number | None]) -> Number | None:
    return min((price for price in prices if price is not None), default=None)


def _mean(amounts: Sequence[Amount], chances: Sequence[Number]) -> Number:
    """Return the mean of each state's amount, weighted by the states' chances. It is unlimited if one can be."""
    means = [
        (one.mean if isinstance(one, Distribution) else one, chance)
        for one, chance in zip(amounts, chances, strict=True)
    ]
    if any(mean == ENDLESS for mean, chance in means if chance):
        return ENDLESS
    return simplest(sum(Fraction(mean * chance) for mean, chance in means if chance))
