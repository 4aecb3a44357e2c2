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
        """Return factor * amount + more, as it is drawn in one period.

        Each use of a plain distribution is drawn anew, so the periods share one object. A joint table is drawn once,
        so each period has its own copy.
        """
        own_period = period if isinstance(amount, Column) else None
        key = id(amount), own_period, factor, more
        if key not in self._made:
            drawn = scaled(amount, factor, more)
            if isinstance(drawn, Column):
                drawn = replace(drawn, table=self._table_in(drawn.table, period))
            self._made[key] = amount, drawn  # the first is kept so that its id stays its own
        _, drawn = self._made[key]
        return drawn

    def _table_in(self, table: JointTable, period: int) -> JointTable:
        """Return a period's copy of a joint table, which all its columns share."""
        key = id(table), period
        if key not in self._tables:
            self._tables[key] = replace(table, title=f"{table.title} in period {period}", stated_title=table.title)
        return self._tables[key]
