"""Links and networks, and the rules that they keep wherever they come from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from netbound import wording
from netbound.network.decisions import Constraint, Decision, Kind
from netbound.network.distribution import Amount, Capacity, Column, Distribution, JointTable, lowest, size_of
from netbound.network.exact import Number
from netbound.network.totals import imbalance

if TYPE_CHECKING:
    import networkx as nx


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

    @property
    def lowest(self) -> Number | None:
        return 0 if self.fail else None if self.capacity is None else lowest(self.capacity)

    @property
    def firm_lower(self) -> Number:
        """The `lower` that is sure to hold, since a failed link carries nothing backwards either."""
        return 0 if self.fail else self.lower

    @property
    def is_random(self) -> bool:
        return isinstance(self.capacity, Distribution) or (
            0 < self.fail < 1 and (self.capacity != 0 or self.lower != 0)
        )

    def answers_to(self) -> list[str]:
        """The ids by which a version or a decision can name it."""
        return [self.id] if self.reverses in (None, self.id) else [self.id, self.reverses or ""]

    def opposite(self) -> Link:
        """The way back along a two-way link."""
        named = self.id != f"{self.initial}-{self.terminal}"
        name = f"{self.id} (back)" if named else f"{self.terminal}-{self.initial}"
        return Link(name, self.terminal, self.initial, self.cost, self.capacity, self.lower, self.fail, self.id)

    def fault(self) -> str | None:
        """Why no flow fits this link, if none does."""
        least = None if self.capacity is None else lowest(self.capacity)
        if least is not None and (self.lower > least or (self.fail and least < 0)):
            shown = f"{'lowest ' * isinstance(self.capacity, Distribution)}capacity {wording.number(least)}"
            if least < 0 and (self.fail or self.lower == 0):
                return f"link {self.id}: its {shown} is negative; a blank capacity means unlimited"
            return f"link {self.id}: lower {wording.number(self.lower)} is above its {shown}"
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

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        ends = (end for link in self.links for end in (link.initial, link.terminal))
        decided = (node for decision in self.decisions for node in (*decision.supply, *decision.demand))
        outside = [] if self.outside is None else [self.outside]
        return tuple(dict.fromkeys([*ends, *self.supply, *self.demand, *decided, *outside]))

    @cached_property
    def random_links(self) -> tuple[Link, ...]:
        return tuple(link for link in self.links if link.is_random)

    def distributions(self) -> Iterator[tuple[Kind, str, Distribution]]:
        """Each use of a distribution: for what, at which link or node, and the distribution. `fail` is apart."""
        for link in self.links:
            if isinstance(link.capacity, Distribution):
                yield "capacity", link.id, link.capacity
        sides: dict[Kind, Mapping[str, Amount]] = {"supply": self.supply, "demand": self.demand}
        for kind, side in sides.items():
            yield from ((kind, node, amount) for node, amount in side.items() if isinstance(amount, Distribution))

    @cached_property
    def tables(self) -> tuple[JointTable, ...]:
        """The joint tables in use."""
        used = (one.table for *_, one in self.distributions() if isinstance(one, Column))
        return tuple({id(table): table for table in used}.values())

    @cached_property
    def scenarios(self) -> int:
        amounts = [amount for side in (self.supply, self.demand) for amount in side.values()]
        draws = [
            *((link.capacity, link.fail, link.lower) for link in self.links),
            *((amount, 0, 0) for amount in amounts),
        ]
        return size_of([*(_outcomes(*draw) for draw in draws), *(len(table.probabilities) for table in self.tables)])

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The network as a frozen networkx graph, in the form that `from_graph` reads."""
        import networkx as nx

        graph = nx.MultiDiGraph(name=self.name, shortage_cost=self.shortage_cost, surplus_cost=self.surplus_cost)
        more = {"outside": self.outside, "decisions": self.decisions, "constraints": self.constraints}
        graph.graph.update({key: value for key, value in more.items() if value})
        for node in self.nodes:
            graph.add_node(node, supply=self.supply.get(node, 0), demand=self.demand.get(node, 0))
        for link in self.links:
            limits = {"capacity": link.capacity, "fail": link.fail or None, "reverses": link.reverses}
            given = {key: value for key, value in limits.items() if value is not None}
            graph.add_edge(link.initial, link.terminal, id=link.id, cost=link.cost, lower=link.lower, **given)
        return nx.freeze(graph)

    @property
    def supply_may_stay(self) -> bool:
        """Whether supply may stay where it is: at `surplus_cost`, or for nothing when unmet demand leaves it over.

        With an outside node no supply is ever left over, since it has somewhere to go.
        """
        return self.surplus_cost is not None or (self.shortage_cost is not None and self.outside is None)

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
