"""Rewrites a network so that every decision adds fixed amounts, which is what the recourse oracle needs.
A yield is a random amount that a unit of a decision adds. With the values y1 < y2 < ... it is a sum of steps. Each step
becomes a link whose capacity the decision moves, followed by a gate: a link that is unlimited when the yield reaches
that step, and otherwise closed. Protection keeps a link working when it fails, and becomes a link that leads round the
failure. A whole decision must be an integer. A column is a distribution whose value is read from a row of a table, so
the columns of one table are drawn together.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

from netbound.errors import InputError
from netbound.network.combining import as_column, column_of
from netbound.network.decisions import KINDS, AmountKind
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, highest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import Internal, Role, internal_link
from netbound.network.periods import period_of
from netbound.network.production import with_outside
from netbound.network.sites import with_split_nodes
from netbound.network.two_way import with_tied_ways


def with_fixed_effects(network: Network, failing_elsewhere: Container[str] = ()) -> Network:
    """Return a network with the same decisions and the same costs, and with no yield, protection or node limit.

    `failing_elsewhere` has the ids of links that can fail in another state of a chain, whose network must look alike.
    """
    # Give both ways of a two-way link one draw where that matters, and turn the nodes' limits into links.
    network = with_split_nodes(with_tied_ways(network))
    if not any(decision.protect or list(decision.yields()) for decision in network.decisions):
        return network
    yielded_kinds = {kind for decision in network.decisions for kind, _, _ in decision.yields()}
    if yielded_kinds - {"capacity"}:  # a yield at a node needs an outside node, to take the steps that are missed
        network = _with_own_prices(with_outside(network))
    return _Rewriter(network, failing_elsewhere).result()


class _Step(NamedTuple):
    """One rise of a random amount. A gate is a capacity that is unlimited when it is open, and otherwise 0."""

    size: Number
    reached: Amount  # a gate that is open when the amount reaches this step
    missed: Amount  # a gate that is open otherwise


class _Yield(NamedTuple):
    """What a unit of a decision adds to a capacity."""

    decision: int
    amount: Distribution


class _Rewriter:
    """Collects the new links, and the fixed amounts that each decision adds. A decision is known by its position."""

    def __init__(self, network: Network, failing_elsewhere: Container[str]) -> None:
        self.network = network
        self.failing_elsewhere = failing_elsewhere
        self.new_links: list[Link] = []
        self.serial = itertools.count()
        self.period = dict(network.period)  # with those of the new nodes
        self.now: int | None = None  # the period of the link or the node that is being rewritten, if there are periods
        self.effects: list[dict[AmountKind, dict[str, Amount]]] = [
            {kind: {} for kind in KINDS} for _ in network.decisions
        ]
        self.yields: dict[str, list[_Yield]] = defaultdict(list)  # by the name of a link
        self.protectors: dict[str, list[int]] = defaultdict(list)  # likewise

    def result(self) -> Network:
        """Return the network with its links rewritten, the new links after them, and only fixed effects."""
        network = self.network
        for j in range(len(network.decisions)):
            self._take_decision(j)
        own_links = [self._rewritten(link) for link in network.links]
        decisions = tuple(
            replace(decision, supply=fixed["supply"], demand=fixed["demand"], capacity=fixed["capacity"], protect=())
            for decision, fixed in zip(network.decisions, self.effects, strict=True)
        )
        return replace(network, links=(*own_links, *self.new_links), decisions=decisions, period=self.period)

    def _take_decision(self, j: int) -> None:
        """Keep a decision's fixed effects, rewrite its yields at nodes, and note what it does to links for later."""
        decision = self.network.decisions[j]
        for kind, name, amount in decision.effects():
            self.effects[j][kind][name] = amount
        for kind, name, drawn in decision.yields():
            if kind == "capacity":
                self.yields[name].append(_Yield(j, drawn))
            else:
                self._add_yield_at_node(j, kind, name, drawn)
        for name in decision.protect:
            self.protectors[name].append(j)

    def _rewritten(self, link: Link) -> Link:
        """Split a link that has a yield or protection into three in a row, and return the first.

        The first has the link's capacity, and each yield runs beside it. The second can fail, and each protection runs
        beside that. The third carries the price.
        """
        names = link.answers_to()
        can_fail = link.fail or link.id in self.failing_elsewhere
        yields = [one for name in names for one in self.yields.get(name, ())]
        protectors: list[int] = []
        if can_fail:
            for name in names:
                protectors += self.protectors.get(name, ())
        # An unlimited link, or one with neither a yield nor protection, needs no rewriting.
        if link.capacity is None or not (yields or protectors):
            return link
        self.now = period_of(self.network, link) if self.period else None
        capacity = link.capacity
        if protectors and isinstance(capacity, Distribution):
            capacity = as_column(capacity)  # so that the way round the failure is drawn together with it

        before_failure = self._new_node(link.terminal)
        after_failure = self._new_node(link.terminal)
        for j, amount in yields:
            self._add_bought_capacity(j, amount, link.initial, before_failure)
        for j in protectors:
            protected = self._protected_amount(j, link, capacity, has_yields=bool(yields))
            self._add_bought_capacity(j, protected, before_failure, after_failure)

        backflow = min(link.lower, 0)  # a negative lower capacity lets flow go backwards, through all three
        failing = Link(self._new_id(), before_failure, after_failure, 0, lower=backflow, fail=link.fail, gate=link.gate)
        priced = Link(self._new_id(), after_failure, link.terminal, 0, lower=backflow).priced(link.price)
        self.new_links += [failing, priced]
        return replace(link.priced(0), terminal=before_failure, capacity=capacity, fail=0, gate=None)

    def _protected_amount(self, j: int, link: Link, capacity: Amount, *, has_yields: bool) -> Amount:
        """Return what a unit of decision j's protection lets past a link's failure.

        A share of protection saves that share of the capacity. Whole protection saves everything, so any amount will do
        that the link's flow cannot exceed. Raises InputError if neither is linear in the decisions.
        """
        decisions = self.network.decisions
        protection = decisions[j]
        enlargements = [
            (decision, decision.capacity[name])
            for decision in decisions
            for name in link.answers_to()
            if name in decision.capacity
        ]
        if not enlargements and not has_yields:
            return highest(capacity) if protection.whole else capacity
        if not protection.whole or any(decision.max is None for decision, _ in enlargements):
            cause = f"link {link.id} is both protected and enlarged, and a product of two decisions cannot be optimised"
            advice = f"make {protection.id} whole, and give the others a max"
            raise InputError.at(self.network.source, None, f"{cause}; {advice}")
        most = highest(capacity)
        for decision, amount in enlargements:
            most += max(0, highest(amount) * (decision.max or 0), highest(amount) * decision.min)
        return most

    def _add_bought_capacity(self, j: int, amount: Amount, initial: str, terminal: str) -> None:
        """Let a unit of decision j carry a random amount between two nodes: for each step, a link and then its gate."""
        for step in _steps(amount):
            middle = self._new_node(terminal)
            bought = self._add_link(initial, middle, capacity=0)
            self.effects[j]["capacity"][bought] = step.size
            self._add_link(middle, terminal, capacity=step.reached)

    def _add_yield_at_node(self, j: int, kind: AmountKind, node: str, amount: Distribution) -> None:
        """Let a unit of decision j add a random supply or demand at a node.

        Each step becomes a fixed supply or demand at a new node. Gates join that to the real node when the yield
        reaches the step, and otherwise to the outside node, which absorbs it at no cost.
        """
        self.now = self.period.get(node)
        outside = self.network.outside or ""
        price = self.network.price_of(kind, node)

        def join(own: str, other: str, gate: Amount, cost: Number = 0) -> None:
            """Add a gate that leads out of the new node for a supply, or into it for a demand."""
            if kind == "supply":
                self._add_link(own, other, gate, cost)
            else:
                self._add_link(other, own, gate, cost)

        for step in _steps(amount):
            own = self._new_node(node)
            self.effects[j][kind][own] = step.size
            join(own, node, step.reached)
            join(own, outside, step.missed)
            if price is not None:  # the node's surplus or shortage has a price, and so does this part of it
                join(own, outside, step.reached, price)

    def _add_link(self, initial: str, terminal: str, capacity: Capacity, cost: Number = 0) -> str:
        """Add a new link, and return its id."""
        link = Link(self._new_id(), initial, terminal, cost, None if capacity == ENDLESS else capacity)
        self.new_links.append(link)
        return link.id

    def _new_node(self, beside: str) -> str:
        """Return the name of a new node that belongs with `beside`, and put it in the present period."""
        node = Internal(beside, Role.YIELD_NODE, next(self.serial))
        if self.now is not None:
            self.period[node] = self.now
        return node

    def _new_id(self) -> str:
        return internal_link(Role.YIELD_LINK, next(self.serial))


def _steps(amount: Amount) -> Iterator[_Step]:
    """Yield the rises from 0 through each value of an amount. All their gates are drawn together with the amount."""
    if not isinstance(amount, Distribution):
        yield _Step(amount, reached=ENDLESS, missed=0)
        return
    column = as_column(amount)
    for at, (previous, value) in enumerate(itertools.pairwise((0, *column.values))):
        if value == previous:
            continue
        # `points` has, for each row of the table, the position of its value. ENDLESS is an open gate.
        reached = [ENDLESS if point >= at else 0 for point in column.points]
        missed = [0 if point >= at else ENDLESS for point in column.points]
        yield _Step(
            size=value - previous,
            reached=column_of(reached, column.table, column.name),
            missed=column_of(missed, column.table, column.name),
        )


def _with_own_prices(network: Network) -> Network:
    """Give each node its own prices for shortage and surplus, so that a new node has none."""

    def prices_of(kind: AmountKind) -> dict[str, Number]:
        prices = {node: network.price_of(kind, node) for node in network.nodes}
        return {node: price for node, price in prices.items() if price is not None}

    return replace(
        network,
        shortage_cost=None,
        surplus_cost=None,
        shortage_costs=prices_of("demand"),
        surplus_costs=prices_of("supply"),
    )
