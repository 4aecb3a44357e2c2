"""What a network holds. The rules that `Network` offers as methods are written for this, its base class.
An amount is a number or a distribution. A joint table has rows, of which one is drawn for all its columns, and a
`Column` is the distribution of one of them. An unrolled network has a copy of each node and link for each period. A
chain is a Markov chain of states, each with a network of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeVar

from netbound.network.backorders import Backorders, WaitingDemand
from netbound.network.calendar import Calendar, Past
from netbound.network.chain import Chain
from netbound.network.decisions import AmountKind, Constraint, Decision
from netbound.network.distribution import Amount, Capacity, Column, Distribution, JointTable, size_of
from netbound.network.exact import Number
from netbound.network.links import Link
from netbound.network.names import Dated
from netbound.network.repetition import Repetition
from netbound.network.units import Units


@dataclass(frozen=True)
class NetworkData:
    """The fields of a `Network`, and what follows from them at once.

    `source` names it in messages, and `notes` are remarks made while reading it.
    """

    name: str
    links: tuple[Link, ...]
    supply: Mapping[str, Amount] = field(default_factory=dict)
    demand: Mapping[str, Amount] = field(default_factory=dict)
    shortage_cost: Number | None = None
    surplus_cost: Number | None = None
    description: str = ""
    source: str = field(default="<network>", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    outside: str | None = None  # the node that gives or takes any amount, for nothing
    decisions: tuple[Decision, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    inputs: tuple[str, ...] = field(default=(), compare=False, repr=False)  # the files that the instance file names
    shortage_costs: Mapping[str, Number] = field(default_factory=dict)  # of the nodes that have their own
    surplus_costs: Mapping[str, Number] = field(default_factory=dict)
    period: Mapping[str, int] = field(default_factory=dict)  # of each node, if the network is laid out in time
    repetition: Repetition | None = field(default=None, compare=False)  # how it was unrolled, if it was
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)  # for pictures
    named: Mapping[str, Capacity] = field(default_factory=dict, compare=False, repr=False)  # for a version to use
    calendar: Calendar | None = field(default=None, compare=False, repr=False, kw_only=True)
    past: Past | None = field(default=None, compare=False, repr=False, kw_only=True)  # if it has a dated history
    units: Units = field(default=Units(), compare=False)  # for the page
    chain: Chain[Self] | None = field(default=None, repr=False)  # if there is one, the rest is its first network's
    backorders: Backorders | None = None  # if some demand may wait
    waiting: Mapping[str, WaitingDemand] = field(default_factory=dict, repr=False)  # by node, once that is rewritten

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """Every node that a link, an amount or a decision names, and the outside node, in order of first mention."""
        ends = (end for link in self.links for end in (link.initial, link.terminal))
        decided = (node for decision in self.decisions for node in (*decision.supply, *decision.demand))
        outside = [] if self.outside is None else [self.outside]
        return tuple(dict.fromkeys([*ends, *self.supply, *self.demand, *decided, *outside]))

    @cached_property
    def dated_names(self) -> Mapping[str, Dated]:
        """The record of each period's copy of a node or a link, by its name as a user writes it."""
        names = [*self.period, *(link.id for link in self.links)]
        return {name: name for name in names if isinstance(name, Dated)}

    @cached_property
    def random_links(self) -> tuple[Link, ...]:
        return tuple(link for link in self.links if link.is_random)

    def distributions(self) -> Iterator[tuple[str, str, Distribution]]:
        """Each use of a distribution: for what, at which link or node, and the distribution. `fail` is apart.

        A yield is what a unit of a decision adds at random, and is given with the decision's id.
        """
        for link in self.links:
            if isinstance(link.capacity, Distribution):
                yield "capacity", link.id, link.capacity
            if link.random_cost:
                yield "cost", link.id, link.random_cost
        sides: dict[AmountKind, Mapping[str, Amount]] = {"supply": self.supply, "demand": self.demand}
        for kind, side in sides.items():
            yield from ((kind, node, amount) for node, amount in side.items() if isinstance(amount, Distribution))
        for decision in self.decisions:
            yield from (("yield", decision.id, one) for *_, one in decision.yields())

    @cached_property
    def tables(self) -> tuple[JointTable, ...]:
        """The joint tables in use."""
        used = (one.table for *_, one in self.distributions() if isinstance(one, Column))
        return tuple({id(table): table for table in used}.values())

    @cached_property
    def scenarios(self) -> int:
        """The number of scenarios: the product of the outcomes of all the independent draws.

        With a chain, it is the sum of that over the paths of states that have a positive probability.
        """
        if self.chain:
            return self.chain.count_scenarios([_outcomes_by_period(network) for network in self.chain.networks])
        # Capacities count with their links' failures. A column counts as 1, and its table by its rows.
        counts = [_link_outcomes(link) for link in self.links]
        counts += [len(_own_values(one)) for kind, _, one in self.distributions() if kind != "capacity"]
        counts += [len(table.probabilities) for table in self.tables]
        return size_of(counts)

    @property
    def supply_may_stay(self) -> bool:
        """Whether supply may stay where it is: at `surplus_cost`, or for nothing when unmet demand leaves it over.

        With an outside node no supply is ever left over, since it has somewhere to go.
        """
        return self.surplus_cost is not None or (self.may_go_unmet and self.outside is None)

    @property
    def may_go_unmet(self) -> bool:
        return self.shortage_cost is not None or bool(self.shortage_costs)

    def price_of(self, kind: str, node: str) -> Number | None:
        """Return the cost of a unit of a node's demand going unmet, or of its supply staying. None if it may not."""
        if kind == "demand":
            return self.shortage_costs.get(node, self.shortage_cost)
        general = (self.surplus_cost or 0) if self.supply_may_stay else None
        return self.surplus_costs.get(node, general)


AnyNetwork = TypeVar("AnyNetwork", bound=NetworkData)  # a rewriting returns the class that it was given


def _outcomes_by_period(network: NetworkData) -> list[int]:
    """Return the number of outcomes of each period's draws, in a network that was unrolled."""
    counts: list[list[int]] = [[] for _ in range(network.repetition.periods if network.repetition else 1)]
    # `drawn` lists the other draws, each by a name that tells its period.
    drawn: list[tuple[str, Capacity]] = [*network.supply.items(), *network.demand.items()]
    drawn += [(name, amount) for decision in network.decisions for _, name, amount in decision.yields()]
    for link in network.links:
        counts[(link.period or 1) - 1].append(_link_outcomes(link))
        drawn.append((link.id, link.random_cost))
        if isinstance(link.capacity, Column):
            drawn.append((link.id, link.capacity))
    tables = set()
    # Each period collects the sizes of its independent draws. A joint table counts once, however many use it.
    for name, amount in drawn:
        if isinstance(amount, Distribution):
            in_period = counts[network.dated_names[name].period - 1]
            in_period.append(len(_own_values(amount)))
            if isinstance(amount, Column) and id(amount.table) not in tables:
                tables.add(id(amount.table))
                in_period.append(len(amount.table.probabilities))
    return list(map(size_of, counts))


def _own_values(amount: Capacity) -> tuple[Capacity, ...]:
    """Return the outcomes of an amount's own draw. A column has only one, since its table is drawn for it."""
    if isinstance(amount, Distribution) and not isinstance(amount, Column):
        return amount.values
    return (amount,)


def _link_outcomes(link: Link) -> int:
    """Return the number of outcomes of a link's capacity and failure together."""
    if link.fail == 1:
        return 1
    values = _own_values(link.capacity)
    # A failure is no further outcome if the link can be closed anyway: its lowest capacity and its `lower` are 0.
    failure_is_like_lowest = values[0] == 0 and not link.lower
    if link.fail and not failure_is_like_lowest:
        return len(values) + 1
    return len(values)
