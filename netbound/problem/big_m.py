"""Finds the penalties that are far above every other cost. Where none is ever paid, a lower one gives the same flows.
The outside node, or hub, gives or takes any amount of flow. A link's `price` may be random, and `cost` is its lowest.

A penalty only has to be above the dearest cycle of ordinary links (see `penalties.py`). Anything more would take digits
from the other costs, and would loosen every bound that rounds a mean away.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from netbound.network.distribution import highest
from netbound.network.exact import Number, magnitude
from netbound.network.model import Link, Network
from netbound.network.names import unused_name

UNLINKED = "(no node)"
BIG_M_RATIO = 2**16  # a cost counts as a penalty above this many times the dearest path of cheaper links


class Lowered(NamedTuple):
    """If `strict` is feasible in every scenario, then `network` has the same optimal flows as the one it came from."""

    strict: Network
    network: Network


def with_lower_penalties(network: Network) -> Iterator[Lowered]:
    """Yield the ways to lower the penalties, the one that lowers most first. Each wide gap in the costs gives one.

    The costs above the gap are the penalties. Each way pairs a network in which they are forbidden with one in which
    they are cut down. If the first is always feasible, they are never paid, and the second can be used.
    """
    costs = set(_node_prices(network))
    for link in network.links:
        costs.update((link.cost, highest(link.price)))
    sizes = sorted(set(map(magnitude, costs)) - {0})
    for cheaper, dearer in pairwise(sizes):
        enough = (len(network.nodes) + 2) * cheaper  # above any cycle of the cheaper links, also through the hub
        if dearer > BIG_M_RATIO * enough and _only_penalties_exceed(network, enough):
            yield Lowered(strict=_without_penalties(network, enough), network=_capped(network, enough))


def _node_prices(network: Network) -> list[Number]:
    """Return every price of shortage and of surplus."""
    return [
        network.shortage_cost or 0,
        network.surplus_cost or 0,
        *network.shortage_costs.values(),
        *network.surplus_costs.values(),
    ]


def _only_penalties_exceed(network: Network, limit: Number) -> bool:
    """Return whether each cost that is larger in size than a limit is a penalty: always that high, and avoidable."""
    # A large negative price is a reward, which no flow would avoid.
    if min(_node_prices(network)) < -limit:
        return False
    large = [link for link in network.links if max(-link.cost, highest(link.price)) > limit]
    # `cost` is the lowest of a link's prices. A link with a lower capacity may be forced to carry flow.
    return all(link.cost > limit and not link.lower for link in large)


def _without_penalties(network: Network, limit: Number) -> Network:
    """Return the network in which all that costs more than a limit is forbidden."""

    def closed(link: Link) -> Link:
        return replace(link.priced(0), capacity=0, fail=0)

    def ordinary_prices(kind: str, nodes: Iterable[str]) -> dict[str, Number]:
        prices = {node: network.price_of(kind, node) for node in nodes}
        return {node: price for node, price in prices.items() if price is not None and price <= limit}

    # Without an outside node, a network in which some demand may go unmet lets supply stay for nothing. That would
    # bring back a forbidden surplus, so an outside node is added, with no link.
    outside = network.outside
    if outside is None:
        outside = unused_name(UNLINKED, network.nodes)
    return replace(
        network,
        links=tuple(closed(link) if link.cost > limit else link for link in network.links),
        shortage_cost=None,
        surplus_cost=None,
        shortage_costs=ordinary_prices("demand", network.demand),
        surplus_costs=ordinary_prices("supply", network.supply),
        outside=outside,
    )


def _capped(network: Network, limit: Number) -> Network:
    """Return the network in which all that costs more than a limit costs just that."""
    return replace(
        network,
        links=tuple(link.priced(limit) if link.cost > limit else link for link in network.links),
        shortage_cost=network.shortage_cost and min(network.shortage_cost, limit),
        surplus_cost=network.surplus_cost and min(network.surplus_cost, limit),
        shortage_costs={node: min(price, limit) for node, price in network.shortage_costs.items()},
        surplus_costs={node: min(price, limit) for node, price in network.surplus_costs.items()},
    )
