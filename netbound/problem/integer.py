"""The integer problem that the solvers and the bounds work on. `grid.py` makes it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

UNLIMITED = 2**62
NOTHING: Ints = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Law:
    """A random capacity on the grid: rising whole values, cut off where more would be of no use."""

    values: Floats
    probabilities: Floats

    @cached_property
    def cumulative(self) -> Floats:
        """0, then the probability of each value or less."""
        sums = np.concatenate([[0.0], np.minimum(np.cumsum(self.probabilities), 1.0)])
        sums[-1] = 1.0
        return sums

    @cached_property
    def area(self) -> Floats:
        """The integral of (quantile - lowest value) from 0 to each point of `cumulative`."""
        return np.concatenate([[0.0], np.cumsum((self.values - self.values[0]) * self.probabilities)])

    @cached_property
    def mean(self) -> float:
        return float(self.values[0] + self.area[-1])

    @cached_property
    def variance(self) -> float:
        return float(self.probabilities @ (self.values - self.mean) ** 2)


@dataclass(frozen=True, eq=False)
class Factor:
    """A group of random links, and a list of points: a probability and a row of capacities each."""

    links: Ints  # positions in a scenario
    probabilities: Floats
    capacities: Ints

    def __len__(self) -> int:
        return len(self.probabilities)

    def draw(self, rng: np.random.Generator, rows: int) -> Ints:
        """Rows of capacities, stratified: one from each equal slice of probability, in random order."""
        uniforms = (rng.permutation(rows) + rng.random(rows)) / rows
        return self.capacities[np.searchsorted(np.cumsum(self.probabilities)[:-1], uniforms, side="right")]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost @ (flow + fixed_flow), with 0 <= flow <= capacity and outflow - inflow = supply.

    A scenario is an array with a capacity for each link in `random`, and the arrays from `laws` on are
    indexed in the same way. `mean` and `low_weight` belong to the distributions as the user gave them.
    The links are independent, but for those that share a factor in `joints`.

    A scenario's true cost is the optimum plus weight @ scenario, and the constant. The bounds work on the optimum
    alone, since the mean of the rest is known: it is `offset`.
    """

    ends: Ints  # initial node, terminal node
    cost: Ints
    capacity: Ints  # random links are at their lowest
    fixed_flow: Ints  # the lower capacities, which have been taken out of `capacity` and `supply`
    supply: Ints
    potential: Ints  # under which no unlimited link has a negative reduced cost
    reach: Ints  # some optimal flow keeps within these, whatever the capacities
    hub: int | None
    drop_cost: int | None  # of giving up a unit of any flow, as surplus and shortage; None if that cannot be done
    flow_unit: Fraction  # these four are in the user's terms
    unit: Fraction  # of the objective
    constant: Fraction
    offset: Fraction
    allowance: (
        float  # the most, in units of the objective, that putting the data on the grid has moved any optimal cost
    )
    random: Ints
    laws: tuple[Law, ...]
    low: Ints
    high: Ints
    mean: Ints  # rounded up
    low_weight: Floats
    weight: Floats
    joints: tuple[Factor, ...]

    @cached_property
    def alone(self) -> Ints:
        """The positions of the links that are in no joint table."""
        tied = np.concatenate([NOTHING, *(joint.links for joint in self.joints)])
        return np.setdiff1d(np.arange(len(self.random)), tied)

    @cached_property
    def amount_prices(self) -> Ints:
        """`weight`, in whole numbers."""
        prices: Ints = np.where(self.weight != 0, -self.cost[self.random], 0)
        return prices

    @property
    def corners_occur(self) -> bool:
        """Whether all-low is a true scenario and the dearest, and all-high one and the cheapest."""
        return not self.weight.any() and all(
            (joint.capacities == corner[joint.links]).all(axis=1).any()
            for joint in self.joints
            for corner in (self.low, self.high)
        )

    @property
    def nodes(self) -> int:
        return len(self.supply)

    @property
    def links(self) -> int:
        return len(self.cost)

    @cached_property
    def headroom(self) -> Floats:
        """How far each law's mean is above its lowest value."""
        return np.array([law.area[-1] for law in self.laws])

    @cached_property
    def centre(self) -> Floats:
        """Each law's mean."""
        return self.low + self.headroom

    def derived(self, ends: Ints, cost: Ints, capacity: Ints, **changes: Any) -> Problem:
        """Other links between the same nodes, for a bound's own use. No link is random unless `changes` says so."""
        blank = dict.fromkeys(("random", "low", "high", "mean"), NOTHING) | {"laws": (), "low_weight": np.zeros(0)}
        plain = {"weight": np.zeros(0), "joints": (), "fixed_flow": np.zeros_like(cost), "drop_cost": None}
        fields: dict[str, Any] = blank | plain | changes
        return replace(self, ends=ends, cost=cost, capacity=capacity, **fields)

    def capacities(self, scenario: Ints) -> Ints:
        """The capacity of every link in a scenario."""
        capacity = self.capacity.copy()
        capacity[self.random] = scenario
        return capacity

    def reduced_costs(self, potentials: Ints) -> Ints:
        reduced: Ints = self.cost - potentials[self.ends[:, 0]] + potentials[self.ends[:, 1]]
        return reduced

    def prices(self, potentials: Ints) -> Floats:
        """Each random link's shadow price: the saving from one more unit of capacity."""
        return np.maximum(-self.reduced_costs(potentials)[self.random], 0).astype(np.float64)

    def room_left(self, flows: Ints) -> tuple[Ints, Ints, Ints]:
        """Arcs for a change to an all-low flow: the link that each changes, which way (1 or -1), and its room.

        They are each link's room up, each link's room down, and last, with no room, one for each random link.
        """
        up, down = np.flatnonzero(flows < self.capacity), np.flatnonzero(flows > 0)
        spare = np.where(self.capacity == UNLIMITED, UNLIMITED, self.capacity - flows)
        sign = np.repeat([1, -1, 1], [len(up), len(down), len(self.random)])
        room = np.concatenate([spare[up], flows[down], np.zeros_like(self.low)])
        return np.concatenate([up, down, self.random]), sign, room

    def directed(self, link: Ints, sign: Ints) -> tuple[Ints, Ints]:
        """The ends and the costs of some links, each taken forwards (1) or backwards (-1)."""
        return np.where(sign[:, None] > 0, self.ends[link], self.ends[link, ::-1]), self.cost[link] * sign

    def in_user_units(self, value: float, outward: int = 0) -> float:
        """A mean objective as an expected cost, moved up (1) or down (-1) by the allowance."""
        return float((Fraction(value) + outward * Fraction(self.allowance)) * self.unit + self.offset)


def exact_cost(costs: Ints, flows: Ints) -> int:
    """In Python's integers, since the total may not fit in 64 bits."""
    used = np.flatnonzero(flows)
    return sum(cost * flow for cost, flow in zip(costs[used].tolist(), flows[used].tolist(), strict=True))
