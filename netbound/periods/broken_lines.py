"""Convex piecewise-linear value functions: for each part of a state, the cost of the future as a broken line. The state
is the flow on its way to later periods, with a part for each node that it goes to. For a debt, which is demand that
waits, the part is the room for more debt. A grain is a number of which every amount in the data is a multiple.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.solvers.flow.library import call

NOISE = 1e-9  # of a piece's width: an amount this near to a break is at the break
ABOVE, BELOW = 1, -1


@dataclass(frozen=True)
class LineSettings:
    """How finely a line is broken, and when it grows."""

    most_pieces: int = 64  # each is an arc in every solve
    fewest_pieces: int = 4  # so that even a tiny state can have a bend
    crowded_share: float = 0.02  # of a line's observations: with more in its last piece, the line is too short
    growth: float = 1.5  # of a line that is too short


@dataclass(frozen=True, eq=False)
class Lines:
    """One stage's broken lines, with their pieces end to end. Each has pieces of one width, then one without end.

    A line begins at 0, but that of a debt ends at its `top`, where nothing is owed, and grows downwards from there.
    """

    first: Ints  # each line's first piece, and then the number of pieces
    widths: Floats  # for each line
    slopes: Floats  # for each piece
    visits: Floats  # for each piece: how much it has been observed
    last_slopes: Floats  # for each line: the cost of being rid of a unit, which no slope can pass for long
    tops: Floats  # for each line: NaN unless it is a debt's
    settings: LineSettings

    @classmethod
    def reaching(cls, limits: Floats, grain: float, last_slopes: Floats, tops: Floats, settings: LineSettings) -> Lines:
        """Return straight lines whose pieces reach at least to `limits`, and are whole numbers of grains wide.

        Each has its `last_slopes` entry as its slope throughout. `tops` is NaN for a line that is not a debt's.
        """
        grains = limits / grain
        pieces = np.clip(np.ceil(grains), settings.fewest_pieces, settings.most_pieces).astype(np.int64)
        return cls(
            first=np.append(0, np.cumsum(pieces)),
            widths=grain * np.maximum(1, np.ceil(grains / pieces)),
            slopes=np.repeat(last_slopes, pieces),
            visits=np.zeros(pieces.sum()),
            last_slopes=last_slopes,
            tops=tops,
            settings=settings,
        )

    @property
    def pieces(self) -> Ints:
        """The number of pieces in each line."""
        return np.diff(self.first)

    @property
    def last(self) -> Ints:
        """Each line's last piece of finite width."""
        return self.first[1:] - 1

    @cached_property
    def is_debt(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.tops)

    @cached_property
    def origins(self) -> Floats:
        """The amount at which each line's first piece begins."""
        return np.where(self.is_debt, self.tops - self.widths * self.pieces, 0)

    def piece_at(self, states: Floats, side: int) -> Ints:
        """Return the piece just ABOVE or BELOW each amount, or -1 if there is none. A debt's first has no end.

        `side` matters only for an amount at a break. Pieces are numbered through all the lines.
        """
        within = np.floor((states - self.origins) / self.widths + side * NOISE).astype(np.int64)
        within[(within < 0) & self.is_debt] = 0
        exists = (within >= 0) & (within < self.pieces)
        return np.where(exists, self.first[:-1] + within, -1)

    def slopes_above(self, states: Floats) -> Floats:
        """Return the cost of one more unit in each part of some states."""
        pieces = self.piece_at(states, ABOVE)
        return np.where(pieces < 0, self.last_slopes, self.slopes[pieces])

    def updated(self, states: Floats, more: Floats, fewer: Floats) -> Lines:
        """Return convex lines that have moved towards the observed costs of one more and one fewer unit at `states`.

        The compiled `learn` moves each observed piece's slope, and then pools neighbours that are out of order. The two
        `pool_` arrays are its working space.
        """
        pieces = np.append(self.piece_at(states, ABOVE), self.piece_at(states, BELOW))
        slopes = self.slopes.copy()
        visits = self.visits.copy()
        call(
            "learn",
            slopes=slopes,
            visits=visits,
            first=self.first,
            lines=len(self.widths),
            pieces=pieces,
            observed=np.append(more, -fewer),
            count=len(pieces),
            pool_weights=np.empty(self.settings.most_pieces),
            pool_starts=np.empty(self.settings.most_pieces, np.int64),
        )
        return replace(self, slopes=slopes, visits=visits)

    def lengthened(self, grain: float) -> Lines | None:
        """Return lines that reach further where they are too short, or None if none is.

        A line is too short if its furthest piece has too large a share of its observations.
        """
        line_visits = np.add.reduceat(self.visits, self.first[:-1])
        furthest = np.where(self.is_debt, self.first[:-1], self.last)
        is_short = self.visits[furthest] > 1 + self.settings.crowded_share * line_visits
        if not is_short.any():
            return None
        growth = np.where(is_short, self.settings.growth, 1 - NOISE)  # rounding must not widen the other lines
        limits = self.widths * self.pieces * growth
        longer = Lines.reaching(limits, grain, self.last_slopes, self.tops, self.settings)
        return self._copied_to(longer)

    def _copied_to(self, longer: Lines) -> Lines:
        """Give each piece of `longer` the slope and the visits that these lines have at its middle.

        A piece beyond an old end takes the slope at that end, and has no visits.
        """
        line = np.repeat(np.arange(len(self.widths)), longer.pieces)  # of each new piece
        rank = np.arange(len(line)) - longer.first[line]
        middle = longer.origins[line] + (rank + 0.5) * longer.widths[line]
        old_rank = np.floor((middle - self.origins[line]) / self.widths[line]).astype(np.int64)
        nearest = np.clip(old_rank, 0, self.pieces[line] - 1)
        is_covered = nearest == old_rank
        source = self.first[line] + nearest
        return replace(longer, slopes=self.slopes[source], visits=self.visits[source] * is_covered)
