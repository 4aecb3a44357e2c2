"""Collects faults and notes, so that one reading reports them all."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache

from netbound import wording
from netbound.errors import Fault, InputError
from netbound.limits import MOST_FAULTS
from netbound.remarks import Level, Remark

MOST_NOTES = 20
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
    """A large sheet has millions of places, so the column is kept in their class."""
    return type("Place", (Place,), {"column": column})


@dataclass(frozen=True)
class Faults:
    """The faults and notes so far, and the file that new ones belong to."""

    file: str
    found: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opened: list[str] = field(default_factory=list)  # every other file that was read
    hints: set[str] = field(default_factory=set)  # from one attempt at reading to the next
    is_sheet: bool = False
    said: set[tuple[str, str]] = field(default_factory=set)  # each remark's file and text, so that none is repeated

    def within(self, file: str, sheet: str | None = None) -> Faults:
        self.opened.append(file)
        return replace(self, file=file if sheet is None else f"{file}[{sheet}]", is_sheet=sheet is not None)

    def cell(self, line: int, column: int) -> int:
        """Return the place of a table's cell. In a sheet it has a name, such as D5."""
        return _in_column(column)(line) if self.is_sheet else line

    def add(self, line: int | None, cause: str) -> None:
        fault = self._at(line, cause)
        if fault not in self.found:
            self.found.append(fault)
        if len(self.found) >= MOST_FAULTS:
            raise self.fatal(None, f"stopped after {MOST_FAULTS} faults")

    def note(self, line: int | None, text: str, advice: str | None = None) -> None:
        self._remark(Level.NOTE, line, text, advice)

    def warn(self, line: int | None, text: str, advice: str | None = None) -> None:
        """Say something that could make the answer wrong for the user's purpose. No warning is ever left out."""
        self._remark(Level.WARNING, line, text, advice)

    def _remark(self, level: Level, line: int | None, text: str, advice: str | None) -> None:
        if (self.file, text) in self.said:
            return
        self.said.add((self.file, text))
        located = self._at(line, text)
        if level is Level.WARNING or len(self.notes) < MOST_NOTES:
            self.notes.append(Remark(level, located.cause, located.place, advice))
        elif len(self.notes) == MOST_NOTES:
            self.notes.append(Remark(Level.NOTE, "further notes are left out", self.file))

    def fatal(self, line: int | None, cause: str) -> InputError:
        """The error to raise when reading cannot go on."""
        return InputError([*self._in_order(), self._at(line, cause)])

    def check(self) -> None:
        if self.found:
            raise InputError(self._in_order())

    def _at(self, line: int | None, cause: str) -> Fault:
        if isinstance(line, Place):
            cell = "" if line.column is None else f"cell {column_letters(line.column)}{int(line)}: "
            return Fault(line.file or self.file, int(line), cell + cause)
        return Fault(self.file, line or None, cause)

    def _in_order(self) -> list[Fault]:
        return sorted(self.found, key=lambda fault: (fault.file, fault.line or 0))


def column_letters(column: int) -> str:
    """Return A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known name most like `name`, whatever its case."""
    wanted = name[: wording.LONGEST_QUOTE].casefold()
    folded = {other[: wording.LONGEST_QUOTE].casefold(): other for other in known}
    letters = set(wanted)
    likely = sorted(folded, key=lambda other: len(letters.symmetric_difference(other)))[:MOST_COMPARED]
    matches = difflib.get_close_matches(wanted, likely, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    known = list(known)
    if match := nearest(name, known, cutoff=0.5):
        return f"; did you mean {wording.quoted(match)}?"
    match = nearest(name, known)
    return f"; the nearest known is {wording.quoted(match)}" if match else ""
