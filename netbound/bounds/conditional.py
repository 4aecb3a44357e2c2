"""The conditional-mean lower bound.
Take disjoint groups of links, and sort each group's joint outcomes into a few cells. By Jensen's inequality within each
combination of cells, the expected cost is at least the mean cost at the cells' conditional means. That holds for any
groups and any cells. Here a cell is a range of a weighted sum of the group's capacities, so that its probability and
its means come from convolutions. That sum, in whole steps, is the score. A link's rise is its capacity above its
lowest, and a mass is an array of probabilities by score. A factor holds a group's cells, with their probabilities and
means.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.bounds.checks import TOLERANCE, require_product
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import Factor, Problem

SCORE_STEPS = 1000  # a group's weighted sum, its score, is rounded to about this many
LLOYD_STEPS = 30  # any cells give a bound, so the iteration need not converge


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
    """Sort a group's outcomes into at most `cells` cells by their weighted sum, and return each cell's means.

    The means are rounded up to the grid, which can only lower the cost.
    """
    marginals = [problem.marginals[link] for link in links]
    rises = [marginal.values - marginal.values[0] for marginal in marginals]
    scores = _scores(rises, weights)
    masses = [np.bincount(score, marginal.probabilities) for score, marginal in zip(scores, marginals, strict=True)]
    total_mass = reduce(np.convolve, masses).astype(np.float64)
    cell_of_score = _cells(total_mass, cells)
    probabilities = np.bincount(cell_of_score, total_mass).astype(np.float64)
    kept = probabilities > 0

    # A link's mean within a cell needs the distribution of the other links' score: those before it, and those after.
    before = np.ones(1)
    means = []
    for at, after in enumerate(_masses_after(masses)):
        own_moment = np.bincount(scores[at], marginals[at].probabilities * rises[at])
        moment = np.convolve(np.convolve(before, own_moment), after)
        mean_rise = np.bincount(cell_of_score, moment)[kept] / probabilities[kept]
        means.append(np.minimum(np.ceil(mean_rise), rises[at][-1]))
        before = np.convolve(before, masses[at])
    return Factor(links, probabilities[kept], problem.low[links] + np.array(means).T.astype(np.int64))


def _scores(rises: Sequence[Floats], weights: Floats) -> list[Ints]:
    """Return what each value of each link adds to the weighted sum, in whole steps from 0."""
    span = sum(abs(weight) * rise[-1] for weight, rise in zip(weights, rises, strict=True))
    step = span / SCORE_STEPS or 1.0
    scores = [np.round(weight * rise / step).astype(np.int64) for weight, rise in zip(weights, rises, strict=True)]
    return [score - score.min() for score in scores]


def _masses_after(masses: Sequence[NDArray[Any]]) -> list[Floats]:
    """Return, for each link, the distribution of the total score of the links after it."""
    after = [np.ones(1)]
    for mass in reversed(masses[1:]):
        after.append(np.convolve(after[-1], mass))
    return after[::-1]


def _cells(mass: Floats, cells: int) -> Ints:
    """Return the cell of each score, by Lloyd's iteration for the least variance within cells.

    `mass` has the probability of each score. Each step moves the cuts midway between the means of neighbouring cells.
    """
    scores = np.arange(len(mass))
    possible = np.flatnonzero(mass)
    # There are cells enough for each possible score to have its own.
    if len(possible) <= cells:
        return np.searchsorted(possible[1:], scores, side="right")
    # When there are many cells, the best are spaced as the cube root of the density. Start from there.
    spacing = np.cumsum(np.cbrt(mass))
    cuts = np.searchsorted(spacing, np.arange(1, cells) / cells * spacing[-1]) + 0.5
    for _ in range(LLOYD_STEPS):
        cell = np.searchsorted(cuts, scores)
        weight = np.bincount(cell, mass)
        centres = np.bincount(cell, mass * scores)[weight > 0] / weight[weight > 0]
        cuts = (centres[1:] + centres[:-1]) / 2
    return cell
