"""Stand-ins with fewer points, each on a known side of the truth."""

from __future__ import annotations

import numpy as np

from netbound.problem.integer import Factor, Floats, Ints, Law


def merged(law: Law, most: int) -> Law:
    """Runs of values, each at its own mean, rounded up. By Jensen's inequality it costs no more than the law."""
    if len(law.values) <= most:
        return law
    run = np.searchsorted(_knots(law, most + 1)[1:-1], np.arange(len(law.values)), side="right")
    chances = np.bincount(run, law.probabilities).astype(np.float64)
    means = np.bincount(run, law.probabilities * (law.values - law.values[0])) / chances
    return Law(np.minimum(law.values[0] + np.ceil(means), law.values[-1]), chances)


def spread(law: Law, most: int) -> Law:
    """Each value's probability goes to the two kept values round it, with the mean kept. It costs no less."""
    if len(law.values) <= most:
        return law
    kept = law.values[_knots(law, most)]
    below = np.minimum(np.searchsorted(kept, law.values, side="right") - 1, len(kept) - 2)
    up = (law.values - kept[below]) / (kept[below + 1] - kept[below])
    chances = np.bincount(np.append(below, below + 1), np.append(1 - up, up) * np.tile(law.probabilities, 2))
    return Law(kept, chances.astype(np.float64))


def merged_rows(joint: Factor, weights: Floats, most: int) -> Factor:
    """As `merged`, for a joint table. Rows of like weighted sum go together."""
    if len(joint) <= most:
        return joint
    order = np.argsort(joint.capacities @ weights, kind="stable")
    starts, lowest = np.arange(most) * len(joint) // most, joint.capacities.min(axis=0)
    chances = np.add.reduceat(joint.probabilities[order], starts)
    means = np.add.reduceat((joint.probabilities[:, None] * (joint.capacities - lowest))[order], starts)
    return Factor(joint.links, chances, lowest + np.ceil(means / chances[:, None]).astype(np.int64))


def _knots(law: Law, most: int) -> Ints:
    """Indices of values, with both ends. As dense as the density's cube root, they change the variance least."""
    gaps = np.diff(law.values)
    reach = np.append(0, np.cumsum(np.cbrt((law.probabilities[1:] + law.probabilities[:-1]) * gaps**2)))
    inner = np.interp(np.linspace(0, reach[-1], most)[1:-1], reach, np.arange(len(reach))).round()
    return np.unique([0, *inner, len(reach) - 1]).astype(np.int64)
