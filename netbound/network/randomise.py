"""Makes the capacities of a deterministic network random."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

from netbound.network.distribution import Capacity, Distribution, capacity_from
from netbound.network.exact import Number, magnitude
from netbound.network.model import Network

SPREAD = {-1: Fraction(1, 4), 0: Fraction(1, 2), 1: Fraction(1, 4)}  # below, at and above the nominal value


def randomised(network: Network, fail: Number = 0, spread: Number = 0) -> Network:
    """Each limited link fails with probability `fail`; if it does not, it varies by the share `spread`.

    A failed link has capacity 0. No capacity falls below the link's `lower`. A node's `storage` stays as it is.
    """

    @cache
    def vary(nominal: Capacity, lower: Number) -> Capacity:
        """Return the distribution that replaces a plain capacity. One that is unlimited or random stays as it is."""
        if nominal is None or isinstance(nominal, Distribution):
            return nominal
        when_failed = max(min(0, nominal), lower)
        chances: dict[Number, Number] = {when_failed: fail}
        for step, chance in SPREAD.items():
            value = max(nominal + step * spread * magnitude(nominal), lower)
            chances[value] = chances.get(value, 0) + chance * (1 - fail)
        return capacity_from(chances)

    links = tuple(
        link if link.is_stock else replace(link, capacity=vary(link.capacity, link.lower)) for link in network.links
    )
    return replace(network, links=links)
