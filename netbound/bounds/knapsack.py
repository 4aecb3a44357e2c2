"""One node's part in the nodal bound: a continuous knapsack with random capacities.

At potential t the node has an excess D(t): its supply, plus the inward links whose threshold is above t,
less the outward links whose threshold is below t. D falls as t rises, and is the slope of the node's dual
function. So moving the potential from 0 to its best value gains the integral of D's positive part over
t > 0, plus that of its negative part over t < 0. Each shortcut below can only understate the gain.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.problem.integer import Marginal

MOST_POTENTIALS = 32  # at which the excess is taken; each stands for the stretch below it
MOST_BINS = 256
ROUNDING = 1e-13  # of the largest excess, given up to cover the Fourier transforms


class Half(NamedTuple):
    """A link as one of its ends sees it, with a threshold for each of its values."""

    inward: bool
    marginal: Marginal
    thresholds: Floats


def expected_gain(supply: float, halves: Sequence[Half]) -> float:
    mirrored = [Half(not inward, marginal, -thresholds) for inward, marginal, thresholds in halves]
    return _gain_upwards(supply, halves) + _gain_upwards(-supply, mirrored)


def _gain_upwards(supply: float, halves: Sequence[Half]) -> float:
    sizes = [len(half.thresholds) for half in halves]
    first = np.cumsum([0, *sizes[:-1]])
    thresholds = np.concatenate([half.thresholds for half in halves])
    values = np.concatenate([half.marginal.values for half in halves])
    inward = np.repeat([half.inward for half in halves], sizes)

    def terms(potentials: Floats) -> Floats:
        """What each value of each link adds to the excess just below each potential."""
        above = thresholds >= potentials[:, None]
        return np.where(inward, values * above, -values * ~above)

    potentials = np.unique(thresholds[thresholds > 0])
    coarse = _thinned(potentials)
    dead = coarse[supply + np.maximum.reduceat(terms(coarse), first, axis=1).sum(axis=1) <= 0]
    potentials = _thinned(potentials[potentials < dead.min(initial=np.inf)])
    if not len(potentials):
        return 0.0
    table = terms(potentials)
    least = np.minimum.reduceat(table, first, axis=1)
    rises = np.split(table - np.repeat(least, sizes, axis=1), first[1:], axis=1)
    varying = [(rise, half.marginal.probabilities) for rise, half in zip(rises, halves, strict=True) if rise.any()]
    excess = _mean_positive_part(supply + least.sum(axis=1), varying)
    noise = ROUNDING * (abs(supply) + np.maximum.reduceat(values, first).sum())
    return float(np.diff(potentials, prepend=0) @ np.maximum(excess - noise, 0))


def _thinned(points: Floats) -> Floats:
    """Denser near zero, where the excess is largest."""
    if len(points) <= MOST_POTENTIALS:
        return points
    kept: Floats = points[np.unique((np.linspace(0, 1, MOST_POTENTIALS) ** 1.5 * (len(points) - 1)).astype(int))]
    return kept


def _mean_positive_part(base: Floats, terms: Sequence[tuple[Floats, Floats]]) -> Floats:
    """For each row, at most E max(0, base + a sum of independent terms), given as values and probabilities.

    The outcomes are sorted into bins, and each bin counts at its own mean: by Jensen's inequality that is a
    lower bound, and it is exact when the values fit the bins.
    """
    if not terms:
        return np.maximum(base, 0)
    span = sum(float(rises.max()) for rises, _ in terms)
    common = int(np.gcd.reduce(np.concatenate([rises.ravel() for rises, _ in terms]).astype(np.int64)))
    step = max(common, span / (MOST_BINS - 1))
    bins = 2 << int(span / step).bit_length() - 1
    mass, moment = np.ones((len(base), bins // 2 + 1), complex), np.zeros((len(base), bins // 2 + 1), complex)
    for rises, chances in terms:
        cells = ((rises // step).astype(np.int64) + bins * np.arange(len(base))[:, None]).ravel()
        weights = np.broadcast_to(chances, rises.shape), chances * rises
        own = np.fft.rfft(np.reshape([np.bincount(cells, w.ravel(), bins * len(base)) for w in weights], (2, -1, bins)))
        mass, moment = mass * own[0], moment * own[0] + mass * own[1]
    parts: Floats = np.maximum(np.fft.irfft(base[:, None] * mass + moment, bins), 0).sum(axis=1)
    return parts
