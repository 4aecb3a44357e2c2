"""What following a rule leads to, over all the periods together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netbound.expectation.spread import CostSpread, cost_spread
from netbound.periods.rule import Rule, node_name
from netbound.periods.simulation import Paths

ROUNDING = 1e-9  # of the largest flow: a smaller shortage is none


@dataclass(frozen=True)
class Followed:
    """Statistical estimates from following a rule along `samples` paths."""

    samples: int
    cost: CostSpread
    shortage_chance: float
    shortages: Mapping[str, float]  # the mean at each node, the greatest first
    flows: Sequence[float]  # the mean on each of the network's links

    @classmethod
    def of(cls, rule: Rule, paths: Paths, constant: float) -> Followed:
        """`constant` is the decisions' cost."""
        timeline = rule.timeline
        flows = np.zeros(len(timeline.network.links))
        shortages = defaultdict[str, float](float)
        for stage, seen in zip(timeline.stages, paths.visits, strict=True):
            mean_flows = seen.flows / paths.size
            flows[list(stage.links)] = stage.link_flows(mean_flows)
            for arc in stage.shortages:
                shortages[node_name(timeline, stage.names[stage.ends[arc, 1]])] += float(mean_flows[arc])
        costs, times = np.unique(paths.costs + constant, return_counts=True)
        unmet = np.sum([seen.shortages for seen in paths.visits], axis=0)
        return cls(
            samples=paths.size,
            cost=cost_spread(costs, times.astype(float), paths.size, exact=False),
            shortage_chance=float(np.mean(unmet > ROUNDING * np.abs(flows).max(initial=0))),
            shortages=dict(sorted(shortages.items(), key=lambda pair: -pair[1])),
            flows=flows[: len(timeline.stated.links)].tolist(),
        )
