"""What a rule does in each period: on sampled paths, or at every node of a small tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData


class Visits(NamedTuple):
    """One stage, with a row for each visit. The last two are weighted sums over the visits."""

    weights: Floats
    costs: Floats
    shortages: Floats
    states: Floats  # on arrival
    flows: Floats
    prices: Floats

    @classmethod
    def of(cls, stage: Stage, weights: Floats, states: Floats, data: FlowData, flows: Floats, prices: Floats) -> Visits:
        sums = (np.einsum("s,sj->j", weights, part) for part in (flows, prices))
        return cls(weights, stage.costs(data, flows), flows[:, stage.shortages].sum(axis=1), states, *sums)

    @classmethod
    def joined(cls, parts: Sequence[Visits]) -> Visits:
        weights, costs, shortages, states, flows, prices = zip(*parts, strict=True)
        rows = [np.concatenate(some) for some in (weights, costs, shortages, states)]
        return cls._make([*rows, np.sum(flows, axis=0), np.sum(prices, axis=0)])

    def mean(self, values: Floats) -> float:
        return float((self.weights * values).sum() / self.weights.sum())

    def quantiles(self, values: Floats, shares: Sequence[float]) -> list[float]:
        order = np.argsort(values, kind="stable")
        within = np.cumsum(self.weights[order])
        return [
            float(values[order[at]])
            for at in np.searchsorted(within[:-1], np.multiply(shares, within[-1] * (1 - 1e-12)))
        ]
