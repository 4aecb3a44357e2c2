"""Fits a Markov chain of states to a dated history.
The history has a row for each past period, and a row's total is a signed sum of its supplies and demands. A season is a
period's place in the year. A row's anomaly is its total less its season's mean, and its score is that in standard
deviations. Its level is a moving average of the scores, in which `memory` is the weight of the old level. The states
are equal shares of a season's rows, ranked by level. The horizon is the periods to be planned, and a stretch is a run
of consecutive periods in the history.

A state draws from its own rows, and the transitions are counted over the whole history. The memory is the one under
which totals over the horizon vary most nearly as they did.

Floats only sort the rows into states. The chances are counts, and so are exact.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.chain import Chances
from netbound.network.seasons import Seasons

MEMORIES = (0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.99)  # the old level's weight in the new
LEAST_STRETCHES = 8  # the spread of fewer totals says little: independent rows would often seem to come in spells
MOST_STARTS = 12  # times of year over which the model's spread is averaged
MISFIT_DECIMALS = 2  # fits that agree so far are equally good, and the one with less smoothing wins
ROUNDING = 1e-9  # of the largest total: a smaller spread is none


class Spread(NamedTuple):
    """The standard deviation of the total over so many periods."""

    periods: int
    model: float
    history: float

    @property
    def share(self) -> float:
        return self.model / self.history


@dataclass(frozen=True, eq=False)
class Totals:
    """The total of each row of a history, against what is usual in its season."""

    values: Floats
    seasons: Seasons

    @cached_property
    def season_of_rows(self) -> Ints:
        return np.array([self.seasons.season_of_row(row) for row in range(len(self.values))])

    @cached_property
    def rows_of_seasons(self) -> list[Ints]:
        return [np.array(self.seasons.rows(season)) for season in range(self.seasons.in_year)]

    @cached_property
    def means(self) -> Floats:
        """For each season."""
        return np.array([self.values[rows].mean() for rows in self.rows_of_seasons])

    @cached_property
    def scales(self) -> Floats:
        """For each season, the standard deviation. It is infinite if nothing varies, so that any total is usual."""
        deviations = np.array([self.values[rows].std() for rows in self.rows_of_seasons])
        return np.where(deviations > self.noise, deviations, np.inf)

    @cached_property
    def anomalies(self) -> Floats:
        return self.values - self.means[self.season_of_rows]

    @property
    def noise(self) -> float:
        return ROUNDING * float(np.abs(self.values).max())

    def levels(self, memory: float) -> Floats:
        """Return each row's level: the exponential moving average of the standardised totals up to it.

        `memory` is the weight of the old level in the new. A period that the history lacks counts as usual, with a
        score of 0. A level depends on no later row, but for the seasons' means and scales.
        """
        scores = self.anomalies / self.scales[self.season_of_rows]
        numbers = self.seasons.numbers
        levels = []
        level = 0.0
        for row, score in enumerate(scores.tolist()):
            skipped = numbers[row] - numbers[row - 1] - 1 if row else 0
            level = _smoothed(level * memory**skipped, score, memory)
            levels.append(level)
        return np.array(levels)


def _smoothed(level: float, score: float, memory: float) -> float:
    return memory * level + (1 - memory) * score


@dataclass(frozen=True, eq=False)
class Fit:
    """A chain of `count` states, from the lowest totals to the highest. With one state, the periods are independent."""

    totals: Totals
    count: int
    memory: float

    @classmethod
    def best(cls, totals: Totals, count: int, periods: int) -> Fit:
        """Return the fit whose totals vary most nearly as the history's. Each season needs `count` rows.

        Each of MEMORIES is tried. The misfit is how far from 1 the ratio is of the two standard deviations of the total
        over `periods`.
        """

        def misfit(fit: Fit) -> float:
            spread = fit.spread(periods)
            return 0 if spread is None else round(abs(spread.share - 1), MISFIT_DECIMALS)

        memories = MEMORIES if count > 1 else MEMORIES[:1]
        return min((cls(totals, count, memory) for memory in memories), key=misfit)

    @cached_property
    def levels(self) -> Floats:
        return self.totals.levels(self.memory)

    def split(self, rows: Sequence[int] | Ints) -> list[Ints]:
        """Return the rows of each state, among those of one period, by rising level. Ties go by date."""
        among = np.asarray(rows)
        ranked = among[np.argsort(self.levels[among], kind="stable")]
        ends = [round(state * len(ranked) / self.count) for state in range(self.count + 1)]
        return [ranked[start:end] for start, end in pairwise(ends)]

    def borders(self, rows: Sequence[int] | Ints) -> tuple[float, ...]:
        """Return the levels at which each state gives way to the next, among the rows of one period."""
        levels = self.levels
        return tuple(float(levels[lower[-1]] + levels[upper[0]]) / 2 for lower, upper in pairwise(self.split(rows)))

    @cached_property
    def states(self) -> Ints:
        """The state of each row in its own season."""
        # A season also draws on its neighbours' rows, but it sets the state only of its own.
        states = np.full(len(self.levels), -1)
        season_of_rows = self.totals.season_of_rows
        for season, rows in enumerate(self.totals.rows_of_seasons):
            for state, members in enumerate(self.split(rows)):
                states[members[season_of_rows[members] == season]] = state
        for row in np.flatnonzero(states < 0):  # a year's odd last day or week may be among no season's rows
            borders = self.borders(self.totals.rows_of_seasons[season_of_rows[row]])
            states[row] = bisect_right(borders, self.levels[row])
        return states

    @cached_property
    def shares(self) -> Chances:
        """The share of each state among the rows from which the seasons draw."""
        sizes = [[len(members) for members in self.split(rows)] for rows in self.totals.rows_of_seasons]
        return _as_chances(np.sum(sizes, axis=0))

    @cached_property
    def transitions(self) -> tuple[Chances, ...]:
        """A row for each state. One that was never seen to be left leads to the usual shares."""
        # Count a move only between rows whose periods are consecutive.
        follows = np.diff(self.totals.seasons.numbers) == 1
        counts = np.zeros((self.count, self.count), dtype=np.int64)
        np.add.at(counts, (self.states[:-1][follows], self.states[1:][follows]), 1)
        return tuple(_as_chances(row) if row.any() else self.shares for row in counts)

    @property
    def first(self) -> Chances:
        """The chances of the first period's state."""
        return self.transitions[self.states[-1]] if self.totals.seasons.follows_history else self.shares

    def spread(self, periods: int) -> Spread | None:
        """Return the standard deviation of the total over the horizon, in the fitted chain and in the history.

        A short history is compared over fewer periods, so that it holds enough stretches. Return None if it still holds
        too few, or if their totals do not vary.
        """
        totals = self.totals
        seasons = totals.seasons
        length = min(periods, len(totals.values) // LEAST_STRETCHES)
        if length < 2:
            return None
        # A seasonal history has anchors: the period of each year at which the horizon starts. Stretches begin there.
        stretches = seasons.stretches(length)
        starts = range(1)  # the seasons in which the chain's totals start: only the horizon's first
        if not seasons.anchors or len(stretches) < LEAST_STRETCHES:  # then let a stretch start at any time
            stretches = [rows for number in seasons.numbers if (rows := seasons.stretch(number, length))]
            starts = range(0, seasons.in_year, math.ceil(seasons.in_year / MOST_STARTS))
        if len(stretches) < LEAST_STRETCHES:
            return None
        running = np.concatenate([[0], np.cumsum(totals.anomalies)])
        history = float(np.std([running[rows.stop] - running[rows.start] for rows in stretches]))
        if history <= totals.noise:
            return None
        variance = np.mean([self._variance(start, length) for start in starts])
        return Spread(length, model=math.sqrt(variance), history=history)

    def _variance(self, start: int, length: int) -> float:
        """Return the variance of the chain's total over some seasons in turn, from the usual shares of the states."""
        transitions = np.array(self.transitions, dtype=float)
        # For each state: its chance, and the mean of the total so far and of its square, each times that chance.
        chance = np.array(self.shares, dtype=float)
        total = np.zeros(self.count)
        square = np.zeros(self.count)
        for at in range(start, start + length):
            # Add this period's anomaly, which is independent of the past given the state, and then move on.
            mean, mean_square = self._moments[at % len(self._moments)]
            square = (square + 2 * total * mean + chance * mean_square) @ transitions
            total = (total + chance * mean) @ transitions
            chance = chance @ transitions
        return max(0.0, float(square.sum() - total.sum() ** 2))

    @cached_property
    def _moments(self) -> list[Floats]:
        """For each season, two rows: each state's mean departure from the usual total, and its mean square."""
        moments = []
        for rows, usual in zip(self.totals.rows_of_seasons, self.totals.means, strict=True):
            departures = [self.totals.values[members] - usual for members in self.split(rows)]
            moments.append(np.array([[np.mean(some**power) for some in departures] for power in (1, 2)]))
        return moments

    def tracker(self, periods: int, weights: Mapping[tuple[str, str], int]) -> Tracker:
        """Return what will work out the state from new amounts, as it stands before the first period.

        `weights` has the sign with which each node's supply or demand counts in the total. If the horizon starts just
        after the history, the tracker goes on from the last row. Otherwise it starts in the middle state.
        """
        totals = self.totals
        seasons = totals.seasons
        # A yardstick has a period's usual total, its scale, and the levels that part its states. Without seasons (no
        # anchors), one serves for all.
        yardsticks = []
        for at in range(periods if seasons.anchors else 1):
            season = seasons.season_of_period(at)
            borders = self.borders(seasons.rows(at))
            yardsticks.append(Yardstick(float(totals.means[season]), float(totals.scales[season]), borders))
        tracker = Tracker(weights, tuple(yardsticks), self.memory, level=0.0, state=self.count // 2)
        if seasons.follows_history:
            return replace(tracker, level=float(self.levels[-1]), state=int(self.states[-1]))
        return tracker


def _as_chances(counts: Ints) -> Chances:
    total = int(counts.sum())
    return tuple(Fraction(count, total) for count in counts.tolist())


class Yardstick(NamedTuple):
    """What one period's total is held against."""

    mean: float
    scale: float
    borders: tuple[float, ...]


@dataclass(frozen=True)
class Tracker:
    """The `StateTracker` of a fitted chain. It treats new periods just as the fit treated the history's.

    `weights` has the sign of each supply and demand in the total. A yardstick has a period's usual total, its standard
    deviation, and the levels at which one state gives way to the next.
    """

    weights: Mapping[tuple[str, str], int]
    yardsticks: tuple[Yardstick, ...]  # for each period, or one for all
    memory: float
    level: float
    state: int

    def after(self, period: int, supply: Mapping[str, float], demand: Mapping[str, float]) -> Tracker:
        """Return the tracker that has seen one more period. If an amount is not given, the total counts as usual."""
        usual = self.yardsticks[(period - 1) % len(self.yardsticks)]
        seen = {"supply": supply, "demand": demand}
        score = 0.0
        if all(node in seen[side] for side, node in self.weights):
            total = sum(weight * float(seen[side][node]) for (side, node), weight in self.weights.items())
            score = (total - usual.mean) / usual.scale
        level = _smoothed(self.level, score, self.memory)
        return replace(self, level=level, state=bisect_right(usual.borders, level))
