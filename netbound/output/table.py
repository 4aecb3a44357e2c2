"""A table of typed cells, and a report, before either is put in any one format.

A table is a list of items and a list of columns. A column knows its heading and how to get its cell from an item, so
one more column is one more line.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, Flag, auto
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Record = dict[str, object]  # an object of JSON, or a row of CSV


@dataclass(frozen=True)
class Figure:
    """A number in a cell. A workbook or a data frame gets its `value`, and people read `shown`."""

    value: float | None
    shown: str
    is_share: bool = False


@dataclass(frozen=True)
class Day:
    """A date in a cell. A workbook gets it as a date, and all else as text."""

    value: date

    def __str__(self) -> str:
        return self.value.isoformat()


Cell = str | Figure | Day


class Holds(Enum):
    """What is in a column's cells. It decides how they are aligned and escaped."""

    NUMBERS = auto()
    WORDS = auto()  # netbound's own
    NAMES = auto()  # the user's own text
    KINDS = auto()  # the kind of the numbers in each row


class Medium(Flag):
    """Where a table is read."""

    TERMINAL = auto()  # and Markdown, LaTeX and a notebook, which show the terminal's tables
    DESK = auto()  # the page, on a wide screen or in print
    PHONE = auto()  # the page, on a narrow screen
    WORKBOOK = auto()  # and `Reported.tables`

    PAGE = DESK | PHONE
    NOT_TERMINAL = PAGE | WORKBOOK
    ALL = TERMINAL | PAGE | WORKBOOK


@dataclass(frozen=True)
class Column(Generic[Item]):
    """A line break in the heading stacks it in the terminal.

    The workbook's headings are the keys of `Reported.tables`, and so cannot change. `page_heading` is for a column that
    the terminal heads otherwise.
    """

    heading: str
    cell: Callable[[Item], Cell]
    holds: Holds = Holds.NUMBERS
    media: Medium = Medium.ALL
    page_heading: str | None = None

    @property
    def unstacked(self) -> str:
        """The heading on one line."""
        return self.heading.replace("-\n", "-").replace("\n", " ")

    @property
    def key(self) -> str:
        """The heading on the page and in the workbook."""
        return self.page_heading or self.unstacked


@dataclass(frozen=True)
class Table:
    """A row for each item."""

    columns: Sequence[Column[Any]]
    items: Sequence[Any]
    title: str = ""  # of its sheet in a workbook
    caption: str = ""  # on the page
    labels: int = 1  # leading columns, which name a row and are repeated when the table is split
    group: int = 0  # rows come in groups of this many, with a space between
    is_hidden: bool = False  # its sheet in a workbook, which programs can still read

    def columns_in(self, medium: Medium) -> list[Column[Any]]:
        return [column for column in self.columns if column.media & medium]

    def rows_in(self, medium: Medium) -> list[list[Cell]]:
        """Return a row of cells for each item, in the columns that a medium shows."""
        columns = self.columns_in(medium)
        return [[column.cell(item) for column in columns] for item in self.items]

    @property
    def records(self) -> list[Record]:
        """The workbook's rows, as plain values by their headings."""
        columns = self.columns_in(Medium.WORKBOOK)
        return [{column.key: value_of(column.cell(item)) for column in columns} for item in self.items]


@dataclass(frozen=True)
class Report:
    """All that a command prints on standard output, in whichever format is asked for."""

    records: Sequence[Mapping[str, object]]  # for JSON
    flat: Sequence[Mapping[str, object]]  # for CSV
    tables: Sequence[Table] = ()  # for people
    legend: Sequence[str] = ()  # what kind each number is
    title: str = ""
    sentences: Sequence[str] = ()  # prose before the tables, which may hold the user's own text
    closing: Sequence[str] = ()  # and more of it after them


def text_of(cell: Cell) -> str:
    return cell.shown if isinstance(cell, Figure) else str(cell)


def value_of(cell: Cell) -> str | float | None:
    return cell.value if isinstance(cell, Figure) else str(cell)
