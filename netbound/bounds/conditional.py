"""The conditional-mean lower bound.

Take disjoint groups of links, and sort each group's joint outcomes into a few cells. By Jensen's inequality
within each combination of cells, the expected cost is at least the mean cost at the cells' conditional means.
That holds for any groups and any cells. Here a cell is a range of a weighted sum of the group's capacities,
so that its probability and its means come from convolutions.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.checks import TOLERANCE, require_product
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import Factor, Problem

SCORE_STEPS = 1000  # a group's weighted sum is rounded to about this many
LLOYD_STEPS = 30


def value(evaluator: Evaluator, factors: Sequence[Factor]) -> float:
    """Return the bound, once the factors are checked. Links in no factor stay at their means."""
    require_means(evaluator.problem, factors)
    return evaluator.expectation(factors, evaluator.problem.mean)


def require_means(problem: Problem, factors: Sequence[Factor]) -> None:
    """Check that the groups are disjoint, and that no link has lost any of its mean."""
    require_product(factors)
    for factor in factors:
        lost = problem.centre[factor.links] - factor.probabilities @ factor.capacities
        require((lost <= TOLERANCE * problem.high[factor.links]).all(), "conditional means fall short of a link's mean")


def conditional_factor(problem: Problem, links: Ints, weights: Floats, cells: int) -> Factor:
    """At most `cells` points. Evaluated in a product with the other links at their means, it gives the bound."""
    marginals = [problem.marginals[link] for link in links]
    rises = [marginal.values - marginal.values[0] for marginal in marginals]
    step = sum(abs(weight) * rise[-1] for weight, rise in zip(weights, rises, strict=True)) / SCORE_STEPS or 1.0
    scores = [np.round(weight * rise / step).astype(np.int64) for weight, rise in zip(weights, rises, strict=True)]
    scores = [score - score.min() for score in scores]
    masses = [np.bincount(score, marginal.probabilities) for score, marginal in zip(scores, marginals, strict=True)]
    mass = reduce(np.convolve, masses).astype(np.float64)
    cell = _cells(mass, cells)
    probabilities = np.bincount(cell, mass).astype(np.float64)
    kept = probabilities > 0

    after = [np.ones(1)]  # the score of all the links after each one
    for own in masses[:0:-1]:
        after.append(np.convolve(after[-1], own))
    before, means = np.ones(1), []
    for score, rise, marginal, own in zip(scores, rises, marginals, masses, strict=True):
        moment = np.convolve(np.convolve(before, np.bincount(score, marginal.probabilities * rise)), after.pop())
        means.append(np.minimum(np.ceil(np.bincount(cell, moment)[kept] / probabilities[kept]), rise[-1]))
        before = np.convolve(before, own)
    return Factor(links, probabilities[kept], problem.low[links] + np.array(means).T.astype(np.int64))


def _cells(mass: Floats, cells: int) -> Ints:
    """The cell of each score, by Lloyd's iteration for the least variance within cells."""
    scores, possible = np.arange(len(mass)), np.flatnonzero(mass)
    if len(possible) <= cells:
        return np.searchsorted(possible[1:], scores, side="right")
    density = np.cumsum(np.cbrt(mass))  # where the best cells lie, when there are many
    cuts = np.searchsorted(density, np.arange(1, cells) / cells * density[-1]) + 0.5
    for _ in range(LLOYD_STEPS):
        cell = np.searchsorted(cuts, scores)
        weight = np.bincount(cell, mass)
        centres = np.bincount(cell, mass * scores)[weight > 0] / weight[weight > 0]
        cuts = (centres[1:] + centres[:-1]) / 2
    return cell
