"""One node's part in the nodal bound: a continuous knapsack with random capacities.
At potential t the node has an excess D(t): its supply, plus the inward links whose threshold is above t, less the
outward links whose threshold is below t. D falls as t rises, and is the slope of the node's dual function. So moving
the potential from 0 to its best value gains the integral of D's positive part over t > 0, plus that of its negative
part over t < 0. Each shortcut below can only understate the gain. A half is a link as this node sees it. Its threshold
is the potential at which the node would switch it between empty and full, and may differ for each value of its
capacity.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.problem.integer import Marginal

MOST_POTENTIALS = 32  # at which the excess is taken; each stands for the stretch below it
MOST_BINS = 256  # of one convolution
ROUNDING = 1e-13  # of the largest excess, given up to cover the Fourier transforms


class Half(NamedTuple):
    """A link as one of its ends sees it, with a threshold for each of its values."""

    inward: bool
    marginal: Marginal
    thresholds: Floats


class _Term(NamedTuple):
    """What one link adds to the excess above its least, with a row for each potential and a column for each value."""

    rises: Floats
    probabilities: Floats


def expected_gain(supply: float, halves: Sequence[Half]) -> float:
    """Return at most what a node expects to gain by moving its potential from 0 to the best value."""
    # Lowering the potential is the same as raising it with every link and sign reversed.
    mirrored = [Half(not half.inward, half.marginal, -half.thresholds) for half in halves]
    return _gain_upwards(supply, halves) + _gain_upwards(-supply, mirrored)


def _gain_upwards(supply: float, halves: Sequence[Half]) -> float:
    """Return at most the integral of the excess's expected positive part, over the potentials above 0."""
    # All the links' values lie end to end, and each link's start at `first`.
    sizes = [len(half.thresholds) for half in halves]
    first = np.cumsum([0, *sizes[:-1]])
    thresholds = np.concatenate([half.thresholds for half in halves])
    values = np.concatenate([half.marginal.values for half in halves])
    inward = np.repeat([half.inward for half in halves], sizes)

    def contributions(potentials: Floats) -> Floats:
        """Return what each value of each link adds to the excess just below each potential."""
        above = thresholds >= potentials[:, None]
        return np.where(inward, values * above, -values * ~above)

    # The excess changes only at thresholds. Leave out those from which it is positive in no scenario.
    potentials = np.unique(thresholds[thresholds > 0])
    coarse = _thinned(potentials)
    greatest_excess = supply + np.maximum.reduceat(contributions(coarse), first, axis=1).sum(axis=1)
    no_gain_from = coarse[greatest_excess <= 0].min(initial=np.inf)
    potentials = _thinned(potentials[potentials < no_gain_from])
    if not len(potentials):
        return 0.0

    # At each potential, the excess is its least value plus an independent rise for each link.
    table = contributions(potentials)
    least = np.minimum.reduceat(table, first, axis=1)
    rises = np.split(table - np.repeat(least, sizes, axis=1), first[1:], axis=1)
    terms = [_Term(rise, half.marginal.probabilities) for rise, half in zip(rises, halves, strict=True) if rise.any()]
    excess = _mean_positive_part(supply + least.sum(axis=1), terms)
    rounding = ROUNDING * (abs(supply) + np.maximum.reduceat(values, first).sum())
    # The excess only falls, so taking it at the top of each stretch understates the integral.
    widths = np.diff(potentials, prepend=0)
    return float(widths @ np.maximum(excess - rounding, 0))


def _thinned(potentials: Floats) -> Floats:
    """Keep at most MOST_POTENTIALS of some sorted potentials: more of them near zero, where the excess is largest."""
    if len(potentials) <= MOST_POTENTIALS:
        return potentials
    places = np.linspace(0, 1, MOST_POTENTIALS) ** 1.5 * (len(potentials) - 1)
    kept: Floats = potentials[np.unique(places.astype(int))]
    return kept


def _mean_positive_part(base: Floats, terms: Sequence[_Term]) -> Floats:
    """Return, for each row, at most E max(0, base + the sum of some independent terms).

    The outcomes are sorted into bins, and each bin counts at its own mean: by Jensen's inequality that is a lower
    bound, and it is exact when the values fit the bins. A term has its possible values, which are at least 0, in a row
    of `rises` for each entry of `base`. The terms are convolved by Fourier transforms.
    """
    if not terms:
        return np.maximum(base, 0)
    span = sum(float(term.rises.max()) for term in terms)
    common_divisor = int(np.gcd.reduce(np.concatenate([term.rises.ravel() for term in terms]).astype(np.int64)))
    width = max(common_divisor, span / (MOST_BINS - 1))
    bins = 1 << int(span / width).bit_length()  # a power of two, and enough that no sum wraps round

    # The Fourier transforms of each bin's probability, and of its probability times its mean, for the terms so far.
    mass = np.ones((len(base), bins // 2 + 1), complex)
    moment = np.zeros_like(mass)
    for term in terms:
        own_mass, own_moment = np.fft.rfft(_binned(term, width, bins))
        moment = moment * own_mass + mass * own_moment
        mass = mass * own_mass
    by_bin = np.fft.irfft(base[:, None] * mass + moment, bins)
    means: Floats = np.maximum(by_bin, 0).sum(axis=1)
    return means


def _binned(term: _Term, width: float, bins: int) -> Floats:
    """Return two tables, by row and bin: the term's probability, and its probability times its value.

    There are `bins` bins, each `width` wide. A term's `rises` are its possible values, with a row for each potential.
    """
    rows = len(term.rises)
    places = ((term.rises // width).astype(np.int64) + bins * np.arange(rows)[:, None]).ravel()
    probabilities = np.broadcast_to(term.probabilities, term.rises.shape)
    mass = np.bincount(places, probabilities.ravel(), bins * rows)
    moment = np.bincount(places, (term.probabilities * term.rises).ravel(), bins * rows)
    return np.reshape([mass, moment], (2, rows, bins))
