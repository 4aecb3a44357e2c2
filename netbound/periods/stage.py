"""One period as a network of its own, in which any capacity, cost or supply may be random.

Node 0 is the hub, as in the standard form. The period's own nodes follow, and then the later nodes that flow is on its
way to. What stands at those at the end of the period is the state.

Flows, and the capacities in a stage's data, count from `lower`.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import NOTHING, Floats, Ints
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution, size_of
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor
from netbound.solvers.flow.data import FlowData

Exact = NDArray[Any]  # of Python's own numbers; unlimited is inf
Place = tuple[str, int]  # "capacity", "cost" or "supply", and an arc or a node
Use = tuple[Sequence[Number], Sequence[int], Place, int]  # values, the one for each point, a place and a sign
GATE = (0, ENDLESS)  # the limit that a failure puts on a capacity, or that none does
STREAMS = 2**20  # each stage has this many streams of samples for each seed


class Quantity(NamedTuple):
    """A capacity, cost, supply or demand as the user knows it. It adds to some places in the data, each with a sign."""

    amount: Amount
    places: Sequence[tuple[Place, int]]


@dataclass(frozen=True, eq=False)
class Stage:
    """An outcome is a row of indices into `values`, one for each of `targets`, which are indices into the data."""

    period: int
    names: tuple[str, ...]
    own: int  # nodes, with the hub
    ends: Ints
    lower: Exact
    links: tuple[int, ...]  # the first arcs stand for these links of the network
    backwards: Mapping[int, int]  # the second arc of a link that can fail and whose flow can go either way
    shortages: Ints
    arriving: Ints  # the node at which each part of the last period's state stands
    quantities: Mapping[tuple[str, int | str], Quantity]  # by kind, and by arc or node
    base: FlowData
    values: Exact
    targets: Ints
    closes: NDArray[np.bool_]  # a target that is a failure limits its capacity; the others add to theirs
    factors: tuple[Factor, ...]
    chances: tuple[tuple[Number, ...], ...] = field(repr=False)  # of each factor's points
    subjects: tuple[tuple[str, int | str], ...] = field(repr=False)  # of each factor: a kind, and an arc, node or table

    @property
    def arcs(self) -> int:
        return len(self.ends)

    @property
    def states(self) -> int:
        return len(self.names) - self.own

    @cached_property
    def outcome_count(self) -> int:
        return size_of(map(len, self.factors))

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler.over(self.factors)

    @cached_property
    def has_random_costs(self) -> bool:
        return bool(self.is_target("cost").any())

    @cached_property
    def float_base(self) -> FlowData:
        return self.base.astype(float)

    @cached_property
    def float_values(self) -> Floats:
        return self.values.astype(float)

    @cached_property
    def float_lower(self) -> Floats:
        return self.lower.astype(float)

    @cached_property
    def typical(self) -> FlowData:
        """The mean row of data, without failures."""
        means = np.zeros(len(self.targets))
        for factor in self.factors:
            means[factor.links] = factor.probabilities @ self.float_values[factor.capacities]
        return self.applied(self.float_base, np.where(self.closes, math.inf, means)[None, :])[0]

    def is_target(self, kind: str) -> NDArray[np.bool_]:
        """Return which of the targets are of a kind: "capacity", "cost" or "supply"."""
        positions = FlowData.positions(self.arcs, len(self.names))
        return np.isin(self.targets, getattr(positions, kind))

    def draw(self, seed: int, stream: int, first: int, rows: int) -> Ints:
        return self.sampler.draw(self.seed(seed, stream), first, rows)

    def seed(self, seed: int, stream: int) -> int:
        return (seed * 2**64 + self.period) * STREAMS + stream

    def every_outcome(self) -> tuple[list[Number], Ints]:
        points = list(itertools.product(*(range(len(factor)) for factor in self.factors)))
        chances = [math.prod(one[at] for one, at in zip(self.chances, row, strict=True)) for row in points]
        return list(chances), self.sampler.scenarios(np.array(points, np.int64).reshape(len(points), -1))

    def data(self, outcomes: Ints, states: Floats | None = None) -> FlowData:
        """Return the data of some outcomes in floating point, with what arrives added to the supplies."""
        data = self.applied(self.float_base, self.float_values.take(outcomes))
        if states is not None:
            data.supply[:, self.arriving] += states
        return data

    def exact_data(self, outcomes: Ints) -> FlowData:
        """Return the data of some outcomes in exact numbers, before anything arrives."""
        return self.applied(self.base, self.values[outcomes])

    def with_arrivals(self, data: FlowData, state: Exact) -> FlowData:
        """Return a copy of some data, with what arrives added to the supplies."""
        loaded = data.copy()
        loaded.supply[..., self.arriving] += state
        return loaded

    def applied(self, base: FlowData, drawn: Exact) -> FlowData:
        """Return a row of data for each row of drawn values, in the same kind of number as `base`."""
        (sources, *layers), padded = (
            self._layers,
            np.concatenate([drawn, np.zeros((len(drawn), 1), drawn.dtype)], axis=1),
        )
        data: Exact = padded.take(sources, axis=1)
        data += base.values
        for layer in layers:
            targets = self.targets[layer]
            data[:, targets] = (np.minimum if self.closes[layer[0]] else np.add)(data[:, targets], drawn[:, layer])
        return FlowData(data, self.arcs)

    def costs(self, data: FlowData, flows: Exact) -> Exact:
        lower = self.lower if data.values.dtype == object else self.float_lower
        return (data.cost * (flows + lower)).sum(axis=-1)  # type: ignore[no-any-return]

    def next_states(self, data: FlowData, flows: Exact) -> Exact:
        """Return what stands at the later nodes, once these flows have left."""
        states: Exact = data.supply[:, self.own :].copy()
        onward = np.flatnonzero(self.ends[:, 1] >= self.own)
        np.add.at(states.T, self.ends[onward, 1] - self.own, flows[:, onward].T)
        return states

    def link_flows(self, flows: Floats) -> Floats:
        """Return the flow on each of `links`, from the flows on the arcs."""
        carried = (flows + self.float_lower)[: len(self.links)]
        carried[list(self.backwards)] -= flows[list(self.backwards.values())]
        return carried

    @cached_property
    def _layers(self) -> list[Ints]:
        """For each number in the data, a target that adds to it, or else -1; then the other targets that add; then
        failures.
        """
        sources, adding = np.full(len(self.base.values), -1), np.flatnonzero(~self.closes)
        sources[self.targets[adding]] = adding
        return [
            sources,
            *(layer for layer in (np.setdiff1d(adding, sources), np.flatnonzero(self.closes)) if len(layer)),
        ]


class StageBuilder:
    """Collects one period's arcs and quantities."""

    def __init__(self, network: Network, own: Sequence[str], on_the_way: Sequence[str]) -> None:
        self.network, self.own, self.on_the_way = network, own, on_the_way
        self.index = {node: at for at, node in enumerate(dict.fromkeys([*own, *on_the_way]), start=1)}
        self.ends: list[tuple[int, int]] = []
        self.lower: list[Number] = []
        self.fixed: dict[Place, Number] = defaultdict(int)
        self.quantities: dict[tuple[str, int | str], Quantity] = {}
        self.failures: dict[object, tuple[Number, list[int]]] = {}  # by draw: its chance, and the arcs that it closes

    def stage(self, period: int, links: Sequence[int], free: str | None) -> Stage:
        """`free` is a node that may give to the hub, or take from it, for nothing."""
        backwards = self._add_links([self.network.links[i] for i in links])
        shortages = [arc for node in self.own for arc in self._add_amounts(node)]
        for ends in ((0, self.index[free]), (self.index[free], 0)) if free and free in self.own else ():
            self.fixed["capacity", self._arc(*ends)] = ENDLESS
        layout = FlowData.positions(len(self.ends), 1 + len(self.index))
        base = FlowData(np.zeros(len(layout.values), object), layout.arcs)
        for (kind, at), value in self.fixed.items():
            getattr(base, kind)[at] = value
        values, targets, closes, factors, chances = list[Number](), list[int](), list[bool](), [], []
        begins: dict[tuple[int, int], int] = {}
        for probabilities, uses in (draws := self._draws()).values():
            columns = []
            for listed, points, (kind, at), sign in uses:
                if (id(listed), sign) not in begins:
                    begins[id(listed), sign] = len(values)
                    values += listed if sign >= 0 else [-value for value in listed]
                columns.append(begins[id(listed), sign] + np.array(points, np.int64))
                targets.append(getattr(layout, kind)[at])
                closes.append(not sign)
            positions = np.arange(len(targets) - len(uses), len(targets))
            factors.append(Factor(positions, np.array(probabilities, float), np.column_stack(columns)))
            chances.append(probabilities)
        return Stage(
            period=period,
            names=(self.network.outside or "", *self.index),
            own=1 + len(self.own),
            ends=np.array(self.ends, np.int64).reshape(-1, 2),
            lower=np.array(self.lower, object),
            links=tuple(links),
            backwards=backwards,
            shortages=np.append(NOTHING, shortages).astype(np.int64),
            arriving=np.array([self.index[node] for node in self.on_the_way], np.int64),
            quantities=self.quantities,
            base=base,
            values=np.array(values, object),
            targets=np.array(targets, np.int64),
            closes=np.array(closes, bool),
            factors=tuple(factors),
            chances=tuple(chances),
            subjects=tuple(draws),
        )

    def _node(self, name: str) -> int:
        return 0 if name == self.network.outside else self.index.setdefault(name, len(self.index) + 1)

    def _arc(self, initial: int, terminal: int, lower: Number = 0) -> int:
        self.ends.append((initial, terminal))
        self.lower.append(lower)
        arc = len(self.ends) - 1
        for place, sign in (
            ((("capacity", arc), -1), (("supply", initial), -1), (("supply", terminal), 1)) if lower else ()
        ):
            self.fixed[place] += sign * lower
        return arc

    def _quantity(self, kind: str, name: int | str, amount: Amount, places: list[tuple[Place, int]]) -> None:
        self.quantities[kind, name] = Quantity(amount, places)
        for place, sign in places:
            self.fixed[place] += 0 if isinstance(amount, Distribution) else sign * amount

    def _add_links(self, links: Sequence[Link]) -> dict[int, int]:
        for link in links:
            self._arc(self._node(link.initial), self._node(link.terminal), link.firm_lower)
        backwards = {
            arc: self._arc(*self.ends[arc][::-1]) for arc, link in enumerate(links) if link.fail and link.lower
        }
        for arc, link in enumerate(links):
            back = [backwards[arc]] if arc in backwards else []
            self._quantity(
                "capacity", arc, ENDLESS if link.capacity is None else link.capacity, [(("capacity", arc), 1)]
            )
            self._quantity("cost", arc, link.price, [(("cost", arc), 1), *((("cost", other), -1) for other in back)])
            self.fixed.update({("capacity", other): -link.lower for other in back})
            if link.fail == 1:
                self.fixed.update({("capacity", one): 0 for one in (arc, *back)})
                self.quantities["capacity", arc] = Quantity(0, [(("capacity", arc), 1)])
            elif link.fail:
                draw = ("gate", id(link.gate.table)) if link.gate else arc
                self.failures.setdefault(draw, (link.fail, []))[1].extend([arc, *back])
        return backwards

    def _add_amounts(self, node: str) -> Iterator[int]:
        """Yield the node's shortage arc, if it has one."""
        at = self.index[node]
        for kind, sign, ends in (("supply", 1, (at, 0)), ("demand", -1, (0, at))):
            places: list[tuple[Place, int]] = [(("supply", at), sign)]
            if (price := self.network.price_of(kind, node)) is not None:
                self.fixed["cost", (arc := self._arc(*ends))] = price
                places.append((("capacity", arc), 1))
                if kind == "demand":
                    yield arc
            self._quantity(kind, node, getattr(self.network, kind).get(node, 0), places)

    def _draws(self) -> dict[tuple[str, int | str], tuple[tuple[Number, ...], list[Use]]]:
        """Return each draw's probabilities and its uses, by its subject."""
        draws: dict[tuple[str, int | str], Any] = {}
        tables: dict[int, str] = {}
        for key, (amount, places) in self.quantities.items():
            if isinstance(amount, Column):
                uses = draws.setdefault(self._table(amount, tables), (amount.table.probabilities, []))[1]
                uses += [(amount.values, amount.points, *place) for place in places]
            elif isinstance(amount, Distribution):
                draws[key] = amount.probabilities, [(amount.values, range(len(amount.values)), *one) for one in places]
        for chance, arcs in self.failures.values():
            draws["fail", arcs[0]] = (
                (chance, 1 - Fraction(chance)),
                [(GATE, (0, 1), ("capacity", arc), 0) for arc in arcs],
            )
        return draws

    @staticmethod
    def _table(column: Column, names: dict[int, str]) -> tuple[str, str]:
        """Return a table's subject. Tables that share a title are told apart by marks."""
        if id(column.table) not in names:
            names[id(column.table)] = column.table.title + "'" * sum(
                name.rstrip("'") == column.table.title for name in names.values()
            )
        return "table", names[id(column.table)]
