"""Chooses the integer grid.
Flows and costs are each multiplied by the common denominator of their data. The flow grid is then made as fine as will
fit, for the capacities that the bounds invent. Data with too many digits to fit is rounded, and the `allowance` covers
the most that this can move an optimal cost. A standard form is a network with numbered nodes, whose `flow_bound` has a
flow for each link that some optimum never exceeds. Room is the largest factor by which numbers can be multiplied
without overflow.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from netbound.errors import InputError
from netbound.network.exact import Number, magnitude
from netbound.network.model import Link
from netbound.problem.integer import Problem
from netbound.problem.standard import StandardForm

MOST_FLOW = 2**52 - 4  # on one link: whole numbers up to here are exact as floats, also after rounding up
MOST_TOTAL_FLOW = 2**60  # on all links together, and
MOST_PATH_COST = 2**58  # along any path: both leave the kernel room in 64 bits
FINEST_COST = 10**6  # parts into which a bound may split the unit of cost
MOST_ROUNDING = 4  # grid steps by which rounding moves a supply, or a link's two limits together
PRECISION = 1e-9  # an allowance above this share of the cost is refused


@dataclass(frozen=True)
class Scales:
    """The grid steps in one of the user's units, of flow and of cost."""

    flow: Number
    cost: Number
    slack: int  # 1 if flows are rounded: a step to spare on each capacity keeps a tight network feasible
    allowance: float  # in units of the objective

    def capacity(self, amount: Number) -> int:
        """Return a capacity on the grid, rounded up."""
        return math.ceil(amount * self.flow) + self.slack

    def price(self, amount: Number) -> int:
        """Return a unit's cost on the grid, rounded up."""
        return math.ceil(amount * self.cost)


def choose_scales(form: StandardForm, grains: Collection[Number], means: Collection[Number]) -> Scales:
    """Return the grid for a standard form.

    The random links' values are multiples of `grains`. Their `means` are put on the grid only if they fit too.
    """
    limits = [form.lowest(i) or 0 for i in range(len(form.links))]
    stated = {*form.supply, *limits, *(link.lower for link in form.links)}
    amounts = stated | set(grains)
    flow_room = _flow_room(form, stated, limits)
    # Make the amounts and the means whole if that fits, or else the amounts alone. Failing both, they are rounded.
    denominator = _denominator([*amounts, *means], flow_room) or _denominator(amounts, flow_room) or 1
    flow_scale = _finest(denominator, flow_room)

    nodes = len(form.supply)
    costs = [link.cost for link in form.links]
    # No simple path has more links than there are nodes.
    path_cost = sum(heapq.nlargest(nodes, map(magnitude, costs)))
    cost_room = Fraction(MOST_PATH_COST, path_cost or 1)
    cost_scale = _denominator(costs, cost_room) or _finest(1, cost_room)

    # A step of flow is worth at most the dearest path, and a step of cost at most its link's largest flow.
    flows_are_rounded = any(amount * flow_scale % 1 for amount in amounts)
    allowance = 0.0
    if flows_are_rounded:
        allowance = MOST_ROUNDING * (nodes + len(costs)) * float(path_cost * cost_scale + nodes)
    for link, flow_bound in zip(form.links, form.flow_bound, strict=True):
        if link.cost * cost_scale % 1:
            allowance += float((flow_bound + magnitude(link.lower)) * flow_scale)
    return Scales(flow=flow_scale, cost=cost_scale, slack=int(flows_are_rounded), allowance=allowance)


def _flow_room(form: StandardForm, amounts: Collection[Number], limits: Sequence[Number]) -> Fraction:
    """Return the largest factor by which flows can be multiplied. `limits` are the links' lowest capacities."""
    largest = max(map(magnitude, [*amounts, *form.flow_bound]), default=0)
    random_bounds = sum(flow_bound for i, flow_bound in enumerate(form.flow_bound) if form.varies(i))
    total = sum(map(magnitude, form.supply)) + sum(limits) + random_bounds
    return min(Fraction(MOST_FLOW, largest or 1), Fraction(MOST_TOTAL_FLOW, total or 1))


def cost_headroom(problem: Problem, extra: float) -> int:
    """A factor by which all costs can be multiplied, even with `extra` added to each. It is 0 if none fits."""
    dearest = int(abs(problem.cost).max(initial=0)) + int(extra) + 1
    return min(FINEST_COST, MOST_PATH_COST // (dearest * max(problem.nodes, 1)))


def out_of_range(source: str, links: Sequence[Link]) -> InputError:
    """Return the error for numbers that do not fit on one grid. It names the links at the two extremes."""
    extremes = ""
    if links:
        dearest = max(links, key=lambda link: magnitude(link.cost))
        finest = max(links, key=lambda link: max(link.cost.denominator, (link.lowest or 0).denominator))
        extremes = (
            f"; link {dearest.id} is the dearest, at {float(dearest.cost):g}, and link {finest.id} has the most digits"
        )
    cause = (
        "the numbers span too wide a range to be solved to 9 digits: in multiples of their finest unit, "
        f"flows must stay below 2^52 and the cost of a path below "
        f"2^58{extremes}; round the data, or shrink its extremes"
    )
    return InputError.at(source, None, cause)


def _denominator(numbers: Iterable[Number], room: Fraction) -> int | None:
    """The common denominator, unless it is above `room`."""
    common = 1
    for denominator in {1} | {number.denominator for number in numbers}:
        common = math.lcm(common, denominator)
        if common > room:
            return None
    return common


def _finest(denominator: int, room: Fraction) -> Number:
    """The denominator times the greatest power of two that keeps it within `room`."""
    # The numbers are too large even as they stand, so they are scaled down by a power of two.
    if room < 1:
        return Fraction(1, 2 ** math.ceil(1 / room).bit_length())
    return denominator << (int(room / denominator).bit_length() - 1)


def flow_rounding(problem: Problem) -> int:
    """Return the most grid steps by which rounding the data can have moved a flow."""
    if not problem.allowance:
        return 0
    return MOST_ROUNDING * (problem.nodes + problem.links)
