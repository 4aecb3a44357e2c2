"""How a cost is spread: its mean, its quantiles, its worst cases and its histogram."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from netbound.arrays import Floats

QUANTILES, WORST = (0.05, 0.5, 0.95, 0.99), 0.05
BARS = 60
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
    """Summarise rising costs with their weights, from `count` scenarios."""

    def bears(tail: float) -> bool:
        return exact or count * tail >= 1 - ROUNDING

    chances = weights / weights.sum()
    mean = costs[0] + math.fsum(chances * (costs - costs[0]))
    variance = math.fsum(chances * (costs - mean) ** 2) * (1 if exact else count / max(1, count - 1))
    within = np.cumsum(chances)
    quantiles = {
        f"{share:g}": float(costs[np.searchsorted(within[:-1], share - ROUNDING)])
        if bears(min(share, 1 - share))
        else None
        for share in QUANTILES
    }
    worst = np.diff(np.minimum(np.cumsum(chances[::-1]), WORST), prepend=0)
    seen = costs[np.searchsorted(within[:-1], [1e-4, 1 - 1e-4])]  # the picture folds the far tails into its end bars
    if len(costs) > BARS:
        centres = np.linspace(seen[0], seen[1], BARS)
        bars = centres, np.bincount(np.searchsorted((centres[1:] + centres[:-1]) / 2, costs), chances, BARS)
    else:
        bars = costs, chances
    error = None if exact else math.sqrt(variance / count)
    histogram = tuple(zip(bars[0].tolist(), bars[1].tolist(), strict=True))
    return CostSpread(
        float(mean),
        error,
        math.sqrt(variance),
        quantiles,
        float(worst @ costs[::-1] / worst.sum()) if bears(WORST) else None,
        histogram,
    )
