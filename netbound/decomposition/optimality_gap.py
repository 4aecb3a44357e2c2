"""How much better than a choice any other could be, at 95% confidence (Mak, Morton and Wood, OR Letters 24, 1999).
A choice is a value for each first-stage decision. The schedule holds the problem, and what its searches have measured
of their own speed.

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
from netbound.decomposition.schedule import Schedule
from netbound.decomposition.tuning import GapTuning
from netbound.expectation.student import upper_limit
from netbound.solvers.lp.linear import Point

RESOLUTION = 3  # a choice that is best in all of n batches may still lose in about this many in n
NO_TIME = 1e-9  # seconds: what is taken to be left once the usual share is used up


def optimality_gap(schedule: Schedule, choice: Point, others: Floats, seed: int, budget: Budget) -> float | None:
    """Return an upper confidence limit on the choice's optimality gap, or None if too few batches give a bound.

    Each batch is a fresh sample, and its gap is the choice's cost on it less a lower bound on its optimum. `others` are
    separate samples of the choice's cost. The batches that are needed may take all of the budget, and further ones only
    a share of it.
    """
    problem = schedule.problem
    tuning = problem.setting.tuning.gap
    usual_budget = budget.share(tuning.usual_share)
    batch_size = _first_batch_size(schedule, usual_budget.seconds_left, tuning)
    deviation = float(others.std())
    gaps: list[float] = []
    samples = 0
    last_seconds = 0.0
    while len(gaps) < tuning.most_batches and budget.seconds_left > 0:
        still_needed = tuning.fewest_batches - len(gaps)
        if still_needed > 0:
            # The size of a batch depends on the clock alone. To let the gaps decide would bias their mean.
            seconds_each = max(usual_budget.seconds_left, NO_TIME) / (tuning.safety * still_needed)
            if seconds_each < last_seconds:
                batch_size = max(tuning.fewest_samples, int(batch_size * seconds_each / last_seconds))
        elif usual_budget.seconds_left <= tuning.safety * last_seconds:
            break

        start = monotonic()
        batch = sample_average(batch_size, seed, stream=1 + len(gaps))
        search = Search(problem, batch, choice, tolerance=tuning.looseness * deviation / math.sqrt(batch_size))
        search.run(budget.share(2 / max(2, still_needed)), relaxed_share=1)  # at most twice its even share
        # The choice's own objective on this batch. `others` fix CVaR's threshold, so that it is a plain mean.
        objective = float(problem.setting.risk.as_mean(search.first.costs, others).mean())
        gaps.append(max(0.0, objective - float(search.lower)))
        samples += batch_size
        last_seconds = monotonic() - start

    if len(gaps) < tuning.fewest_batches or not math.isfinite(sum(gaps)):
        return None
    # The second term allows for losses too rare to have been sampled, so that the limit is not 0 by luck.
    return upper_limit(np.array(gaps)) + RESOLUTION * deviation / samples


def _first_batch_size(schedule: Schedule, seconds: float, tuning: GapTuning) -> int:
    """Return the number of samples at which the usual number of batches should fit in the time, and in memory."""
    steps = tuning.from_scratch * schedule.sample_steps
    affordable = seconds / tuning.usual_batches / steps / schedule.seconds_per_sample
    return int(max(tuning.fewest_samples, min(affordable, tuning.most_samples, schedule.most_samples_in_memory)))
