"""How far above its samples a scenario that a sample missed could lie, judged at some corners.
A corner is a scenario with each random capacity, supply and demand at its lowest or its highest. A random supply or
demand is solved as the capacity of a link.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.product import own_factors
from netbound.problem.integer import Factor
from netbound.solvers.flow.solver import Solution

WELL_SEEN = 20  # a scenario expected this often in the sample will not be missed
# A rare event is taken to involve between these many links,
FEWEST_SURPRISING = 2
MOST_SURPRISING = 10
NEGLIGIBLE = 1e-3  # but no more than would all be at their worst this often in the whole sample


def is_well_seen(factors: Iterable[Factor], samples: int) -> bool:
    """Whether even the rarest scenario will be drawn many times."""
    rarest = math.prod(float(factor.probabilities.min()) for factor in factors)
    return samples * rarest >= WELL_SEEN


def largest_surprise(evaluator: Evaluator, samples: int, k: float, peak: float) -> float:
    """Estimate how far above the largest sample, `peak`, a scenario that no sample met could lie.

    The sampled variable is the cost's excess over its tangent plane, less `k` times the control variate. It is solved
    at some corners, where each amount is at its lowest or its highest. A link's swing is the most that it is thought to
    add to that variable, and a missed scenario is taken to involve only a few swings.
    """
    problem = evaluator.problem
    if is_well_seen(own_factors(problem), samples):
        return 0.0

    def above_peak(solution: Solution, scenario: Ints) -> float:
        """Return how far the sampled variable is above `peak` in a solved scenario."""
        control = float(evaluator.mean_prices @ (scenario - problem.centre))
        return float(solution.value - evaluator.at_mean.value) + (1 - k) * control - peak

    swings, chances = link_swings(evaluator)
    furthest = max(above_peak(evaluator.at_low, problem.low), above_peak(evaluator.at_high, problem.high))
    surprise = surprise_from(furthest, swings, chances, samples)
    for corner in _mixed_corners(evaluator):
        solution, _ = evaluator.solver.solve(corner)
        evaluator.count(1)
        # At this corner, a link's swing is the variable's slope along it, times its range.
        slopes = problem.prices(solution.potentials) - (1 - k) * evaluator.mean_prices
        swings = np.abs(slopes) * (problem.high - problem.low)
        surprise = max(surprise, surprise_from(above_peak(solution, corner), swings, chances, samples))
    return surprise


def link_swings(evaluator: Evaluator) -> tuple[Floats, Floats]:
    """Return about the most that each random link can add to the cost, and the chance that it adds anything.

    The first is its shadow price when every capacity is at its lowest, times its range.
    """
    problem = evaluator.problem
    chances = np.ones(len(problem.random))
    # A plain capacity adds nothing at its highest value. A priced amount, or a link of a table, always may.
    alone = problem.alone[problem.weight[problem.alone] == 0]
    chances[alone] = [1 - problem.marginals[at].probabilities[-1] for at in alone.tolist()]
    return evaluator.low_prices * (problem.high - problem.low), chances


def surprise_from(corner: float, swings: Floats, chances: Floats, samples: int) -> float:
    """Return `corner`, the height of a corner above the largest sample, kept between 0 and a few links' swings.

    `swings` has the most that each link can add, and `chances` the chance that it adds anything. The greatest swings
    are summed, as many as could plausibly come together in this many samples.
    """
    greatest = np.argsort(-swings, kind="stable")[:MOST_SURPRISING]
    likeliest_first = np.sort(chances[greatest])[::-1]
    times_expected = samples * np.cumprod(likeliest_first)  # that one link, two links and so on all swing at once
    together = max(FEWEST_SURPRISING, int((times_expected >= NEGLIGIBLE).sum()))
    return float(np.clip(corner, 0, swings[greatest[:together]].sum()))


def _mixed_corners(evaluator: Evaluator) -> Iterator[Ints]:
    """Yield the scenarios with some of the three kinds at their highest, and the other kinds at their lowest.

    The kinds are capacities, supplies and demands. All-low and all-high are left out.
    """
    problem = evaluator.problem
    kind_of = {link: kind for (kind, _), link in evaluator.form.amounts.items()}
    kinds = np.array([kind_of.get(link, "capacity") for link in problem.random.tolist()])
    present = np.unique(kinds).tolist()
    for count in range(1, len(present)):
        for raised in itertools.combinations(present, count):
            yield np.where(np.isin(kinds, raised), problem.high, problem.low)
