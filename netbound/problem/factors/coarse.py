"""Distributions with fewer values than the true ones, whose expected cost is known to be no higher, or no lower.
A marginal is one link's distribution, with rising values. A joint table lists rows of capacities that several links
take together, with a probability for each row.
"""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Factor, Marginal


def merged(marginal: Marginal, most: int) -> Marginal:
    """Merge the values into at most `most` runs, each at its own mean, rounded up.

    By Jensen's inequality the result costs no more than the marginal.
    """
    values = marginal.values
    if len(values) <= most:
        return marginal
    run_starts = _knots(marginal, most + 1)[1:-1]
    run = np.searchsorted(run_starts, np.arange(len(values)), side="right")
    chances = np.bincount(run, weights=marginal.probabilities).astype(np.float64)
    above_lowest = np.bincount(run, weights=marginal.probabilities * (values - values[0])) / chances
    return Marginal(np.minimum(values[0] + np.ceil(above_lowest), values[-1]), chances)


def spread(marginal: Marginal, most: int) -> Marginal:
    """Keep at most `most` values, and split each other's probability between the two kept ones round it.

    The mean is kept, so by convexity the result costs no less than the marginal.
    """
    values = marginal.values
    if len(values) <= most:
        return marginal
    kept = values[_knots(marginal, most)]
    below = np.minimum(np.searchsorted(kept, values, side="right") - 1, len(kept) - 2)
    above = below + 1
    share_above = (values - kept[below]) / (kept[above] - kept[below])
    parts = np.append((1 - share_above) * marginal.probabilities, share_above * marginal.probabilities)
    chances = np.bincount(np.append(below, above), weights=parts)
    return Marginal(kept, chances.astype(np.float64))


def merged_rows(joint: Factor, weights: Floats, most: int) -> Factor:
    """Merge a joint table's rows into at most `most` runs, each at its own mean, rounded up. It then costs no more.

    Rows go together if their sums, with these `weights` on the links, are alike.
    """
    if len(joint) <= most:
        return joint
    order = np.argsort(joint.capacities @ weights, kind="stable")
    run_starts = np.arange(most) * len(joint) // most
    chances = np.add.reduceat(joint.probabilities[order], run_starts)
    lowest = joint.capacities.min(axis=0)
    weighted = joint.probabilities[:, None] * (joint.capacities - lowest)
    above_lowest = np.add.reduceat(weighted[order], run_starts) / chances[:, None]
    return Factor(joint.links, chances, lowest + np.ceil(above_lowest).astype(np.int64))


def _knots(marginal: Marginal, most: int) -> Ints:
    """Return the indices of at most `most` values, with both ends.

    They lie as densely as the cube root of the density, which changes the variance least.
    """
    gaps = np.diff(marginal.values)
    masses = marginal.probabilities[1:] + marginal.probabilities[:-1]  # round each gap
    reach = np.append(0, np.cumsum(np.cbrt(masses * gaps**2)))  # the integral of that cube root, up to each value
    even_steps = np.linspace(0, reach[-1], most)[1:-1]
    inner = np.interp(even_steps, reach, np.arange(len(reach))).round()
    return np.unique([0, *inner, len(reach) - 1]).astype(np.int64)
