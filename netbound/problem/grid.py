"""Puts a standard form on its integer grid, so that the solvers work without rounding."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.errors import InputError
from netbound.limits import MOST_TABLED, TOO_MANY_TABLED
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution
from netbound.network.exact import Number, over_one_denominator
from netbound.problem.cycles import start_potentials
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
        if not isinstance(amount, Distribution):  # a decision moves it
            return cls([(amount - lower).numerator], (amount - lower).denominator, np.ones(1), amount - lower, 1)
        endless = amount.high == ENDLESS
        finite = (*amount.values[:-1], flow_bound + lower if endless else amount.high)
        (floor, ceiling, *values), unit = over_one_denominator((lower, flow_bound, *finite))
        values = [min(value - floor, ceiling) for value in values]
        common = math.gcd(unit, *values)
        weights, total = over_one_denominator(amount.probabilities)
        mean, low_weight = min(amount.mean - lower, flow_bound), Fraction(1)
        if not endless:
            low_weight = amount.low_weight
        elif values[0] < ceiling:
            mean = Fraction(sum(map(operator.mul, values, weights)), unit * total)
            low_weight = (flow_bound - mean) / Fraction(ceiling - values[0], unit)
        chances = np.array([weight / total for weight in weights])
        return cls([value // common for value in values], unit // common, chances, mean, low_weight)

    def on(self, scales: Scales) -> _Placed:
        top, bottom = (Fraction(scales.flow) / self.denominator).as_integer_ratio()
        values = _ints(scales.slack - (-value * top // bottom) for value in self.numerators)
        distinct, merged = np.unique(values, return_inverse=True)
        weight = float(self.low_weight)
        weight = weight if weight >= self.low_weight else math.nextafter(weight, 1)
        marginal = Marginal(distinct.astype(np.float64), np.bincount(merged, self.probabilities).astype(np.float64))
        return _Placed(values, marginal, scales.capacity(self.mean) + scales.slack, weight)


@dataclass(frozen=True, eq=False)
class _Placed:
    """The mean and the low weight are rounded up, which is the safe way for the bounds that use them."""

    values: Ints  # one for each of the user's
    marginal: Marginal
    mean: int
    low_weight: float


def on_grid(form: StandardForm, source: str, constant: Number = 0, grain: Number = 0) -> Problem:
    """`constant` is added to every cost, and `grain` is one more amount to put on the grid.

    Raises UnboundedError, in the name of `source`.
    """
    random = _random_links(form, source)
    distinct = dict.fromkeys(random.values())
    grains = {Fraction(1, one.denominator) for one in distinct} | {grain}
    scales = choose_scales(form, grains, {one.mean for one in distinct})
    by_distribution = {one: one.on(scales) for one in distinct}
    placed = {i: by_distribution[one] for i, one in random.items()}
    marginals = tuple(one.marginal for one in placed.values())

    cost = [scales.price(link.cost) for link in form.links]
    if any(link.cost * scales.cost % 1 for link in form.links):  # rounding up could hide a negative cycle
        _potentials(source, form, [link.cost for link in form.links])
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
    unlimited = [(*form.ends[i], costs[i], link) for i, link in enumerate(form.links) if form.width(i) is None]
    return start_potentials(source, len(form.supply), unlimited)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _random_links(form: StandardForm, source: str) -> dict[int, _Shifted]:
    """By link. Links that agree in distribution, lower capacity and the flow bound that matters share one object."""
    keys, amounts = {}, {}
    for i, link in enumerate(form.links):
        if link.capacity is not None and form.varies(i):
            width = form.width(i)
            keys[i] = (
                id(link.capacity),
                link.lower,
                form.flow_bound[i] if width is None else min(form.flow_bound[i], width),
            )
            amounts[keys[i]] = link.capacity
    if sum(len(one.values) for one in amounts.values() if isinstance(one, Distribution)) > MOST_TABLED:
        raise InputError.at(source, None, TOO_MANY_TABLED)
    shared = {key: _Shifted.of(amount, *key[1:]) for key, amount in amounts.items()}
    return {i: shared[key] for i, key in keys.items()}


def _joints(form: StandardForm, placed: Mapping[int, _Placed]) -> tuple[Factor, ...]:
    """A factor for each joint table, in the order in which the links use them."""
    uses: dict[int, list[tuple[int, Column, Ints]]] = defaultdict(list)
    for position, (i, one) in enumerate(placed.items()):
        if isinstance(column := form.links[i].capacity, Column):
            uses[id(column.table)].append((position, column, one.values[list(column.points)]))
    return tuple(
        Factor(
            _ints(position for position, _, _ in columns),
            np.array(list(map(float, columns[0][1].table.probabilities))),
            np.column_stack([rows for _, _, rows in columns]),
        )
        for columns in uses.values()
    )


def _supplies(form: StandardForm, scales: Scales) -> list[int]:
    """Rounded down, but for as many as must go up to keep their sum at zero."""
    supply = [math.floor(amount * scales.flow) for amount in form.supply]
    rounded = [node for node, amount in enumerate(form.supply) if amount * scales.flow % 1]
    for node in rounded[: -sum(supply)]:
        supply[node] += 1
    return supply


def _drop_cost(form: StandardForm, scales: Scales) -> int | None:
    if form.drop_prices is None:
        return None
    return sum(map(scales.price, form.drop_prices))
