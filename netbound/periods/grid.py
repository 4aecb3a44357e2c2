"""The whole numbers in which the kernel solves a timeline. The kernel is our compiled solver, and a timeline is a
network with its periods. A step is the amount of flow, or of cost, for which the whole number 1 stands.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.solvers.flow.data import FlowData

FEWEST_STEPS = 2**20  # of the grid in the cheapest cost, where costs are rounded: about six digits
FEWEST_EXACT_STEPS = 2**8  # the same where only the slopes and penalties that are learnt from them are rounded


class Denominators(NamedTuple):
    """The common denominators of a timeline's amounts and of its costs."""

    amounts: int
    costs: int


@dataclass(frozen=True)
class Grid:
    """The kernel's whole numbers for one unit of flow and of cost. Unless `exact`, the data is rounded on the way."""

    flow: float
    cost: float
    exact: bool
    is_coarse: bool = False  # a very dear cost leaves the cheap ones too few digits; see `refining.py`

    @classmethod
    def finest(
        cls, denominators: Denominators, most_flow_steps: float, most_cost_steps: float, cheapest: float
    ) -> Grid:
        """Return the finest grid with at most so many steps to a unit. `cheapest` is the least cost other than 0.

        It is exact if the steps to a unit are multiples of the data's denominators. It is coarse if the cheapest cost
        has too few steps.
        """
        flow = _steps_to_a_unit(denominators.amounts, most_flow_steps)
        cost = _steps_to_a_unit(denominators.costs, most_cost_steps)
        has_exact_amounts = Fraction(flow) % denominators.amounts == 0
        has_exact_costs = Fraction(cost) % denominators.costs == 0
        fewest_steps = FEWEST_EXACT_STEPS if has_exact_costs else FEWEST_STEPS
        return cls(flow, cost, exact=has_exact_amounts and has_exact_costs, is_coarse=cheapest * cost < fewest_steps)

    def whole(self, data: FlowData, plenty: float) -> FlowData:
        """Round data to whole steps of the grid. No capacity is left above `plenty`."""
        width = data.values.shape[-1]
        limits = FlowData(np.full(width, np.inf), data.arcs)
        limits.capacity[:] = plenty
        scales = FlowData(np.full(width, self.flow), data.arcs)
        scales.cost[:] = self.cost
        scaled = np.minimum(data.values, limits.values)
        scaled *= scales.values
        return FlowData(np.rint(scaled, out=scaled).astype(np.int64), data.arcs)


def _steps_to_a_unit(denominator: int, most: float) -> float:
    """Return the denominator times the greatest power of two that fits, or a plain power of two if it is too large."""
    start = denominator if denominator <= most else 1
    doublings = math.floor(math.log2(most / start))
    return float(start * 2.0**doublings)
