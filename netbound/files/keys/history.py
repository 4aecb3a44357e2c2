"""The key `history`: past amounts whose columns are named for their nodes, and so need no more to be said. The amounts
are supplies or demands. A history becomes a joint table: one from which a whole row is drawn at random. It is wide if
it has a column for each node, and long if it has a row for each node and date. The calendar has the length of a period
and the first day.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

from netbound.files.keys import SIDES
from netbound.files.keys.dated_history import SEASONAL, STATES, DatedHistory, read_dated
from netbound.files.keys.every import rate_among
from netbound.files.keys.joint import Joint, joint_from_file
from netbound.files.keys.yearly_profile import YearlyProfile
from netbound.files.sheets.dates import DAY_FIRST, DateError, Dates, may_hold_dates
from netbound.files.sheets.long_history import is_long, read_long_history
from netbound.files.sheets.named_files import File, Folder
from netbound.files.sheets.summing import dates_of, usual_gap
from netbound.files.sheets.wide_history import OPTIONS, History, read_history
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, flag_in, items_in, name_in
from netbound.network.calendar import DAYS_IN_WEEK, Calendar
from netbound.network.distribution import Column
from netbound.wording import counted, quoted

NUMBERED_WEEK = re.compile(r"(?:week|wk|kw|w)? ?0*([0-9]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """Where a column came from, as far as that shows whether it is a supply or a demand, which is its side."""

    side: str | None  # if the user says which it is on
    title: str  # the words that may show its side: the name of the sheet, and the heading of a long history's amounts
    sheet: str | None
    is_long: bool


@dataclass(frozen=True)
class HistoryTable:
    """A history as a joint table, of which one row is drawn at a time, and what is known of its dates."""

    table: Joint
    sources: dict[str, Source]  # of each column
    file: File  # the first that it came from
    rows: History  # as that file has them
    dated: DatedHistory | None = None
    profile: YearlyProfile | None = None
    given: set[str] = field(default_factory=set)  # the columns that nodes have taken, in the states read so far


@dataclass(frozen=True)
class _Merged:
    """The history in one file, with the columns of any later files that have the same dates.

    `history.columns` has the amounts by heading, or is None if the file is faulty. `sources` says where each column
    came from.
    """

    file: File
    history: History
    sources: dict[str, Source]

    def take_in(self, other: _Merged) -> bool:
        """Add the other history's columns to this one if the two have the same dates, and return whether they were.

        The other's rows are put in this one's order. The two may share no heading but those of dates.
        """
        columns = self.history.columns
        new_columns = other.history.columns
        if not (columns and new_columns):
            return False
        shared_headings = columns.keys() & new_columns.keys()
        if not all(map(may_hold_dates, shared_headings)):
            return False
        for dates, other_dates in product(self._row_names(), other._row_names()):
            if sorted(dates) == sorted(other_dates):
                row_of = {date: row for row, date in enumerate(other_dates)}
                for name in [name for name in new_columns if name not in columns]:
                    columns[name] = [new_columns[name][row_of[date]] for date in dates]
                    self.sources[name] = other.sources[name]
                return True
        return False

    def _row_names(self) -> list[Sequence[str]]:
        """Return the ways to name the rows: by their labels, and by their dates or else their week numbers.

        Each way is a list with a name for each row. One that gives two rows the same name is left out.
        """
        history = self.history
        names = [history.labels]
        if dates := _readable_dates(self.file, history):
            names.append([f"{moment.day} {moment.time}" for moment in dates.moments])
        else:
            numbered = [cells for heading, cells in history.date_cells.items() if may_hold_dates(heading)]
            names.append([" ".join(map(_number_in, cells)) for cells in zip(*numbered, strict=True)])
        return [one for one in names if one and len(set(one)) == len(one)]

    def as_table(self) -> HistoryTable:
        return HistoryTable(joint_from_file(self.file, self.history), self.sources, self.file, self.history)


def _number_in(label: str) -> str:
    """Return 7 for "W07". Any other label stays as it is."""
    match = NUMBERED_WEEK.fullmatch(label)
    return match[1] if match else label


def _readable_dates(file: File, history: History) -> Dates | None:
    with suppress(DateError):
        return dates_of(file, history)
    return None


def read_histories(tree: Tree | None, folder: Folder, calendar: Calendar | None, faults: Faults) -> list[HistoryTable]:
    """Read the files under the key `history`, and return them as joint tables.

    Files with the same dates make one table, so that what happened together stays together. With a calendar, all those
    that have dates are summed by period, and make one table. A seasonal file with just one row for each period of a
    year is a profile: its amounts are not drawn, but repeat every year.
    """
    merged: list[_Merged] = []
    dated: DatedHistory | None = None
    dated_parts: list[_Merged] = []
    profiles: list[tuple[_Merged, YearlyProfile]] = []
    for item in items_in(tree):
        file = folder.open(item, "history", faults, (*OPTIONS, "holds", DAY_FIRST, SEASONAL, STATES))
        if file is None:
            continue
        own = _read_file(file, item.line, faults, is_dated=calendar is not None)
        # Each file is one of three kinds: a profile, dated rows summed by period, or rows that are drawn as they are.
        is_seasonal = SEASONAL in file.options and flag_in(file.options[SEASONAL], SEASONAL, faults)
        if calendar and is_seasonal and (profile := YearlyProfile.of(own.history, calendar)):
            profiles.append((own, profile))
        elif by_period := read_dated(file, own.history, calendar, item.line, faults):
            dated = dated.joined_with(by_period) if dated else by_period
            dated_parts.append(own)
        else:
            _merge(own, merged)

    tables = [_dated_table(dated, dated_parts)] if dated else []
    for one in merged:
        if dated:
            _warn_of_no_year(one, dated)
        tables.append(one.as_table())
    # A profile must start at the same time of year as the dated history, if there is one.
    for one, profile in profiles:
        if dated:
            profile = replace(profile, calendar=dated.settled_calendar)
        elif profile.calendar.first_day is None:
            one.file.faults.note(one.history.line, "the first period is the first of the year", "or give `first_day`")
        tables.append(replace(one.as_table(), profile=profile))
    return tables


def _read_file(file: File, line: int, faults: Faults, *, is_dated: bool) -> _Merged:
    """Read one history, in long form (a row for each node and date) or wide (a column for each node).

    The option `holds` says whether its amounts are supplies or demands, which is called their side. `is_dated` says
    that the instance has a calendar, and `line` is where it names the file.
    """
    history = read_long_history(file) if is_long(file) else read_history(file, is_dated=is_dated)
    side = name_in(file.options["holds"], "holds", faults) if "holds" in file.options else None
    if side not in (None, *SIDES):
        faults.add(line, "holds must be supply or demand")
    source = Source(
        side=side,
        title=f"{file.sheet or ''} {history.amount_heading or ''}",
        sheet=file.sheet,
        is_long=history.amount_heading is not None,
    )
    return _Merged(file, history, dict.fromkeys(history.columns or (), source))


def _dated_table(dated: DatedHistory, parts: Sequence[_Merged]) -> HistoryTable:
    """Return the one joint table of all the dated files, with a row for each period. `parts` are those files."""
    first = parts[0]
    table = joint_from_file(first.file, first.history._replace(columns=dict(dated.summed.columns)))
    columns = dict(table.columns)
    # The columns must share one table, since they are drawn together. Give them all one copy that is marked as dated.
    rows = None
    for name, column in columns.items():
        if isinstance(column, Column):
            rows = rows or replace(column.table, title=dated.title, is_dated=True)
            columns[name] = replace(column, table=rows)
    sources = {name: source for part in parts for name, source in part.sources.items()}
    return HistoryTable(replace(table, columns=columns), sources, first.file, first.history, dated)


def _warn_of_no_year(undated: _Merged, dated: DatedHistory) -> None:
    """Warn of a history of the weeks or months of one unnamed year that stands beside a dated history.

    It is more likely a pattern for every year, but its rows are drawn at random.
    """
    if YearlyProfile.of(undated.history, dated.calendar):
        doubt = f"each {dated.calendar.every} draws any of its rows, whatever the time of year"
        advice = f"if it is the same every year, add --seasonal and --periods (`{SEASONAL}: true` beside its `file`)"
        undated.file.faults.warn(undated.history.line, doubt, advice)


def warn_of_close_dates(history: HistoryTable, calendar: Calendar | None) -> None:
    """Warn if a history's rows seem to cover less time than a period, since each is drawn as one period.

    If a row is a day, and the capacities are for a week, they all seem ample. The evidence is a heading such as
    "Capacity per week", or a list of orders with two dates less than a week apart.
    """
    faults = history.file.faults
    rate = rate_among(faults.headings)
    dates = None
    gap = None  # the days that one row covers, if that is known
    if history.dated and calendar:
        gap = calendar.every.least_days
    elif rate or history.rows.are_orders:
        dates = _readable_dates(history.file, history.rows)
        gap = usual_gap(dates) if dates else None
    # `rate` is a heading such as "Capacity per week", with the length of time that it names.
    if rate and gap is not None and gap < rate[1].least_days:
        heading, named = rate
        doubt = f"each draw from it covers {counted(gap, 'day')}, but the heading {quoted(heading)} is for a {named}"
        faults.warn(history.table.line, doubt, advice=f"to sum it by {named}, give the instance `every: {named}`")
    elif history.rows.are_orders and dates and _has_two_in_a_week(dates):
        doubt = "each day that has an order was taken for one period, since nothing says how long a period is"
        faults.warn(history.table.line, doubt, advice="add --every day, week or month (`every` in an instance)")


def _has_two_in_a_week(dates: Dates) -> bool:
    days = sorted({moment.day for moment in dates.moments})
    return any((later - earlier).days < DAYS_IN_WEEK for earlier, later in pairwise(days))


def _merge(new: _Merged, merged: list[_Merged]) -> None:
    """Add a file's history to the first table that it fits, or else as a table of its own."""
    for earlier in merged:
        was_added = earlier.take_in(new)
        if was_added:
            return
    if merged:
        first = merged[0].file.title
        new.file.faults.note(
            None, f"its dates or its columns do not fit with those of {first}, so the two are drawn apart"
        )
    merged.append(new)
