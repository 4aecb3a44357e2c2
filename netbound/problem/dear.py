"""Finds the penalties that are far above every other cost. Where none is ever paid, a lower one gives the same flows.

A penalty only has to be above the dearest cycle of ordinary links (see `penalties.py`). Anything more would take digits
from the other costs, and would loosen every bound that rounds a mean away.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from netbound.network.exact import Number, magnitude
from netbound.network.model import Network

DEAR = 2**16  # times the cost of the dearest path of cheaper links


class Lowered(NamedTuple):
    """If `strict` is feasible in every scenario, then `network` has the same optimal flows as the one it came from."""

    strict: Network
    network: Network


def with_lower_penalties(network: Network) -> Iterator[Lowered]:
    """Yield the ways to lower the penalties, the one that lowers most first."""
    prices = [price for price in (network.shortage_cost, network.surplus_cost) if price]
    sizes = sorted({magnitude(cost) for cost in (*prices, *{link.cost for link in network.links}) if cost})
    for cheaper, dearer in pairwise(sizes):
        enough = (len(network.nodes) + 2) * cheaper
        if dearer > DEAR * enough and (lowered := _lowered(network, enough)):
            yield lowered


def _lowered(network: Network, enough: Number) -> Lowered | None:
    shortage, surplus = (
        price is not None and price > enough for price in (network.shortage_cost, network.surplus_cost)
    )
    dear = [link for link in network.links if magnitude(link.cost) > enough]
    if (
        any(link.cost < 0 or link.lower for link in dear)
        or min(network.shortage_cost or 0, network.surplus_cost or 0) < -enough
    ):
        return None
    if surplus and network.shortage_cost is not None and not shortage:  # no network forbids the one but not the other
        return None
    closed = tuple(replace(link, capacity=0, fail=0, cost=0) if link.cost > enough else link for link in network.links)
    strict = replace(network, links=closed, surplus_cost=None if surplus else network.surplus_cost)
    if shortage:
        strict = replace(strict, shortage_cost=None)
    links = tuple(replace(link, cost=enough) if link.cost > enough else link for link in network.links)
    prices = (
        enough if lower else price
        for lower, price in ((shortage, network.shortage_cost), (surplus, network.surplus_cost))
    )
    return Lowered(strict, replace(network, links=links, shortage_cost=next(prices), surplus_cost=next(prices)))
