"""One period as a network of its own, in which any capacity, cost or supply may be random.

Node 0 is the hub, as in the standard form. The period's own nodes follow, and then the later nodes that flow is on its
way to. What stands at those at the end of the period is the state.

Flows, and the capacities in a stage's data, count from `lower`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.network.distribution import Amount, size_of
from netbound.network.exact import Number
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor
from netbound.solvers.flow.data import FlowData

Exact = NDArray[Any]  # of Python's own numbers; unlimited is inf
Place = tuple[str, int]  # "capacity", "cost" or "supply", and an arc or a node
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
