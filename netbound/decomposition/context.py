"""What stays the same in a search for decisions, while the choice changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from netbound.decomposition.risk import RiskMeasure
from netbound.decomposition.tuning import DEFAULT_TUNING, Tuning
from netbound.expectation.pools import Pool
from netbound.network.exact import Number
from netbound.network.fixing import with_values
from netbound.network.model import Network
from netbound.solvers.lp.linear import Point


@dataclass(frozen=True, eq=False)
class SearchContext:
    """A network, its objective and where to solve it. `check` is called often, and may raise to end the run."""

    network: Network
    risk: RiskMeasure
    solver: str
    pool: Pool
    check: Callable[[], None]
    stated: Network | None = None  # as the user wrote it, before `with_fixed_effects`
    tuning: Tuning = DEFAULT_TUNING

    def values_by_id(self, point: Point) -> dict[str, Number]:
        return {decision.id: value for decision, value in zip(self.network.decisions, point, strict=True)}

    def chosen(self, point: Point) -> Network:
        """Return the network with its decisions set to a point."""
        return with_values(self.network, self.values_by_id(point))

    def as_stated(self, point: Point) -> Network:
        """Return the user's own network with its decisions set to a point."""
        return with_values(self.stated or self.network, self.values_by_id(point))
