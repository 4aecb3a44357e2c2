"""Which rows of a dated history stand for each period of the horizon.
The history has a row for each past period, and the horizon is the periods to be planned. A season is a period's place
in the year, and a stretch is a run of consecutive periods that the history has in full.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from netbound.network.calendar import TO_MIDWEEK, Calendar, Every

WIDEST_REACH = 1 / 8  # of a year, to each side: rows from further off belong to another season


@dataclass(frozen=True)
class Seasons:
    """The rows of a history, and the horizon, on one line of numbered periods.

    A period of the horizon is given as `at`, from 0. It draws from the rows that lie `at` periods after an anchor, give
    or take the `reach`. A history that is not seasonal has no anchors, and every period draws from all of it.
    """

    numbers: tuple[int, ...]  # of each row's period, rising. One that the history lacks is skipped
    start: int  # the number of the horizon's first period
    anchors: tuple[int, ...] = ()  # the number of each year's period that matches the first
    in_year: int = 1  # the seasons
    reach: int = 0

    @classmethod
    def of(
        cls, days: Sequence[date], calendar: Calendar, periods: int, *, seasonal: bool, has_52_weeks: bool = False
    ) -> Seasons:
        """Number the periods of a history whose rows start on `days`, and of a horizon of so many `periods`.

        If it is `seasonal`, each year gets an anchor: its period at the time of year at which the horizon starts.
        `has_52_weeks` says that the history numbers the weeks of every year from 1 to 52, so 53 is no gap.
        """
        first_day = calendar.first_day
        assert first_day is not None

        def number_of(day: date) -> int:
            if not has_52_weeks:
                return calendar.number_of(day)
            year, week, _ = (day + TO_MIDWEEK).isocalendar()
            return year * Every.WEEK.in_year + week

        seasons = cls(tuple(map(number_of, days)), start=number_of(first_day))
        if not seasonal:
            return seasons
        in_year = calendar.every.in_year
        # A late period of a long horizon reaches the history's first rows from an anchor long before them.
        earliest = max(days[0].year - periods // in_year - 2, date.min.year + 1)
        years = range(earliest, days[-1].year + 2)
        anchors = tuple(number_of(calendar.same_time_in(year, first_day)) for year in years)
        return replace(seasons, anchors=anchors, in_year=in_year)

    def widened(self, least_rows: int, periods: int) -> Seasons:
        """Return these seasons, with each period also drawing from as few neighbouring ones as give it `least_rows`.

        The neighbours stop at WIDEST_REACH of a year to each side, even if the rows are still too few.
        """
        seasons = self
        while seasons.fewest_rows(periods) < least_rows and seasons.reach + 1 <= WIDEST_REACH * self.in_year:
            seasons = replace(seasons, reach=seasons.reach + 1)
        return seasons

    def fewest_rows(self, periods: int) -> int:
        """Return the fewest rows that any of the first periods draws from, within the first year."""
        return min(len(self.rows(at)) for at in range(min(periods, self.in_year)))

    def rows(self, at: int) -> tuple[int, ...]:
        """Return the rows from which a period draws."""
        if not self.anchors:
            return self._all_rows
        shifts = range(at - self.reach, at + self.reach + 1)
        numbers = (anchor + shift for anchor in self.anchors for shift in shifts)
        return tuple(self._row_of[number] for number in numbers if number in self._row_of)

    def season_of_row(self, row: int) -> int:
        """Return the period of the horizon's first year that a row matches. A 53rd week counts as the 52nd."""
        if not self.anchors:
            return 0
        number = self.numbers[row]
        anchor = self.anchors[bisect_right(self.anchors, number) - 1]
        return min(number - anchor, self.in_year - 1)

    def season_of_period(self, at: int) -> int:
        """Return the period of the horizon's first year that the period `at` matches.

        Years differ in length, so a later period takes the season of the last row that matches it, if there is one.
        """
        if not self.anchors or at < self.in_year:
            return at % self.in_year
        rows = replace(self, reach=0).rows(at)
        return self.season_of_row(rows[-1]) if rows else at % self.in_year

    def stretch(self, number: int, length: int) -> range | None:
        """Return the rows of so many periods from the one with this number, or None if the history lacks any."""
        first = self._row_of.get(number)
        last = self._row_of.get(number + length - 1)
        if first is None or last is None or last - first != length - 1:
            return None
        return range(first, last + 1)

    def stretches(self, length: int) -> list[range]:
        """Return the whole stretches of this length: one from each anchor, or with no anchors back to back."""
        if self.anchors:
            return [rows for anchor in self.anchors if (rows := self.stretch(anchor, length))]
        found: list[range] = []
        for row, number in enumerate(self.numbers):
            is_free = not found or row >= found[-1].stop
            if is_free and (rows := self.stretch(number, length)):
                found.append(rows)
        return found

    @property
    def follows_history(self) -> bool:
        """Whether the horizon starts just after the last row."""
        return self.start == self.numbers[-1] + 1

    @cached_property
    def _row_of(self) -> dict[int, int]:
        return {number: row for row, number in enumerate(self.numbers)}

    @cached_property
    def _all_rows(self) -> tuple[int, ...]:
        return tuple(range(len(self.numbers)))
