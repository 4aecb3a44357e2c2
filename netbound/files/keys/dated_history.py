"""A history of dated amounts, summed by day, week or month as `every` says, and its keys `seasonal` and `states`. A
history is a table of past supplies or demands, from which each period of the plan (the horizon) draws a row. If it is
seasonal, a period draws only from rows at its own time of year. `states` asks for a Markov chain with so many states to
be fitted to the rows, and a period then draws from the rows of its state. The calendar has the length of a period and
the first day.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from netbound import wording
from netbound.files.sheets.dates import DateError, numbers_in_year
from netbound.files.sheets.named_files import File
from netbound.files.sheets.summing import Summed, dates_of, summed
from netbound.files.sheets.wide_history import Columns, History
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import NO_LINE, flag_in, whole_number_in
from netbound.network.calendar import Calendar, Episode, Past
from netbound.network.chain import Chain
from netbound.network.fitting import Fit, Totals
from netbound.network.model import Network
from netbound.network.repetition import RowsByPeriod
from netbound.network.seasons import Seasons

SEASONAL = "seasonal"
STATES = "states"
MOST_STATES = 20  # more would need centuries of history
LEAST_ROWS = 10  # for a period to draw from. With fewer, neighbouring periods join in
LEAST_ROWS_IN_STATE = 4
TAME = 0.75  # of the history's spread: a model with less gets a warning
STATE_NAMES = {
    2: ("low", "high"),
    3: ("low", "middle", "high"),
    4: ("very low", "low", "high", "very high"),
    5: ("very low", "low", "middle", "high", "very high"),
}

Owner = tuple[str, str]  # of a column: the side and the node


def read_dated(
    file: File, history: History, calendar: Calendar | None, line: int, faults: Faults
) -> DatedHistory | None:
    """Return a file's history by period. Return None if it is faulty or has no dates, or without a calendar.

    `history` has the file's rows as typed, and `line` is where the instance names the file. It is a fault if `seasonal`
    or `states` is asked for without a calendar or without dates.
    """
    is_seasonal = SEASONAL in file.options and flag_in(file.options[SEASONAL], SEASONAL, faults)
    count = _read_count(file, faults)
    key = STATES if count > 1 else SEASONAL
    needs_dates = is_seasonal or count > 1
    if calendar is None:
        if needs_dates:
            faults.add(line, f"{key!r} needs the length of a period; say `every: day`, `every: week` or `every: month`")
        return None
    # The file was faulty, which has been reported.
    if history.columns is None:
        return None
    try:
        dates = dates_of(file, history)
    except DateError as error:
        file.faults.add(history.lines[error.row], str(error))
        return None
    if dates is None:
        cause = "it has no dates such as 2027-01-04, with the year in full, nor columns of year and week or month"
        if needs_dates:
            file.faults.add(history.line, f"{cause}; {key!r} needs them")
        # Rows that are numbered as the weeks or months of a year are one period each, and need no warning.
        elif not numbers_in_year(history.date_cells, calendar.every):
            file.faults.warn(history.line, f"{cause}, so each row is taken as one {calendar.every}")
        return None
    by_period = summed(file, history, dates, calendar)
    if by_period is None:
        return None
    return DatedHistory(
        title=f"{file.title} by {calendar.every}",
        summed=by_period,
        calendar=calendar,
        is_seasonal=is_seasonal,
        count=count,
        line=line,
        faults=faults,
    )


def _read_count(file: File, faults: Faults) -> int:
    """Return how many Markov states are to be fitted to a history. It is 1 if the periods are independent."""
    if STATES not in file.options:
        return 1
    tree = file.options[STATES]
    count = whole_number_in(tree, STATES, faults, least=1) or 1
    if count > MOST_STATES:
        raise faults.fatal(tree.line, f"at most {MOST_STATES} states can be fitted; 3 to 5 is usual")
    return count


@dataclass(frozen=True)
class DatedHistory:
    """One or more files, summed by period. Remarks on it are placed at `line` of the instance.

    `summed` has the first day of each period (`days`) and each column's total in it. `count` is the number of Markov
    states to fit.
    """

    title: str
    summed: Summed
    calendar: Calendar
    is_seasonal: bool
    count: int  # of the states; 1 for independent periods
    line: int
    faults: Faults

    def joined_with(self, other: DatedHistory) -> DatedHistory:
        """Return one table of the periods that both have, so that what happened together stays together."""
        faults = self.faults
        ours = self.summed
        theirs = other.summed
        days = sorted(set(ours.days) & set(theirs.days))
        if shared := ours.columns.keys() & theirs.columns.keys():
            raise faults.fatal(other.line, f"two dated histories both have the column {wording.quoted(min(shared))}")
        if not days:
            both = f"{wording.quoted(self.title)} and {wording.quoted(other.title)}"
            raise faults.fatal(other.line, f"the dated histories have no {self.calendar.every} in common: {both}")
        both_have_states = self.count > 1 and other.count > 1
        if both_have_states and self.count != other.count:
            faults.add(other.line, f"the dated histories make one table, and so need the same number of `{STATES}`")
        if len(days) < max(len(ours.days), len(theirs.days)):
            kept = wording.counted(len(days), self.calendar.every)
            faults.warn(other.line, f"the dated histories make one table, of only the {kept} that they all have")
        columns: Columns = {}
        for part in (ours, theirs):
            row_of = {day: row for row, day in enumerate(part.days)}
            columns |= {name: [cells[row_of[day]] for day in days] for name, cells in part.columns.items()}
        return replace(
            self,
            summed=Summed(days, columns, has_52_weeks=ours.has_52_weeks or theirs.has_52_weeks),
            is_seasonal=self.is_seasonal or other.is_seasonal,
            count=max(self.count, other.count),
        )

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states to be fitted, from the lowest totals up."""
        if self.count == 1:
            return ()
        return STATE_NAMES.get(self.count) or tuple(str(number) for number in range(1, self.count + 1))

    @property
    def settled_calendar(self) -> Calendar:
        """The calendar with its first day, which by default is that of the period after the history."""
        calendar = self.calendar
        after = calendar.start_of(calendar.number_of(self.summed.days[-1]) + 1)
        return replace(calendar, first_day=calendar.first_day or after)

    def check_needs(self, periods: int | None, *, has_written_states: bool) -> None:
        """Raise InputError if a key beside the file does not go with the rest of the instance."""
        if periods is None and (self.is_seasonal or self.states):
            raise self.faults.fatal(self.line, f"{STATES if self.states else SEASONAL!r} needs `periods`")
        if self.states and has_written_states:
            raise self.faults.fatal(self.line, "states are both fitted to the history and written out; leave one out")

    def over(self, periods: int, owners: Mapping[str, Owner], used: Collection[str]) -> Horizon:
        """Choose the rows from which each of so many periods draws, and fit the Markov states.

        The states classify each row by a total. That is of the columns that `owners` gives to nodes, as supply less
        demand if there are both. If there are none, it is of the columns whose names the instance has `used`. Raises
        InputError if the history is too short. `owners` has, by heading, the side (supply or demand) and the node whose
        amount the column is.
        """
        seasons = self._seasons(periods)
        columns = self.summed.columns
        sides = {side for side, _ in owners.values()}
        signs = {name: -1 if side == "demand" and "supply" in sides else 1 for name, (side, _) in owners.items()}
        signs = signs or {name: 1 for name in columns if name in used}
        values = np.zeros(len(self.summed.days))
        for name, sign in signs.items():
            values += sign * np.array(columns[name], dtype=float)
        # Even a model with one state is fitted, so that its spread can be compared with the history's.
        fit = None
        if seasons.fewest_rows(seasons.in_year):  # a history that lacks a season can still serve the others
            fit = Fit.best(Totals(values, seasons), self.count, periods)
            self._compare_spread(fit, periods)
        # The same signs, by side and node, let the state be worked out from amounts that are seen later.
        weights = {owner: signs[name] for name, owner in owners.items()}
        return Horizon(self, periods, seasons, fit if self.states else None, weights)

    def _seasons(self, periods: int) -> Seasons:
        """Return the rows from which each period draws. Raises InputError if some period has fewer than the states.

        Where a time of year has few rows, the neighbouring periods' rows are added, with a note.
        """
        calendar = self.settled_calendar
        every = calendar.every
        if calendar.first_day and calendar.first_day.year + periods // every.in_year >= date.max.year - 1:
            raise self.faults.fatal(self.line, f"the last period would lie beyond the year {date.max.year - 2}")
        seasons = Seasons.of(
            self.summed.days, calendar, periods, seasonal=self.is_seasonal, has_52_weeks=self.summed.has_52_weeks
        )
        needed = max(periods, seasons.in_year) if self.states else periods  # a fit takes in the whole year
        seasons = seasons.widened(max(LEAST_ROWS, LEAST_ROWS_IN_STATE * self.count), needed)
        # `at` counts periods from 0. Without seasons they all have the same rows, so one check will do.
        for at in range(needed if self.is_seasonal else 1):
            rows = len(seasons.rows(at))
            if rows < self.count:
                when = f" near the time of year of {calendar.day_of(at + 1)}" if self.is_seasonal else ""
                cause = f"the history has {wording.counted(rows, every)}{when}"
                if rows:
                    raise self.faults.fatal(self.line, f"{cause}, too few for {self.count} states")
                raise self.faults.fatal(self.line, f"{cause}; give a longer one, or leave out `{SEASONAL}`")
        # The reach is how many periods on either side were added.
        if seasons.reach:
            neighbours = f"the {wording.counted(seasons.reach, every)} on either side"
            rows_in_all = wording.counted(seasons.fewest_rows(needed), "row")
            self.faults.note(
                self.line, f"years are few, so each {every} also draws from {neighbours}: {rows_in_all} or more"
            )
        return seasons

    def _compare_spread(self, fit: Fit, periods: int) -> None:
        """Compare the standard deviation of totals over several periods in the model with that in the history.

        A model with less than the share TAME of it gets a warning. Otherwise, one with states gets a note.
        """
        spread = fit.spread(periods)
        if spread is None:
            if self.states and periods > 1:
                self.faults.note(self.line, "the history is too short or too even to test the fitted states against")
            return
        model = f"with {self.count} states" if self.states else "with independent periods"
        text = (
            f"{model}, totals over {wording.counted(spread.periods, self.calendar.every)} have {spread.share:.0%} of "
            f"the spread that they have in the history (standard deviations of {_rounded(spread.model)} and "
            f"{_rounded(spread.history)})"
        )
        if spread.share < TAME:
            advice = f"try `{STATES}: {self.count + 2}` beside the history's `file`"
            if not self.is_seasonal:
                advice += f", or `{SEASONAL}: true`"
            if self.line == NO_LINE:  # there is no instance file
                advice = f"try --{STATES} {self.count + 2}" + ("" if self.is_seasonal else f", or --{SEASONAL}")
            self.faults.warn(self.line, f"{text}, so long spells are too rare in the model", advice)
        elif self.states:
            self.faults.note(self.line, text)


def _rounded(value: float) -> str:
    """Return a number to three digits, without an exponent unless it is tiny or vast."""
    return f"{float(f'{value:.3g}'):,.12g}"


@dataclass(frozen=True)
class Horizon:
    """A dated history, as the periods of one network draw from it.

    `seasons` says which rows suit each period's time of year. `fit` is the fitted Markov chain, if there is one, and
    splits those rows by state. `weights` has the sign of each node's amount in the total that decides the state.
    """

    history: DatedHistory
    periods: int
    seasons: Seasons
    fit: Fit | None  # if it has states
    weights: Mapping[Owner, int]  # of each node's amount, in the total that the states follow

    def drawn_rows(self, state: str | None) -> RowsByPeriod:
        """Return the rows from which each period draws in a state, or () if they all draw from every row."""
        if self.fit is None and not self.history.is_seasonal:
            return ()
        number = self.history.states.index(state) if self.fit and state else 0
        return tuple(by_state[number] for by_state in self._rows)

    def chain(self) -> Chain[Network] | None:
        """Return the fitted chain, as yet without its networks.

        Return None if no states were fitted. The chain's tracker works out the state from the amounts that are seen.
        """
        fit = self.fit
        if fit is None:
            return None
        return Chain(
            self.history.states,
            first=fit.first,
            transitions=(fit.transitions,) * (self.periods - 1),
            networks=(),
            tracker=fit.tracker(self.periods, self.weights) if self.weights else None,
        )

    def past(self) -> Past:
        """Return the stretches of the history that are as long as the horizon, so that they can be replayed.

        Each is an `Episode`: its first day, and its row and its state in each period.
        """
        days = self.history.summed.days
        stretches = self.seasons.stretches(self.periods)
        episodes = (Episode(days[rows.start], tuple(rows), self._states_along(rows)) for rows in stretches)
        return Past(self.history.title, tuple(days), tuple(episodes))

    def _states_along(self, rows: Sequence[int]) -> tuple[int, ...]:
        """Return the state in each period of a stretch, given its row in each. Return () if no states were fitted."""
        if self.fit is None:
            return ()
        return tuple(states[row] for states, row in zip(self._state_of_rows, rows, strict=True))

    @cached_property
    def _rows(self) -> list[list[tuple[int, ...]]]:
        """The rows of the history, by period and then by state. Without seasons, all periods have the same."""
        seasonal = self.history.is_seasonal
        by_period = []
        for at in range(self.periods if seasonal else 1):
            rows = self.seasons.rows(at)
            by_period.append([tuple(sorted(some.tolist())) for some in self.fit.split(rows)] if self.fit else [rows])
        return by_period if seasonal else by_period * self.periods

    @cached_property
    def _state_of_rows(self) -> list[dict[int, int]]:
        """For each period, the state of each of its rows."""
        seasonal = self.history.is_seasonal
        distinct = self._rows if seasonal else self._rows[:1]
        by_period = [{row: state for state, rows in enumerate(by_state) for row in rows} for by_state in distinct]
        return by_period if seasonal else by_period * self.periods
