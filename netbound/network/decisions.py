"""What is chosen before anything random is known, and the limits on that choice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Literal

from netbound import wording
from netbound.network.distribution import Amount, Distribution
from netbound.network.exact import Number, exact
from netbound.network.names import as_name

AmountKind = Literal["supply", "demand", "capacity"]
KINDS: tuple[AmountKind, ...] = ("supply", "demand", "capacity")


def _make_exact(record: Decision | Constraint) -> None:
    """Replace each float in a frozen record, as given from Python, by the fraction that it stands for."""
    for entry in fields(record):
        value = getattr(record, entry.name)
        # These fields hold no numbers.
        if entry.name in ("id", "whole", "protect") or value is None:
            continue
        if isinstance(value, Mapping):
            value = {as_name(key): one if isinstance(one, Distribution) else exact(one) for key, one in value.items()}
        else:
            value = exact(value)
        object.__setattr__(record, entry.name, value)


@dataclass(frozen=True)
class Decision:
    """Each unit costs `cost`, and adds to supplies and demands (by node) and capacities (by link id).

    `value` is today's choice. A `max` of None is unlimited. What a unit adds may be a distribution: its yield.
    A link in `protect` keeps, when it fails, the share of its capacity that the decision's value says.
    """

    id: str
    cost: Number = 0
    min: Number = 0
    max: Number | None = None
    whole: bool = False
    value: Number = 0
    supply: Mapping[str, Amount] = field(default_factory=dict)
    demand: Mapping[str, Amount] = field(default_factory=dict)
    capacity: Mapping[str, Amount] = field(default_factory=dict)
    protect: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _make_exact(self)
        names = [self.protect] if isinstance(self.protect, str) else self.protect
        object.__setattr__(self, "protect", tuple(map(as_name, names)))
        if self.protect and self.max is None:
            object.__setattr__(self, "max", 1)

    def effects(self) -> Iterator[tuple[AmountKind, str, Number]]:
        """Yield what a unit is sure to add."""
        return ((kind, name, one) for kind, name, one in self.additions() if not isinstance(one, Distribution))

    def yields(self) -> Iterator[tuple[AmountKind, str, Distribution]]:
        """Yield what a unit adds at random."""
        return ((kind, name, one) for kind, name, one in self.additions() if isinstance(one, Distribution))

    def additions(self) -> Iterator[tuple[AmountKind, str, Amount]]:
        """Yield all that a unit adds: its kind, the node or the link's id, and the amount."""
        return ((kind, name, amount) for kind in KINDS for name, amount in getattr(self, kind).items() if amount)

    def protects(self, ids: Iterable[str]) -> bool:
        """Whether it protects the link that answers to these ids."""
        return not set(self.protect).isdisjoint(ids)

    def breach(self) -> str | None:
        """How today's value breaks this decision's own limits, if it does."""
        shown = f"decision {self.id}: its value {wording.number(self.value)}"
        if self.value < self.min:
            return f"{shown} is below its min {wording.number(self.min)}"
        if self.max is not None and self.value > self.max:
            return f"{shown} is above its max {wording.number(self.max)}"
        return f"{shown} is not whole" if self.whole and self.value % 1 else None


@dataclass(frozen=True)
class Constraint:
    """A weighted sum of decisions, by id, and its limits."""

    id: str
    sum: Mapping[str, Number]
    at_least: Number | None = None
    at_most: Number | None = None
    equals: Number | None = None

    def __post_init__(self) -> None:
        _make_exact(self)

    @property
    def limits(self) -> tuple[Number | None, Number | None]:
        """The least and the most that the sum may be."""
        floors = [limit for limit in (self.at_least, self.equals) if limit is not None]
        ceilings = [limit for limit in (self.at_most, self.equals) if limit is not None]
        return max(floors, default=None), min(ceilings, default=None)

    def breach(self, values: Mapping[str, Number]) -> str | None:
        """How these values of the decisions break the constraint, if they do."""
        total = sum(weight * values[name] for name, weight in self.sum.items())
        least, most = self.limits
        if (least is None or total >= least) and (most is None or total <= most):
            return None
        return f"constraint {self.id}: the values give {wording.number(total)}, which breaks it"
