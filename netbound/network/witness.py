"""Proofs that a network has no optimum, in the user's own names and numbers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from netbound import wording
from netbound.network.distribution import lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import own_names


@dataclass(frozen=True)
class Cut:
    """Nodes that must send out (or take in) more than the links across their border can carry."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    outward: bool
    must_carry: Number
    can_carry: Number
    advice: str
    scenario: str = ""  # in words, where there is more to it than the lowest capacities

    def __str__(self) -> str:
        inside = set(self.nodes)
        links = [
            f"{link.id} (at most {wording.number(link.lowest or 0)})"
            if (link.initial in inside) == self.outward
            else f"{link.id} (at least {wording.number(link.firm_lower)} the other way)"
            for link in self.links
        ]
        when = f"with {self.scenario}, and other capacities" if self.scenario else "when the capacities are"
        return (
            f"infeasible {when} at their lowest, so the expected cost is infinite\n"
            f"  cut nodes: {wording.listing(own_names(self.nodes))}\n"
            f"  cut links: {wording.listing(links) or 'none'}\n"
            f"  the links must carry {wording.number(self.must_carry)} "
            f"{'out of' if self.outward else 'into'} these nodes, and can carry {wording.number(self.can_carry)}\n"
            f"  {self.advice}"
        )


@dataclass(frozen=True)
class Cycle:
    """Unlimited links that form a cycle of negative cost."""

    links: tuple[Link, ...]
    scenario: str = ""  # in words, if the prices are those of some rows of joint tables

    @property
    def cost(self) -> Number:
        return sum(link.cost for link in self.links)

    def __str__(self) -> str:
        links = [
            f"{link.id} (cost {wording.number(link.cost)}{', at its lowest price' if link.random_cost else ''})"
            for link in self.links
        ]
        return (
            f"unbounded: a cycle of unlimited links costs {wording.number(self.cost)} a unit"
            f"{f' with the prices of {self.scenario}' if self.scenario else ''}\n"
            f"  cycle links: {wording.listing(links)}\n"
            "  give one of them a capacity, or check the signs of the costs"
        )


def blocking_cut(network: Network, side: Collection[str]) -> Cut | None:
    """The smallest true statement of a cut between `side` and the rest, checked in exact arithmetic.

    No supply or demand may be random.
    """
    rest = {node for node in network.nodes if node not in side}
    cuts = [_cut(network, nodes, outward) for nodes in (set(side), rest) for outward in (False, True)]
    return min((cut for cut in cuts if cut), key=lambda cut: len(cut.nodes), default=None)


def _cut(network: Network, nodes: set[str], outward: bool) -> Cut | None:
    if network.outside in nodes:
        return None
    sent, taken = ("supply", "demand") if outward else ("demand", "supply")
    must = sum(lowest(getattr(network, sent).get(node, 0)) for node in nodes if network.price_of(sent, node) is None)
    must -= sum(lowest(getattr(network, taken).get(node, 0)) for node in nodes)
    links: list[Link] = []
    can: Number = 0
    for link in network.links:
        if (link.initial in nodes) == (link.terminal in nodes):
            continue
        if (link.initial in nodes) == outward:
            if link.lowest is None:
                return None
            can += link.lowest
            links.append(link)
        elif link.lower:
            must += link.firm_lower
            links.append(link)
    if must <= can:
        return None
    advice = "set shortage_cost to let demand go unmet at a price, or add capacity"
    if network.shortage_cost is not None:
        advice = "shortage_cost does not lift a link's `lower`: reduce that, or add capacity"
    if outward and not network.supply_may_stay and network.outside is not None:
        advice = "set surplus_cost to let supply stay where it is, or add a way to the outside node"
    return Cut(tuple(node for node in network.nodes if node in nodes), tuple(links), outward, must, can, advice)
