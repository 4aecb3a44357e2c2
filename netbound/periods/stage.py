"""One period as a network of its own, in which any capacity, cost or supply may be random. Node 0 is the hub of the
standard form, which gives or takes any amount. The period's `own` nodes come first, and then the later nodes that flow
is on its way to. What stands at those at the end of the period is the state, with a part for each. A row of data has
the capacities, the costs and the supplies. Flows and capacities count from `lower`, each arc's least flow.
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
from netbound.network.distribution import Amount, Distribution, size_of
from netbound.network.exact import Number
from netbound.network.names import Internal, Role
from netbound.periods.debts import Debt
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor
from netbound.solvers.flow.data import FlowData

Exact = NDArray[Any]  # of Python's own numbers; unlimited is inf
Subject = tuple[str, int | str]  # a kind, such as "cost", "demand", "fail" or "table", and an arc, a node or a title
STREAMS = 2**20  # each stage has this many streams of samples for each seed
PERIODS = 2**64  # and each seed has room for this many periods


class Place(NamedTuple):
    """One entry of a stage's data."""

    part: str  # "capacity", "cost" or "supply"
    at: int  # an arc or a node

    def read(self, row: FlowData) -> Any:
        return getattr(row, self.part)[self.at]

    def add(self, row: FlowData, amount: Number | float) -> None:
        getattr(row, self.part)[self.at] += amount


class Quantity(NamedTuple):
    """A capacity, cost, supply or demand as the user knows it. It adds to some places in the data, each with a sign."""

    amount: Amount
    places: Sequence[tuple[Place, int]]


class Effect(NamedTuple):
    """Each unit in one part of the state that arrives adds `amount` to an entry of the data: a capacity or a supply."""

    part: int
    entry: int
    amount: Number


class _Passes(NamedTuple):
    """The drawn values, split into passes so that no pass writes an entry of the data twice."""

    first: Ints  # for each entry of the data, a drawn value that adds to it, or -1 for none
    second: Ints  # the other drawn values that add: a node can have both a random supply and a random demand
    failures: Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """One period's network, and how its data is drawn.

    An outcome is a row of indices into `values`, with one for each of `targets`. Its data is `base`, with each drawn
    value applied to the entry that its target names.

    A factor is an independent draw, and its points are its possible results. A debt is demand that waits. An effect is
    what a decision, carried as a part of the state, adds to the data.
    """

    period: int
    names: tuple[str, ...]  # of the nodes
    own: int  # how many of the nodes belong to this period, with the hub
    ends: Ints  # each arc's tail and head
    lower: Exact  # each arc's least flow
    links: tuple[int, ...]  # the first arcs stand for these links of the network
    backwards: Mapping[int, int]  # the second arc of a link that can fail and whose flow can go either way
    shortages: Ints  # the arcs that carry unmet demand
    arriving: Ints  # the node at which each part of the last period's state stands
    quantities: Mapping[Subject, Quantity]
    base: FlowData  # in exact numbers, without anything random
    values: Exact
    targets: Ints  # indices into a row of the data's `values`
    closes: NDArray[np.bool_]  # a target that is a failure limits its capacity; the others add to theirs
    factors: tuple[Factor, ...]  # the independent draws; their `links` index `targets`, and `capacities` `values`
    chances: tuple[tuple[Number, ...], ...] = field(repr=False)  # of each factor's points
    subjects: tuple[Subject, ...] = field(repr=False)  # what each factor draws
    effects: tuple[Effect, ...] = ()  # of the decisions, while they are being chosen; see building/parametric.py
    debts: tuple[Debt, ...] = ()  # one for each node whose demand may wait

    @property
    def arcs(self) -> int:
        return len(self.ends)

    @property
    def states(self) -> int:
        """The number of later nodes, each of which holds one part of the state."""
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
        means[self.closes] = math.inf
        (row,) = self.applied(self.float_base, means[None, :])
        return row

    @cached_property
    def mean_demands(self) -> Floats:
        """The mean demand at each of the own nodes. Demand that may wait counts at the user's node."""
        amounts = [self.quantities["demand", name].amount for name in self.names[1 : self.own]]
        return np.array([0, *(one.mean if isinstance(one, Distribution) else one for one in amounts)], float)

    @cached_property
    def debt_limits(self) -> dict[int, float]:
        """For each part of the state that is the room for more debt, its value when nothing is owed."""
        return {debt.later - self.own: debt.limit for debt in self.debts if debt.later is not None}

    def is_target(self, kind: str) -> NDArray[np.bool_]:
        """Return which of the targets are of a kind: "capacity", "cost" or "supply"."""
        positions = FlowData.positions(self.arcs, len(self.names))
        return np.isin(self.targets, getattr(positions, kind))

    def draw(self, seed: int, stream: int, first: int, rows: int) -> Ints:
        """Return `rows` outcomes of a stream of samples, beginning with its sample number `first`."""
        return self.sampler.draw(self.seed(seed, stream), first, rows)

    def seed(self, seed: int, stream: int) -> int:
        """Return a seed that no other period or stream shares."""
        return (seed * PERIODS + self.period) * STREAMS + stream

    def every_outcome(self) -> tuple[list[Number], Ints]:
        """Return the exact chance of every outcome, and the outcomes."""
        combinations = list(itertools.product(*(range(len(factor)) for factor in self.factors)))
        chances: list[Number] = []
        for points in combinations:
            chances.append(math.prod(own[point] for own, point in zip(self.chances, points, strict=True)))
        table = np.array(combinations, np.int64).reshape(len(combinations), -1)
        return chances, self.sampler.scenarios(table)

    def data(self, outcomes: Ints, states: Floats | None = None) -> FlowData:
        """Return the data of some outcomes in floating point, with what arrives added to the supplies."""
        data = self.applied(self.float_base, self.float_values.take(outcomes))
        if states is not None:
            self._add_arrivals(data, states)
        return data

    def exact_data(self, outcomes: Ints) -> FlowData:
        """Return the data of some outcomes in exact numbers, before anything arrives."""
        return self.applied(self.base, self.values[outcomes])

    def with_arrivals(self, data: FlowData, state: Exact) -> FlowData:
        """Return a copy of some data, with what arrives added to the supplies."""
        loaded = data.copy()
        self._add_arrivals(loaded, state)
        if loaded.values.dtype != object:  # exact data is the model's own, which has room enough
            for debt in self.debts:
                debt.make_room(loaded)
        return loaded

    def _add_arrivals(self, data: FlowData, states: Exact) -> None:
        """Add the arriving states to the supplies in place, with what the decisions in them add to the data."""
        data.supply[..., self.arriving] += states
        for part, entry, amount in self.effects:
            data.values[..., entry] += states[..., part] * (amount if states.dtype == object else float(amount))

    def state_slopes(self, potentials: Exact, gains: Exact) -> Exact:
        """Return the cost of one more unit in each part of the state that arrives, with a row for each outcome.

        `gains` has the arcs' reduced costs where those are negative and the capacity is finite, and otherwise 0.
        """
        slopes = potentials[:, self.arriving]
        # The cost of one more unit in each entry of the data, to which the decisions' parts of the state add.
        prices = FlowData.of(gains, np.zeros_like(gains), potentials).values
        for part, entry, amount in self.effects:
            slopes[:, part] += prices[:, entry] * (amount if slopes.dtype == object else float(amount))
        return slopes

    def applied(self, base: FlowData, drawn: Exact) -> FlowData:
        """Return a row of data for each row of drawn values, in the same kind of number as `base`."""
        passes = self._passes
        # Gathering is far quicker than scattering. An entry with nothing to add takes the last column, of zeros.
        zeros = np.zeros((len(drawn), 1), drawn.dtype)
        rows = np.concatenate([drawn, zeros], axis=1).take(passes.first, axis=1)
        rows += base.values
        if len(passes.second):
            rows[:, self.targets[passes.second]] += drawn[:, passes.second]
        if len(passes.failures):
            capacities = self.targets[passes.failures]
            rows[:, capacities] = np.minimum(rows[:, capacities], drawn[:, passes.failures])
        return FlowData(rows, self.arcs)

    def costs(self, data: FlowData, flows: Exact) -> Exact:
        """Return the cost of each row of flows in this period alone. It is exact if the data is."""
        costs: Exact = self.arc_costs(data, flows).sum(axis=-1)
        return costs

    def arc_costs(self, data: FlowData, flows: Exact) -> Exact:
        """Return each arc's part of `costs`.

        The arc that carries a debt on is turned round, so its flow is minus what is owed.
        """
        lower = self.lower if data.values.dtype == object else self.float_lower
        carried = flows + lower
        for debt in self.debts:
            if debt.carrying is not None:  # its least flow may have been moved, to make room
                carried[..., debt.carrying] = -debt.owed_after(data, flows)
        costs: Exact = data.cost * carried
        return costs

    def next_states(self, data: FlowData, flows: Exact) -> Exact:
        """Return what stands at the later nodes, once these flows have left."""
        states: Exact = data.supply[:, self.own :].copy()
        heads = self.ends[:, 1]
        onward = np.flatnonzero(heads >= self.own)
        np.add.at(states.T, heads[onward] - self.own, flows[:, onward].T)
        return states

    def link_flows(self, flows: Floats) -> Floats:
        """Return the flow on each of `links`, from the flows on the arcs.

        A link that has a backward arc carries the difference of its two arcs' flows.
        """
        carried = (flows + self.float_lower)[: len(self.links)]
        carried[list(self.backwards)] -= flows[list(self.backwards.values())]
        return carried

    def drop_idle_rounds(self, flows: Floats) -> None:
        """Take out of one row of flows, or of many, what only goes round a split node by way of a junction.

        That moves nothing, and at a node with no cost a solver has no reason to avoid it. But it would count as flow
        that leaves the node.
        """
        for arcs in self._rounds:
            flows[..., arcs] -= flows[..., arcs].min(axis=-1, keepdims=True)

    @cached_property
    def _rounds(self) -> list[list[int]]:
        """For each junction, the three arcs that lead from its node's first half back to that half.

        A node with a capacity or a cost of its own is split in two halves. A junction is where a link whose flow can
        go either way meets both halves.
        """
        junctions = [name for name in self.names if isinstance(name, Internal) and name.role is Role.JUNCTION]
        if not junctions:
            return []
        arc_between = {(self.names[tail], self.names[head]): arc for arc, (tail, head) in enumerate(self.ends)}
        rounds = []
        for junction in junctions:
            nodes = (junction.owner, Internal(junction.owner, Role.LEAVING), junction, junction.owner)
            rounds.append([arc_between[ends] for ends in itertools.pairwise(nodes)])
        return rounds

    @cached_property
    def _passes(self) -> _Passes:
        """Split the drawn values into passes, so that no pass writes an entry of the data twice."""
        adding = np.flatnonzero(~self.closes)
        first = np.full(len(self.base.values), -1)
        first[self.targets[adding]] = adding  # of two with one target, only one stays
        return _Passes(first, second=np.setdiff1d(adding, first), failures=np.flatnonzero(self.closes))
