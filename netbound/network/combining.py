"""Sums and products of random amounts, each as one distribution."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from netbound.network.distribution import Amount, Column, Distribution, JointTable, capacity_from
from netbound.network.exact import Number

MOST_OUTCOMES = 200_000  # of one combination


def column_of(cells: Sequence[Number], table: JointTable, name: str) -> Amount:
    """Return a new column of a table, or its one value if it has only one."""
    chances: dict[Number, Fraction] = defaultdict(Fraction)
    for cell, chance in zip(cells, table.probabilities, strict=True):
        chances[cell] += chance
    index = {value: at for at, value in enumerate(sorted(chances))}
    if len(index) == 1:
        return cells[0]
    return Column(
        tuple(index), tuple(map(chances.__getitem__, index)), name, table, tuple(map(index.__getitem__, cells))
    )


def as_column(amount: Distribution) -> Column:
    """Return a distribution as a column, with a table of its own if need be, so that more can be tied to its draw."""
    if isinstance(amount, Column):
        return amount
    rows = range(len(amount.values))
    table = JointTable(amount.probabilities, "a distribution", tuple(row + 1 for row in rows))
    return Column(amount.values, amount.probabilities, "drawn", table, tuple(rows))


class Combiner:
    """Where a column is combined with something independent of it, its table grows to hold both.

    So at the end, every other column must be passed through `current`.
    """

    def __init__(self) -> None:
        self._grown: dict[int, tuple[JointTable, JointTable, list[int]]] = {}  # the old, the new, and each row's old

    def current(self, amount: Amount) -> Amount:
        while isinstance(amount, Column) and id(amount.table) in self._grown:
            _, table, rows = self._grown[id(amount.table)]
            points = tuple(amount.points[row] for row in rows)
            amount = Column(amount.values, amount.probabilities, amount.name, table, points)
        return amount

    def combined(self, first: Amount, second: Amount, operation: Callable[[Number, Number], Number]) -> Amount:
        """Raises ValueError if the result would have too many outcomes."""
        parts = self.current(first), self.current(second)
        if not any(isinstance(part, Column) for part in parts):
            outcomes = [part.items() if isinstance(part, Distribution) else [(part, Fraction(1))] for part in parts]
            _check_size(list(map(len, outcomes)))
            chances: dict[Number, Number] = defaultdict(int)
            for (one, chance), (other, other_chance) in itertools.product(*outcomes):
                chances[operation(one, other)] += chance * other_chance
            return math.inf if (total := capacity_from(chances)) is None else total  # type: ignore[return-value]
        tied = [as_column(part) if isinstance(part, Distribution) else part for part in parts]
        tables = list({id(part.table): part.table for part in tied if isinstance(part, Column)}.values())
        table = tables[0] if len(tables) == 1 else self._product(*tables)
        rows = range(len(table.probabilities))
        cells = (
            map(part.in_row, rows) if isinstance(part, Column) else [part] * len(rows)
            for part in map(self.current, tied)
        )
        return column_of(
            list(map(operation, *cells)), table, next(one.name for one in parts if isinstance(one, Column))
        )

    def _product(self, first: JointTable, second: JointTable) -> JointTable:
        _check_size([len(first.numbers), len(second.numbers)])
        pairs = list(itertools.product(range(len(first.numbers)), range(len(second.numbers))))
        chances = tuple(first.probabilities[one] * second.probabilities[other] for one, other in pairs)
        table = replace(first, probabilities=chances, numbers=tuple(first.numbers[one] for one, _ in pairs))
        for at, old in enumerate((first, second)):
            self._grown[id(old)] = old, table, [pair[at] for pair in pairs]
        return table


def _check_size(sizes: Sequence[int]) -> None:
    if math.prod(sizes) > MOST_OUTCOMES:
        raise ValueError(
            f"what they add has more than {MOST_OUTCOMES:,} outcomes together with what is there; "
            "draw them from one joint table, or give each its own link"
        )
