"""A network in standard form: numbered nodes, flows counted from the lower capacities, exact balance."""

from __future__ import annotations

from dataclasses import dataclass

from netbound.network.distribution import Distribution, Number
from netbound.network.model import Link, Network


@dataclass(frozen=True)
class StandardForm:
    """The user's nodes and links come first. Shortage and surplus run through one more node, the hub."""

    links: list[Link]
    ends: list[tuple[int, int]]
    supply: list[Number]
    reach: list[Number]  # in every scenario, some optimal flow keeps within these

    def lowest(self, i: int) -> Number | None:
        """Link i's lowest capacity above its lower one. None if it is unlimited."""
        link = self.links[i]
        if link.lowest is None:
            return None
        return min(link.lowest - link.lower, self.reach[i])


def standard_form(network: Network) -> StandardForm:
    index = {node: i for i, node in enumerate(network.nodes)}
    links = list(network.links)
    ends = [(index[link.initial], index[link.terminal]) for link in links]
    supply = [network.supply.get(node, 0) - network.demand.get(node, 0) for node in network.nodes]
    if network.shortage_cost is not None or network.surplus_cost is not None:
        hub = len(supply)
        supply.append(-sum(supply))
        for node, amount in network.supply.items():  # unmet demand leaves supply over, so either cost allows it
            links.append(Link(f"surplus at {node}", node, "", network.surplus_cost or 0, amount))
            ends.append((index[node], hub))
        if network.shortage_cost is not None:
            for node, amount in network.demand.items():
                links.append(Link(f"shortage at {node}", "", node, network.shortage_cost, amount))
                ends.append((hub, index[node]))
    for link, (initial, terminal) in zip(links, ends, strict=True):
        if link.lower:
            supply[initial] -= link.lower
            supply[terminal] += link.lower
    return StandardForm(links, ends, supply, _reach(links, ends, supply))


def _reach(links: list[Link], ends: list[tuple[int, int]], supply: list[Number]) -> list[Number]:
    """An optimal flow is paths, which carry the supply, and negative cycles. Nor can a link carry more
    than can come to its initial node, or leave its terminal node."""
    tops = [link.capacity.high if isinstance(link.capacity, Distribution) else link.capacity for link in links]
    widths = [None if top is None else top - link.lower for link, top in zip(links, tops, strict=True)]
    negative = [width for link, width in zip(links, widths, strict=True) if link.cost < 0]
    # Each negative cycle has a negative link; and it has a limited link, or the network is unbounded.
    circulating = sum(filter(None, widths if None in negative else negative))
    most = sum(amount for amount in supply if amount > 0) + circulating
    can_come, can_leave = list(supply), [-amount for amount in supply]
    for width, (initial, terminal) in zip(widths, ends, strict=True):
        can_come[terminal] += most if width is None else width
        can_leave[initial] += most if width is None else width
    return [max(0, min(most, can_come[initial], can_leave[terminal])) for initial, terminal in ends]
