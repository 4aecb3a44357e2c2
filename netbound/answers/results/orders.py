"""What to make, move and keep next, in the user's own names. A rule is a policy for each period's flows. A link of the
input file has a copy in each period, and if it is two-way, a way back too.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum

from netbound.network.causes import Cause, file_links
from netbound.network.model import Link, Network
from netbound.network.periods import AFTER, file_id, file_name
from netbound.periods.first_flows import first_flows
from netbound.periods.rule import Rule


class Action(StrEnum):
    MAKE = "make"  # at a node that produces, or bought from the outside node
    MOVE = "move"
    KEEP = "keep"  # as stock for the next period


ACTIONS = {Cause.MAKING: Action.MAKE, Cause.MOVING: Action.MOVE, Cause.HOLDING: Action.KEEP}


class Basis(StrEnum):
    """What the amounts of an order list are."""

    KNOWN = "known"  # nothing that bears on them is random: they are the plan itself
    TYPICAL = "typical outcome"  # the rule's flows in a true outcome of the first period that is near the middle
    MEAN_FLOWS = "mean flows"  # without periods: means over the scenarios, each of which has flows of its own


@dataclass(frozen=True)
class Order:
    """An amount that leaves now. For a node's own making or stock, `initial` and `terminal` are both that node.

    `low` and `high` are the least and the most over the first period's outcomes, or None for a mean flow. It arrives
    after `takes` periods, in the one that starts on `arrives` if there is a calendar. Both are None if that is after
    the last period.
    """

    id: str
    action: Action
    initial: str
    terminal: str
    amount: float
    low: float | None = None
    high: float | None = None
    takes: int | None = 0
    arrives: date | None = None

    @property
    def is_firm(self) -> bool:
        """Whether it is the same whatever happens in the first period."""
        return self.low is not None and self.low == self.high


@dataclass(frozen=True)
class OrderList:
    """`orders` has what to make and move, and `stock` what to keep, in the file's order. What is always 0 is left out.

    The ranges are over `outcomes` outcomes of the first period: all that there are if `has_every_outcome`, and else a
    sample. `demand` and `supply` have the random amounts, by node, as they are in the typical outcome. With
    `is_rounded`, the rule's own flows had fractions, and these are whole flows next to them that still balance.
    """

    basis: Basis
    orders: tuple[Order, ...]
    stock: tuple[Order, ...] = ()
    first_day: date | None = None
    outcomes: int = 1
    has_every_outcome: bool = True
    is_rounded: bool = False
    demand: Mapping[str, float] = field(default_factory=dict)
    supply: Mapping[str, float] = field(default_factory=dict)
    state: str | None = None  # of a Markov chain, in the typical outcome


def first_orders(rule: Rule, seed: int) -> OrderList | None:
    """Return the orders of a rule's first period, or None if it has no flows for the typical outcome.

    That is a true outcome of the period near the middle. Each order also has its least and most over the outcomes.
    """
    flows = first_flows(rule, seed)
    if flows is None:
        return None
    timeline = rule.timeline
    network = timeline.stated
    stage = timeline.stages[0]
    # The flows are by arc of the first period's stage. This gives the arc of a link, by its position in the network.
    arc_of = {position: arc for arc, position in enumerate(stage.links)}
    calendar = network.calendar
    orders = []
    for position, order in _blank_orders(network):
        arc = arc_of.get(position)
        if arc is None or not (flows.least[arc] or flows.most[arc]):
            continue
        takes = _lead_time(network, network.links[position], stage.period)
        filled = replace(
            order,
            amount=float(flows.typical[arc]),
            low=float(flows.least[arc]),
            high=float(flows.most[arc]),
            takes=takes,
            arrives=calendar.day_of(stage.period + takes) if calendar and takes is not None else None,
        )
        orders.append(filled)

    def amounts(wanted: str) -> dict[str, float]:
        """Return the random amounts of one kind, "demand" or "supply", in the typical outcome."""
        return {file_name(network, node): amount for (kind, node), amount in flows.amounts.items() if kind == wanted}

    return OrderList(
        basis=Basis.KNOWN if timeline.layers[0].outcome_count == 1 else Basis.TYPICAL,
        orders=tuple(order for order in orders if order.action is not Action.KEEP),
        stock=tuple(order for order in orders if order.action is Action.KEEP),
        first_day=calendar.day_of(stage.period) if calendar else None,
        outcomes=flows.outcomes,
        has_every_outcome=flows.has_every_outcome,
        is_rounded=flows.is_rounded,
        demand=amounts("demand"),
        supply=amounts("supply"),
        state=network.chain.states[flows.regime] if network.chain else None,
    )


def mean_orders(network: Network, flows: Sequence[float]) -> OrderList:
    """Return the orders of a network without periods, from the mean flow on each of its links."""
    is_known = network.scenarios == 1
    orders = []
    for position, order in _blank_orders(network):
        if flow := flows[position]:
            orders.append(replace(order, amount=flow, low=flow if is_known else None, high=flow if is_known else None))
    return OrderList(
        basis=Basis.KNOWN if is_known else Basis.MEAN_FLOWS,
        orders=tuple(orders),
        outcomes=1 if is_known else 0,
        has_every_outcome=is_known,
    )


def _blank_orders(network: Network) -> Iterator[tuple[int, Order]]:
    """Yield each link's position in the network, with an order for an amount of 0 on it.

    A link that stands for a node's own limit is left out unless the node produces: what only passes through is no
    order.
    """
    for link in file_links(network):
        if link.is_node and link.cause is not Cause.MAKING:
            continue
        order = Order(link.id, ACTIONS[link.cause], link.initial, link.terminal, amount=0)
        for position in link.copies:
            yield position, order
        for position in link.ways_back:
            name = file_id(network, network.links[position])
            yield position, replace(order, id=name, initial=link.terminal, terminal=link.initial)


def _lead_time(network: Network, link: Link, leaves: int) -> int | None:
    """Return how many periods a link takes, if its flow leaves in period `leaves`.

    A link may end at a node that has no period. A stock then takes one period. Any other link takes none, or gives None
    if it ends at AFTER, the node for all that arrives after the last period.
    """
    if link.terminal in network.period:
        return network.period[link.terminal] - leaves
    if link.is_stock:
        return 1
    return None if link.terminal == AFTER else 0
