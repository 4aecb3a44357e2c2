"""Links and networks, and the rules that they keep wherever they come from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from netbound import wording
from netbound.network.distribution import Capacity, Distribution, Number, size_of

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, slots=True)
class Link:
    """Carries between `lower` and `capacity` from its initial to its terminal node, at `cost` a unit."""

    id: str
    initial: str
    terminal: str
    cost: Number
    capacity: Capacity = None
    lower: Number = 0

    @property
    def lowest(self) -> Number | None:
        return self.capacity.low if isinstance(self.capacity, Distribution) else self.capacity

    def fault(self) -> str | None:
        """Why no flow fits this link, if none does."""
        if self.lowest is None or self.lower <= self.lowest:
            return None
        lowest = f"{'lowest ' * isinstance(self.capacity, Distribution)}capacity {wording.number(self.lowest)}"
        if self.lower == 0:
            return f"link {self.id}: its {lowest} is negative"
        return f"link {self.id}: lower {wording.number(self.lower)} is above its {lowest}"


@dataclass(frozen=True)
class Network:
    """An instance. `source` names it in messages, and `notes` are remarks made while reading it."""

    name: str
    links: tuple[Link, ...]
    supply: Mapping[str, Number] = field(default_factory=dict)
    demand: Mapping[str, Number] = field(default_factory=dict)
    shortage_cost: Number | None = None
    surplus_cost: Number | None = None
    description: str = ""
    source: str = field(default="<network>", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        ends = (end for link in self.links for end in (link.initial, link.terminal))
        return tuple(dict.fromkeys([*ends, *self.supply, *self.demand]))

    @cached_property
    def random_links(self) -> tuple[Link, ...]:
        return tuple(link for link in self.links if isinstance(link.capacity, Distribution))

    @cached_property
    def scenarios(self) -> int:
        return size_of(len(link.capacity.values) for link in self.links if isinstance(link.capacity, Distribution))

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The network as a frozen networkx graph, in the form that `from_graph` reads."""
        import networkx as nx

        graph = nx.MultiDiGraph(name=self.name, shortage_cost=self.shortage_cost, surplus_cost=self.surplus_cost)
        for node in self.nodes:
            graph.add_node(node, supply=self.supply.get(node, 0), demand=self.demand.get(node, 0))
        for link in self.links:
            limit = {} if link.capacity is None else {"capacity": link.capacity}
            graph.add_edge(link.initial, link.terminal, id=link.id, cost=link.cost, lower=link.lower, **limit)
        return nx.freeze(graph)

    def imbalance(self) -> str | None:
        """Why supply and demand cannot be matched, if they cannot."""
        supply, demand = sum(self.supply.values()), sum(self.demand.values())
        totals = f"total supply is {wording.number(supply)} but total demand is {wording.number(demand)}"
        if supply > demand and self.surplus_cost is None:
            return f"{totals}; set surplus_cost to let supply stay where it is"
        if supply < demand and self.shortage_cost is None:
            return f"{totals}; set shortage_cost to let demand go unmet"
        return None
