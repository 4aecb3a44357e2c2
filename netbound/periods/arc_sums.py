"""What each arc of a stage costs under a rule, how often it is full, and what its capacity seems to be worth. A stage
is one period's network, and a rule picks its flows. A visit is one simulated path, or one node of the scenario tree, in
that period. Flows and capacities count from each arc's least flow.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData

NEARLY = 1 - 1e-7  # of a capacity: a flow that reaches this fills it, but for rounding


class ArcSums(NamedTuple):
    """Weighted sums over some visits, with an entry for each arc. An arc is closed when its capacity is 0."""

    costs: Floats
    cost_squares: Floats
    full: Floats  # the weight of the visits in which it is full, and not closed
    closed: Floats
    gains: Floats  # its shadow price when it is full
    gain_squares: Floats
    closed_gains: Floats
    closed_gain_squares: Floats

    @classmethod
    def of(cls, stage: Stage, weights: Floats, data: FlowData, flows: Floats, prices: Floats, costs: Floats) -> ArcSums:
        """Sum over some visits. Each array has a row for each visit. `prices` are by node, and `costs` by arc.

        The prices are node potentials. An arc's gain is minus its reduced cost, if that is positive: what one more unit
        of capacity would save. The squares are kept for variances.
        """
        tails, heads = stage.ends.T
        is_closed = data.capacity <= -stage.float_lower
        is_full = at_capacity(data, flows) & ~is_closed
        gains = np.maximum(prices.take(tails, axis=1) - prices.take(heads, axis=1) - data.cost, 0)

        def summed(rows: Floats | NDArray[np.bool_]) -> Floats:
            sums: Floats = np.einsum("s,sj->j", weights, rows)
            return sums

        open_gains = gains * is_full
        closed_gains = gains * is_closed
        return cls(
            costs=summed(costs),
            cost_squares=summed(costs**2),
            full=summed(is_full),
            closed=summed(is_closed),
            gains=summed(open_gains),
            gain_squares=summed(open_gains**2),
            closed_gains=summed(closed_gains),
            closed_gain_squares=summed(closed_gains**2),
        )

    @classmethod
    def joined(cls, parts: Sequence[ArcSums]) -> ArcSums:
        return cls(*np.sum(parts, axis=0))

    def over(self, weight: float) -> ArcSums:
        """Return the means, given the weight of all the visits."""
        return ArcSums(*(sums / weight for sums in self))


def at_capacity(data: FlowData, flows: Floats) -> NDArray[np.bool_]:
    """For each row and arc, whether it can carry no more."""
    is_at_capacity: NDArray[np.bool_] = flows >= NEARLY * data.capacity
    return is_at_capacity
