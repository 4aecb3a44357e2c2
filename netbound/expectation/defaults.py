"""How much work a command does on a network of this size, when the user sets no limit.

The times are for one core, and come from a model of the solver. No clock is read, so every run has the same default.
"""

from __future__ import annotations

from netbound.expectation.evaluator import Evaluator
from netbound.expectation.means import DEFAULT_SAMPLES
from netbound.expectation.monte_carlo import FEW_SAMPLES

SECONDS_PER_METHOD = 3.5  # of `bound`: up to four methods enumerate, and few of them come near the limit
SAMPLING_SECONDS = 20  # of `estimate`, which takes fewer samples than usual on a network that would need longer
EXACT_SECONDS = 120  # a user who asks for the exact value will wait longer


def default_budget(evaluator: Evaluator, seconds: float = SECONDS_PER_METHOD) -> int:
    """Return the number of solves that take this long, rounded down to a power of two."""
    solves = max(1, int(seconds / evaluator.solver.seconds_per_solve))
    return 1 << (solves.bit_length() - 1)


def default_samples(evaluator: Evaluator) -> int:
    """Return the samples that fit in SAMPLING_SECONDS, kept between FEW_SAMPLES and DEFAULT_SAMPLES."""
    affordable = default_budget(evaluator, SAMPLING_SECONDS / evaluator.sample_cost)
    return max(FEW_SAMPLES, min(DEFAULT_SAMPLES, affordable))
