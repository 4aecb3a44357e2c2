"""How much of the demand is met."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from netbound.remarks import Kind


@dataclass(frozen=True)
class NodeServed:
    """A node's expected demand over all the periods, and the part of it that is met."""

    node: str
    demand: float
    met: float

    @property
    def share(self) -> float:
        return self.met / self.demand


@dataclass(frozen=True)
class Served:
    """`nodes` has each node with a demand, under its name in the file. Those that miss most come first."""

    nodes: tuple[NodeServed, ...]
    kind: Kind

    @classmethod
    def of(cls, demand: Mapping[str, float], met: Mapping[str, float], kind: Kind) -> Served | None:
        """Return the nodes that have demand, or None if none has. What is met is kept between 0 and the demand."""
        nodes = [
            NodeServed(node, amount, min(amount, max(0.0, met[node]))) for node, amount in demand.items() if amount > 0
        ]
        nodes.sort(key=lambda one: one.met - one.demand)
        return cls(tuple(nodes), kind) if nodes else None

    @property
    def demand(self) -> float:
        return math.fsum(node.demand for node in self.nodes)

    @property
    def met(self) -> float:
        return math.fsum(node.met for node in self.nodes)

    @property
    def share(self) -> float:
        return self.met / self.demand
