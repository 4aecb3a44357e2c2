"""Links and networks, and the rules that they keep wherever they come from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from netbound import wording
from netbound.network.decisions import Constraint, Decision, Kind
from netbound.network.distribution import Amount, Capacity, Column, Distribution, JointTable, lowest, size_of
from netbound.network.exact import Number
from netbound.network.names import Dated
from netbound.network.totals import imbalance

if TYPE_CHECKING:
    import networkx as nx

    from netbound.network.periods import Repetition


@dataclass(frozen=True, slots=True)
class Link:
    """Carries between `lower` and `capacity` from its initial to its terminal node, at `cost` a unit.

    With probability `fail` its capacity is 0 instead. A two-way link is two links, and the second `reverses` the first.
    """

    id: str
    initial: str
    terminal: str
    cost: Number
    capacity: Capacity = None
    lower: Number = 0
    fail: Number = 0
    reverses: str | None = None
    random_cost: Distribution | None = None  # if there is one, `cost` is its lowest value
    takes: int = 0  # periods, until the network is unrolled
    period: int | None = None  # in which its flow is chosen
    repeats: tuple[str, ...] = field(default=(), compare=False)  # the ids of the link of which it is one period's copy
    left_over: Number = field(default=0, compare=False)  # the part of its cost that is for arriving after the end
    is_node: bool = False  # it stands for its node's own limit and cost, on all that leaves the node
    gate: Column | None = field(default=None, compare=False)  # if it fails with other links: 0 then, else unlimited

    @property
    def price(self) -> Amount:
        """The cost of a unit, which may be random."""
        return self.random_cost or self.cost

    def priced(self, price: Amount) -> Link:
        return replace(self, cost=lowest(price), random_cost=price if isinstance(price, Distribution) else None)

    @property
    def lowest(self) -> Number | None:
        return 0 if self.fail else None if self.capacity is None else lowest(self.capacity)

    @property
    def firm_lower(self) -> Number:
        """The `lower` that is sure to hold, since a failed link carries nothing backwards either."""
        return 0 if self.fail else self.lower

    @property
    def is_random(self) -> bool:
        may_fail = 0 < self.fail < 1 and (self.capacity != 0 or self.lower != 0)
        return may_fail or isinstance(self.capacity, Distribution) or self.random_cost is not None

    def answers_to(self) -> list[str]:
        """The ids by which a version or a decision can name it."""
        return list(dict.fromkeys([self.id, self.reverses or self.id, *self.repeats]))

    def opposite(self) -> Link:
        """The way back along a two-way link."""
        named = self.id != f"{self.initial}-{self.terminal}"
        name = f"{self.id} (back)" if named else f"{self.terminal}-{self.initial}"
        return replace(self, id=name, initial=self.terminal, terminal=self.initial, reverses=self.id)

    def fault(self) -> str | None:
        """Why no flow fits this link, if none does."""
        least = None if self.capacity is None else lowest(self.capacity)
        if least is not None and (self.lower > least or (self.fail and least < 0)):
            shown = f"{'lowest ' * isinstance(self.capacity, Distribution)}capacity {wording.number(least)}"
            if least < 0 and (self.fail or self.lower == 0):
                return f"link {self.id}: its {shown} is negative; a blank capacity means unlimited"
            return f"link {self.id}: lower {wording.number(self.lower)} is above its {shown}"
        if self.lower < 0 and (self.random_cost or self.takes):
            return (
                f"link {self.id}: a negative `lower` goes with neither "
                f"a random cost nor `takes`; write one link for each way"
            )
        if self.fail and self.lower > 0:
            return f"link {self.id}: lower {wording.number(self.lower)} cannot be kept when it fails; give it `fail: 0`"
        return None


@dataclass(frozen=True)
class Network:
    """An instance. `source` names it in messages, and `notes` are remarks made while reading it."""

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

    @cached_property
    def nodes(self) -> tuple[str, ...]:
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
        """Each use of a distribution: for what, at which link or node, and the distribution. `fail` is apart."""
        for link in self.links:
            if isinstance(link.capacity, Distribution):
                yield "capacity", link.id, link.capacity
            if link.random_cost:
                yield "cost", link.id, link.random_cost
        sides: dict[Kind, Mapping[str, Amount]] = {"supply": self.supply, "demand": self.demand}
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
        amounts = [one for kind, _, one in self.distributions() if kind != "capacity"]
        draws = [
            *((link.capacity, link.fail, link.lower) for link in self.links),
            *((amount, 0, 0) for amount in amounts),
        ]
        return size_of([*(_outcomes(*draw) for draw in draws), *(len(table.probabilities) for table in self.tables)])

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The network as a frozen networkx graph, in the form that `from_graph` reads."""
        import networkx as nx

        from netbound.network.standalone import standalone  # which itself imports this module

        if self.repetition:
            return standalone(self).graph
        graph = nx.MultiDiGraph(name=self.name, shortage_cost=self.shortage_cost, surplus_cost=self.surplus_cost)
        more: dict[str, object] = {
            "outside": self.outside,
            "decisions": self.decisions,
            "constraints": self.constraints,
        }
        graph.graph.update({key: value for key, value in more.items() if value})
        own = {link.initial: link for link in self.links if link.is_node}
        for node in self.nodes:
            more = {"period": self.period.get(node), "shortage_cost": self.shortage_costs.get(node)}
            more |= {"surplus_cost": self.surplus_costs.get(node)}
            if node in own:
                more |= {"cost": own[node].price, "capacity": own[node].capacity, "fail": own[node].fail}
            given = {key: value for key, value in more.items() if value is not None}
            graph.add_node(node, supply=self.supply.get(node, 0), demand=self.demand.get(node, 0), **given)
        if own or self.shortage_costs or self.surplus_costs or self.period:
            graph.graph["node_keys"] = True
        for link in (link for link in self.links if not link.is_node):
            limits: dict[str, object] = {
                "capacity": link.capacity,
                "fail": link.fail or None,
                "reverses": link.reverses,
            }
            limits |= {"period": link.period if link.initial == self.outside else None}
            given = {key: value for key, value in limits.items() if value is not None}
            graph.add_edge(link.initial, link.terminal, id=link.id, cost=link.price, lower=link.lower, **given)
        return nx.freeze(graph)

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
        return self.surplus_costs.get(node, (self.surplus_cost or 0) if self.supply_may_stay else None)

    def imbalance(self) -> str | None:
        """Why supply and demand cannot be matched in some scenario, if they cannot. Decisions are left out."""
        return imbalance(self)


def _outcomes(amount: Capacity, fail: Number, lower: Number) -> int:
    """Of one draw, apart from the rows of a joint table."""
    if fail == 1:
        return 1
    alone = isinstance(amount, Distribution) and not isinstance(amount, Column)
    values = amount.values if alone and isinstance(amount, Distribution) else (amount,)
    return len(values) + bool(fail and (values[0] != 0 or lower))
