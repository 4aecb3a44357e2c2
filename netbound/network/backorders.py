"""Demand that may wait: as the user states it, and as it stands once it has nodes of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from netbound.network.exact import Number


@dataclass(frozen=True)
class Backorders:
    """Nodes go by their names in the file. A price has a value for each period, without the discount."""

    general: tuple[Number, ...] | None  # for each node that has a demand, and no price of its own
    own: Mapping[str, tuple[Number, ...]]
    opening: Mapping[str, Number]  # what is owed before the first period
    most_owed: Mapping[str, Number] = field(default_factory=dict)  # in any states, if there is a chain of them

    def prices_at(self, node: str) -> tuple[Number, ...] | None:
        """Return what a unit that is owed costs at the end of each period. None if demand may not wait."""
        return self.own.get(node, self.general)


@dataclass(frozen=True)
class WaitingDemand:
    """What a rule that cannot see ahead must know of the node that holds one period's demand and debt."""

    opening: Number  # the part of its demand that is owed from before the first period
    # No debt can reach this. It is the same in every period and state, and ENDLESS if a decision may add any demand.
    debt_limit: Number
    giving_up: Number | None  # the price of never serving a unit, if that may be decided in this period
    ends_owed: bool  # such a unit is still owed after the last period, and was not given up
