"""Notes that say how a table was understood. For a workbook, they are gathered into one."""

from __future__ import annotations

from netbound.files.syntax.faults import Faults
from netbound.remarks import Level, Remark


class Reading(Remark):
    """A note on which sheet or column was read as what, and which was ignored."""

    file: str  # with the sheet, but without the line


def note_reading(faults: Faults, line: int | None, text: str) -> None:
    """Add a note, and mark it as a Reading."""
    count_before = len(faults.notes)
    faults.note(line, text)
    if len(faults.notes) == count_before:  # it was a repeat, or there are too many
        return
    # Replace the new note by a Reading. It may instead be the one that says that further notes are left out.
    added = faults.notes[-1]
    if isinstance(added, Remark) and added.text == text:
        reading = Reading(added.level, added.text, added.place, added.advice)
        reading.file = faults.file
        faults.notes[-1] = reading


def reading_of(file: str, text: str) -> Reading:
    """Return a Reading of a whole file."""
    reading = Reading(Level.NOTE, text, file)
    reading.file = file
    return reading
