"""Rewrites a network so that every decision adds fixed amounts, which is what the recourse oracle needs.

A yield with the values y1 < y2 < ... is a sum of steps. Each step is a link whose capacity the decision moves, followed
by a gate that is open when the yield reaches that step. Protection is a link that leads round the failure.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from netbound.errors import InputError
from netbound.network.combining import as_column, column_of
from netbound.network.decisions import KINDS, Kind
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, highest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import Internal, Role, internal_link
from netbound.network.production import with_outside
from netbound.network.sites import with_split_nodes
from netbound.network.two_way import with_tied_ways


def with_fixed_effects(network: Network) -> Network:
    """Return a network with the same decisions and the same costs, and with no yield, protection or node limit."""
    network = with_split_nodes(with_tied_ways(network))
    if not any(one.protect or list(one.yields()) for one in network.decisions):
        return network
    return _Rewriter(network).result()


class _Rewriter:
    def __init__(self, network: Network) -> None:
        self.network, self.links, self.serial = network, list[Link](), itertools.count()
        self.effects: list[dict[Kind, dict[str, Amount]]] = [{kind: {} for kind in KINDS} for _ in network.decisions]
        self.yields: dict[str, list[tuple[int, Distribution]]] = defaultdict(list)
        self.guards: dict[str, list[int]] = defaultdict(list)

    def result(self) -> Network:
        if any(kind != "capacity" for one in self.network.decisions for kind, *_ in one.yields()):
            self.network = _with_own_prices(with_outside(self.network))
        for j, decision in enumerate(self.network.decisions):
            for kind, name, amount in decision.effects():
                self.effects[j][kind][name] = amount
            for kind, name, drawn in decision.yields():
                if kind == "capacity":
                    self.yields[name].append((j, drawn))
                else:
                    self._amount(j, kind, name, drawn)
            for name in decision.protect:
                self.guards[name].append(j)
        own = list(map(self._link, self.network.links))
        decisions = (
            replace(one, supply=made["supply"], demand=made["demand"], capacity=made["capacity"], protect=())
            for one, made in zip(self.network.decisions, self.effects, strict=True)
        )
        return replace(self.network, links=(*own, *self.links), decisions=tuple(decisions))

    def _name(self, like: str) -> str:
        return Internal(like, Role.YIELD_NODE, next(self.serial))

    def _link_id(self) -> str:
        return internal_link(Role.YIELD_LINK, next(self.serial))

    def _add(self, initial: str, terminal: str, capacity: Capacity = None, cost: Number = 0) -> str:
        if capacity == ENDLESS:
            capacity = None
        self.links.append(Link(name := self._link_id(), initial, terminal, cost, capacity))
        return name

    def _link(self, link: Link) -> Link:
        yields = [pair for name in link.answers_to() for pair in self.yields.get(name, ())]
        guards = [j for name in link.answers_to() for j in self.guards.get(name, ()) if link.fail]
        if link.capacity is None or not (yields or guards):
            return link
        capacity = as_column(link.capacity) if guards and isinstance(link.capacity, Distribution) else link.capacity
        held, passed, back = self._name(link.terminal), self._name(link.terminal), min(link.lower, 0)
        for j, drawn in yields:
            self._capacity(j, drawn, link.initial, held)
        for j in guards:
            self._capacity(j, self._kept(j, link, capacity, yields), held, passed)
        self.links.append(Link(self._link_id(), held, passed, 0, lower=back, fail=link.fail, gate=link.gate))
        self.links.append(Link(self._link_id(), passed, link.terminal, 0, lower=back).priced(link.price))
        return replace(link.priced(0), terminal=held, capacity=capacity, fail=0, gate=None)

    def _kept(self, j: int, link: Link, capacity: Amount, yields: list[tuple[int, Distribution]]) -> Amount:
        """Return what a unit of protection lets past the failure."""
        decisions, names = self.network.decisions, link.answers_to()
        bought = [(k, one.capacity[name]) for k, one in enumerate(decisions) for name in names if name in one.capacity]
        if not bought and not yields:
            return highest(capacity) if decisions[j].whole else capacity
        if not decisions[j].whole or any(decisions[k].max is None for k, _ in bought):
            cause = f"link {link.id} is both protected and enlarged, and a product of two decisions cannot be optimised"
            advice = f"make {decisions[j].id} whole, and give the others a max"
            raise InputError.at(self.network.source, None, f"{cause}; {advice}")
        ends = ((highest(amount) * (decisions[k].max or 0), highest(amount) * decisions[k].min) for k, amount in bought)
        return highest(capacity) + sum(max(0, *pair) for pair in ends)

    def _capacity(self, j: int, amount: Amount, initial: str, terminal: str) -> None:
        for step, gate, _ in _steps(amount):
            self.effects[j]["capacity"][self._add(initial, middle := self._name(terminal), 0)] = step
            self._add(middle, terminal, gate)

    def _amount(self, j: int, kind: Kind, node: str, amount: Distribution) -> None:
        """Each step is a supply or a demand of its own, which the outside node takes on unless the yield reaches it."""
        outside, price, order = (
            self.network.outside or "",
            self.network.price_of(kind, node),
            1 - 2 * (kind == "demand"),
        )
        for step, gate, otherwise in _steps(amount):
            self.effects[j][kind][own := self._name(node)] = step
            for other, capacity, cost in ((node, gate, 0), (outside, otherwise, 0), (outside, gate, price)):
                if cost is not None:
                    initial, terminal = (own, other)[::order]
                    self._add(initial, terminal, capacity, cost)


def _steps(amount: Amount) -> Iterator[tuple[Number, Amount, Amount]]:
    """Yield each step of an amount, a gate that is open when the amount reaches it, and one that is open otherwise."""
    if not isinstance(amount, Distribution):
        yield amount, ENDLESS, 0
        return
    column = as_column(amount)
    for at, (before, value) in enumerate(itertools.pairwise((0, *column.values))):
        if value != before:
            gates = ([ENDLESS if (point >= at) == on else 0 for point in column.points] for on in (True, False))
            reached, missed = (column_of(cells, column.table, column.name) for cells in gates)
            yield value - before, reached, missed


def _with_own_prices(network: Network) -> Network:
    """Give each node its own prices, so that a new node has none."""
    shortage, surplus = (
        {node: price for node in network.nodes if (price := network.price_of(kind, node)) is not None}
        for kind in ("demand", "supply")
    )
    return replace(network, shortage_cost=None, surplus_cost=None, shortage_costs=shortage, surplus_costs=surplus)
