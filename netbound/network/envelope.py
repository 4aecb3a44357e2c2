"""Networks that are at least as hard to satisfy as many paths of states. If one is feasible, so are all those paths.
The states are those of a Markov chain, and a path gives one to each period. `networks` has each state's copy of the
network, and `options` the states in question in each period. An amount is a supply or a demand. A link's `lower` is the
least that it must carry, and it has a `fault` if no flow fits it. Only feasibility matters, so links cost 0.

With no costs, these networks say nothing about negative cycles.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound.network.distribution import Amount, Distribution, as_capacity, highest, lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.paths import Options, along
from netbound.network.periods import file_name, period_of
from netbound.network.production import with_outside

HALVES = (Fraction(1, 2), Fraction(1, 2))  # any positive chances would do


def envelope(networks: Sequence[Network], options: Options) -> Network:
    """Return a network whose links are as tight as in any state in question, and whose amounts range as widely.

    The amounts for which a flow exists are a convex set, so their extremes stand for all between. A period with only
    one state stays as it is. A link may be left with a `fault`, if no one flow suits it in every state.
    """
    first = networks[0]
    links = []
    for number, link in enumerate(first.links):
        variants = [networks[state].links[number] for state in options[period_of(first, link) - 1]]
        links.append(variants[0].priced(0) if len(variants) == 1 else _tightest(variants))

    def widest(in_each_state: Sequence[Mapping[str, Amount]]) -> dict[str, Amount]:
        return {
            node: _spanning([in_each_state[state][node] for state in options[first.period[node] - 1]])
            for node in in_each_state[0]
        }

    supply = widest([network.supply for network in networks])
    demand = widest([network.demand for network in networks])
    return replace(first, links=tuple(links), supply=supply, demand=demand)


def pinned(networks: Sequence[Network], options: Options, *, keeps_start: bool) -> list[Network]:
    """Return networks in which the flow on each link between periods is fixed, at the same amount in all of them.

    The periods are then independent, and each state of each period is in one of the networks. So if all are feasible,
    every path is. `options` has the states in question in each period. Those links carry the least that they may; but
    with `keeps_start`, a stock stays as it was at the start.
    """
    tightest = envelope(networks, options)
    pins = {
        number: _pin(link, tightest, keeps_start)
        for number, link in enumerate(tightest.links)
        if tightest.period.get(link.terminal, 0) > period_of(tightest, link)
    }
    result = []
    for state in range(len(networks)):
        # Each period is in this state if it can be, and otherwise in the first that it can be in.
        network = along(networks, [state if state in some else some[0] for some in options])
        links = (pins.get(number) or link.priced(0) for number, link in enumerate(network.links))
        result.append(_without_debts(replace(network, links=tuple(links))))
    return result


def _without_debts(network: Network) -> Network:
    """Return the network with demand that may wait going unmet for nothing instead.

    That is just as feasible, since such demand need never be served, and it leaves no debt to pass between periods.
    """
    backorders = network.backorders
    if backorders is None:
        return network
    waiting = [node for node in network.demand if backorders.prices_at(file_name(network, node)) is not None]
    # A node with a price of shortage may have its demand go unmet, so each of these gets the price 0.
    network = with_outside(network)  # so that no supply may stay just because demand may go unmet
    return replace(network, backorders=None, shortage_costs={**network.shortage_costs, **dict.fromkeys(waiting, 0)})


def _tightest(variants: Sequence[Link]) -> Link:
    """Return a link that allows only the flows that all the variants always allow.

    The variants are one link as it is in several states. If any can fail, the result has failed for certain.
    """
    limits = [lowest(link.capacity) for link in variants if link.capacity is not None]
    return replace(
        variants[0].priced(0),
        capacity=as_capacity(min(limits)) if limits else None,
        lower=max(link.lower for link in variants),
        fail=int(any(link.fail for link in variants)),
        gate=None,
    )


def _spanning(amounts: Sequence[Amount]) -> Amount:
    """Return an amount that ranges from the lowest value of any of these to the highest."""
    if len(amounts) == 1:
        return amounts[0]
    low = min(map(lowest, amounts))
    high = max(map(highest, amounts))
    return low if low == high else Distribution((low, high), HALVES)


def _pin(link: Link, network: Network, keeps_start: bool) -> Link:
    """Return a link between periods with its flow fixed at its `lower`, or at the opening stock if `keeps_start`.

    The flow is cut down to the link's lowest capacity. If that is below its `lower`, the result has a `fault`.
    """
    amount: Number = link.lower
    node = file_name(network, link.initial)
    # A link between two periods' copies of the same node carries its stock.
    if keeps_start and network.repetition and node == file_name(network, link.terminal):
        amount = max(amount, network.repetition.start.get(node, 0))
    capacity = amount if link.lowest is None else min(amount, link.lowest)
    return replace(link, lower=max(link.lower, capacity), capacity=capacity, fail=0, gate=None)
