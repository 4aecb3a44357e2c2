"""An expected cost, split by its causes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from netbound.network.causes import Cause
from netbound.remarks import Kind


@dataclass(frozen=True)
class CostSplit:
    """The parts add up to the expected cost of the result that holds them. `decisions` is exact, whatever `kind` is.

    `making` is the cost of links from the outside node, and of nodes that nothing enters. `holding` is that of stock,
    and of supply that stays. `shortage` is that of demand that waits or goes unmet. `moving` is that of all other links
    and nodes, with any income from them.
    """

    making: float
    moving: float
    holding: float
    shortage: float
    decisions: float
    kind: Kind

    @property
    def parts(self) -> dict[str, float]:
        """Each part by its name."""
        return {**{cause.value: getattr(self, cause) for cause in Cause}, "decisions": self.decisions}

    @property
    def total(self) -> float:
        return math.fsum(self.parts.values())

    @classmethod
    def adding_up_to(
        cls,
        total: float,
        means: Mapping[Cause, float],
        *,
        decisions: float,
        kind: Kind,
        spreads: Mapping[Cause, float] | None = None,
    ) -> CostSplit:
        """Adjust plain sample means to a total that was estimated more closely.

        The causes share the difference by their `spreads`, so that a cost that never varies stays as it is. If that is
        not known, or might change the sign of a part, they share it by their sizes.

        The `total` includes `decisions`, their cost. A spread says how much a cause's cost varies between samples. If
        every cause is 0, the whole difference counts as moving.
        """
        difference = total - decisions - math.fsum(means.values())
        sizes = {cause: abs(means.get(cause, 0.0)) for cause in Cause}
        shares = {cause: min(size, (spreads or sizes).get(cause, 0.0)) for cause, size in sizes.items()}
        if sum(shares.values()) < abs(difference):
            shares = sizes
        if not any(shares.values()):
            shares[Cause.MOVING] = 1
        whole = sum(shares.values())
        parts = {cause.value: means.get(cause, 0.0) + difference * (shares[cause] / whole) for cause in Cause}
        return cls(**parts, decisions=decisions, kind=kind)

    def adjusted_to(self, total: float, is_exact: bool) -> CostSplit:
        """Return the split of another figure for the same expected cost."""
        means = {cause: getattr(self, cause) for cause in Cause}
        kind = self.kind if is_exact else Kind.ESTIMATE
        return self.adding_up_to(total, means, decisions=self.decisions, kind=kind)
