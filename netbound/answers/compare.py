"""How much more one network costs than another that shares its links, on common random numbers."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from netbound.answers.estimate import estimate, sample_count
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.arrays import Floats
from netbound.expectation.engine import Engine
from netbound.expectation.intervals import Mean
from netbound.expectation.monte_carlo import NOISE, BatchMoments, Sums
from netbound.expectation.unseen import FEWEST_SURPRISING
from netbound.network.model import Network
from netbound.periods.repricing import Direct, solving_directly, stretches
from netbound.problem.factors.probes import Probes, distance_beyond, probe_count
from netbound.problem.factors.sampling import common_numbers
from netbound.remarks import Remark


@dataclass(frozen=True)
class Difference(Mean):
    """The expected cost of the network `name`, less that of `base`."""

    name: str = ""
    base: str = ""
    samples: int = 0
    warnings: tuple[str, ...] = ()
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, warnings=self.warnings)


def share_links(first: Network, other: Network) -> bool:
    return not {link.id for link in first.links}.isdisjoint(link.id for link in other.links)


def compare(
    first: Network,
    other: Network,
    *,
    samples: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    means: tuple[Mean, Mean] | None = None,
    engine: Engine | None = None,
) -> Difference:
    """Estimate how much more the second network costs than the first. What they share is drawn alike in both.

    Parameters:
        first, other: instances, such as a base and a version of it. Links are matched by id, and nodes by name.
        samples, seed, confidence: as for `estimate`.
        means: the two expected costs, if they have been estimated already.
        engine: where the solves run.

    Returns:
        A `Difference`. It is exact if both `means` are.

    Raises:
        InfeasibleError, UnboundedError: an expected cost is not finite.

    Example:
        >>> import netbound
        >>> tiny = netbound.load("demo/tiny.yaml")
        >>> netbound.compare(tiny, tiny).mean
        0.0
    """
    if means is None:
        own = [
            estimate(one, samples=samples, seed=seed, confidence=confidence, engine=engine) for one in (first, other)
        ]
        means = own[0].as_mean, own[1].as_mean
    apart, names = means[1].mean - means[0].mean, (other.name, first.name)
    said = remarks_on(first, other)
    if means[0].exact and means[1].exact:
        return Difference(apart, (apart, apart), True, *names, input_remarks=said)
    with solving_directly(first, engine) as one, solving_directly(other, engine) as two:
        count = samples or min(sample_count(one.evaluator), sample_count(two.evaluator))
        costs = _costs(one, seed, count), _costs(two, seed, count)
        surprise = _largest_surprise((one, two), costs, seed)
    changes, moments = costs[1] - costs[0], BatchMoments()
    moments.add([Sums.of(0, changes - (centre := float(changes[0])), np.zeros(count))])
    found = moments.interval(confidence, NOISE * max(abs(one.mean) for one in means), lambda *_: surprise)
    # The separate intervals hold however the two estimates depend on each other, and have controls of their own.
    ends = means[1].interval[0] - means[0].interval[1], means[1].interval[1] - means[0].interval[0]
    if ends[1] - ends[0] < found.high - found.low:
        return Difference(apart, ends, False, *names, count, found.warnings, input_remarks=said)
    return Difference(
        centre + found.mean,
        (centre + found.low, centre + found.high),
        False,
        *names,
        count,
        found.warnings,
        input_remarks=said,
    )


def _costs(direct: Direct, seed: int, count: int) -> Floats:
    return direct.costs_at(common_numbers(direct.keys, seed, *chunk) for chunk in stretches(count, direct.rows))


def _largest_surprise(pair: tuple[Direct, Direct], costs: tuple[Floats, Floats], seed: int) -> float:
    """Return how far outside the sampled differences a scenario that they missed could be.

    A difference is not monotone, so corners say little: a better spare link counts only while it works and the main
    one does not. Probes with a few factors forced count in full. Those with many count as far as a rare event reaches.
    """
    one, two = pair
    changes = costs[1] - costs[0]
    count = len(changes)
    probes = Probes.over([(direct.keys, direct.sampler) for direct in pair])
    chunks = stretches(probe_count(count), min(one.rows, two.rows))

    def probed(forced: int) -> float:
        before, after = (
            direct.costs_at(probes.numbers(direct.keys, seed, *chunk, forced) for chunk in chunks) for direct in pair
        )
        return distance_beyond(after - before, float(changes.min()), float(changes.max()))

    at_dearest = max(direct.surprise(float(own.max()), count) for direct, own in zip(pair, costs, strict=True))
    if one.hindsight.timeline.stages[0].chances == two.hindsight.timeline.stages[0].chances:
        at_dearest = min(at_dearest, abs(two.dearest - one.dearest))  # that scenario is then as rare in both
    with_many = min(probed(2 * len(probes.keys)), max(one.reach(count), two.reach(count)))
    return max(at_dearest, with_many, probed(FEWEST_SURPRISING))
