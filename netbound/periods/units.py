"""Whole-number units in which a timeline's data is exact, and the greatest feasible potentials in them. A timeline has
a stage, or network, for each period. Node 0 is the hub, whose potential is 0. Potentials are feasible if no arc that
can be unlimited has a negative reduced cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.periods.stage import Exact
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

FINENESS = 2**64  # parts of the data's own unit of cost, for potentials
FLOAT_BITS = 80  # after the point, that are kept of a proposed potential
SNAP = 1e-10  # relative: a potential this near to its greatest possible value was meant to be that


class Units:
    """`flow` and `cost` are the whole numbers that stand for one unit. `greatest` has potentials for each stage."""

    def __init__(self, timeline: Timeline) -> None:
        """Take the data's common denominators, with a far finer unit of cost so that potentials lose little."""
        flow_denominator, cost_denominator = timeline.scales
        self.flow = flow_denominator
        self.cost = cost_denominator * FINENESS
        self.usual_cost = timeline.usual_cost
        self.greatest = self._greatest_potentials(timeline)

    def whole(self, data: FlowData) -> FlowData:
        """Return exact data in whole numbers of these units. An unlimited capacity stays infinite."""
        scales = FlowData(np.full(data.values.shape[-1], self.flow, object), data.arcs)
        scales.cost[:] = self.cost
        return FlowData(_each(_whole_product, data.values, scales.values), data.arcs)

    def potentials(self, at: int, proposed: Floats) -> Exact:
        """Return whole potentials near those that a solver proposes for stage number `at`.

        One that is all but at its greatest feasible value becomes exactly that.
        """
        greatest = self.greatest[at]
        float_greatest = np.array([one / self.cost for one in greatest])
        is_greatest = np.abs(proposed - float_greatest) <= SNAP * (np.abs(float_greatest) + self.usual_cost)
        whole = _each(lambda value: int(math.ldexp(value, FLOAT_BITS)) * self.cost >> FLOAT_BITS, proposed)
        return np.where(is_greatest, greatest, whole)

    def _greatest_potentials(self, timeline: Timeline) -> list[Exact]:
        """Return for each node the cost of ridding it of a unit by links that can be unlimited, or a great cost."""
        # Start above the cost of any path, and lower the potentials from the last period back, since links lead
        # forward.
        great = math.ceil(Fraction(2 * timeline.dearest_path) * self.cost)
        everywhere = np.full(timeline.nodes, great, object)
        everywhere[0] = 0
        for at in reversed(range(len(timeline.stages))):
            numbers = timeline.numbers[at]
            low, high = timeline.ranges[at]
            potentials = everywhere[numbers][None, :]
            unlimited = high[None].capacity == math.inf
            repair_potentials(
                potentials, timeline.stages[at].ends, self.whole(low[None]).cost, unlimited, lowering=True
            )
            everywhere[numbers] = potentials[0]
        return [everywhere[numbers] for numbers in timeline.numbers]


_MADE: WeakKeyDictionary[Timeline, Units] = WeakKeyDictionary()


def units_of(timeline: Timeline) -> Units:
    """Return a timeline's units, which are worked out once, and only if something needs them."""
    if timeline not in _MADE:
        _MADE[timeline] = Units(timeline)
    return _MADE[timeline]


def repair_potentials(potentials: Exact, ends: Ints, cost: Exact, usable: NDArray[np.bool_], lowering: bool) -> None:
    """Lower the tails' potentials, or raise the heads', until no usable arc has a negative reduced cost (Bellman-Ford).

    Each array but `ends` has a row for each outcome. The hub stays at 0, so an arc that only it could mend is left.
    """
    moving_end = ends[:, 0] if lowering else ends[:, 1]
    rows, arcs = np.nonzero(usable & (moving_end != 0))
    tails = ends[arcs, 0]
    heads = ends[arcs, 1]
    costs = cost[rows, arcs]
    for _ in range(potentials.shape[1]):
        at_tails = potentials[rows, tails]
        at_heads = potentials[rows, heads]
        broken = np.flatnonzero(at_tails > costs + at_heads)
        if not len(broken):
            return
        if lowering:
            np.minimum.at(potentials, (rows[broken], tails[broken]), at_heads[broken] + costs[broken])
        else:
            np.maximum.at(potentials, (rows[broken], heads[broken]), at_tails[broken] - costs[broken])


def _whole_product(value: Any, scale: int) -> Any:
    return value if value == math.inf else int(value * scale)


def _each(function: Callable[..., Any], *arrays: Exact) -> Exact:
    """Apply a function to each entry, and keep Python's own numbers."""
    results: Exact = np.frompyfunc(function, len(arrays), 1)(*arrays)
    return results
