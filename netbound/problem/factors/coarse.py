"""Stand-ins with fewer points, each on a known side of the truth."""

from __future__ import annotations

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Factor, Marginal


def merged(marginal: Marginal, most: int) -> Marginal:
    """Runs of values, each at its own mean, rounded up. By Jensen's inequality it costs no more than the marginal."""
    if len(marginal.values) <= most:
        return marginal
    run = np.searchsorted(_knots(marginal, most + 1)[1:-1], np.arange(len(marginal.values)), side="right")
    chances = np.bincount(run, marginal.probabilities).astype(np.float64)
    means = np.bincount(run, marginal.probabilities * (marginal.values - marginal.values[0])) / chances
    return Marginal(np.minimum(marginal.values[0] + np.ceil(means), marginal.values[-1]), chances)


def spread(marginal: Marginal, most: int) -> Marginal:
    """Each value's probability goes to the two kept values round it, with the mean kept. It costs no less."""
    if len(marginal.values) <= most:
        return marginal
    kept = marginal.values[_knots(marginal, most)]
    below = np.minimum(np.searchsorted(kept, marginal.values, side="right") - 1, len(kept) - 2)
    up = (marginal.values - kept[below]) / (kept[below + 1] - kept[below])
    chances = np.bincount(np.append(below, below + 1), np.append(1 - up, up) * np.tile(marginal.probabilities, 2))
    return Marginal(kept, chances.astype(np.float64))


def merged_rows(joint: Factor, weights: Floats, most: int) -> Factor:
    """As `merged`, for a joint table. Rows of like weighted sum go together."""
    if len(joint) <= most:
        return joint
    order = np.argsort(joint.capacities @ weights, kind="stable")
    starts, lowest = np.arange(most) * len(joint) // most, joint.capacities.min(axis=0)
    chances = np.add.reduceat(joint.probabilities[order], starts)
    means = np.add.reduceat((joint.probabilities[:, None] * (joint.capacities - lowest))[order], starts)
    return Factor(joint.links, chances, lowest + np.ceil(means / chances[:, None]).astype(np.int64))


def _knots(marginal: Marginal, most: int) -> Ints:
    """Indices of values, with both ends. As dense as the density's cube root, they change the variance least."""
    gaps = np.diff(marginal.values)
    reach = np.append(0, np.cumsum(np.cbrt((marginal.probabilities[1:] + marginal.probabilities[:-1]) * gaps**2)))
    inner = np.interp(np.linspace(0, reach[-1], most)[1:-1], reach, np.arange(len(reach))).round()
    return np.unique([0, *inner, len(reach) - 1]).astype(np.int64)
