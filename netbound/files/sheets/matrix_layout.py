"""Puts a matrix from a CSV file into the usual layout: one header row, and the rows' names at the left.
The corner is the first cell of a header row. `is_text` tells whether a cell has a word that no cost or capacity could
have, as against the name of a distribution.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from netbound.files.sheets.header_rows import LABEL_OF_UNITS, combined, is_unit
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.rows import Header, Row, cell_at
from netbound.files.sheets.shapes import counts_up, filled, heads_labels, is_number, is_word, name_column
from netbound.files.syntax.faults import Faults

HEADS_NUMBERED_NAMES = re.compile(r".*(\b(id|no|nr|number|code|key|index|zip|postcode)\b|#|[/\\]).*", re.IGNORECASE)

IsText = Callable[[str], bool]  # whether a cell has a word that no cost or capacity could have


def in_usual_layout(header: Header, body: list[Row], is_text: IsText, faults: Faults) -> tuple[Header, list[Row]]:
    """Return the header and the body. Each change gets a note."""
    if _has_names_last(header.headings, [cells for _, cells in body], is_text):
        note_reading(faults, header.line, "the rows' names are in the last column")
        header = Header(header.line, _last_first(header.headings))
        body = [(line, _last_first(cells)) for line, cells in body]
    # Take further rows of the header, or of units, out of the body. That needs the names in the first column.
    names_are_first = name_column([""] * len(header.headings), [cells for _, cells in body]) == 0
    while names_are_first and len(body) > 1 and _continues_header(body[0][1], is_text):
        (line, typed), *body = body
        lower = [cell_at(typed, at) for at in range(len(header.headings))]
        if _is_row_of_units(header.headings, lower):
            note_reading(faults, line, "this row was read as the units of the columns, and left out")
        else:
            note_reading(faults, line, "this row was read as a second row of the header")
            header = Header(line, combined(header.headings, lower))
    return header, body


def _last_first(cells: Sequence[str]) -> list[str]:
    return [cells[-1], *cells[:-1]]


def _has_names_last(headings: Sequence[str], body: Sequence[Sequence[str]], is_text: IsText) -> bool:
    """Return whether the last column names the rows. It may instead be remarks, on rows whose names are numbers."""
    if not body or any(len(cells) != len(headings) for cells in body):
        return False
    first = [cells[0] for cells in body]
    last = [cells[-1] for cells in body]
    are_names = all(map(is_text, last)) and len(set(last)) == len(last)
    if not are_names or any(map(is_word, first)):
        return False
    # Under a blank, or a heading such as "Plant" or "ID", the first column's numbers are the names.
    if not headings[0] or heads_labels(headings[0]) or HEADS_NUMBERED_NAMES.fullmatch(headings[0]):
        return False
    return not headings[-1] or (heads_labels(headings[-1]) and not counts_up(first))


def _continues_header(lower: Sequence[str], is_text: IsText) -> bool:
    """Return whether the row below a header has headings or units, and cannot be a node's row of costs."""
    corner, *cells = lower
    if not any(map(is_word, cells)) or any(map(is_number, cells)):
        return False
    if not corner:
        return True
    if not (heads_labels(corner) or LABEL_OF_UNITS.fullmatch(corner)):
        return False
    # A node may be called "Plant", and its costs may be the names of distributions.
    return all(is_text(cell) or (is_unit(cell) and not cell[0].isalnum()) for cell in filter(is_word, cells))


def _is_row_of_units(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Return whether the lower of two header rows gives the units of the upper one's columns.

    Nodes may be called G, H and L, which look like units. But then they do not each have a heading above them.
    """
    units = filled(lower[1:])
    each_has_a_heading = all(above for above, below in zip(upper[1:], lower[1:], strict=True) if below)
    is_labelled = bool(lower[0] and LABEL_OF_UNITS.fullmatch(lower[0]))
    return each_has_a_heading and (is_labelled or all(map(is_unit, units)))
