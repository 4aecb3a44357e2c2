"""A guaranteed upper bound on the best rule, from a rule that needs no foresight at all.

Fix beforehand how much goes between each two nodes. When a period comes, each link carries as much of its part as it
can, and an unlimited link beside it carries the rest. Supply and demand beyond their lowest values go to the hub and
come from it. The expected cost of such a plan is convex and separable, so the best plan is one min-cost flow.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from netbound.network.distribution import ENDLESS, Amount, Column, Distribution, failing, lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.periods import period_of

MOST_STEPS = 32  # of one capacity; with more values, some are rounded down


def fixed_plan(network: Network) -> tuple[Network, Number] | None:
    """Return a network with nothing random, and a constant: together they cost what the best such plan does."""
    beside: dict[tuple[str, str, int], Link] = {}
    for link in sorted(network.links, key=lambda link: -_mean(link.price)):
        if link.lowest is None:
            beside[link.initial, link.terminal, period_of(network, link)] = link
    constant: Number = 0
    for kind in ("supply", "demand"):
        for node, amount in getattr(network, kind).items():
            if isinstance(amount, Distribution):
                ends = (node, network.outside or "") if kind == "supply" else (network.outside or "", node)
                way, price = beside.get((ends[0], ends[1], network.period[node])), network.price_of(kind, node)
                prices = [] if price is None else [price]
                prices += [_mean(way.price)] if way and not _tied(way.price, amount) else []
                if not prices or (network.outside is None and None in (network.surplus_cost, network.shortage_cost)):
                    return None
                constant += min(prices) * (amount.mean - amount.low)
    links = (
        part
        for link in network.links
        for part in _steps(link, beside.get((link.initial, link.terminal, period_of(network, link))))
    )
    supply, demand = (
        {node: lowest(amount) for node, amount in side.items()} for side in (network.supply, network.demand)
    )
    return replace(network, links=tuple(links), supply=supply, demand=demand), constant


def _steps(link: Link, detour: Link | None) -> Iterator[Link]:
    """Yield the link at its lowest capacity, and one for each step above that, at its expected cost."""
    cost, capacity = _mean(link.price), failing(link.capacity, link.fail)
    plain = replace(link.priced(cost), capacity=link.lowest, lower=link.firm_lower, fail=0)
    yield plain
    if isinstance(capacity, Distribution) and detour and cost < _mean(detour.price):
        if _tied(link.price, link.capacity or 0) or _tied(detour.price, link.capacity or 0):
            return
        reached, stride = 1 - Fraction(capacity.probabilities[0]), 1 + len(capacity.values) // MOST_STEPS
        below = capacity.low
        for at, (value, chance) in enumerate(capacity.items()[1:], start=1):
            if at % stride == 0:
                price = reached * cost + (1 - reached) * _mean(detour.price)
                yield replace(plain, cost=price, capacity=None if value == ENDLESS else value - below, lower=0)
                below = value
            reached -= chance


def _mean(amount: Amount) -> Number:
    return amount.mean if isinstance(amount, Distribution) else amount


def _tied(first: Amount, second: Amount) -> bool:
    return isinstance(first, Column) and isinstance(second, Column) and first.table is second.table
