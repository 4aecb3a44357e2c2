"""How much more one network costs than another that shares its links, on common random numbers."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from netbound.answers.direct import Direct, solving_directly
from netbound.answers.estimating import estimate, sample_count
from netbound.answers.results import Mean
from netbound.expectation.engine import Engine
from netbound.expectation.monte_carlo import BatchMoments, Sums
from netbound.factors.sampling import Words, common_numbers, key_of
from netbound.network.model import Network
from netbound.periods.hindsight import Hindsight
from netbound.problem.integer import Floats

RARELY_DIFFERENT = 30  # samples: if fewer stand out from the usual difference, rare scenarios may decide it


@dataclass(frozen=True)
class Difference(Mean):
    """The expected cost of the network `name`, less that of `base`."""

    name: str = ""
    base: str = ""
    samples: int = 0
    warnings: tuple[str, ...] = ()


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
    if means[0].exact and means[1].exact:
        return Difference(apart, (apart, apart), True, *names)
    with solving_directly(first, engine) as one, solving_directly(other, engine) as two:
        count = samples or min(sample_count(one.evaluator), sample_count(two.evaluator))
        changes = _costs(two, seed, count) - _costs(one, seed, count)
        size = max(abs(one.mean) for one in means)
        unusual = np.abs(changes - (usual := float(np.median(changes)))) > 1e-12 * size
        identical = (first.links, first.supply, first.demand) == (other.links, other.supply, other.demand) and not apart
    (moments := BatchMoments()).add([Sums.of(0, changes - usual, np.zeros(count))])
    found = moments.interval(confidence, 1e-12 * size, lambda *_: 0)
    warnings = found.warnings
    if not warnings and not identical and unusual.sum() < RARELY_DIFFERENT:
        warnings = ("the two differ in few of the samples, so rare scenarios may decide it",)
    # The separate intervals allow for rare events. Their sum holds however the two estimates depend on each other.
    ends = means[1].interval[0] - means[0].interval[1], means[1].interval[1] - means[0].interval[0]
    if warnings or ends[1] - ends[0] < found.high - found.low:
        return Difference(apart, ends, False, *names, count, warnings)
    return Difference(usual + found.mean, (usual + found.low, usual + found.high), False, *names, count)


def _costs(direct: Direct, seed: int, count: int) -> Floats:
    (stage,), links = direct.hindsight.timeline.stages, direct.hindsight.timeline.network.links
    seen, names = Counter[str](), []
    for kind, subject in stage.subjects:
        seen[name := f"{kind} {links[stage.links[subject]].id if isinstance(subject, int) else subject}"] += 1
        names.append(f"{name} {seen[name]}")
    keys = np.array(list(map(key_of, names)), np.uint64)
    tasks = ((keys, seed, first, min(direct.rows, count - first)) for first in range(0, count, direct.rows))
    return np.concatenate(
        [part + direct.constant for part in direct.evaluator.pool.map(_chunk, direct.hindsight, tasks)]
    )


def _chunk(hindsight: Hindsight, task: tuple[Words, int, int, int]) -> Floats:
    sampler = hindsight.timeline.stages[0].sampler
    return hindsight.costs(sampler.scenarios(sampler.points_of(common_numbers(*task))))
