"""The length of a period and the day on which the first begins, and the dated past that a network was drawn from."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

DAYS_IN_WEEK = 7
MONTHS_IN_YEAR = 12
TO_MIDWEEK = timedelta(days=3)  # a week belongs to the year, and has the number, of its fourth day


class Every(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"

    @property
    def in_year(self) -> int:
        """The periods that every year has. Some years have one more day or week."""
        return {Every.DAY: 365, Every.WEEK: 52, Every.MONTH: MONTHS_IN_YEAR}[self]

    @property
    def least_days(self) -> int:
        return {Every.DAY: 1, Every.WEEK: DAYS_IN_WEEK, Every.MONTH: 28}[self]


@dataclass(frozen=True)
class Calendar:
    """Gives consecutive numbers to all days, weeks or months. A week starts on `first_day`'s day, or else on Monday."""

    every: Every
    first_day: date | None = None

    def number_of(self, day: date) -> int:
        """Return the number of the period that holds a day."""
        if self.every is Every.MONTH:
            return day.year * MONTHS_IN_YEAR + day.month - 1
        return (day.toordinal() - self._offset) // self.every.least_days

    def start_of(self, number: int) -> date:
        """Return the first day of the period with this number."""
        if self.every is Every.MONTH:
            year, month = divmod(number, MONTHS_IN_YEAR)
            return date(year, month + 1, 1)
        return date.fromordinal(number * self.every.least_days + self._offset)

    def day_of(self, period: int) -> date | None:
        """Return the first day of one of the network's periods, which count from 1, if that is known."""
        if self.first_day is None:
            return None
        return self.start_of(self.number_of(self.first_day) + period - 1)

    def same_time_in(self, year: int, day: date) -> date:
        """Return the start of a year's period that matches the one starting on `day`. Weeks match by ISO number."""
        if self.every is Every.WEEK:
            # A week has the ISO number of its fourth day. Count that many weeks on from the year's first.
            midweek = (day + TO_MIDWEEK).isocalendar()
            in_first_week = date.fromisocalendar(year, 1, midweek.weekday)
            return in_first_week + timedelta(weeks=midweek.week - 1) - TO_MIDWEEK
        return date(year, day.month, 1) + timedelta(days=day.day - 1)  # so 29 February may become 1 March

    @property
    def _offset(self) -> int:
        """The ordinal of a day on which a period starts. Day 1 was a Monday."""
        weekday = self.first_day.weekday() if self.first_day else 0
        return 1 + weekday


@dataclass(frozen=True)
class Episode:
    """A stretch of the past that is as long as the horizon."""

    first_day: date
    rows: tuple[int, ...]  # of the dated table, from 0, for each period
    states: tuple[int, ...]  # of the fitted chain in each period; empty if none was fitted


@dataclass(frozen=True)
class Past:
    """A dated history, summed by period. Its amounts are in the joint table that `is_dated`."""

    title: str
    days: tuple[date, ...]  # the first of each row's period
    episodes: tuple[Episode, ...] = ()
