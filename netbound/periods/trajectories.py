"""What a rule does in each period: on sampled paths, or at every node of a small tree. A rule picks the flows of each
stage, which is one period's network. The state is the flow that arrives from earlier periods, and the prices are node
potentials.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.periods.arc_sums import ArcSums
from netbound.periods.service import Service
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData

ROUNDING = 1e-12  # relative: weights that add up to a share but for this much have reached it
NO_SHORTAGE = 1e-9  # of a visit's largest flow: a smaller shortage is none


class Trajectories(NamedTuple):
    """The trajectories through one stage. A visit is one path, or one node of the tree."""

    # These have a row for each visit.
    weights: Floats
    costs: Floats
    shortages: Floats
    is_short: NDArray[np.uint8]  # packed bits, with one for each of the stage's shortage arcs
    states: Floats  # on arrival

    # These are weighted sums over the visits, since the rows would take too much memory.
    flows: Floats
    prices: Floats
    service: Service
    arcs: ArcSums

    @classmethod
    def of(
        cls, stage: Stage, weights: Floats, states: Floats, data: FlowData, flows: Floats, prices: Floats
    ) -> Trajectories:
        """Summarise what a rule chose. Each array has a row for each visit."""
        arc_costs = stage.arc_costs(data, flows)
        unmet = flows[:, stage.shortages]
        return cls(
            weights=weights,
            costs=arc_costs.sum(axis=1),
            shortages=unmet.sum(axis=1),
            is_short=np.packbits(unmet > NO_SHORTAGE * flows.max(axis=1, initial=0, keepdims=True), axis=1),
            states=states,
            flows=np.einsum("s,sj->j", weights, flows),
            prices=np.einsum("s,sj->j", weights, prices),
            service=Service.of(stage, weights, states, data, flows),
            arcs=ArcSums.of(stage, weights, data, flows, prices, arc_costs),
        )

    @classmethod
    def joined(cls, parts: Sequence[Trajectories]) -> Trajectories:
        """Return several sets of visits to one stage as one."""
        return cls(
            weights=np.concatenate([part.weights for part in parts]),
            costs=np.concatenate([part.costs for part in parts]),
            shortages=np.concatenate([part.shortages for part in parts]),
            is_short=np.concatenate([part.is_short for part in parts]),
            states=np.concatenate([part.states for part in parts]),
            flows=np.sum([part.flows for part in parts], axis=0),
            prices=np.sum([part.prices for part in parts], axis=0),
            service=Service.joined([part.service for part in parts]),
            arcs=ArcSums.joined([part.arcs for part in parts]),
        )

    def mean(self, values: Floats) -> float:
        """Return the weighted mean of a value for each visit."""
        return float((self.weights * values).sum() / self.weights.sum())

    def quantiles(self, values: Floats, shares: Sequence[float]) -> list[float]:
        """Return, for each share, the least of the values that has so much of the weight at or below it."""
        order = np.argsort(values, kind="stable")
        weight_so_far = np.cumsum(self.weights[order])
        wanted = np.multiply(shares, weight_so_far[-1] * (1 - ROUNDING))
        ranks = np.searchsorted(weight_so_far[:-1], wanted)
        return [float(values[order[rank]]) for rank in ranks]
