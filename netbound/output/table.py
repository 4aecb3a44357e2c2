"""A report, before it is put in any one format."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from netbound.wording import printable

Rows = list[list[str]]


@dataclass(frozen=True)
class Table:
    """A line break in a heading stacks it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # leading columns, which name a row and are repeated when the table is split
    words: Sequence[int] = ()  # other columns that are set flush left
    group: int = 0  # rows come in groups of this many, with a space between
    names: Sequence[int] = (0,)  # the columns that hold the user's own text

    @property
    def alignments(self) -> list[str]:
        left = {*range(self.labels), *self.words, *self.names}
        return ["left" if at in left else "right" for at in range(len(self.headings))]

    @property
    def head(self) -> Rows:
        """Rows of heading cells, with the shorter headings at the bottom."""
        height = max(heading.count("\n") for heading in self.headings) + 1
        stacks = [([""] * height + heading.split("\n"))[-height:] for heading in self.headings]
        return [list(level) for level in zip(*stacks, strict=True)]

    @property
    def unstacked(self) -> list[str]:
        """The headings, each on one line."""
        return [heading.replace("-\n", "-").replace("\n", " ") for heading in self.headings]

    def body(self, name_width: int | None, spaced: bool = False) -> Rows:
        """The user's text is made printable, and goes on in further rows where it is too wide."""
        rows: Rows = []
        for number, row in enumerate(self.rows):
            lines = [[cell] for cell in row]
            for at in self.names:
                name = printable(row[at])
                lines[at] = textwrap.wrap(name, name_width) or [""] if name_width else [name]
            rows += [[""] * len(row)] * bool(spaced and self.group and number and not number % self.group)
            rows += [[cell[at] if at < len(cell) else "" for cell in lines] for at in range(max(map(len, lines)))]
        return rows

    def split(self, fits: Callable[[list[int]], bool]) -> list[list[int]]:
        """The columns, in blocks that each fit."""
        labels = list(range(self.labels))
        blocks = [labels]
        for at in range(self.labels, len(self.headings)):
            if blocks[-1] != labels and not fits([*blocks[-1], at]):
                blocks.append(labels)
            blocks[-1] = [*blocks[-1], at]
        return blocks


@dataclass(frozen=True)
class Report:
    records: Sequence[Mapping[str, object]]  # for JSON
    flat: Sequence[Mapping[str, object]]  # for CSV
    tables: Sequence[Table]  # for people
    legend: Sequence[str]  # what kind each number is
    title: str = ""
    sentences: Sequence[str] = ()  # prose before the tables, which may hold the user's own text
