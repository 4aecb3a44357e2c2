"""Puts a standard form on its integer grid, so that the solvers work without rounding.
The grid is a unit of flow and a unit of cost, of which all the data become whole multiples. A link's low weight is the
probability of its lowest value that keeps its mean, if it is otherwise at its highest. A standard form is a network
with numbered nodes, in which only capacities are random and flows count from the lower capacities. A link's flow bound
is a flow that some optimum keeps within in every scenario, and its width is its highest capacity above the lower one.
`Scales` holds the grid steps in a unit of flow and of cost.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.errors import InputError
from netbound.limits import MOST_TABLED, TOO_MANY_TABLED
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution
from netbound.network.exact import Number, over_one_denominator
from netbound.problem.cycles import UnlimitedArc, start_potentials
from netbound.problem.integer import UNLIMITED, Factor, Marginal, Problem
from netbound.problem.scales import Scales, choose_scales
from netbound.problem.standard import StandardForm


@dataclass(frozen=True, eq=False)
class _Shifted:
    """A distribution counted from its link's lower capacity, and cut off at the link's flow bound.

    The mean and the low weight are those of the user's own values, unless one is unlimited.
    """

    numerators: list[int]
    denominator: int
    probabilities: Floats
    mean: Number
    low_weight: Number

    @classmethod
    def of(cls, amount: Amount, lower: Number, flow_bound: Number) -> _Shifted:
        """Return a capacity less its link's lower capacity, with no value above `flow_bound`.

        `amount` is a plain number if it varies only because a decision moves it. An unlimited value becomes the flow
        bound, and the mean and the low weight are then worked out from the values so cut off.
        """
        if not isinstance(amount, Distribution):
            width = amount - lower
            return cls([width.numerator], width.denominator, probabilities=np.ones(1), mean=width, low_weight=1)

        is_endless = amount.high == ENDLESS
        top = flow_bound + lower if is_endless else amount.high
        numerators, denominator = over_one_denominator((lower, flow_bound, *amount.values[:-1], top))
        floor, ceiling, *values = numerators
        values = [min(value - floor, ceiling) for value in values]
        weights, total = over_one_denominator(amount.probabilities)

        mean = min(amount.mean - lower, flow_bound)
        if not is_endless:
            low_weight = amount.low_weight
        elif values[0] < ceiling:
            mean = Fraction(sum(map(operator.mul, values, weights)), denominator * total)
            low_weight = (flow_bound - mean) / Fraction(ceiling - values[0], denominator)
        else:  # every value has been cut off to the same
            low_weight = Fraction(1)

        common = math.gcd(denominator, *values)
        return cls(
            numerators=[value // common for value in values],
            denominator=denominator // common,
            probabilities=np.array([weight / total for weight in weights]),
            mean=mean,
            low_weight=low_weight,
        )

    def on(self, scales: Scales) -> _Placed:
        """Return the distribution on the grid. Values that round to the same step are merged in its marginal.

        If the grid rounds flows, each capacity gains a `slack` of one step, which keeps a tight network feasible.
        """
        top, bottom = (Fraction(scales.flow) / self.denominator).as_integer_ratio()
        rounded_up = (-(-value * top // bottom) for value in self.numerators)
        values = _ints(value + scales.slack for value in rounded_up)
        distinct, merged_into = np.unique(values, return_inverse=True)
        probabilities = np.bincount(merged_into, self.probabilities)
        low_weight = float(self.low_weight)
        # Round the float up, since a bound that puts too much probability on the lowest value is still valid.
        if low_weight < self.low_weight:
            low_weight = math.nextafter(low_weight, 1)
        return _Placed(
            values=values,
            marginal=Marginal(distinct.astype(np.float64), probabilities.astype(np.float64)),
            mean=scales.capacity(self.mean) + scales.slack,
            low_weight=low_weight,
        )


@dataclass(frozen=True, eq=False)
class _Placed:
    """A distribution on the grid. The mean and the low weight are rounded up, the safe way for the bounds."""

    values: Ints  # one for each of the user's
    marginal: Marginal
    mean: int
    low_weight: float


def on_grid(form: StandardForm, source: str, constant: Number = 0, grain: Number = 0) -> Problem:
    """Return the integer problem of a standard form.

    `constant` is added to every cost, and `grain` is one more amount to put on the grid.

    Raises UnboundedError, in the name of `source`.
    """
    random = _random_links(form, source)
    # The grid should make every random value whole and, if there is room, every mean too.
    distinct = dict.fromkeys(random.values())
    grains = {Fraction(1, one.denominator) for one in distinct} | {grain}
    scales = choose_scales(form, grains, {one.mean for one in distinct})
    by_distribution = {one: one.on(scales) for one in distinct}
    placed = {i: by_distribution[one] for i, one in random.items()}
    marginals = tuple(one.marginal for one in placed.values())

    cost = [scales.price(link.cost) for link in form.links]
    if any(link.cost * scales.cost % 1 for link in form.links):  # rounding up could hide a negative cycle
        _potentials(source, form, [link.cost for link in form.links])  # called only to raise if there is one
    limits = map(form.lowest, range(len(form.links)))
    return Problem(
        ends=np.array(form.ends, dtype=np.int64).reshape(-1, 2),
        cost=_ints(cost),
        capacity=_ints(UNLIMITED if limit is None else scales.capacity(limit) for limit in limits),
        fixed_flow=_ints(math.floor(link.lower * scales.flow) for link in form.links),
        supply=_ints(_supplies(form, scales)),
        potential=_ints(_potentials(source, form, cost)),
        flow_bound=_ints(scales.capacity(flow_bound) + scales.slack for flow_bound in form.flow_bound),
        hub=form.hub,
        drop_cost=_drop_cost(form, scales),
        flow_unit=1 / Fraction(scales.flow),
        unit=1 / Fraction(scales.flow * scales.cost),
        constant=Fraction(constant),
        offset=Fraction(constant + sum(weight * random[i].mean for i, weight in form.weights.items())),
        allowance=scales.allowance,
        random=_ints(random),
        marginals=marginals,
        low=_ints(int(marginal.values[0]) for marginal in marginals),
        high=_ints(int(marginal.values[-1]) for marginal in marginals),
        mean=_ints(one.mean for one in placed.values()),
        low_weight=np.array([one.low_weight for one in placed.values()]),
        weight=np.array([float(form.weights.get(i, 0) * scales.cost) for i in random]),
        joints=_joints(form, placed),
    )


def _potentials(source: str, form: StandardForm, costs: Sequence[Number]) -> list[int]:
    """Return potentials under which no unlimited link has a negative reduced cost. Raises UnboundedError."""
    unlimited = [
        UnlimitedArc(*form.ends[i], cost=costs[i], link=link)
        for i, link in enumerate(form.links)
        if form.width(i) is None
    ]
    return start_potentials(source, len(form.supply), unlimited)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


class _Shift(NamedTuple):
    """What a shifted distribution depends on."""

    capacity: int  # its identity, since a distribution is slow to hash
    lower: Number
    cut_off: Number


def _random_links(form: StandardForm, source: str) -> dict[int, _Shifted]:
    """Return the shifted capacity of each link that varies, by its index. Links that are alike share one object.

    A link varies if its capacity is random or a decision moves it. Raises InputError, in the name of `source`, if the
    distributions have too many values in all.
    """
    shifts: dict[int, _Shift] = {}
    capacities: dict[_Shift, Amount] = {}
    for i, link in enumerate(form.links):
        if link.capacity is None or not form.varies(i):
            continue
        width = form.width(i)
        cut_off = form.flow_bound[i] if width is None else min(form.flow_bound[i], width)
        shifts[i] = _Shift(id(link.capacity), link.lower, cut_off)
        capacities[shifts[i]] = link.capacity
    if sum(len(one.values) for one in capacities.values() if isinstance(one, Distribution)) > MOST_TABLED:
        raise InputError.at(source, None, TOO_MANY_TABLED)
    shared = {shift: _Shifted.of(capacity, shift.lower, shift.cut_off) for shift, capacity in capacities.items()}
    return {i: shared[shift] for i, shift in shifts.items()}


def _joints(form: StandardForm, placed: Mapping[int, _Placed]) -> tuple[Factor, ...]:
    """Return a factor for each joint table, in the order in which the links use them.

    A joint table has rows, of which one is drawn for all the links whose capacities are its columns. Its factor holds
    those links' positions in a scenario, and each row's probability and capacities on the grid. `placed` has the random
    links' distributions, by link index and in the order of a scenario.
    """
    # All three are keyed by the table's identity.
    tables = {}
    positions: dict[int, list[int]] = defaultdict(list)
    columns: dict[int, list[Ints]] = defaultdict(list)
    for position, (i, on_the_grid) in enumerate(placed.items()):
        capacity = form.links[i].capacity
        if isinstance(capacity, Column):
            key = id(capacity.table)
            tables[key] = capacity.table
            positions[key].append(position)
            # A column's `points` say which of its values each row has.
            columns[key].append(on_the_grid.values[list(capacity.points)])
    return tuple(
        Factor(
            links=_ints(positions[key]),
            probabilities=np.array([float(chance) for chance in table.probabilities]),
            capacities=np.column_stack(columns[key]),
        )
        for key, table in tables.items()
    )


def _supplies(form: StandardForm, scales: Scales) -> list[int]:
    """Return the supplies on the grid: rounded down, but for as many as must go up to keep their sum at zero."""
    supply = [math.floor(amount * scales.flow) for amount in form.supply]
    rounded = [node for node, amount in enumerate(form.supply) if amount * scales.flow % 1]
    steps_lost = -sum(supply)
    for node in rounded[:steps_lost]:
        supply[node] += 1
    return supply


def _drop_cost(form: StandardForm, scales: Scales) -> int | None:
    if form.drop_prices is None:
        return None
    return sum(map(scales.price, form.drop_prices))
