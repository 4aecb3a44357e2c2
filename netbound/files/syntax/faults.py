"""Collects faults and notes, so that one reading reports them all. A fault is an error in the input. A remark, which is
a note or a warning, does not stop the input from being used.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache

from netbound import wording
from netbound.errors import Fault, InputError
from netbound.limits import MOST_FAULTS
from netbound.remarks import Level, Remark

MOST_NOTES = 20  # more would push the answer off the screen
MOST_LINES_NAMED = 3  # for a cause that recurs
LIKELY_MEANT = 0.5  # on difflib's scale, from 0 for nothing in common to 1 for the same
MOST_COMPARED = 500  # names compared closely for one suggestion


class Place(int):
    """A line that also knows its file, or its cell in a sheet."""

    file: str = ""
    column: int | None = None

    @classmethod
    def of(cls, line: int, file: str) -> Place:
        place = cls(line)
        place.file = file
        return place


@cache
def _in_column(column: int) -> type[Place]:
    """Return the subclass of Place for one column of a sheet.

    A large sheet has millions of places, so the column is kept once in their class, and not in each.
    """
    return type("Place", (Place,), {"column": column})


@dataclass
class _Cause:
    """All that one cause has given rise to in one file. It is shown as its first remark, with a count."""

    first: Remark
    shown: Remark | None = None  # as it stands among the notes, unless it was left out
    cases: set[tuple[int | None, str]] = field(default_factory=set)  # the line and the text of each
    first_lines: list[int] = field(default_factory=list)

    def count(self, line: int | None, text: str) -> None:
        """Record one more case, and its line if it is among the first few."""
        self.cases.add((line, text))
        if line and line not in self.first_lines and len(self.first_lines) < MOST_LINES_NAMED:
            self.first_lines.append(int(line))

    def summary(self) -> Remark:
        """Return the first remark, with the number of cases and their first lines if there are several."""
        if len(self.cases) == 1:
            return self.first
        tally = f"{len(self.cases):,} such cases"
        if self.first_lines:
            where = "on" if len(self.cases) <= MOST_LINES_NAMED else "the first on"
            noun = "line" if len(self.first_lines) == 1 else "lines"
            tally += f", {where} {noun} {', '.join(map(str, self.first_lines))}"
        return Remark(self.first.level, f"{self.first.text} ({tally})", self.first.place, self.first.advice)


@dataclass(frozen=True)
class Faults:
    """The faults and notes so far, and the file that new ones belong to."""

    file: str
    found: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opened: list[str] = field(default_factory=list)  # every other file that was read
    hints: set[str] = field(default_factory=set)  # from one attempt at reading to the next
    headings: list[str] = field(default_factory=list)  # of the columns that were read, which may name a unit
    is_sheet: bool = False
    causes: dict[tuple[str, str], _Cause] = field(default_factory=dict)  # of the remarks, by file and cause

    def within(self, file: str, sheet: str | None = None) -> Faults:
        """Return a view for another file, or a sheet of it. What it finds joins the same lists."""
        self.opened.append(file)
        return replace(self, file=file if sheet is None else f"{file}[{sheet}]", is_sheet=sheet is not None)

    def cell(self, line: int, column: int) -> int:
        """Return the place of a table's cell. In a sheet it has a name, such as D5."""
        return _in_column(column)(line) if self.is_sheet else line

    def add(self, line: int | None, cause: str, *, balancing_key: str | None = None) -> None:
        """Record a fault, and let reading go on. Raises InputError once there are too many."""
        fault = replace(self._at(line, cause), balancing_key=balancing_key)
        if fault not in self.found:
            self.found.append(fault)
        if len(self.found) >= MOST_FAULTS:
            raise self.fatal(None, f"stopped after {MOST_FAULTS} faults")

    def note(self, line: int | None, text: str, advice: str | None = None, *, cause: str | None = None) -> None:
        """Say how something was read. Remarks with the same `cause`, or else the same text, are merged into one."""
        self._remark(Level.NOTE, line, text, advice, cause or text)

    def warn(self, line: int | None, text: str, advice: str | None = None, *, cause: str | None = None) -> None:
        """Say something that could make the answer wrong for the user's purpose. No warning is ever left out."""
        self._remark(Level.WARNING, line, text, advice, cause or text)

    def _remark(self, level: Level, line: int | None, text: str, advice: str | None, cause: str) -> None:
        """Add a note or a warning. If one with the same cause is there already, update its count of cases instead."""
        known = self.causes.get((self.file, cause))
        if known is None:
            located = self._at(line, text)
            known = _Cause(Remark(level, located.cause, located.place, advice))
            self.causes[self.file, cause] = known
            known.shown = self._show(known.first)
        known.count(line, text)
        if known.shown is not None and known.shown in self.notes:  # it may have been left out as one too many
            position = self.notes.index(known.shown)
            known.shown = known.summary()
            self.notes[position] = known.shown

    def _show(self, remark: Remark) -> Remark | None:
        """Add a remark to the notes and return it, unless it is one note too many."""
        if remark.is_warning or len(self.notes) < MOST_NOTES:
            self.notes.append(remark)
            return remark
        if len(self.notes) == MOST_NOTES:
            self.notes.append(Remark(Level.NOTE, "further notes are left out", self.file))
        return None

    def fatal(self, line: int | None, cause: str) -> InputError:
        """The error to raise when reading cannot go on."""
        return InputError([*self._in_order(), self._at(line, cause)])

    def check(self) -> None:
        """Raise InputError if any fault was found."""
        if self.found:
            raise InputError(self._in_order())

    def _at(self, line: int | None, cause: str) -> Fault:
        """Place a cause in this file, or in the file and the cell that the line knows."""
        if isinstance(line, Place):
            cell = "" if line.column is None else f"cell {column_letters(line.column)}{int(line)}: "
            return Fault(line.file or self.file, int(line), cell + cause)
        return Fault(self.file, line or None, cause)

    def _in_order(self) -> list[Fault]:
        return sorted(self.found, key=lambda fault: (fault.file, fault.line or 0))


def column_letters(column: int) -> str:
    """Return A for 0, and AA for 26."""
    rounds, letter = divmod(column, 26)
    prefix = column_letters(rounds - 1) if rounds else ""
    return prefix + chr(ord("A") + letter)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """Return the known name most like `name`, whatever its case, or None if its likeness (0 to 1) is below `cutoff`."""
    wanted = name[: wording.LONGEST_QUOTE].casefold()
    folded = {other[: wording.LONGEST_QUOTE].casefold(): other for other in known}
    # A close comparison is slow, so it is kept for the names with the most letters in common.
    letters = set(wanted)
    likely = sorted(folded, key=lambda other: len(letters.symmetric_difference(other)))[:MOST_COMPARED]
    matches = difflib.get_close_matches(wanted, likely, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown name, such as "; did you mean 'Lyon'?"."""
    known = list(known)
    if match := nearest(name, known, cutoff=LIKELY_MEANT):
        return f"; did you mean {wording.quoted(match)}?"
    match = nearest(name, known)
    return f"; the nearest known is {wording.quoted(match)}" if match else ""
