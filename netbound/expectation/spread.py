"""How a cost is spread: its mean, its quantiles, its worst cases and its histogram."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from netbound.arrays import Floats

QUANTILES = (0.05, 0.5, 0.95, 0.99)
WORST = 0.05  # the share of the scenarios in `worst_5_percent_mean`
BARS = 60  # of the histogram, at the most
FAR_TAIL = 1e-4  # the histogram folds this much of each tail into its end bars, so that outliers do not squash it
ROUNDING = 1e-12  # of a sum of probabilities


@dataclass(frozen=True)
class CostSpread:
    """A quantile is the least cost that this share of the scenarios keep within."""

    mean: float
    mean_error: float | None
    sd: float
    quantiles: Mapping[str, float | None]  # None where the samples are too few to show it
    worst_5_percent_mean: float | None
    histogram: tuple[tuple[float, float], ...] = field(repr=False)  # a cost, and the chance of one nearest to that


def cost_spread(costs: Floats, weights: Floats, count: int, exact: bool) -> CostSpread:
    """Summarise rising costs with their weights, from `count` scenarios.

    `exact` says that they are all the scenarios. Otherwise they are a sample, and a tail that it is too small to show
    is given as None.
    """

    def can_show(tail: float) -> bool:
        """Whether at least one scenario is expected in a tail of this probability."""
        return exact or count * tail >= 1 - ROUNDING

    chances = weights / weights.sum()
    mean = costs[0] + math.fsum(chances * (costs - costs[0]))
    variance = math.fsum(chances * (costs - mean) ** 2)
    if not exact:
        variance *= count / max(1, count - 1)

    quantiles: dict[str, float | None] = {}
    for share in QUANTILES:
        is_shown = can_show(min(share, 1 - share))
        quantiles[f"{share:g}"] = _quantile(costs, chances, share - ROUNDING) if is_shown else None
    return CostSpread(
        mean=float(mean),
        mean_error=None if exact else math.sqrt(variance / count),
        sd=math.sqrt(variance),
        quantiles=quantiles,
        worst_5_percent_mean=_worst_mean(costs, chances) if can_show(WORST) else None,
        histogram=_histogram(costs, chances),
    )


def _quantile(costs: Floats, chances: Floats, share: float) -> float:
    """The least of the rising costs that this share of the scenarios keep within."""
    within = np.cumsum(chances[:-1])
    return float(costs[np.searchsorted(within, share)])


def _worst_mean(costs: Floats, chances: Floats) -> float:
    """The mean of the dearest WORST of the scenarios. The cost at the edge counts in part."""
    from_dearest = np.minimum(np.cumsum(chances[::-1]), WORST)
    counted = np.diff(from_dearest, prepend=0)
    return float(counted @ costs[::-1] / counted.sum())


def _histogram(costs: Floats, chances: Floats) -> tuple[tuple[float, float], ...]:
    """Pairs of a cost and its chance. Many costs are gathered into BARS evenly spaced ones."""
    if len(costs) <= BARS:
        return tuple(zip(costs.tolist(), chances.tolist(), strict=True))
    centres = np.linspace(_quantile(costs, chances, FAR_TAIL), _quantile(costs, chances, 1 - FAR_TAIL), BARS)
    edges = (centres[1:] + centres[:-1]) / 2
    heights = np.bincount(np.searchsorted(edges, costs), weights=chances, minlength=BARS)
    return tuple(zip(centres.tolist(), heights.tolist(), strict=True))
