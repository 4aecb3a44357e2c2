"""What to make, move and keep next, in the user's own names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum


class Action(StrEnum):
    MAKE = "make"  # at a node that produces, or bought from the outside node
    MOVE = "move"
    KEEP = "keep"  # as stock for the next period


class Basis(StrEnum):
    """What the amounts of an order list are."""

    KNOWN = "known"  # nothing that bears on them is random: they are the plan itself
    TYPICAL = "typical outcome"  # the rule's flows in a true outcome of the first period that is near the middle
    MEAN_FLOWS = "mean flows"  # without periods: means over the scenarios, each of which has flows of its own


@dataclass(frozen=True)
class Order:
    """An amount that leaves now. For a node's own making or stock, `initial` and `terminal` are both that node.

    `low` and `high` are the least and the most over the first period's outcomes, or None for a mean flow. It arrives
    after `takes` periods, in the one that starts on `arrives` if there is a calendar. Both are None if that is after
    the last period.
    """

    id: str
    action: Action
    initial: str
    terminal: str
    amount: float
    low: float | None = None
    high: float | None = None
    takes: int | None = 0
    arrives: date | None = None

    @property
    def is_firm(self) -> bool:
        """Whether it is the same whatever happens in the first period."""
        return self.low is not None and self.low == self.high


@dataclass(frozen=True)
class OrderList:
    """`orders` has what to make and move, and `stock` what to keep, in the file's order. What is always 0 is left out.

    The ranges are over `outcomes` outcomes of the first period: all that there are if `has_every_outcome`, and else a
    sample. `demand` and `supply` have the random amounts, by node, as they are in the typical outcome. With
    `is_rounded`, the rule's own flows had fractions, and these are whole flows next to them that still balance.
    """

    basis: Basis
    orders: tuple[Order, ...]
    stock: tuple[Order, ...] = ()
    first_day: date | None = None
    outcomes: int = 1
    has_every_outcome: bool = True
    is_rounded: bool = False
    demand: Mapping[str, float] = field(default_factory=dict)
    supply: Mapping[str, float] = field(default_factory=dict)
    state: str | None = None  # of a Markov chain, in the typical outcome
