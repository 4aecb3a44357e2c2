"""Rectangles of cells, and their names such as B4:F7."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from netbound.files.syntax.faults import column_letters

LAST_ROW = 2**20  # that a sheet can have
CORNER = r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})"
AREA = re.compile(rf"{CORNER}(?::{CORNER})?")
WHOLE_COLUMNS = re.compile(r"\$?([A-Za-z]{1,3}):\$?([A-Za-z]{1,3})")


class Area(NamedTuple):
    """Rows count from 1, and columns from 0. All four sides are included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first = f"{column_letters(self.left)}{self.top}"
        last = f"{column_letters(self.right)}{self.bottom}"
        return first if first == last else f"{first}:{last}"

    @property
    def lines(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    def places(self) -> Iterator[tuple[int, int]]:
        """Yield the row and the column of each cell, row by row."""
        return ((line, column) for line in self.lines for column in self.columns)

    def holds(self, line: int, column: int) -> bool:
        return self.top <= line <= self.bottom and self.left <= column <= self.right

    def meets(self, other: Area) -> bool:
        share_rows = self.top <= other.bottom and other.top <= self.bottom
        return share_rows and self.left <= other.right and other.left <= self.right

    def joined(self, other: Area) -> Area:
        """Return the least area that holds both."""
        return Area(
            top=min(self.top, other.top),
            left=min(self.left, other.left),
            bottom=max(self.bottom, other.bottom),
            right=max(self.right, other.right),
        )


def parse_area(text: str) -> Area | None:
    """Read B4:F7, $B$4 or B:F. Return None for anything else."""
    if corners := AREA.fullmatch(text):
        letters, digits, last_letters, last_digits = corners.groups()
        top, bottom = sorted((int(digits), int(last_digits or digits)))
        left, right = sorted((column_index(letters), column_index(last_letters or letters)))
        return Area(top, left, bottom, right)
    if columns := WHOLE_COLUMNS.fullmatch(text):
        left, right = sorted(map(column_index, columns.groups()))
        return Area(1, left, LAST_ROW, right)
    return None


@cache
def column_index(letters: str) -> int:
    """Return 0 for A, and 26 for AA."""
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1
