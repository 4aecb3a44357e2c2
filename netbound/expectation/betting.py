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

from netbound.problem.integer import Floats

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


def interval(moments: RunningMoments, ceiling: float, risk: float) -> tuple[float, float]:
    """With probability 1 - `risk`, the mean is within this for every count at once. The lower end needs no ceiling."""
    if not moments.count or ceiling <= 0:
        return 0.0, max(ceiling, 0.0)
    needed = (math.log(2 * len(STAKES)) - math.log(risk)) / moments.count
    mean, variance = moments.mean, moments.squares / moments.count
    upper = mean + ceiling * _least_root(PSI, STAKES, needed + PSI * variance / ceiling**2)
    spread = variance / mean**2 if mean > 0 else 0.0
    lower = mean / (1 + _least_root(PSI * (1 + spread), STAKES - 2 * PSI * spread, needed + PSI * spread))
    return max(lower, 0.0), min(upper, ceiling)


def _least_root(a: Floats, b: Floats, c: Floats) -> float:
    """The least positive x with a x^2 - b x + c = 0, over all the stakes."""
    real = (b > 0) & (b**2 >= 4 * a * c)
    a, b, c = a[real], b[real], c[real]
    return float((2 * c / (b + np.sqrt(b**2 - 4 * a * c))).min(initial=math.inf))
