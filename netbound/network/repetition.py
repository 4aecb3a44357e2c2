"""How a one-period network is repeated, and each period's own draw of its random amounts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from netbound.network.distribution import Amount, Column, JointTable, scaled
from netbound.network.exact import Number


@dataclass(frozen=True)
class Repetition:
    """How a one-period network is repeated."""

    periods: int
    start: Mapping[str, Number] = field(default_factory=dict)
    left_over: Mapping[str, Number] = field(default_factory=dict)
    discount: Number = 1
    entered: frozenset[str] = frozenset()  # the nodes with a link in, even if its flow arrives after the end
    _tables: dict[tuple[int, int], JointTable] = field(default_factory=dict, compare=False, repr=False)
    _made: dict[object, tuple[Amount, Amount]] = field(default_factory=dict, compare=False, repr=False)

    def afresh(self, amount: Amount, period: int, factor: Number = 1, more: Number = 0) -> Amount:
        """Return factor * amount + more, as it is drawn in one period. Each period has its own copy of a table."""
        key = id(amount), period if isinstance(amount, Column) else 0, factor, more
        if key not in self._made:
            one = scaled(amount, factor, more)
            if isinstance(one, Column):
                copy = replace(one.table, title=f"{one.table.title} in period {period}", stated_title=one.table.title)
                one = replace(one, table=self._tables.setdefault((id(one.table), period), copy))
            self._made[key] = amount, one  # the first is kept so that its id stays its own
        return self._made[key][1]
