"""The box around the best choice so far, within which a search trusts its cuts (Linderoth and Wright, 2003)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from netbound.arrays import Floats
from netbound.decomposition.tuning import RegionTuning
from netbound.solvers.lp.linear import Point

NEAR_EDGE = 0.99  # of a radius: a point from HiGHS reaches the edge only to within its tolerance
SIXTEENTHS = 16  # a radius keeps four binary digits, so that the points at its edge have short denominators


class TrustRegion:
    """`radius` is a share of each decision's size. It passes from one search of a problem to the next."""

    def __init__(self, sizes: Floats, tuning: RegionTuning) -> None:
        self.sizes = sizes
        self.tuning = tuning
        self.radius = tuning.first_radius

    @property
    def is_wide(self) -> bool:
        """Whether it reaches so far beyond the decisions' sizes that the problem may be unbounded."""
        return self.radius > self.tuning.widening

    @property
    def is_too_wide(self) -> bool:
        return self.radius > self.tuning.most_radius

    def radii(self) -> list[Fraction]:
        """Return how far each decision may move, as short exact fractions."""
        radii = []
        for reach in self.radius * self.sizes:
            mantissa, exponent = math.frexp(reach)
            radii.append(Fraction(round(SIXTEENTHS * mantissa), SIXTEENTHS) * Fraction(2) ** exponent)
        return radii

    def begin_search(self, least_radius: float) -> None:
        """Narrow the region, since a search starts from the last one's choice, which should be near the best."""
        self.radius = max(least_radius, min(self.radius, self.tuning.first_radius / 4))

    def widen(self) -> None:
        self.radius *= self.tuning.widening

    def reset(self) -> None:
        self.radius = self.tuning.first_radius

    def resize(self, *, gain: float, at_edge: bool, least_radius: float) -> None:
        """Adapt to a step, which achieved the share `gain` of what the cuts had promised."""
        if gain > self.tuning.good_gain and at_edge:
            self.radius *= self.tuning.growth
        elif gain < self.tuning.bad_gain:
            self.radius *= self.tuning.shrinkage
        self.radius = max(least_radius, self.radius)


def is_at_edge(point: Point, centre: Point, radii: Sequence[Fraction]) -> bool:
    """Return whether some decision has moved from the centre as far as its radius allows."""
    return any(
        abs(float(value) - float(middle)) > NEAR_EDGE * float(radius)
        for value, middle, radius in zip(point, centre, radii, strict=True)
    )
