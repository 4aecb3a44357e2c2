"""A table as rows of plain text, for the terminal, Markdown, LaTeX and a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from itertools import zip_longest

from netbound.direction import spelt_out
from netbound.output.table import Holds, Medium, Table, text_of

Rows = list[list[str]]


class Grid:
    """The terminal's columns of a table. A column is known by its index.

    `name_columns` hold the user's own text. The first `table.labels` columns name a row.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.columns = table.columns_in(Medium.TERMINAL)
        self.rows = [list(map(text_of, row)) for row in table.rows_in(Medium.TERMINAL)]
        self.name_columns = [index for index, column in enumerate(self.columns) if column.holds is Holds.NAMES]

    @property
    def alignments(self) -> list[str]:
        """Numbers are set flush right, unless they name their row."""
        return [
            "right" if column.holds is Holds.NUMBERS and index >= self.table.labels else "left"
            for index, column in enumerate(self.columns)
        ]

    @property
    def head(self) -> Rows:
        """Rows of heading cells, with the shorter headings at the bottom."""
        stacks = [column.heading.split("\n") for column in self.columns]
        height = max(map(len, stacks))
        padded = [[""] * (height - len(stack)) + stack for stack in stacks]
        return [list(level) for level in zip(*padded, strict=True)]

    @property
    def unstacked(self) -> list[str]:
        """The headings, each on one line."""
        return [column.unstacked for column in self.columns]

    def body(self, name_width: int | None = None, spaced: bool = False) -> Rows:
        """Return the lines below the head. With `spaced`, a blank line parts the groups of rows.

        A name that is wider than `name_width` goes on in further lines. A group is `table.group` rows.
        """
        group = self.table.group
        lines: Rows = []
        for number, row in enumerate(self.rows):
            if spaced and group and number > 0 and number % group == 0:
                lines.append([""] * len(row))
            lines += self._lines_of(row, name_width)
        return lines

    def split(self, fits: Callable[[list[int]], bool]) -> list[list[int]]:
        """Return the columns in blocks that each fit. Every block starts with the columns that name a row."""
        labels = list(range(self.table.labels))
        blocks = []
        block = labels
        for index in range(len(labels), len(self.columns)):
            if block != labels and not fits([*block, index]):
                blocks.append(block)
                block = labels
            block = [*block, index]
        return [*blocks, block]

    def _lines_of(self, row: Sequence[str], name_width: int | None) -> Rows:
        """Make a row's names printable, and continue them in further lines where they are too wide."""
        stacks = [[cell] for cell in row]
        for index in self.name_columns:
            name = spelt_out(row[index])
            if name_width:
                stacks[index] = textwrap.wrap(name, name_width) or [""]
            else:
                stacks[index] = [name]
        return [list(line) for line in zip_longest(*stacks, fillvalue="")]
