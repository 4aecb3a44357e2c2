"""The integer problem that the solvers and the bounds work on. `grid.py` makes it.
Its flows and costs are "on the grid": whole multiples of a small unit of each. A random supply or demand stands as the
capacity of a link with an extra node, the hub. A joint table lists rows of capacities that some dependent links take
together.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.network.exact import rounded

UNLIMITED = 2**62  # as a capacity: above any flow, with room to add to it in 64 bits
FLOAT_LOSS = 4e-15  # of a mean of many solves


@dataclass(frozen=True, eq=False)
class Marginal:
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
        """Return rows of capacities, stratified: one from each equal slice of probability, in random order."""
        uniforms = (rng.permutation(rows) + rng.random(rows)) / rows
        boundaries = np.cumsum(self.probabilities)[:-1]
        return self.capacities[np.searchsorted(boundaries, uniforms, side="right")]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost @ (flow + fixed_flow), with 0 <= flow <= capacity and outflow - inflow = supply.

    A scenario is an array with a capacity for each link in `random`, and the arrays from `marginals` on are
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
    flow_bound: Ints  # some optimal flow keeps within these, whatever the capacities
    hub: int | None
    drop_cost: int | None  # of giving up a unit of any flow, as surplus and shortage; None if that cannot be done
    flow_unit: Fraction  # these four are in the user's terms
    unit: Fraction  # of the objective
    constant: Fraction
    offset: Fraction
    allowance: float  # the most, in units of the objective, that the grid has moved any optimal cost
    random: Ints
    marginals: tuple[Marginal, ...]
    low: Ints
    high: Ints
    mean: Ints  # rounded up
    low_weight: Floats
    weight: Floats
    joints: tuple[Factor, ...]

    @classmethod
    def plain(cls, ends: Ints, cost: Ints, capacity: Ints, supply: Ints) -> Problem:
        """Return a problem with nothing random, and with finite capacities. Node 0 takes what the others leave."""
        others = supply[1:]
        return cls(
            ends=ends,
            cost=cost,
            capacity=capacity,
            fixed_flow=np.zeros_like(cost),
            supply=np.append(-others.sum(), others),
            potential=np.zeros_like(supply),
            flow_bound=capacity,
            hub=0,
            drop_cost=None,
            flow_unit=Fraction(1),
            unit=Fraction(1),
            constant=Fraction(0),
            offset=Fraction(0),
            allowance=0,
            **_nothing_random(),
        )

    @cached_property
    def alone(self) -> Ints:
        """The positions of the links that are in no joint table."""
        tied = np.concatenate([NOTHING, *(joint.links for joint in self.joints)])
        return np.setdiff1d(np.arange(len(self.random)), tied)

    @cached_property
    def amount_prices(self) -> Ints:
        """For each random link, the exact price on a unit of the supply or demand that it stands for, or else 0.

        It is `weight` in whole numbers: such a link's cost is minus that price.
        """
        prices: Ints = np.where(self.weight != 0, -self.cost[self.random], 0)
        return prices

    @property
    def corners_occur(self) -> bool:
        """Whether the dearest scenario has every capacity at its lowest, and the cheapest has every one at
        its highest.
        """
        # More capacity never costs more, so the two corners are the extremes if they are scenarios at all.
        if self.weight.any():  # more of a random supply or demand can cost more
            return False
        for joint in self.joints:
            for corner in (self.low, self.high):
                rows_at_corner = (joint.capacities == corner[joint.links]).all(axis=1)
                if not rows_at_corner.any():
                    return False
        return True

    @property
    def nodes(self) -> int:
        return len(self.supply)

    @property
    def links(self) -> int:
        return len(self.cost)

    @cached_property
    def headroom(self) -> Floats:
        """How far each marginal's mean is above its lowest value."""
        return np.array([marginal.area[-1] for marginal in self.marginals])

    @cached_property
    def centre(self) -> Floats:
        """Each marginal's mean."""
        return self.low + self.headroom

    def derived(self, ends: Ints, cost: Ints, capacity: Ints, **changes: Any) -> Problem:
        """Other links between the same nodes, for a bound's own use. No link is random unless `changes` says so."""
        fields: dict[str, Any] = {**_nothing_random(), "fixed_flow": np.zeros_like(cost), "drop_cost": None, **changes}
        return replace(self, ends=ends, cost=cost, capacity=capacity, **fields)

    def capacities(self, scenario: Ints) -> Ints:
        """The capacity of every link in a scenario."""
        capacity = self.capacity.copy()
        capacity[self.random] = scenario
        return capacity

    def reduced_costs(self, potentials: Ints) -> Ints:
        """Each link's cost, less the fall in potential along it."""
        initial, terminal = self.ends.T
        reduced: Ints = self.cost - potentials[initial] + potentials[terminal]
        return reduced

    def prices(self, potentials: Ints) -> Floats:
        """Each random link's shadow price: the saving from one more unit of capacity."""
        return np.maximum(-self.reduced_costs(potentials)[self.random], 0).astype(np.float64)

    def widened(self, value: float | Fraction, outward: int) -> Fraction:
        """Return a mean objective, moved up (`outward` 1) or down (-1) by the most that floating point may have lost.

        That is needed only for a float to which the mean price of random supplies and demands will be added. The two
        may nearly cancel, so that an error in the float's last digits is large beside their sum.
        """
        lost = FLOAT_LOSS * abs(value) if isinstance(value, float) and self.offset != self.constant else 0
        return Fraction(value) + outward * Fraction(lost)

    def in_user_units(self, value: float | Fraction, outward: int = 0) -> float:
        """Convert a mean objective on the grid to an expected cost in the user's units.

        For an upper bound `outward` is 1, and for a lower bound -1. The result is then moved that way by all that
        rounding the data and floating point may have lost, so that it stays a bound.
        """
        cost = (self.widened(value, outward) + outward * Fraction(self.allowance)) * self.unit + self.offset
        prints_exactly = Fraction(repr(float(cost))) == cost  # as 124152.8 does, though no float is just that
        return float(cost) if prints_exactly or not outward else rounded(cost, outward)


def _nothing_random() -> dict[str, Any]:
    """Return the fields of a `Problem` that describe its random links, for one that has none."""
    return {
        "random": NOTHING,
        "marginals": (),
        "low": NOTHING,
        "high": NOTHING,
        "mean": NOTHING,
        "low_weight": np.zeros(0),
        "weight": np.zeros(0),
        "joints": (),
    }


def exact_cost(costs: Ints, flows: Ints) -> int:
    """Return the cost of some flows in Python's integers, since the total may not fit in 64 bits."""
    used = np.flatnonzero(flows)
    return sum(cost * flow for cost, flow in zip(costs[used].tolist(), flows[used].tolist(), strict=True))
