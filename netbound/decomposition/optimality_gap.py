"""How much better than a choice any other could be, at 95% confidence (Mak, Morton and Wood, OR Letters 24, 1999).

A sample's own optimum is on average below the true one. So the choice's cost on a fresh sample, less a proved lower
bound on that sample's optimum, is on average at least the true gap. Several such samples give a confidence limit.
"""

from __future__ import annotations

import math
from time import monotonic

import numpy as np

from netbound.arrays import Floats
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.scenario_sets import sample_average
from netbound.decomposition.schedule import MOST_SAMPLE_NUMBERS, Schedule
from netbound.expectation.student import upper_limit
from netbound.solvers.lp.linear import Point

BATCHES, FEWEST_BATCHES, MOST_BATCHES = 10, 5, 30
FEWEST_SAMPLES, MOST_SAMPLES = 20, 20_000  # in a batch
FROM_SCRATCH = 2  # a search with no cuts to start from takes this many times the usual steps
LOOSENESS = 0.03  # of a batch's standard error: how far from its optimum its bound may stay
USUAL_SHARE = 0.7
SAFETY = 1.5  # times the last batch's seconds must be left for another, since one cut short has a poor bound
RESOLUTION = 3  # a choice that is best in all of n batches may still lose in about this many in n


def optimality_gap(schedule: Schedule, choice: Point, others: Floats, seed: int, budget: Budget) -> float | None:
    """Return the limit, or None if too few batches fit. `others` are other samples of the choice's cost.

    The fewest batches may take all of the budget, and further ones only a share of it.
    """
    problem, gaps, usual = schedule.problem, list[float](), budget.share(USUAL_SHARE)
    affordable = usual.seconds_left / BATCHES / (FROM_SCRATCH * schedule.sample_steps) / schedule.seconds_per_sample
    most = min(MOST_SAMPLES, MOST_SAMPLE_NUMBERS // max(1, len(problem.recourse.problem.random)))
    count, took, counts = int(max(FEWEST_SAMPLES, min(affordable, most))), 0.0, list[int]()
    while len(gaps) < MOST_BATCHES and budget.seconds_left > 0:
        if (wanted := FEWEST_BATCHES - len(gaps)) <= 0 and usual.seconds_left <= SAFETY * took:
            break
        if wanted > 0 and 0 < (pace := max(usual.seconds_left, 1e-9) / (SAFETY * wanted)) < took:
            count = max(FEWEST_SAMPLES, int(count * pace / took))  # by the clock alone, and never by the gaps
        start, tolerance = monotonic(), LOOSENESS * float(others.std()) / math.sqrt(count)
        search = Search(problem, sample_average(count, seed, 1 + len(gaps)), choice, tolerance)
        search.run(budget.share(2 / max(2, FEWEST_BATCHES - len(gaps))), relaxed_share=1)
        own = float(problem.setting.risk.as_mean(search.first.costs, others).mean())
        gaps.append(max(0.0, own - float(search.lower)))
        took, counts = monotonic() - start, [*counts, count]
    if len(gaps) < FEWEST_BATCHES or not math.isfinite(sum(gaps)):
        return None
    return upper_limit(np.array(gaps)) + RESOLUTION * float(others.std()) / sum(counts)
