"""Confidence limits for the mean of independent samples, by Student's distribution."""

from __future__ import annotations

import math
from statistics import NormalDist

from netbound.arrays import Floats

CONFIDENCE = 0.95
STANDARD_ERRORS = 1.96  # in half of a 95% interval, from many samples


def student(z: float, freedom: int) -> float:
    """Return Student's quantile from the normal one, by the Cornish-Fisher series."""
    terms = (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + sum(term / freedom**power for power, term in enumerate(terms, start=1))


def half_width(samples: Floats, confidence: float = CONFIDENCE) -> float:
    """Return half the width of the interval for the samples' mean."""
    count = len(samples)
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    return student(z, freedom=count - 1) * float(samples.std(ddof=1)) / math.sqrt(count)


def upper_limit(samples: Floats) -> float:
    """Return a one-sided 95% limit for the mean of gaps. Gaps are skewed, so the two-sided quantile is used."""
    return float(samples.mean()) + half_width(samples)
