"""What a dispatch rule costs, from paths that had no part in making it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netbound import wording
from netbound.arrays import Floats
from netbound.expectation.intervals import Mean
from netbound.expectation.monte_carlo import FEW_SAMPLES, MOST_SKEW
from netbound.expectation.spread import CostSpread, cost_spread
from netbound.expectation.student import half_width, upper_limit
from netbound.periods.rule import Rule, node_name
from netbound.periods.simulation import Paths
from netbound.periods.trajectories import Visits

ROUNDING = 1e-9  # of the largest value: a smaller spread or shortage is none
FEW_PATHS = FEW_SAMPLES / 4
RARE = "rare events may drive the cost, so the interval and the optimality gap are doubtful; take more --samples"


@dataclass(frozen=True, eq=False)
class Judged:
    """A rule with its course: exact, or on sampled paths. It has no `cost` if it met a dead end."""

    rule: Rule
    visits: Sequence[Visits]
    cost: Mean | None
    samples: int = 0
    gap: float = math.inf  # from penalised hindsight
    warnings: tuple[str, ...] = ()

    @classmethod
    def at_dead_end(cls, rule: Rule, paths: Paths, stuck: tuple[int, str], tried_sddp: bool) -> Judged:
        where = f"in period {stuck[0]}, at node {wording.quoted(node_name(rule.timeline, stuck[1]))}"
        advice = "give more --time, or set shortage_cost" + ("" if tried_sddp else ", or try --method sddp")
        warning = f"the rule meets a dead end {where}, so it has no finite cost; {advice}"
        return cls(rule, paths.visits, None, len(paths.gaps), warnings=(warning,))

    @classmethod
    def on_paths(cls, rule: Rule, paths: Paths, constant: float, hindsight: Mean, is_rare: bool) -> Judged:
        """Hindsight on the same paths is a control, since its mean is known far better than these paths could tell."""
        count, costs, share = len(paths.gaps), paths.costs + constant, 1.0
        control = costs - paths.gaps[:, 0] - hindsight.mean
        if count >= FEW_PATHS and control.std():
            share = float(np.clip(np.cov(costs, control)[0, 1] / control.var(ddof=1), 0, 1))
        controlled, gaps, warnings = costs - share * control, paths.gaps[:, -1], []
        half = math.hypot(half_width(controlled), share * float(np.ptp(hindsight.interval)) / 2)
        if count < FEW_PATHS:
            warnings.append(f"{count} paths are too few to trust the interval and the optimality gap; give more --time")
        elif is_rare or any(abs(_skew(one)) > MOST_SKEW for one in (controlled, gaps)):
            warnings.append(RARE)
        mean = float(controlled.mean())
        cost = Mean(mean, (mean - half, mean + half))
        return cls(rule, paths.visits, cost, count, upper_limit(gaps), tuple(warnings))


@dataclass(frozen=True)
class Followed:
    """Statistical estimates over all the periods together, from following a rule along `samples` paths."""

    samples: int
    cost: CostSpread
    shortage_chance: float
    shortages: Mapping[str, float]  # the mean at each node, the greatest first
    flows: Sequence[float]  # the mean on each of the network's links

    @classmethod
    def of(cls, rule: Rule, paths: Paths, constant: float) -> Followed:
        timeline, count = rule.timeline, len(paths.gaps)
        flows, shortages = np.zeros(len(timeline.stated.links)), defaultdict[str, float](float)
        for stage, seen in zip(timeline.stages, paths.visits, strict=True):
            flows[list(stage.links)] = stage.link_flows(seen.flows / count)
            for arc in stage.shortages:
                shortages[node_name(timeline, stage.names[stage.ends[arc].max()])] += float(seen.flows[arc]) / count
        costs, times = np.unique(paths.costs + constant, return_counts=True)
        short = np.sum([seen.shortages for seen in paths.visits], axis=0) > ROUNDING * np.abs(flows).max(initial=0)
        ranked = dict(sorted(shortages.items(), key=lambda pair: -pair[1]))
        return cls(
            count, cost_spread(costs, times.astype(float), count, False), float(short.mean()), ranked, flows.tolist()
        )


def _skew(values: Floats) -> float:
    """Return the skewness of the mean of some samples."""
    if (spread := float(values.std())) <= ROUNDING * np.abs(values).max():
        return 0
    return float((((values - values.mean()) / spread) ** 3).mean()) / math.sqrt(len(values))
