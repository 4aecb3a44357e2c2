"""Sums and products of random amounts, each as one distribution.
An amount is a number or a distribution. A joint table has rows, of which one is drawn for all its columns. A `Column`
is the distribution of one of them, and its `points` say which of its values each row has.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from netbound.network.distribution import (
    ENDLESS,
    Amount,
    Column,
    Distribution,
    JointTable,
    capacity_from,
    lowest,
    outcomes_of,
)
from netbound.network.exact import Number

MOST_OUTCOMES = 200_000  # of one combination

Operation = Callable[[Number, Number], Number]


def column_of(cells: Sequence[Number], table: JointTable, name: str) -> Amount:
    """Return a new column of a table, or its one value if it has only one.

    `cells` has the value in each row.
    """
    chances: dict[Number, Fraction] = defaultdict(Fraction)
    for cell, chance in zip(cells, table.probabilities, strict=True):
        chances[cell] += chance
    if len(chances) == 1:
        return cells[0]
    values = tuple(sorted(chances))
    point_of = {value: point for point, value in enumerate(values)}
    return Column(
        values=values,
        probabilities=tuple(chances[value] for value in values),
        name=name,
        table=table,
        points=tuple(point_of[cell] for cell in cells),
    )


def as_column(amount: Distribution) -> Column:
    """Return a distribution as a column, with a table of its own if need be, so that more can be tied to its draw."""
    if isinstance(amount, Column):
        return amount
    rows = range(len(amount.values))
    table = JointTable(amount.probabilities, "a distribution", tuple(row + 1 for row in rows))
    return Column(amount.values, amount.probabilities, "drawn", table, tuple(rows))


class _Growth(NamedTuple):
    """A table, and the larger one that has taken its place."""

    old: JointTable  # kept, so that no other table gets its identity
    new: JointTable
    old_rows: list[int]  # for each row of the new


class Combiner:
    """Combines amounts. Where a column is combined with something independent of it, its table grows to hold both.

    So at the end, every other column must be passed through `current`.
    """

    def __init__(self) -> None:
        self._grown: dict[int, _Growth] = {}  # by the old table's identity

    def current(self, amount: Amount) -> Amount:
        """Return a column as a column of the table that its own has grown into. Any other amount stays as it is."""
        while isinstance(amount, Column) and id(amount.table) in self._grown:
            growth = self._grown[id(amount.table)]
            points = tuple(amount.points[row] for row in growth.old_rows)
            amount = Column(amount.values, amount.probabilities, amount.name, growth.new, points)
        return amount

    def combined(self, first: Amount, second: Amount, operation: Operation) -> Amount:
        """Return the distribution of operation(first, second). Raises ValueError if it has too many outcomes."""
        parts = self.current(first), self.current(second)
        names = [part.name for part in parts if isinstance(part, Column)]
        if not names:  # neither is a column of a joint table
            return _combined_independently(first, second, operation)
        # Put both in one table, whose rows are their joint outcomes, and apply the operation row by row.
        tied = [as_column(part) if isinstance(part, Distribution) else part for part in parts]
        tables = list({id(part.table): part.table for part in tied if isinstance(part, Column)}.values())
        table = tables[0] if len(tables) == 1 else self._product(*tables)
        first_cells, second_cells = (_cells(self.current(part), table) for part in tied)
        return column_of(list(map(operation, first_cells, second_cells)), table, names[0])

    def _product(self, first: JointTable, second: JointTable) -> JointTable:
        """Return a table with a row for each pair of rows, which replaces both. Messages name it as the first."""
        if second.is_dated and not first.is_dated:  # a replay must still find its rows
            return self._product(second, first)
        _check_size([len(first.numbers), len(second.numbers)])
        pairs = list(itertools.product(range(len(first.numbers)), range(len(second.numbers))))
        chances = tuple(first.probabilities[one] * second.probabilities[other] for one, other in pairs)
        table = replace(first, probabilities=chances, numbers=tuple(first.numbers[one] for one, _ in pairs))
        # Record the old row behind each new one, so that `current` can move the old tables' columns over.
        self._grown[id(first)] = _Growth(first, table, [one for one, _ in pairs])
        self._grown[id(second)] = _Growth(second, table, [other for _, other in pairs])
        return table


def _combined_independently(first: Amount, second: Amount, operation: Operation) -> Amount:
    """Return the distribution of operation(first, second), where neither is in a joint table."""
    first_outcomes = outcomes_of(first)
    second_outcomes = outcomes_of(second)
    _check_size([len(first_outcomes), len(second_outcomes)])
    chances: dict[Number, Number] = defaultdict(int)
    for (one, chance), (other, other_chance) in itertools.product(first_outcomes, second_outcomes):
        chances[operation(one, other)] += chance * other_chance
    # `capacity_from` gives None for a value that is always unlimited.
    result = capacity_from(chances)
    return ENDLESS if result is None else result


def _cells(amount: Amount, table: JointTable) -> list[Number]:
    """Return the value in each row of one of a table's columns, or of a plain number."""
    rows = range(len(table.probabilities))
    if isinstance(amount, Column):
        return [amount.in_row(row) for row in rows]
    return [lowest(amount)] * len(rows)


def _check_size(sizes: Sequence[int]) -> None:
    if math.prod(sizes) > MOST_OUTCOMES:
        raise ValueError(
            f"what they add has more than {MOST_OUTCOMES:,} outcomes together with what is there; "
            "draw them from one joint table, or give each its own link"
        )
