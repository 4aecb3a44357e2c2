"""Reads the dates of a history's rows, as people write them. Whether the day or the month is first is never guessed.
A date's parts are its pieces as typed, by name, such as "year" and "week". `Every` is a day, a week or a month.
`columns` has the cells of each column by its heading.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from netbound.files.sheets.headings import bare
from netbound.files.sheets.named_files import File
from netbound.files.syntax.tree import flag_in
from netbound.network.calendar import Every
from netbound.wording import quoted

DAY_FIRST = "day_first"  # the key beside a history's `file`
YEARS = range(1000, 9000)  # far enough from the ends of Python's calendar for any horizon
THURSDAY = 4  # it stands for a numbered week, since it lies in the week's own year and in the most of any other week
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
LEAST_LETTERS = 3  # of a month's name

# The headings of columns that each hold a part of a date.
PARTS = {
    "year": re.compile(r"(iso[ _]?)?(year|yr)|jahr"),
    "month": re.compile(r"month|monat"),
    "week": re.compile(r"(iso[ _]?)?(week|wk)([ _]?(no\.?|nr\.?|num|number))?|woche|kw"),
    "day": re.compile(r"day|tag"),
    "time": re.compile(r"time|hour|zeit"),
}
DATE_HEADING = re.compile(
    r"\b(date|day|datum|period|w/[ce]|week (of|start|starting|end|ending|commencing|beginning))\b"
)
WEEK_HEADING = re.compile(r"(?<![a-z])(week|wk|woche|kw)(?![a-z])")
WEEK_PREFIX = re.compile(r"^(week|wk|kw|w) ?")

YEAR = r"(?P<year>\d{4})"
NAME = r"(?P<month>[a-z]{3,9})\.?"
DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
TIME = r"(?:(?:t|,? +)(?P<time>\d\d?:\d\d.*))?"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
FORMS = tuple(
    re.compile(WEEKDAY + form, re.ASCII)
    for form in (
        rf"{YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){TIME}",
        rf"(?P<left>\d\d?)[-/.] ?(?P<right>\d\d?)[-/.] ?{YEAR}{TIME}",
        rf"{DAY}[- /]{NAME}[-, /]+{YEAR}{TIME}",
        rf"{NAME} {DAY},? {YEAR}{TIME}",
        rf"{YEAR}[- /]?w(?:eek|k)? ?(?P<week>\d\d?)",
        rf"w(?:eek|k)? ?(?P<week>\d\d?)[-, /]+{YEAR}",
        rf"{YEAR}[-/m](?P<number>\d\d?)",
        rf"(?P<number>\d\d?)[-/]{YEAR}",
        rf"{NAME}[- /]{YEAR}",
        rf"{YEAR}[- /]{NAME}",
    )
)
DIGITS_ALONE = re.compile(rf"{YEAR}(?P<month>\d\d)(?P<day>\d\d)", re.ASCII)  # a date only under such a heading
YEAR_AND_WEEK = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<week>[0-5]\d)", re.ASCII)  # likewise
SERIAL = re.compile(r"(\d{5})(\.\d+)?", re.ASCII)
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(25_569, 73_051)  # the years 1970 to 2099
CLOCK_TIME = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?", re.ASCII | re.IGNORECASE)
MIDNIGHT = re.compile(r"[0:.]*z?")

Parts = dict[str, str]  # of one date as typed, under the names of the groups above
Cells = Mapping[str, Sequence[str]]  # columns by heading


class Moment(NamedTuple):
    day: date
    time: str = ""  # as typed, and blank for midnight. It only tells the rows of one day apart


class Dates(NamedTuple):
    moments: list[Moment]  # for each row
    headings: list[str]  # of the columns that they came from
    names_a: Every  # what one of them names


class DateError(Exception):
    """A row's date cannot be read. The `advice` is for a history's table, and the `cause` holds for any date."""

    def __init__(self, row: int, cause: str, advice: str | None = None) -> None:
        super().__init__(f"{cause}; {advice}" if advice else cause)
        self.row = row
        self.cause = cause
        self.advice = advice


def may_hold_dates(heading: str) -> bool:
    """Return whether a column of numbers may be a date, or a part of one."""
    return _part_named(heading) is not None or bool(DATE_HEADING.search(bare(heading)))


def is_of_dates(heading: str, cells: Sequence[str]) -> bool:
    """Return whether a column of text has dates, or a part of them."""
    return _part_named(heading) is not None or _parts_of(next(filter(None, cells), ""), heading) is not None


def unit_named_by(cell: str, heading: str) -> Every | None:
    """Return the span that a date names, which is a day, a week or a month, or None if the cell is no full date."""
    parts = _parts_of(cell, heading)
    return _unit_of(parts) if parts else None


def day_first_in(file: File) -> bool | None:
    """Return what the user says of dates such as 03/04/2027, if anything."""
    return flag_in(file.options[DAY_FIRST], DAY_FIRST, file.faults) if DAY_FIRST in file.options else None


def numbers_in_year(columns: Cells, every: Every) -> list[int] | None:
    """Return the number of each row's week or month, if the columns have that and no year."""
    part_headings = {part: heading for heading in columns if (part := _part_named(heading))}
    if every is Every.DAY or part_headings.keys() != {str(every)}:
        return None
    try:
        return [
            _month_named(cell.lower()) or _whole(WEEK_PREFIX.sub("", cell.lower()), every)
            for cell in columns[part_headings[every]]
        ]
    except ValueError:
        return None


def read_dates(columns: Cells, day_first: bool | None = None) -> Dates | None:
    """Return the date of each row, or None if these columns have none. Raises DateError.

    `day_first` says how to read 03/04/2027. If it is None, the dates themselves must show that.
    """
    part_headings = {part: heading for heading in columns if (part := _part_named(heading))}
    found = _in_one_column(columns) or _in_several_columns(columns, part_headings)
    if found is None:
        return None
    headings, rows = found
    typed = [" ".join(cells) for cells in zip(*(columns[heading] for heading in headings), strict=True)]
    if day_first is None:
        day_first = _is_day_first(rows, typed)
    times = columns[part_headings["time"]] if "time" in part_headings else [""] * len(rows)
    # A column headed "Time" that holds the whole dates is not their time of day as well.
    if part_headings.get("time") in headings:
        times = [""] * len(rows)

    moments = []
    for row, (parts, time) in enumerate(zip(rows, times, strict=True)):
        if _unit_of(parts) is not _unit_of(rows[0]):
            raise DateError(row, f"{quoted(typed[row])} is not a {_unit_of(rows[0])}, as {quoted(typed[0])} is")
        try:
            day = _day_of(parts, day_first=day_first)
        except ValueError as error:
            raise DateError(row, f"{quoted(typed[row])} is not a date: {error}") from None
        time = parts.get("time", time)
        moments.append(Moment(day, "" if MIDNIGHT.fullmatch(time) else time))
    return Dates(moments, list(dict.fromkeys([*headings, *part_headings.values()])), _unit_of(rows[0]))


def parse_day(text: str) -> date:
    """Return the day that a text names by itself, or a week's Monday. Raises ValueError with the cause."""
    try:
        dates = read_dates({"date": [text]}, day_first=None)
    except DateError as error:
        raise ValueError(error.cause) from None
    if dates is None:
        raise ValueError(f"{quoted(text)} is not a date")
    day = dates.moments[0].day
    return date.fromordinal(day.toordinal() - day.weekday()) if dates.names_a is Every.WEEK else day


def _part_named(heading: str) -> str | None:
    """Return the part of a date that a heading names, such as "year", or None."""
    return next((part for part, pattern in PARTS.items() if pattern.fullmatch(bare(heading))), None)


def _in_one_column(columns: Cells) -> tuple[list[str], list[Parts]] | None:
    """Read the column that has whole dates. Of several, such as a day and its month, take the first of the finest."""
    units = {}
    for heading, cells in columns.items():
        parts = _parts_of(next(filter(None, cells), ""), heading)
        if parts:
            units[heading] = _unit_of(parts)
    if not units:
        return None
    heading = min(units, key=lambda heading: units[heading].least_days)
    rows = []
    for row, cell in enumerate(columns[heading]):
        parts = _parts_of(cell, heading)
        if parts is None:
            raise DateError(row, f"{quoted(cell)} is not a date such as 2027-01-04" if cell else "this row has no date")
        rows.append(parts)
    return [heading], rows


def _in_several_columns(columns: Cells, part_headings: Mapping[str, str]) -> tuple[list[str], list[Parts]] | None:
    """Read a column of years, beside one of weeks or of months, and perhaps one of days."""
    for wanted in (("year", "month", "day"), ("year", "week"), ("year", "month")):
        if all(part in part_headings for part in wanted):
            headings = [part_headings[part] for part in wanted]
            cells_by_row = zip(*(columns[heading] for heading in headings), strict=True)
            return headings, [dict(zip(wanted, map(str.lower, cells), strict=True)) for cells in cells_by_row]
    return None


def _parts_of(cell: str, heading: str) -> Parts | None:
    """Return a date's parts as typed, by name, or None if the cell is no date.

    The 05 of 2027-05 is a month, unless the heading speaks of weeks. The 03 and 04 of 03/04/2027 are "left" and
    "right", since either may be the day.
    """
    text = cell.lower()
    match = next(filter(None, (form.fullmatch(text) for form in FORMS)), None)
    if match is None and DATE_HEADING.search(bare(heading)):
        match = DIGITS_ALONE.fullmatch(text)
    if match is None and _part_named(heading) == "week":
        match = YEAR_AND_WEEK.fullmatch(text)
    if match is None:
        return _parts_of_serial(text, heading)
    parts = {name: part for name, part in match.groupdict().items() if part}
    if parts.get("month", "").isalpha() and _month_named(parts["month"]) is None:
        return None
    if "number" in parts:
        parts["week" if WEEK_HEADING.search(heading.lower()) else "month"] = parts.pop("number")
    return parts


def _parts_of_serial(text: str, heading: str) -> Parts | None:
    """Split a date that has lost its format, and so shows as a spreadsheet's count of days."""
    match = SERIAL.fullmatch(text)
    if match is None or int(match[1]) not in SERIALS:
        return None
    if not (DATE_HEADING.search(bare(heading)) or _part_named(heading) in ("week", "month")):
        return None
    day = date.fromordinal(SERIAL_ZERO.toordinal() + int(match[1]))
    return {"year": str(day.year), "month": str(day.month), "day": str(day.day), "time": match[2] or ""}


def _unit_of(parts: Parts) -> Every:
    """Return the span that a date names. One with a part "left" is like 03/04/2027, and so is a day."""
    if "week" in parts:
        return Every.WEEK
    return Every.DAY if "day" in parts or "left" in parts else Every.MONTH


def _is_day_first(rows: Sequence[Parts], typed: Sequence[str]) -> bool:
    """Return whether dates such as 03/04/2027 have the day first. A number over 12 settles it. Raises DateError.

    `rows` has the parts of each date, and `typed` its text for a message.
    """
    # In these rows the first two numbers, "left" and "right", may be the day and the month in either order.
    open_rows = [row for row, parts in enumerate(rows) if "left" in parts]
    day_left = next((row for row in open_rows if int(rows[row]["left"]) > len(MONTHS)), None)
    day_right = next((row for row in open_rows if int(rows[row]["right"]) > len(MONTHS)), None)
    if day_left is not None and day_right is not None and day_left != day_right:
        cause = f"{quoted(typed[day_left])} has the day first, but {quoted(typed[day_right])} has the month first"
        raise DateError(max(day_left, day_right), cause)
    # With no evidence, only a date such as 03/03/2027 is safe, since it reads alike both ways.
    if day_left is None and day_right is None:
        for row in open_rows:
            if int(rows[row]["left"]) != int(rows[row]["right"]):
                advice = f"say `{DAY_FIRST}: true` or `{DAY_FIRST}: false` beside its `file`"
                raise DateError(row, f"{quoted(typed[row])} may have the day or the month first", advice)
    return day_left is not None


def _day_of(parts: Parts, *, day_first: bool) -> date:
    """Return the day, the week's Thursday, or the first of the month. Raises ValueError with the cause."""
    year = _whole(parts["year"], "year")
    if year not in YEARS:
        raise ValueError(f"the year must be written in full, and lie from {YEARS[0]} to {YEARS[-1]}")
    if "week" in parts:
        week = _whole(WEEK_PREFIX.sub("", parts["week"]), "week")
        weeks = date(year, 12, 28).isocalendar().week  # that day is always in the last week
        if not 1 <= week <= weeks:
            raise ValueError(f"{year} has the ISO weeks 1 to {weeks}; for weeks of another kind, give their first days")
        return date.fromisocalendar(year, week, THURSDAY)
    if "left" in parts:
        day, month = (parts["left"], parts["right"]) if day_first else (parts["right"], parts["left"])
    else:
        day = parts.get("day", "1")
        month = parts["month"]
    return date(year, _month_named(month) or _whole(month, "month"), _whole(day, "day"))


def _month_named(text: str) -> int | None:
    """Return the number of the month whose name begins with this text, or None."""
    name = text.removesuffix(".")
    if len(name) < LEAST_LETTERS:
        return None
    return next((number for number, month in enumerate(MONTHS, start=1) if month.startswith(name)), None)


def _whole(text: str, what: str) -> int:
    """Return a whole number of up to four digits, perhaps with ".0". Raises ValueError, which calls it `what`."""
    match = re.fullmatch(r"([0-9]{1,4})(\.0)?", text)
    if match is None:
        raise ValueError(f"{quoted(text)} is no {what}")
    return int(match[1])
