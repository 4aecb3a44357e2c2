"""What a dispatch rule costs, from paths that had no part in making it. A rule picks each period's flows from what is
known by then, and a dead end is a period in which it finds none. Hindsight solves a path with every outcome known. The
cuts are the rule's lower estimate of the cost of the future.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netbound import wording
from netbound.arrays import Floats
from netbound.expectation.intervals import Mean
from netbound.expectation.means import SampledMean
from netbound.expectation.monte_carlo import FEW_SAMPLES, MOST_SKEW
from netbound.expectation.student import half_width, upper_limit
from netbound.network.witness import shortage_advice
from netbound.periods.rule import Rule, node_name
from netbound.periods.simulation import DeadEnd, Paths
from netbound.periods.trajectories import Trajectories
from netbound.remarks import Remark, warning

ROUNDING = 1e-9  # of the largest value: a smaller spread is none
FEW_PATHS = FEW_SAMPLES / 4
NEGLIGIBLE = 2e-3  # of the cost: doubt about an interval is not worth a warning if one path moves the mean by less
RARE = warning(
    "rare events may drive the cost, so the range given for it is doubtful, as is how near the plan is to the best",
    advice="take more --samples",
)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A rule with its trajectories: exact, or on sampled paths. It has no `cost` if it met a dead end."""

    rule: Rule
    visits: Sequence[Trajectories]
    cost: Mean | None
    samples: int = 0
    gap: float = math.inf  # from penalised hindsight
    warnings: tuple[Remark, ...] = ()

    @classmethod
    def at_dead_end(cls, rule: Rule, paths: Paths, stuck: DeadEnd, tried_sddp: bool) -> Evaluation:
        """Return an evaluation with no cost, and a warning that says where the rule was stuck and what to try."""
        where = f"in period {stuck.period}"
        if stuck.node:
            where += f", at node {wording.quoted(node_name(rule.timeline, stuck.node))}"
        more_effort = "give more --time" if tried_sddp else "give more --time, or try --method sddp"
        advice = shortage_advice(rule.timeline.stated, otherwise=more_effort)
        text = f"the plan meets a dead end {where}: no move keeps every limit there, so it has no expected cost"
        said = warning(text, advice=advice)
        return cls(rule, paths.visits, cost=None, samples=paths.size, warnings=(said,))

    @classmethod
    def against_hindsight(cls, rule: Rule, paths: Paths, constant: float, hindsight: SampledMean) -> Evaluation:
        """Estimate a rule's cost from sampled paths, with each path's cost under hindsight as a control variate.

        Hindsight's mean is known far better than these paths could tell. `constant` is the decisions' cost. The first
        column of `paths.gaps` is the rule's cost less plain hindsight's. The last is against hindsight with a penalty,
        if one was used, and gives the optimality gap.
        """
        costs = paths.costs + constant
        control = costs - paths.gaps[:, 0] - hindsight.mean.mean
        # The control's coefficient is fitted only where there are enough paths.
        share = 1.0
        if paths.size >= FEW_PATHS and control.std():
            share = float(np.clip(np.cov(costs, control)[0, 1] / control.var(ddof=1), 0, 1))
        controlled = costs - share * control
        mean = float(controlled.mean())
        # The error of these paths and that of hindsight's mean are independent.
        half = math.hypot(half_width(controlled), share * float(np.ptp(hindsight.mean.interval)) / 2)
        gaps = paths.gaps[:, -1]
        is_doubtful = bool(hindsight.warnings) or is_skewed(controlled) or is_skewed(gaps)
        return cls(
            rule,
            paths.visits,
            cost=Mean(mean, (mean - half, mean + half)),
            samples=paths.size,
            gap=upper_limit(gaps),
            warnings=_warnings(paths.size, is_doubtful),
        )

    @classmethod
    def from_shortfalls(cls, rule: Rule, paths: Paths, first_value: float) -> Evaluation:
        """Estimate a rule's cost as the first period's value by the cuts, plus the mean of the paths' shortfalls.

        A path's shortfall is the sum of what the cuts underestimate the next period by, at the states on it.
        `first_value` includes the decisions' cost. Shortfalls are large just where the rule seldom goes, so the
        interval also allows for one path that was missed.
        """
        shortfalls = paths.shortfalls
        mean = first_value + float(shortfalls.mean())
        one_path = max(float(shortfalls.max()), float(paths.costs.std())) / paths.size
        half = half_width(shortfalls) + one_path + ROUNDING * abs(mean) / 1000
        is_doubtful = is_skewed(shortfalls) and one_path > NEGLIGIBLE * abs(mean)
        return cls(
            rule,
            paths.visits,
            cost=Mean(mean, (mean - half, mean + half)),
            samples=paths.size,
            warnings=_warnings(paths.size, is_doubtful),
        )


def better_of(earlier: Evaluation | None, later: Evaluation) -> Evaluation:
    """Return the later rule, which has learnt more, unless the earlier one is seen to cost less.

    An earlier sampled cost is trusted only if it has enough paths, and wins only if its whole interval is below the
    later's. An earlier exact cost stays unless the later interval is wholly below it.
    """
    if earlier is None or earlier.cost is None:
        return later
    is_trusted = earlier.cost.exact or earlier.samples >= FEW_PATHS
    if later.cost is None:  # it met a dead end, which also condemns the earlier one if that is the same rule
        return earlier if is_trusted and earlier.rule is not later.rule else later
    if earlier.cost.exact:
        return later if later.cost.interval[1] < earlier.cost.mean else earlier
    return earlier if is_trusted and earlier.cost.interval[1] < later.cost.interval[0] else later


def _warnings(paths: int, is_doubtful: bool) -> tuple[Remark, ...]:
    """Return a warning if the paths are too few, or else if rare events put the interval in doubt."""
    if paths < FEW_PATHS:
        text = f"{paths} simulated futures are too few to trust the cost's range, or how near the plan is to the best"
        return (warning(text, advice="give more --time"),)
    return (RARE,) if is_doubtful else ()


def is_skewed(values: Floats) -> bool:
    """Whether the mean of some samples is too skewed for Student's interval."""
    spread = float(values.std())
    if spread <= ROUNDING * np.abs(values).max():
        return False
    skewness = float((((values - values.mean()) / spread) ** 3).mean())
    return abs(skewness) / math.sqrt(len(values)) > MOST_SKEW
