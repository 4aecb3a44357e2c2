"""Puts a network on an integer grid, so that the solvers work without rounding.

Flows and costs are each multiplied by the common denominator of their data. The flow grid is then made
as fine as will fit, for the capacities that the bounds invent. Data with too many digits to fit is
rounded, and the problem's `allowance` covers the most that this can move an optimal cost.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from netbound.errors import InputError
from netbound.network.cycles import start_potentials
from netbound.network.distribution import Distribution, Number, magnitude
from netbound.network.model import Network
from netbound.network.problem import UNLIMITED, Ints, Law, Problem
from netbound.network.standard import StandardForm, standard_form

MOST_FLOW = 2**52  # on one link: whole numbers up to here are exact as floats
MOST_TOTAL_FLOW = 2**60  # on all links together, and
MOST_PATH_COST = 2**58  # along any path: both leave the kernel room in 64 bits
FINEST_COST = 10**6  # parts into which a bound may split the unit of cost
PRECISION = 1e-9  # an allowance above this share of the cost is refused


def on_grid(network: Network) -> Problem:
    """Raises UnboundedError."""
    form = standard_form(network)
    random = [i for i, link in enumerate(form.links) if isinstance(link.capacity, Distribution)]
    kinds: dict[tuple[int, Number, Number], int] = {}  # links that share a distribution share a law
    first = [kinds.setdefault((id(form.links[i].capacity), form.links[i].lower, form.reach[i]), i) for i in random]
    points = {i: _points(form, i) for i in kinds.values()}
    tables = {i: table for i in points if isinstance(table := form.links[i].capacity, Distribution)}
    means = {i: min(tables[i].mean - form.links[i].lower, form.reach[i]) for i in points}

    limits = [form.lowest(i) for i in range(len(form.links))]
    lowers, costs = [link.lower for link in form.links], [link.cost for link in form.links]
    amounts = [*form.supply, *lowers, *filter(None, limits), *(v for table in points.values() for v in table)]
    largest = max(map(magnitude, [*amounts, *form.reach]), default=0) or 1
    total = sum(map(magnitude, form.supply)) + sum(filter(None, limits)) + sum(form.reach[i] for i in random) or 1
    room = min(Fraction(MOST_FLOW, largest), Fraction(MOST_TOTAL_FLOW, total))
    flow_scale = _finest(_denominator([*amounts, *means.values()], room) or _denominator(amounts, room), room)
    path_cost = sum(heapq.nlargest(len(form.supply), map(magnitude, costs))) or 1
    room = Fraction(MOST_PATH_COST, path_cost)
    cost_scale = _denominator(costs, room) or _finest(None, room)

    def down(amount: Number) -> int:
        return math.floor(amount * flow_scale)

    cost = [math.ceil(price * cost_scale) for price in costs]
    supply = [down(amount) for amount in form.supply]
    _spread_rounding(form, supply, flow_scale)
    rounded_flows = 0
    if any(amount * flow_scale % 1 for amount in set(amounts)):
        rounded_flows = 2 * (len(supply) + len(cost))
    allowance = rounded_flows * float(path_cost * cost_scale + len(supply)) + sum(
        float((form.reach[i] + magnitude(lowers[i])) * flow_scale)
        for i, c in enumerate(cost)
        if c != costs[i] * cost_scale
    )

    laws = {i: _law(points[i], flow_scale) for i in points}
    low_weights = {i: _float_above(tables[i].low_weight) for i in points}
    if cost != [price * cost_scale for price in costs]:  # rounding up could hide a negative cycle
        start_potentials(network.source, form, costs)
    return Problem(
        ends=np.array(form.ends, dtype=np.int64).reshape(-1, 2),
        cost=_ints(cost),
        capacity=_ints(UNLIMITED if limit is None else down(limit) for limit in limits),
        fixed_flow=_ints(map(down, lowers)),
        supply=_ints(supply),
        potential=_ints(start_potentials(network.source, form, cost)),
        reach=_ints(math.ceil(reach * flow_scale) for reach in form.reach),
        drop_cost=_drop_cost(network, cost_scale),
        unit=1 / Fraction(flow_scale * cost_scale),
        allowance=allowance,
        random=_ints(random),
        laws=tuple(laws[i] for i in first),
        low=_ints(int(laws[i].values[0]) for i in first),
        high=_ints(int(laws[i].values[-1]) for i in first),
        mean=_ints(math.ceil(means[i] * flow_scale) for i in first),
        low_weight=np.array([low_weights[i] for i in first]),
    )


def cost_headroom(problem: Problem, extra: float) -> int:
    """A factor by which all costs can be multiplied, even with `extra` added to each. It is 0 if none fits."""
    dearest = int(np.abs(problem.cost).max(initial=0)) + int(extra) + 1
    return min(FINEST_COST, MOST_PATH_COST // (dearest * max(problem.nodes, 1)))


def out_of_range(network: Network) -> InputError:
    return InputError.at(
        network.source,
        None,
        "the numbers span too wide a range to be solved to 9 digits: in multiples of their finest unit, "
        "flows must stay below 2^52 and the cost of a path below 2^58; round the data, or shrink its extremes",
    )


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _drop_cost(network: Network, scale: Number) -> int | None:
    if network.shortage_cost is None or any(link.lower for link in network.links):
        return None
    return math.ceil(network.shortage_cost * scale) + math.ceil((network.surplus_cost or 0) * scale)


def _float_above(value: Fraction) -> float:
    return float(value) if float(value) >= value else math.nextafter(float(value), math.inf)


def _points(form: StandardForm, i: int) -> dict[Number, Fraction]:
    link = form.links[i]
    assert isinstance(link.capacity, Distribution)
    points: dict[Number, Fraction] = {}
    for value, chance in link.capacity.items():
        point = min(value - link.lower, form.reach[i])
        points[point] = points[point] + chance if point in points else chance
    return points


def _law(points: dict[Number, Fraction], scale: Number) -> Law:
    merged: dict[int, float] = {}
    for point, chance in points.items():
        value = math.floor(point * scale)
        merged[value] = merged.get(value, 0.0) + float(chance)
    return Law(np.array(list(merged), dtype=np.float64), np.array(list(merged.values())))


def _denominator(numbers: Sequence[Number], room: Fraction) -> int | None:
    """The common denominator, unless it is above `room`."""
    common = 1
    for denominator in {1} | {number.denominator for number in numbers}:
        common = math.lcm(common, denominator)
        if common > room:
            return None
    return common


def _finest(denominator: int | None, room: Fraction) -> Number:
    """The denominator times the greatest power of two that keeps it within `room`."""
    if room < 1:
        return Fraction(1, 2 ** math.ceil(1 / room).bit_length())
    return (denominator or 1) << (int(room / (denominator or 1)).bit_length() - 1)


def _spread_rounding(form: StandardForm, supply: list[int], scale: Number) -> None:
    """Round some supplies up instead of down, so that they still sum to zero."""
    owed = -sum(supply)
    for node, amount in enumerate(form.supply):
        if owed and amount * scale != supply[node]:
            supply[node] += 1
            owed -= 1
