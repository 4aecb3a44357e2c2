"""How much more one network costs than another that shares its links, on common random numbers."""

from __future__ import annotations

from dataclasses import dataclass, field

from netbound.answers.estimate import estimate
from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.expectation.defaults import default_samples
from netbound.expectation.engine import Engine
from netbound.expectation.intervals import Mean
from netbound.expectation.monte_carlo import NOISE
from netbound.network.model import Network
from netbound.periods.differences import sampled_difference
from netbound.periods.repricing import solving_directly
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
    """Return whether two networks have a link with the same id, and so can be compared."""
    return not {link.id for link in first.links}.isdisjoint(link.id for link in other.links)


def compare(
    first: NetworkOrPath,
    other: NetworkOrPath,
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
        A `Difference`. It is exact if both `means` are. With `states`, it comes from those two alone.

    Raises:
        InfeasibleError, UnboundedError: an expected cost is not finite.

    Example:
        >>> import netbound
        >>> tiny = netbound.load("demo/tiny.yaml")
        >>> netbound.compare(tiny, tiny).mean
        0.0
    """
    first = as_network(first)
    other = as_network(other)
    if means is None:
        means = (
            estimate(first, samples=samples, seed=seed, confidence=confidence, engine=engine).as_mean,
            estimate(other, samples=samples, seed=seed, confidence=confidence, engine=engine).as_mean,
        )
    first_mean, other_mean = means
    separate = _subtracted(other_mean, first_mean)
    if separate.exact or first.chain or other.chain:  # paths of states are not drawn alike
        return _difference(first, other, separate)

    # Solve both networks on the same draws, and estimate the mean of the differences.
    with solving_directly(first, engine) as first_sampler, solving_directly(other, engine) as other_sampler:
        count = samples or min(default_samples(first_sampler.evaluator), default_samples(other_sampler.evaluator))
        # A difference this small is only rounding.
        noise = NOISE * max(abs(first_mean.mean), abs(other_mean.mean))
        paired = sampled_difference(
            first_sampler, other_sampler, samples=count, seed=seed, confidence=confidence, noise=noise
        )
    # The separate estimates have control variates of their own, so their interval can be the narrower.
    low, high = separate.interval
    narrower = separate if high - low < paired.width else paired.mean
    return _difference(first, other, narrower, samples=count, warnings=paired.warnings)


def _subtracted(other: Mean, base: Mean) -> Mean:
    """Return one mean less another, with an interval that holds however the two estimates depend on each other."""
    difference = other.mean - base.mean
    if other.exact and base.exact:
        return Mean(difference, (difference, difference), exact=True)
    other_low, other_high = other.interval
    base_low, base_high = base.interval
    return Mean(difference, (other_low - base_high, other_high - base_low))


def _difference(
    base: Network, other: Network, mean: Mean, *, samples: int = 0, warnings: tuple[Remark, ...] = ()
) -> Difference:
    """Return the result for `mean`, which is the expected cost of `other` less that of `base`."""
    return Difference(
        mean=mean.mean,
        interval=mean.interval,
        exact=mean.exact,
        name=other.name,
        base=base.name,
        samples=samples,
        warnings=warnings,
        input_remarks=remarks_on(base, other),
    )
