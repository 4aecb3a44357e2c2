"""Sums the rows of a dated history by day, week or month.
A history is a table of past amounts. The calendar numbers the periods, and `every` is their length. If the rows are
orders, a date may have several or none. `rows` has the history's rows in each period, and `counts` how many distinct
dates it has, both by the period's number.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.dates import DateError, Dates, Moment, day_first_in, read_dates
from netbound.files.sheets.named_files import File
from netbound.files.sheets.wide_history import ORDERS, PROBABILITY, Columns, History
from netbound.limits import MOST_CELLS
from netbound.network.calendar import DAYS_IN_WEEK, Calendar, Every

MOST_DAYS = {Every.DAY: 1, Every.WEEK: DAYS_IN_WEEK, Every.MONTH: 31}
CLEARLY_FEWER = 0.9  # of the usual number of dates in a period. February has more than that
CLEARLY_FEWER_WITHIN = {Every.MONTH: 0.8}  # for a warning, since months differ in their working days and weeks

RowsByPeriod = Mapping[int, Sequence[int]]  # by the calendar's number for the period, rising


class Summed(NamedTuple):
    """A history with one row for each period."""

    days: list[date]  # the first of each period
    columns: Columns
    has_52_weeks: bool  # it numbers its weeks, and never has a week 53


def dates_of(file: File, history: History) -> Dates | None:
    """Return the dates of a history's rows, or None if it has none. Raises DateError."""
    return read_dates(history.date_cells, day_first_in(file))


def usual_gap(dates: Dates) -> int | None:
    """Return the days that mostly lie between one date and the next, or None if there is only one."""
    days = sorted({moment.day for moment in dates.moments})
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    return median_low(gaps) if gaps else None


def summed(file: File, history: History, dates: Dates, calendar: Calendar) -> Summed | None:
    """Return the history summed by the calendar's periods, or None with a fault.

    A first or last period that is only partly covered is left out. So is one with no row, unless the rows are orders:
    then it counts as 0.
    """
    faults = file.faults
    every = calendar.every
    columns = {name: cells for name, cells in (history.columns or {}).items() if name not in dates.headings}
    are_orders = history.are_orders
    try:
        _check_fit(columns, dates, every, are_orders=are_orders)
    except DateError as error:
        faults.add(history.lines[error.row], str(error))
        return None
    if every is Every.MONTH and usual_gap(dates) == DAYS_IN_WEEK:
        doubt = "its rows are weeks, so some months sum four of them and some five"
        faults.warn(history.line, doubt, advice="say `every: week`, or give it by day")

    grouped = defaultdict(list)
    for row, moment in enumerate(dates.moments):
        grouped[calendar.number_of(moment.day)].append(row)
    rows: RowsByPeriod = dict(sorted(grouped.items()))
    # The number of orders in a day says nothing of whether the record is whole.
    moments = [Moment(moment.day) for moment in dates.moments] if are_orders else dates.moments
    counts = {number: len({moments[row] for row in members}) for number, members in rows.items()}
    rows = _without_short_ends(rows, counts, calendar, file, history.line)

    # A history that numbers its weeks and never has a week 53 is not taken to be missing that week.
    is_by_numbered_week = dates.names_a is Every.WEEK and every is Every.WEEK
    has_52_weeks = is_by_numbered_week and all(_week(moment.day) != 53 for moment in moments)
    missing = [number for number in range(min(rows), max(rows)) if number not in rows]
    if has_52_weeks:
        missing = [number for number in missing if not _holds_week_53(number, calendar)]
    if are_orders:
        if (len(rows) + len(missing)) * len(columns) > MOST_CELLS:
            raise faults.fatal(None, f"has more {every}s times nodes than the limit of {MOST_CELLS:,}")
        rows = dict(sorted({**rows, **dict.fromkeys(missing, ())}.items()))
    else:
        _warn_of_short_periods(rows, counts, calendar, file, history.line)
    if missing:
        fate = "counted as 0" if are_orders else "left out"
        faults.note(history.line, f"with no row, and {fate}: {_some_periods(missing, calendar)}")

    days = [calendar.start_of(number) for number in rows]
    if any(len(members) > 1 for members in rows.values()):
        span = f"from {days[0]} to that of {days[-1]}"
        faults.note(history.line, f"summed by {every}, into {wording.counted(len(days), every)} {span}")
    sums: Columns = {
        name: [sum(cells[row] for row in members) for members in rows.values()] for name, cells in columns.items()
    }
    return Summed(days, sums, has_52_weeks)


def _check_fit(columns: Columns, dates: Dates, every: Every, *, are_orders: bool) -> None:
    """Raise DateError unless the rows can be summed by period."""
    if PROBABILITY in columns:
        raise DateError(
            0, f"rows that have probabilities cannot be summed by {every}", "remove that column, or `every`"
        )
    # The days that one row stands for: at least the day, week or month that its date names. Orders have no usual gap.
    gap = dates.names_a.least_days if are_orders else max(usual_gap(dates) or 0, dates.names_a.least_days)
    if gap > MOST_DAYS[every]:
        raise DateError(0, f"its dates are {gap} or more days apart, so it cannot give the amounts of one {every}")
    if are_orders:
        return
    seen = set()
    for row, moment in enumerate(dates.moments):
        if moment in seen and not moment.time:  # an hour does come twice, when the clocks go back
            advice = f"if the rows are to be summed, say `{ORDERS}: true` beside its `file`"
            raise DateError(row, "an earlier row has the same date", advice)
        seen.add(moment)


def _without_short_ends(
    rows: RowsByPeriod, counts: Mapping[int, int], calendar: Calendar, file: File, line: int
) -> RowsByPeriod:
    """Leave out the first and the last period, if the history covers only a part of them."""
    numbers = list(rows)
    inner = [counts[number] for number in numbers[1:-1]]
    usual = median_low(inner) if inner else max(counts.values())
    short = sorted({number for number in (numbers[0], numbers[-1]) if counts[number] < CLEARLY_FEWER * usual})
    if short:
        which = " and ".join(f"the {calendar.every} of {calendar.start_of(number)}" for number in short)
        file.faults.note(line, f"left out, for having fewer dates than the usual {usual}: {which}")
    return {number: members for number, members in rows.items() if number not in short}


def _warn_of_short_periods(
    rows: RowsByPeriod, counts: Mapping[int, int], calendar: Calendar, file: File, line: int
) -> None:
    """Warn of the periods that have clearly fewer dates than the median."""
    usual = median_low(counts[number] for number in rows)
    least = CLEARLY_FEWER_WITHIN.get(calendar.every, CLEARLY_FEWER) * usual
    short = [number for number in rows if counts[number] < least]
    if short:
        doubt = f"with fewer dates than the usual {usual}, and so perhaps too low: {_some_periods(short, calendar)}"
        file.faults.warn(line, doubt, advice=f"fill them in, or say `{ORDERS}: true` if a missing date means 0")


def _some_periods(numbers: Sequence[int], calendar: Calendar) -> str:
    first = calendar.start_of(numbers[0])
    if len(numbers) == 1:
        return f"the {calendar.every} of {first}"
    return f"{wording.counted(len(numbers), calendar.every)}, the first on {first}"


def _week(day: date) -> int:
    return day.isocalendar().week


def _holds_week_53(number: int, calendar: Calendar) -> bool:
    """Return whether a period holds the Thursday that stands for a week 53."""
    start = calendar.start_of(number)
    to_thursday = (3 - start.weekday()) % DAYS_IN_WEEK
    return _week(date.fromordinal(start.toordinal() + to_thursday)) == 53
