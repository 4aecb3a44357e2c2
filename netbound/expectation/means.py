"""The expected optimal cost in the user's units: exact by enumeration, or estimated by sampling.
The solves are on the grid, which is the network scaled to integers. `in_user_units` converts a result back, and with -1
or 1 moves it down or up by all that rounding may have lost.
"""

from __future__ import annotations

from dataclasses import dataclass

from netbound.expectation import enumeration
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import Mean
from netbound.expectation.monte_carlo import sample_mean
from netbound.remarks import Level, Remark, as_remarks

DEFAULT_SAMPLES = 10_000  # the standard error is then a hundredth of the cost's standard deviation, or less


@dataclass(frozen=True)
class SampledMean:
    """A statistical estimate. Each of the `warnings` is a reason to doubt its interval."""

    mean: Mean
    warnings: tuple[Remark, ...]


def enumerated_mean(evaluator: Evaluator) -> Mean:
    """Solve every scenario, and return the exact mean. Its interval is that value, rounded outwards."""
    problem = evaluator.problem
    value = enumeration.value(evaluator)
    interval = problem.in_user_units(value, -1), problem.in_user_units(value, 1)
    return Mean(problem.in_user_units(value), interval, exact=True)


def sampled_mean(evaluator: Evaluator, samples: int, seed: int, confidence: float = 0.95) -> SampledMean:
    """Estimate the mean from this many sampled scenarios, with an interval at this level of confidence."""
    problem = evaluator.problem
    on_grid = sample_mean(evaluator, samples, seed, confidence)
    interval = problem.in_user_units(on_grid.low, -1), problem.in_user_units(on_grid.high, 1)
    mean = Mean(problem.in_user_units(on_grid.mean), interval)
    return SampledMean(mean, warnings=tuple(as_remarks(on_grid.warnings, Level.WARNING)))
