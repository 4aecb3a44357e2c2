"""Finds the penalties that are far above every other cost. Where none is ever paid, a lower one gives the same flows.

A penalty only has to be above the dearest cycle of ordinary links (see `penalties.py`). Anything more would take digits
from the other costs, and would loosen every bound that rounds a mean away.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from netbound.network.distribution import highest
from netbound.network.exact import Number, magnitude
from netbound.network.model import Network

UNLINKED = "(no node)"
DEAR = 2**16  # times the cost of the dearest path of cheaper links


class Lowered(NamedTuple):
    """If `strict` is feasible in every scenario, then `network` has the same optimal flows as the one it came from."""

    strict: Network
    network: Network


def with_lower_penalties(network: Network) -> Iterator[Lowered]:
    """Yield the ways to lower the penalties, the one that lowers most first."""
    prices = [
        network.shortage_cost or 0,
        network.surplus_cost or 0,
        *network.shortage_costs.values(),
        *network.surplus_costs.values(),
    ]
    costs = {*prices, *(link.cost for link in network.links), *(highest(link.price) for link in network.links)}
    sizes = sorted(set(map(magnitude, costs)) - {0})
    for cheaper, dearer in pairwise(sizes):
        enough = (len(network.nodes) + 2) * cheaper
        if dearer > DEAR * enough and (lowered := _lowered(network, enough)):
            yield lowered


def _lowered(network: Network, enough: Number) -> Lowered | None:
    dear = [link for link in network.links if max(-link.cost, highest(link.price)) > enough]
    own = [
        *network.shortage_costs.values(),
        *network.surplus_costs.values(),
        network.shortage_cost or 0,
        network.surplus_cost or 0,
    ]
    if any(link.cost <= enough or link.lower for link in dear) or min(own) < -enough:
        return None

    def prices(kind: str) -> dict[str, Number]:
        return {node: price for node in getattr(network, kind) if (price := network.price_of(kind, node)) is not None}

    shortage, surplus = (
        {node: price for node, price in prices(kind).items() if price <= enough} for kind in ("demand", "supply")
    )
    strict = replace(
        network,
        links=tuple(
            replace(link.priced(0), capacity=0, fail=0) if link.cost > enough else link for link in network.links
        ),
        shortage_cost=None,
        surplus_cost=None,
        shortage_costs=shortage,
        surplus_costs=surplus,
        outside=UNLINKED if network.outside is None else network.outside,  # so that no supply stays for nothing
    )
    lowered = replace(
        network,
        links=tuple(link.priced(enough) if link.cost > enough else link for link in network.links),
        shortage_cost=network.shortage_cost and min(network.shortage_cost, enough),
        surplus_cost=network.surplus_cost and min(network.surplus_cost, enough),
        shortage_costs={node: min(price, enough) for node, price in network.shortage_costs.items()},
        surplus_costs={node: min(price, enough) for node, price in network.surplus_costs.items()},
    )
    return Lowered(strict, lowered)
