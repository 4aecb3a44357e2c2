"""The text of a workbook's formulas: its parts, the cells that it names, and its copies in other cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from netbound.files.sheets.areas import CORNER, column_index
from netbound.files.syntax.faults import column_letters

SHEET_PREFIX = r"(?:'(?:[^']|'')+'|[\w.\[\]]+)!"
TOKEN = re.compile(
    rf"""(?P<text>"(?:[^"]|"")*")
    |(?P<function>[^\W\d][\w.]*\()
    |(?P<reference>(?:{SHEET_PREFIX})?(?:{CORNER}(?::{CORNER})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}})(?![\w.]))
    |(?P<name>(?:{SHEET_PREFIX})?[^\W\d][\w.]*(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\])?)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?)
    |(?P<sign><=|>=|<>|\S)""",
    re.VERBOSE,
)
MOVABLE = re.compile(r"(\$?)([A-Za-z]{1,3})(?:(\$?)([0-9]+))?")  # one corner of a reference
CACHED_FORMULAS = 1024


class Token(NamedTuple):
    kind: str  # a group of TOKEN
    text: str


@lru_cache(CACHED_FORMULAS)
def tokens_of(formula: str) -> tuple[Token, ...]:
    return tuple(Token(match.lastgroup or "", match.group()) for match in TOKEN.finditer(formula))


def references_in(formula: str) -> Iterator[str]:
    """Yield each reference and each defined name, as it is written."""
    return (token.text for token in tokens_of(formula) if token.kind in ("reference", "name"))


def split_reference(reference: str) -> tuple[str | None, str]:
    """Return the sheet that a reference names, if it names one, and the rest."""
    sheet, _, rest = reference.rpartition("!")
    if len(sheet) > 1 and sheet[0] == sheet[-1] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    return sheet or None, rest


def copied(formula: str, down: int, across: int) -> str:
    """Return a formula as it reads once it is copied so many rows down and columns across.

    As in Excel, a column or a row with a "$" before it is locked, and does not move.
    """

    def moved(corner: re.Match[str]) -> str:
        column_lock, letters, row_lock, digits = corner.groups("")
        if across and not column_lock:
            letters = column_letters(max(0, column_index(letters) + across))
        if digits and not row_lock:
            digits = str(int(digits) + down)
        return column_lock + letters + row_lock + digits

    parts = []
    for token in tokens_of(formula):
        if token.kind == "reference":
            sheet, mark, corners = token.text.rpartition("!")
            parts.append(sheet + mark + MOVABLE.sub(moved, corners))
        else:
            parts.append(token.text)
    return "".join(parts)
