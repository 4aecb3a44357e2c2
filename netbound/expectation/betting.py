"""A confidence sequence for the mean of a variable between 0 and a known ceiling.

Bet against the true mean m, again and again: stake a share s of the capital on x = (m - y) / ceiling, or on
x = y / m - 1. Both have mean 0 and are at least -1, so the capital is a martingale that is never negative. By Ville's
inequality it reaches 1 / risk, at any time at all, with probability at most `risk`. A mean under which it has done so
is ruled out, and so is every mean beyond it, under which the capital would be greater still.

The capital is bounded below from the samples' mean and variance alone, by log(1 + s x) >= s x - psi(s) x^2, where
psi(s) = -log(1 - s) - s (Fan, Grama and Liu 2015). The stakes are fixed beforehand, and share the risk equally.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats

ODDS = 1.6 ** np.arange(-34.0, 8.0)  # the best stake is near one of these from one sample to 10^12
STAKES = ODDS / (1 + ODDS)
PSI = np.maximum(np.log1p(ODDS) - STAKES, STAKES**2 / 2) * (1 + 1e-7)  # never below the truth, despite cancellation


@dataclass(frozen=True)
class RunningMoments:
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean

    @classmethod
    def of(cls, values: Floats) -> RunningMoments:
        mean = float(values.mean())
        return cls(len(values), mean, float(np.square(values - mean).sum()))

    def __add__(self, other: RunningMoments) -> RunningMoments:
        count, step = self.count + other.count, other.mean - self.mean
        share = other.count / count
        return RunningMoments(
            count, self.mean + step * share, self.squares + other.squares + step**2 * self.count * share
        )


def lower_end(moments: RunningMoments, risk: float) -> float:
    """With probability 1 - `risk`, the mean of a variable that is never negative is above this at every count."""
    if not moments.count or moments.mean <= 0:
        return 0.0
    spread, needed = moments.squares / moments.count / moments.mean**2, _needed(moments.count, risk)
    return moments.mean / (1 + _least_root(PSI * (1 + spread), STAKES - 2 * PSI * spread, needed + PSI * spread))


def upper_end(moments: RunningMoments, ceiling: float, risk: float) -> float:
    """The same from above, for a variable between 0 and a ceiling."""
    if not moments.count or ceiling <= 0:
        return max(ceiling, 0.0)
    needed = _needed(moments.count, risk) + PSI * moments.squares / moments.count / ceiling**2
    return min(moments.mean + ceiling * _least_root(PSI, STAKES, needed), ceiling)


def freedman_margin(count: int, variance: float, step: float, risk: float) -> float:
    """With probability 1 - `risk`, the mean is less than this above the samples' mean, at every count (Freedman, 1975).

    Each sample is a sum of martingale steps of at most `step`, whose variances sum to at most `variance`. For any rate
    r, exp(r * shortfall - count * variance * (e^(r step) - 1 - r step) / step^2) is then a supermartingale.
    """
    if not step:
        return 0.0
    growth = np.maximum(np.expm1(ODDS) - ODDS, ODDS**2 / 2) * (1 + 1e-7)  # ODDS serve as r * step
    return float((step * (_needed(count, risk) + variance / step**2 * growth) / ODDS).min())


def _needed(count: int, risk: float) -> float:
    return (math.log(len(STAKES)) - math.log(risk)) / count


def _least_root(a: Floats, b: Floats, c: Floats) -> float:
    """The least positive x with a x^2 - b x + c = 0, over all the stakes."""
    real = (b > 0) & (b**2 >= 4 * a * c)
    a, b, c = a[real], b[real], c[real]
    return float((2 * c / (b + np.sqrt(b**2 - 4 * a * c))).min(initial=math.inf))
