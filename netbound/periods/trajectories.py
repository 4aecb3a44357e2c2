"""What a rule does in each period: on sampled paths, or at every node of a small tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.periods.service import Service
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData

ROUNDING = 1e-12  # relative: weights that add up to a share but for this much have reached it


class Trajectories(NamedTuple):
    """The trajectories through one stage. A visit is one path, or one node of the tree."""

    # These have a row for each visit.
    weights: Floats
    costs: Floats
    shortages: Floats
    states: Floats  # on arrival

    # These are weighted sums over the visits, since the rows would take too much memory.
    flows: Floats
    prices: Floats
    service: Service

    @classmethod
    def of(
        cls, stage: Stage, weights: Floats, states: Floats, data: FlowData, flows: Floats, prices: Floats
    ) -> Trajectories:
        """Summarise what a rule chose. Each array has a row for each visit."""
        return cls(
            weights=weights,
            costs=stage.costs(data, flows),
            shortages=flows[:, stage.shortages].sum(axis=1),
            states=states,
            flows=np.einsum("s,sj->j", weights, flows),
            prices=np.einsum("s,sj->j", weights, prices),
            service=Service.of(stage, weights, states, data, flows),
        )

    @classmethod
    def joined(cls, parts: Sequence[Trajectories]) -> Trajectories:
        """Return several sets of visits to one stage as one."""
        return cls(
            weights=np.concatenate([part.weights for part in parts]),
            costs=np.concatenate([part.costs for part in parts]),
            shortages=np.concatenate([part.shortages for part in parts]),
            states=np.concatenate([part.states for part in parts]),
            flows=np.sum([part.flows for part in parts], axis=0),
            prices=np.sum([part.prices for part in parts], axis=0),
            service=Service.joined([part.service for part in parts]),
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
