"""The rows round a table of links or nodes that are neither: a row of units below the header, and footnotes."""

from __future__ import annotations

import re
from collections.abc import Sequence

from netbound.files.sheets.headings import LINKS, Matches, Schema
from netbound.files.sheets.request import NUMBER_LIKE
from netbound.files.sheets.rows import Header, Row, cell_at
from netbound.files.sheets.units import unit_of
from netbound.files.syntax.faults import Faults

FOOTNOTE = re.compile(r"[*#†(].*|(source|note|nb)s?\b.*:.*|(\S+ +){3,}\S.*", re.IGNORECASE)  # or any long sentence
NO_UNIT = ("", "-", "\N{EN DASH}", "[-]", "(-)")


def without_units_and_footnotes(
    header: Header, body: list[Row], matches: Matches, schema: Schema, faults: Faults
) -> tuple[Header, list[Row]]:
    """Return the header with any units joined to their headings, and the rows that are left.

    `matches` has the columns that may hold each key, such as `from`. Only a table of links has footnotes left out.
    """
    naming = [matches[key][0] for key in ("from", "to", "node") if key in matches]
    if len(body) > 1 and _is_row_of_units(body[0][1], naming):
        (line, units), *body = body
        faults.note(line, "this row was read as the units of the columns")
        headings = [_with_unit(heading, cell_at(units, at)) for at, heading in enumerate(header.headings)]
        header = Header(header.line, headings)
    end = len(body)
    while schema is LINKS and end and is_footnote(body[end - 1][1]):  # a row of nodes with only a name says nothing
        end -= 1
    if end < len(body):
        faults.note(body[end][0], "from this row on there are only footnotes, which were left out")
    return header, body[:end]


def _is_row_of_units(cells: Sequence[str], naming: Sequence[int]) -> bool:
    """Return whether a row names no node and has no number. `naming` has the columns of the nodes' names."""
    return all(cell_at(cells, at) in NO_UNIT for at in naming) and not any(map(NUMBER_LIKE.fullmatch, cells))


def _with_unit(heading: str, unit: str) -> str:
    """Return a heading with its unit in brackets, or unchanged if the unit is unknown or adds nothing."""
    joined = f"{heading} ({unit.strip('()[]')})"
    return heading if unit_of(joined) == unit_of(heading) else joined


def is_footnote(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and bool(FOOTNOTE.fullmatch(filled[0]))
