"""Groups a stage's random quantities and failures into independent draws, and lays those out as factors. A stage is one
period's network. A quantity is a capacity, cost, supply or demand, which adds to some places in its data, each with a
sign. A draw's points are its possible results, and the columns of a joint table share one draw.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.network.distribution import ENDLESS, Column, Distribution
from netbound.network.exact import Number
from netbound.periods.stage import Place, Quantity, Subject
from netbound.problem.integer import Factor
from netbound.solvers.flow.data import FlowData

FAILURE_LIMITS = (0, ENDLESS)  # on a capacity, when its link fails and when it does not


class Failure(NamedTuple):
    """Some arcs that close together."""

    chance: Number
    arcs: list[int]


class Effect(NamedTuple):
    """What a draw does to one entry of the data."""

    place: Place
    values: Sequence[Number]
    picks: Sequence[int]  # for each point of the draw, an index into `values`
    sign: int = 1
    closes: bool = False  # the value limits the entry, and does not add to it


class Draw(NamedTuple):
    """One random choice among some points, which is independent of all others."""

    chances: tuple[Number, ...]
    effects: list[Effect]


def independent_draws(quantities: Mapping[Subject, Quantity], failures: Iterable[Failure]) -> dict[Subject, Draw]:
    """Return a draw for each joint table, each other distribution and each failure."""
    draws: dict[Subject, Draw] = {}
    titles: dict[int, str] = {}
    for subject, (amount, places) in quantities.items():
        if not isinstance(amount, Distribution):
            continue
        picks: Sequence[int]
        if isinstance(amount, Column):
            table = ("table", _distinct_title(amount, titles))
            draw = draws.setdefault(table, Draw(amount.table.probabilities, effects=[]))
            picks = amount.points
        else:
            draw = draws[subject] = Draw(amount.probabilities, effects=[])
            picks = range(len(amount.values))
        draw.effects.extend(Effect(place, amount.values, picks, sign) for place, sign in places)
    for chance, arcs in failures:
        effects = [Effect(Place("capacity", arc), FAILURE_LIMITS, picks=(0, 1), closes=True) for arc in arcs]
        draws["fail", arcs[0]] = Draw((chance, 1 - Fraction(chance)), effects)
    return draws


def _distinct_title(column: Column, titles: dict[int, str]) -> str:
    """Return the title of a column's table, with a mark for each earlier table that has the same.

    `titles` has those given so far, by the table's identity, and gains this one.
    """
    table = column.table
    if id(table) not in titles:
        namesakes = sum(title.rstrip("'") == table.title for title in titles.values())
        titles[id(table)] = table.title + "'" * namesakes
    return titles[id(table)]


class StageFactors:
    """Collects the fields of `Stage` that have these names. `positions` has the index of each entry of the data."""

    def __init__(self, positions: FlowData) -> None:
        self.values: list[Number] = []
        self.targets: list[int] = []
        self.closes: list[bool] = []
        self.factors: list[Factor] = []
        self._positions = positions
        self._starts: dict[tuple[int, int], int] = {}  # in `values`, by a list's identity and sign

    def add(self, draw: Draw) -> None:
        """Add a factor for the draw, with a target for each of its effects.

        A target is the entry of the data that an effect changes. The factor's `links` index the targets, and its
        `capacities` has a row for each point, with indices into `values`.
        """
        first_target = len(self.targets)
        columns = []
        for effect in draw.effects:
            columns.append(self._start_of(effect) + np.array(effect.picks, np.int64))
            self.targets.append(effect.place.read(self._positions))
            self.closes.append(effect.closes)
        factor = Factor(
            links=np.arange(first_target, len(self.targets)),
            probabilities=np.array(draw.chances, float),
            capacities=np.column_stack(columns),
        )
        self.factors.append(factor)

    def _start_of(self, effect: Effect) -> int:
        """Return where an effect's signed values begin in `values`. Effects that share a list share one copy."""
        key = (id(effect.values), effect.sign)
        if key not in self._starts:
            self._starts[key] = len(self.values)
            self.values += effect.values if effect.sign > 0 else [-value for value in effect.values]
        return self._starts[key]
