"""Builds one period's stage from the network: its arcs, and the quantities that make up its data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np

from netbound.network.distribution import ENDLESS, Amount, Distribution
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.periods.stage import Place, Quantity, Stage, Subject
from netbound.periods.stage_factors import Failure, StageFactors, independent_draws
from netbound.solvers.flow.data import FlowData

HUB = 0


class StageBuilder:
    """Collects one period's arcs and quantities. It serves for one call of `stage`.

    `own` names the period's nodes, and `on_the_way` the nodes for which earlier periods may have sent flow.
    """

    def __init__(self, network: Network, own: Sequence[str], on_the_way: Sequence[str]) -> None:
        self.network = network
        self.own = own
        self.on_the_way = on_the_way
        distinct = dict.fromkeys([*own, *on_the_way])
        self.numbers = {node: number for number, node in enumerate(distinct, start=1)}
        self.ends: list[tuple[int, int]] = []
        self.lower: list[Number] = []
        self.backwards: dict[int, int] = {}
        self.shortages: list[int] = []
        self.fixed: dict[Place, Number] = defaultdict(int)  # the part of the data that is not random
        self.quantities: dict[Subject, Quantity] = {}
        self.failures: dict[object, Failure] = {}  # links that fail together share a key

    def stage(self, period: int, links: Sequence[int], free: str | None, failing_both_ways: Container[int]) -> Stage:
        """Return the stage with these links of the network.

        `free` is a node that may give to the hub, or take from it, for nothing. `failing_both_ways` has the links that,
        in some regime, can fail and have a negative `lower`.
        """
        self._add_links([self.network.links[link] for link in links], [link in failing_both_ways for link in links])
        for node in self.own:
            self._add_amount("supply", node)
            self._add_amount("demand", node)
        if free and free in self.own:
            self._set_free(self.numbers[free])

        positions = FlowData.positions(arcs=len(self.ends), nodes=1 + len(self.numbers))
        base = FlowData(np.zeros(len(positions.values), object), positions.arcs)
        for place, value in self.fixed.items():
            place.add(base, value)
        draws = independent_draws(self.quantities, self.failures.values())
        random = StageFactors(positions)
        for draw in draws.values():
            random.add(draw)

        return Stage(
            period=period,
            names=(self.network.outside or "", *self.numbers),
            own=1 + len(self.own),
            ends=np.array(self.ends, np.int64).reshape(-1, 2),
            lower=np.array(self.lower, object),
            links=tuple(links),
            backwards=self.backwards,
            shortages=np.array(self.shortages, np.int64),
            arriving=np.array([self.numbers[node] for node in self.on_the_way], np.int64),
            quantities=self.quantities,
            base=base,
            values=np.array(random.values, object),
            targets=np.array(random.targets, np.int64),
            closes=np.array(random.closes, bool),
            factors=tuple(random.factors),
            chances=tuple(draw.chances for draw in draws.values()),
            subjects=tuple(draws),
        )

    def _add_links(self, links: Sequence[Link], needs_backward_arc: Sequence[bool]) -> None:
        """Add an arc for each link, in order, and then the backward arcs."""
        for link in links:
            self._add_arc(self._number(link.initial), self._number(link.terminal), link.firm_lower)
        for arc, is_needed in enumerate(needs_backward_arc):
            if is_needed:
                # A failure must stop the flow in both directions, so the part below 0 needs a capacity of its own.
                tail, head = self.ends[arc]
                self.backwards[arc] = self._add_arc(head, tail)
        for arc, link in enumerate(links):
            self._add_capacity_and_cost(arc, link)
            if link.fail:
                self._add_failure(arc, link)

    def _add_capacity_and_cost(self, arc: int, link: Link) -> None:
        capacity = ENDLESS if link.capacity is None else link.capacity
        self._add_quantity(("capacity", arc), capacity, [(Place("capacity", arc), 1)])
        cost_places = [(Place("cost", arc), 1)]
        if arc in self.backwards:
            backward = self.backwards[arc]
            cost_places.append((Place("cost", backward), -1))
            self.fixed[Place("capacity", backward)] = link.firm_lower - link.lower
        self._add_quantity(("cost", arc), link.price, cost_places)

    def _add_failure(self, arc: int, link: Link) -> None:
        """Record that a link can fail. One that always does just has no capacity."""
        closed = [arc, self.backwards[arc]] if arc in self.backwards else [arc]
        if link.fail == 1:
            for one in closed:
                self.fixed[Place("capacity", one)] = 0
            self.quantities["capacity", arc] = Quantity(0, [(Place("capacity", arc), 1)])
            return
        key = ("gate", id(link.gate.table)) if link.gate else arc
        failure = self.failures.setdefault(key, Failure(chance=link.fail, arcs=[]))
        failure.arcs.extend(closed)

    def _add_amount(self, kind: str, node: str) -> None:
        """Add a node's "supply" or "demand". If it may go unused or unmet at a price, add an arc for that too."""
        number = self.numbers[node]
        is_supply = kind == "supply"
        places = [(Place("supply", number), 1 if is_supply else -1)]
        price = self.network.price_of(kind, node)
        if price is not None:
            if is_supply:
                arc = self._add_arc(number, HUB)
            else:
                arc = self._add_arc(HUB, number)
                self.shortages.append(arc)
            self.fixed[Place("cost", arc)] = price
            places.append((Place("capacity", arc), 1))  # no more than the amount itself can take this arc
        amounts = self.network.supply if is_supply else self.network.demand
        self._add_quantity((kind, node), amounts.get(node, 0), places)

    def _set_free(self, node: int) -> None:
        """Join a node to the hub in both directions, with no limit and no cost."""
        for tail, head in ((HUB, node), (node, HUB)):
            arc = self._add_arc(tail, head)
            self.fixed[Place("capacity", arc)] = ENDLESS

    def _number(self, name: str) -> int:
        """Return a node's number in the stage. A later node gets one when a link first reaches it."""
        if name == self.network.outside:
            return HUB
        return self.numbers.setdefault(name, len(self.numbers) + 1)

    def _add_arc(self, tail: int, head: int, lower: Number = 0) -> int:
        """Return the new arc's number. Its least flow counts as already sent."""
        arc = len(self.ends)
        self.ends.append((tail, head))
        self.lower.append(lower)
        if lower:
            self.fixed[Place("capacity", arc)] -= lower
            self.fixed[Place("supply", tail)] -= lower
            self.fixed[Place("supply", head)] += lower
        return arc

    def _add_quantity(self, subject: Subject, amount: Amount, places: list[tuple[Place, int]]) -> None:
        """Record a quantity. One that is not random goes into the fixed data at once."""
        self.quantities[subject] = Quantity(amount, places)
        if not isinstance(amount, Distribution):
            for place, sign in places:
                self.fixed[place] += sign * amount
