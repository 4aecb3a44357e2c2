"""What netbound says beside a number: its kind, and any notes and warnings."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum
from typing import Any


class Kind(StrEnum):
    """What may be believed of a number. Each prints as its plain words."""

    EXACT = "exact"
    GUARANTEED = "guaranteed bound"
    CERTIFIED = "certified"
    ESTIMATE = "statistical estimate"
    UPPER_ESTIMATE = "upper estimate"
    LOWER_ESTIMATE = "lower estimate"

    def __repr__(self) -> str:
        return repr(self.value)


class Level(StrEnum):
    """A warning is anything that could make the answer wrong for the user's purpose."""

    NOTE = "note"
    WARNING = "warning"


class Remark(str):
    """A note or a warning. It is also its own wording as a string, since the public `notes` and `warnings` are strings.

    Code reads the fields, and never the words. `place` is a file, perhaps with a line. `advice` says what to do at the
    command line, so a page for somebody else can leave it out.
    """

    level: Level
    text: str
    place: str | None
    advice: str | None

    def __new__(cls, level: Level, text: str, place: str | None = None, advice: str | None = None) -> Remark:
        """Make the string, as "place: text; advice", and keep its parts as fields."""
        # A network's `notes` hold its warnings too, so there the wording must tell them apart.
        marked = f"{level}: {text}" if place and level is Level.WARNING else text
        remark = super().__new__(cls, _joined(place, marked, advice))
        remark.level = level
        remark.text = text
        remark.place = place
        remark.advice = advice
        return remark

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.level, self.text, self.place, self.advice

    @property
    def is_warning(self) -> bool:
        return self.level is Level.WARNING

    @property
    def message(self) -> str:
        """The wording without the level."""
        return _joined(self.place, self.text, self.advice)


def note(text: str, place: str | None = None, advice: str | None = None) -> Remark:
    return Remark(Level.NOTE, text, place, advice)


def warning(text: str, place: str | None = None, advice: str | None = None) -> Remark:
    return Remark(Level.WARNING, text, place, advice)


def as_remarks(said: Iterable[str], level: Level = Level.NOTE) -> list[Remark]:
    """Return the records behind some public strings. One that a caller wrote is given this level."""
    return [one if isinstance(one, Remark) else Remark(level, one) for one in said]


def _joined(place: str | None, text: str, advice: str | None) -> str:
    placed = f"{place}: {text}" if place else text
    return f"{placed}; {advice}" if advice else placed
