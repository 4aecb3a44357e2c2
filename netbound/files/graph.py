"""A network from a networkx graph."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING, Any

from netbound.errors import Fault, InputError
from netbound.network.distribution import Capacity, Distribution, Number, capacity_from
from netbound.network.model import Link, Network

if TYPE_CHECKING:
    import networkx as nx

SOURCE = "<graph>"
SIMPLE_DENOMINATOR = 10**6
FLOAT_NOISE = 1e-15  # a few units in a float's last place


def from_graph(
    graph: nx.DiGraph,
    *,
    name: str | None = None,
    shortage_cost: float | Fraction | None = None,
    surplus_cost: float | Fraction | None = None,
) -> Network:
    """Read a DiGraph or MultiDiGraph. Raises InputError.

    Nodes may have `supply` and `demand`; as in networkx, a negative demand is a supply. Edges may have
    `cost` (or networkx's `weight`), `lower`, `id` and `capacity`: a number or {value: probability}.
    """
    if not graph.is_directed():
        raise InputError.at(SOURCE, None, "the graph must be directed")
    if len({str(node) for node in graph}) < len(graph):
        raise InputError.at(SOURCE, None, "two nodes have the same name when written as text")
    causes: list[str] = []
    supply: dict[str, Number] = {}
    demand: dict[str, Number] = {}
    links = []
    for node, data in graph.nodes(data=True):
        try:
            gives, takes = exact(data.get("supply", 0)), exact(data.get("demand", 0))
            supply[str(node)] = max(gives, 0) + max(-takes, 0)
            demand[str(node)] = max(takes, 0) + max(-gives, 0)
        except ValueError as error:
            causes.append(f"node {node}: {error}")
    for initial, terminal, data in graph.edges(data=True):
        label = str(data.get("id", f"{initial}-{terminal}"))
        try:
            cost, lower = exact(data.get("cost", data.get("weight", 0))), exact(data.get("lower", 0))
            links.append(Link(label, str(initial), str(terminal), cost, _capacity(data.get("capacity")), lower))
        except ValueError as error:
            causes.append(f"link {label}: {error}")
    prices: dict[str, Any] = {}
    for key, given in (("shortage_cost", shortage_cost), ("surplus_cost", surplus_cost)):
        price = graph.graph.get(key) if given is None else given
        try:
            prices[key] = None if price is None else exact(price)
        except ValueError as error:
            causes.append(f"{key}: {error}")
    supply, demand = ({node: amount for node, amount in side.items() if amount} for side in (supply, demand))
    network = Network(name or graph.name or "graph", tuple(links), supply, demand, source=SOURCE, **prices)
    causes = causes or [cause for cause in (*map(Link.fault, links), network.imbalance()) if cause]
    if causes:
        raise InputError(Fault(SOURCE, None, cause) for cause in causes)
    return network


def exact(value: object) -> Number:
    """The number that a Python value stands for: the float 1/3 is a third, and 0.1 a tenth."""
    if isinstance(value, Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real | Decimal) and math.isfinite(value):
        fraction = Fraction(str(value))
        simple = fraction.limit_denominator(SIMPLE_DENOMINATOR)
        if abs(simple - fraction) <= FLOAT_NOISE * abs(fraction):
            fraction = simple
    else:
        raise ValueError(f"{value!r} is not a finite number")
    return fraction.numerator if fraction.denominator == 1 else fraction


def _capacity(value: object) -> Capacity:
    if isinstance(value, Distribution):
        value = dict(value.items())
    if isinstance(value, Mapping):
        chances: dict[Number, Number] = {}
        for amount, chance in value.items():
            chances[exact(amount)] = chances.get(exact(amount), 0) + exact(chance)
        return capacity_from(chances)
    return None if value is None or value == math.inf else exact(value)
