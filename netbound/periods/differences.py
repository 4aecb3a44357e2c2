"""The mean difference between two networks' costs, sampled on common random numbers. Each sampler solves its network in
given scenarios. A factor is an independent draw, and factors with the same key get the same uniform numbers in both
networks. A probe is a scenario in which some factors are forced to unusual values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats
from netbound.expectation.intervals import Mean
from netbound.expectation.monte_carlo import BatchMoments, Sums
from netbound.expectation.unseen import FEWEST_SURPRISING
from netbound.periods.repricing import RepricingSampler, stretches
from netbound.problem.factors.probes import Probes, distance_beyond, probe_count
from netbound.problem.factors.sampling import common_numbers
from netbound.remarks import Level, Remark, as_remarks


@dataclass(frozen=True)
class SampledDifference:
    """A statistical estimate of the other network's cost less the base's. `warnings` are reasons to doubt it."""

    mean: Mean
    width: float  # of the interval, as it was before it was moved to the mean and rounded there
    warnings: tuple[Remark, ...]


def sampled_difference(
    base: RepricingSampler, other: RepricingSampler, *, samples: int, seed: int, confidence: float, noise: float
) -> SampledDifference:
    """Solve both networks in the same sampled scenarios. A difference below `noise` is taken to be rounding.

    The interval is widened for a tail of the differences that the samples may have missed.
    """
    base_costs = _sampled_costs(base, samples, seed)
    other_costs = _sampled_costs(other, samples, seed)
    unseen_tail = _unseen_tail(base, other, base_costs, other_costs, seed)

    differences = other_costs - base_costs
    centre = float(differences[0])  # moments about a typical value lose fewer digits
    moments = BatchMoments()
    moments.add([Sums.of(0, differences - centre, np.zeros(samples))])
    found = moments.interval(confidence, noise, lambda *_: unseen_tail)
    return SampledDifference(
        mean=Mean(centre + found.mean, (centre + found.low, centre + found.high)),
        width=found.high - found.low,
        warnings=tuple(as_remarks(found.warnings, Level.WARNING)),
    )


def _sampled_costs(network: RepricingSampler, samples: int, seed: int) -> Floats:
    chunks = stretches(samples, network.rows)
    return network.costs_at(common_numbers(network.keys, seed, first, rows) for first, rows in chunks)


def _unseen_tail(
    base: RepricingSampler, other: RepricingSampler, base_costs: Floats, other_costs: Floats, seed: int
) -> float:
    """Return how far outside the sampled differences a scenario that they missed could be.

    A difference is not monotone, so corners say little: a better spare link counts only while it works and the main
    one does not. Probes with a few factors forced count in full. Those with many count as far as a rare event reaches.
    """
    differences = other_costs - base_costs
    samples = len(differences)
    probes = Probes.over([(base.keys, base.sampler), (other.keys, other.sampler)])
    chunks = stretches(probe_count(samples), min(base.rows, other.rows))

    def probed_costs(network: RepricingSampler, forced: int) -> Floats:
        return network.costs_at(probes.numbers(network.keys, seed, first, rows, forced) for first, rows in chunks)

    def probed_distance(forced: int) -> float:
        """Return how far outside the samples the probes fall, when each has this many factors forced."""
        at_base = probed_costs(base, forced)
        at_other = probed_costs(other, forced)
        return distance_beyond(at_other - at_base, float(differences.min()), float(differences.max()))

    # Take the largest of three distances: to the dearest scenario, and to the probes with many and with few factors
    # forced.
    at_dearest = max(base.surprise(float(base_costs.max()), samples), other.surprise(float(other_costs.max()), samples))
    if base.hindsight.timeline.stages[0].chances == other.hindsight.timeline.stages[0].chances:
        at_dearest = min(at_dearest, abs(other.dearest - base.dearest))  # that scenario is then as rare in both
    rare_event = max(base.reach(samples), other.reach(samples))
    with_many_forced = min(probed_distance(2 * len(probes.keys)), rare_event)
    return max(at_dearest, with_many_forced, probed_distance(FEWEST_SURPRISING))
