"""A confidence sequence for the mean of a variable between 0 and a known ceiling.
It comes from betting against each possible mean with several fixed STAKES, which are shares of the capital. A mean is
ruled out once a bet has multiplied the capital enough. A stake s on a sample's return x raises the log of the capital
by at least s x - PSI x^2.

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
CANCELLATION_MARGIN = 1 + 1e-7  # keeps a difference of nearly equal numbers from falling below the truth
PSI = np.maximum(np.log1p(ODDS) - STAKES, STAKES**2 / 2) * CANCELLATION_MARGIN


@dataclass(frozen=True)
class RunningMoments:
    """The mean and the spread of some samples. Adding two gives those of all their samples together."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean

    @classmethod
    def of(cls, values: Floats) -> RunningMoments:
        mean = float(values.mean())
        return cls(len(values), mean, float(np.square(values - mean).sum()))

    def __add__(self, other: RunningMoments) -> RunningMoments:
        count = self.count + other.count
        step = other.mean - self.mean
        share = other.count / count
        squares = self.squares + other.squares + step**2 * self.count * share
        return RunningMoments(count, self.mean + step * share, squares)


def lower_end(moments: RunningMoments, risk: float) -> float:
    """With probability 1 - `risk`, the mean of a variable that is never negative is above this at every count."""
    if not moments.count or moments.mean <= 0:
        return 0.0
    relative_variance = moments.squares / moments.count / moments.mean**2
    # A mean m is ruled out once x = samples' mean / m - 1 is so large that some stake has gained enough.
    least_gain = _least_root(
        a=PSI * (1 + relative_variance),
        b=STAKES - 2 * PSI * relative_variance,
        c=_growth_needed(moments.count, risk) + PSI * relative_variance,
    )
    return moments.mean / (1 + least_gain)


def upper_end(moments: RunningMoments, ceiling: float, risk: float) -> float:
    """With probability 1 - `risk`, the mean of a variable from 0 to `ceiling` is below this at every count."""
    if not moments.count or ceiling <= 0:
        return max(ceiling, 0.0)
    # A mean m is ruled out once x = (m - samples' mean) / ceiling is so large that some stake has gained enough.
    needed = _growth_needed(moments.count, risk) + PSI * moments.squares / moments.count / ceiling**2
    least_gain = _least_root(a=PSI, b=STAKES, c=needed)
    return min(moments.mean + ceiling * least_gain, ceiling)


def freedman_margin(count: int, variance: float, step: float, risk: float) -> float:
    """With probability 1 - `risk`, the mean is less than this above the samples' mean, at every count (Freedman, 1975).

    Each sample is a sum of martingale steps of at most `step`, whose variances sum to at most `variance`. For any rate
    r, exp(r * shortfall - count * variance * (e^(r step) - 1 - r step) / step^2) is then a supermartingale.
    """
    if not step:
        return 0.0
    growth = np.maximum(np.expm1(ODDS) - ODDS, ODDS**2 / 2) * CANCELLATION_MARGIN  # ODDS serve as r * step
    margins = step * (_growth_needed(count, risk) + variance / step**2 * growth) / ODDS
    return float(margins.min())


def _growth_needed(count: int, risk: float) -> float:
    """The growth of the log capital, for each sample, that rules a mean out at one stake's share of the risk."""
    return (math.log(len(STAKES)) - math.log(risk)) / count


def _least_root(a: Floats, b: Floats, c: Floats) -> float:
    """The least positive x with a x^2 - b x + c = 0, over all the stakes."""
    real = (b > 0) & (b**2 >= 4 * a * c)  # the stakes whose equation has a positive root
    a, b, c = a[real], b[real], c[real]
    roots = 2 * c / (b + np.sqrt(b**2 - 4 * a * c))  # the form in which nothing cancels
    return float(roots.min(initial=math.inf))
