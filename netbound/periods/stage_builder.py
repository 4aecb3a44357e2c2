"""Builds one period's stage from the network: its arcs, and the quantities that make up its data. A stage is one
period's network. Its nodes are the hub, which gives or takes any amount, the period's own, and the later nodes that
flow is on its way to. A place is one entry of its data: a capacity, a cost or a supply. A quantity is a value as the
user knows it, which adds to some places, each with a sign. A debt is demand that waits, at a node of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

import numpy as np

from netbound.errors import InputError
from netbound.network.distribution import ENDLESS, Amount, Distribution, plus
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import Internal, Role, has_role
from netbound.network.periods import file_name
from netbound.network.waiting import waiting_node
from netbound.periods.debts import Debt
from netbound.periods.stage import Place, Quantity, Stage, Subject
from netbound.periods.stage_factors import Failure, StageFactors, independent_draws
from netbound.solvers.flow.data import FlowData
from netbound.wording import quoted

HUB = 0


class StageBuilder:
    """Collects one period's arcs and quantities. It serves for one call of `stage`.

    `own` names the period's nodes, and `on_the_way` the nodes for which earlier periods may have sent flow.
    """

    def __init__(self, network: Network, own: Sequence[str], on_the_way: Sequence[str]) -> None:
        """Number the nodes that are known so far from 1, the period's own first, and start with no arcs."""
        self.network = network
        self.own = own
        self.on_the_way = on_the_way
        self.parts = {node: part for part, node in enumerate(on_the_way)}  # of the state that arrives
        distinct = dict.fromkeys([*own, *on_the_way])
        self.numbers = {node: number for number, node in enumerate(distinct, start=1)}
        self.ends: list[tuple[int, int]] = []
        self.lower: list[Number] = []
        self.backwards: dict[int, int] = {}
        self.shortages: list[int] = []
        self.debts: list[Debt] = []
        self.fixed: dict[Place, Number] = defaultdict(int)  # the part of the data that is not random
        self.quantities: dict[Subject, Quantity] = {}
        self.failures: dict[object, Failure] = {}  # links that fail together share a key

    def stage(self, period: int, links: Sequence[int], free: str | None, failing_both_ways: Container[int]) -> Stage:
        """Return the stage with these links of the network.

        `free` is a node that may give to the hub, or take from it, for nothing. `failing_both_ways` has the links that,
        in some regime, can fail and have a negative `lower`.
        """
        own_links = [self._forward_in_time(self.network.links[link]) for link in links]
        self._add_links(own_links, [link in failing_both_ways for link in links])
        arc_of = {link.id: arc for arc, link in enumerate(own_links)}
        for node in self.own:
            self._add_amount("supply", node)
            # A node where demand waits gets its demand along with the user's node that it belongs to.
            if waiting_node(node) in self.network.waiting:
                self._add_waiting_demand(node, arc_of)
            elif node not in self.network.waiting:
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
            debts=tuple(self.debts),
        )

    def _forward_in_time(self, link: Link) -> Link:
        """Return a link as it is, but turn a debt's link round if it comes from a later stage.

        Serving late is flow that goes back in time, and a stage can only send flow forward. So the turned link carries
        minus the debt, which lies between minus its limit and 0. Raises InputError if there is no limit.
        """
        if not has_role(link.id, Role.DEBT_LINK) or link.initial in self.numbers:
            return link
        limit = self.network.waiting[link.terminal].debt_limit
        if limit == ENDLESS:
            node = quoted(file_name(self.network, link.terminal))
            cause = f"demand may wait at {node}, so each decision that adds to it needs a `max`"
            raise InputError.at(self.network.source, None, cause)
        return replace(link, initial=link.terminal, terminal=link.initial, cost=-link.cost, lower=-limit, capacity=0)

    def _add_waiting_demand(self, owner: str, arc_of: Mapping[str, int]) -> None:
        """Add the demand of a user's node at the node where it waits. `arc_of` has the arcs of the links, by id.

        What a stage passes on must not be negative, so it passes on a limit less the debt. The limit is added at the
        later node, and taken off where it arrives. `opening` is owed before the first period. The arc `carrying` leads
        to the next period, and `giving_up` brings from the hub what is never served.
        """
        name = waiting_node(owner)
        waiting = self.network.waiting[name]
        node = self.numbers[name]
        place = Place("supply", node)
        demand = self.network.demand.get(name, 0)
        if waiting.opening:  # a user who gives the period's demand does not count the old debt in it
            demand = plus(demand, -waiting.opening)
        self._add_quantity(("demand", owner), demand, [(place, -1)])
        self._add_quantity(("demand", name), waiting.opening, [(place, -1)])

        arriving = self.parts.get(name)
        if arriving is not None:
            self.fixed[place] -= waiting.debt_limit
        carrying = arc_of.get(Internal(owner, Role.DEBT_LINK))
        if carrying is not None and self.ends[carrying][1] == node:
            carrying = None  # all the periods are in this one stage, so the debt was not turned round
        later = None
        if carrying is not None:
            _, later = self.ends[carrying]
            self.fixed[Place("supply", later)] += waiting.debt_limit  # the next stage takes it off

        giving_up = arc_of.get(Internal(owner, Role.GIVING_UP_LINK))
        if giving_up is None and waiting.giving_up is not None:
            giving_up = self._add_arc(HUB, node)
            self.fixed[Place("capacity", giving_up)] = ENDLESS  # old debts may be given up too
            self.fixed[Place("cost", giving_up)] = waiting.giving_up
        if giving_up is not None:
            self.shortages.append(giving_up)

        debt = Debt(
            node=node,
            owner=self.numbers[owner],
            serving=arc_of[Internal(owner, Role.SERVING_LINK)],
            giving_up=giving_up,
            carrying=carrying,
            later=later,
            arriving=arriving,
            limit=float(waiting.debt_limit),
            opening=float(waiting.opening),
            ends_owed=waiting.ends_owed,
        )
        self.debts.append(debt)

    def _add_links(self, links: Sequence[Link], needs_backward_arc: Sequence[bool]) -> None:
        """Add an arc for each link, in order, and then the backward arcs.

        `firm_lower` is the least flow that holds even if the link fails.
        """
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
        """Record a link's capacity and cost. A backward arc carries its flow below 0, at the opposite cost."""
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
        # Links whose gates share a table fail together, in one draw.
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
