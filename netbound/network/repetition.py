"""How a one-period network is repeated, and each period's own draw of its random amounts.
An amount is a number or a distribution. A joint table has rows, of which one is drawn for all its columns. A dated
table is a history with a row for each past period, and `drawn_rows` may limit each period to some of those.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from netbound.network.distribution import Amount, Column, JointTable, scaled
from netbound.network.exact import Number

RowsByPeriod = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Repetition:
    """How a one-period network is repeated."""

    periods: int
    start: Mapping[str, Number] = field(default_factory=dict)
    left_over: Mapping[str, Number] = field(default_factory=dict)
    discount: Number = 1
    entered: frozenset[str] = frozenset()  # the nodes with a link in, even if its flow arrives after the end
    own_start: frozenset[str] = frozenset()  # the nodes whose only supply is the `start` of their own stock
    # The rows of the dated table from which each period draws. If there are none, each draws from them all.
    drawn_rows: RowsByPeriod = field(default=(), repr=False)
    _tables: dict[tuple[int, int], JointTable] = field(default_factory=dict, compare=False, repr=False)
    _made: dict[object, tuple[Amount, Amount]] = field(default_factory=dict, compare=False, repr=False)

    def afresh(self, amount: Amount, period: int, factor: Number = 1, more: Number = 0) -> Amount:
        """Return factor * amount + more, as it is drawn in one period.

        Each use of a plain distribution is drawn anew, so the periods share one object. A joint table is drawn once,
        so each period has its own copy.
        """
        # Results are remembered, so that uses of the same amount share one object.
        own_period = period if isinstance(amount, Column) else None
        key = id(amount), own_period, factor, more
        if key not in self._made:
            drawn = scaled(amount, factor, more)
            if isinstance(drawn, Column):
                drawn = self._column_in(drawn, period)
            self._made[key] = amount, drawn  # the first is kept so that its id stays its own
        _, drawn = self._made[key]
        return drawn

    def _column_in(self, column: Column, period: int) -> Amount:
        """Return a period's copy of a column. Over only some rows, it may have a single value."""
        table = self._table_in(column.table, period)
        if not (table.is_dated and self.drawn_rows):
            return replace(column, table=table)
        # The period draws evenly from some rows of the history. A point is a row's index into the column's values.
        old_points = [column.points[row] for row in self.drawn_rows[period - 1]]
        counts = dict(sorted(Counter(old_points).items()))
        if len(counts) == 1:
            return column.values[old_points[0]]
        new_point = {old: new for new, old in enumerate(counts)}
        return Column(
            values=tuple(column.values[old] for old in counts),
            probabilities=tuple(Fraction(count, len(old_points)) for count in counts.values()),
            name=column.name,
            table=table,
            points=tuple(new_point[old] for old in old_points),
        )

    def _table_in(self, table: JointTable, period: int) -> JointTable:
        """Return a period's copy of a joint table, which all its columns share."""
        key = id(table), period
        if key not in self._tables:
            copy = replace(table, title=f"{table.title} in period {period}", stated_title=table.title)
            if table.is_dated and self.drawn_rows:
                rows = self.drawn_rows[period - 1]
                equal_chances = (Fraction(1, len(rows)),) * len(rows)
                copy = replace(copy, probabilities=equal_chances, numbers=tuple(table.numbers[row] for row in rows))
            self._tables[key] = copy
        return self._tables[key]
